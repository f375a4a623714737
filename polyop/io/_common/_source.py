"""A file that is being read: its contents, the caller's options, and the notes made on the way."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from polyop._base import InputError
from polyop.io._common._files import decode, marked_encoding, read_bytes
from polyop.io._common._messages import naming

# Western words have an accent or two in a row. Other scripts, read as Western, have little else.
_NOT_WESTERN = re.compile(r"[\xc0-\xff][^\x00-\x7f]{2}|[\x00\ufffd]")


@dataclass(frozen=True)
class Source:
    """The contents of a file, with the options of `read_problem`. Parsers add to `notes`."""

    path: Path
    data: bytes
    sheet: str | None = None
    encoding: str | None = None
    decimal_mark: str | None = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        """The contents as text, which may have been in a Windows code page."""
        encoding = marked_encoding(self.data) or self.encoding
        if encoding is None and _is_western(self.data):
            # Digits, signs and separators are the same in the code pages that could be meant.
            encoding = "cp1252"
            self.notes.append(
                "the file is not UTF-8, so it was read as Windows-1252: "
                "if names or units look wrong, give the encoding option"
            )
        advice = "save the file as UTF-8, or name its code page with the encoding option"
        return decode(self.data, encoding or "UTF-8", advice)

    def linked(self, name: str, sheet: str | None) -> Source:
        """Return a file that this one names, with the same options and notes of its own."""
        path = self.path.parent / name
        return replace(self, path=path, data=read_bytes(path), sheet=sheet, notes=[])


@contextmanager
def opened(
    file: str | os.PathLike[str],
    sheet: str | None,
    encoding: str | None,
    decimal_mark: str | None,
    on_note: Callable[[str], object] | None,
) -> Iterator[Source]:
    """Read a file, name it in any error, and pass on the notes if the block ends without one."""
    path = Path(file)
    if decimal_mark not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal_mark!r}")
    try:
        "".encode("ascii" if encoding is None else encoding)
    except LookupError, TypeError, ValueError:
        raise InputError(
            f"unknown encoding {encoding!r}: give a name such as cp1250 or shift_jis"
        ) from None
    with naming(path):
        yield (source := Source(path, read_bytes(path), sheet, encoding, decimal_mark))
    if on_note is not None:
        for note in source.notes:
            on_note(f"{path}: {note}")


def _is_western(data: bytes) -> bool:
    has_utf8 = not data.decode(errors="ignore").isascii()
    if data.isascii() or has_utf8:
        return False
    return not _NOT_WESTERN.search(data.decode("cp1252", errors="replace"))
