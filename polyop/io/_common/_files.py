"""The one place where files are opened, and bytes become text and back."""

import codecs
import errno
import os
import shutil
import stat
from contextlib import suppress
from pathlib import Path

from polyop._base import InputError, LimitError, PolyopError, get_file_mode

MAX_BYTES = 16 * 2**20

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32LE"),
    (codecs.BOM_UTF32_BE, "UTF-32BE"),
    (codecs.BOM_UTF16_LE, "UTF-16LE"),
    (codecs.BOM_UTF16_BE, "UTF-16BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)

# Failures to write that are no fault of the path that was given.
_DEVICE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


def read_bytes(path: Path) -> bytes:
    """Return the contents of a file of at most `MAX_BYTES`."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the file ({error.strerror})") from None
    if len(data) > MAX_BYTES:
        raise LimitError(f"the file is larger than the limit of {MAX_BYTES // 2**20} MiB")
    return data


def decode(data: bytes, encoding: str = "UTF-8", advice: str = "save the file as UTF-8") -> str:
    """Return text with line feeds for line ends. A byte-order mark overrides `encoding`.

    `advice` ends the error message if the text is not valid.
    """
    encoding = marked_encoding(data) or encoding
    try:
        text = _tidy(data.decode(encoding))
    except UnicodeDecodeError as error:
        before = _tidy(data[: error.start].decode(encoding, errors="replace"))
        _refuse_binary(data.decode(encoding, errors="replace"))
        line = before.count("\n") + 1
        raise InputError(
            f"line {line} is not valid {encoding} (byte 0x{data[error.start]:02x}): {advice}"
        ) from None
    _refuse_binary(text)
    return text


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that the start of a file shows, if it shows one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows by the zero byte beside its first ASCII character.
    if data[:2].count(0) == 1:
        return "UTF-16BE" if data[0] == 0 else "UTF-16LE"
    return None


def write_bytes(path: Path, data: bytes) -> None:
    """Write a file, replacing an old one only once the new one is whole.

    The old file's permissions stay, and so does a symbolic link to it. Errors name the file.
    """
    try:
        mode = get_file_mode(path)
        if mode is not None and not stat.S_ISREG(mode):  # A pipe or a device must not be replaced.
            path.write_bytes(data)
        elif mode is not None and not os.access(path, os.W_OK):  # Renaming would get past this.
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        kind = PolyopError if error.errno in _DEVICE_FAULTS else InputError
        raise kind(f"{path}: cannot write the file ({error.strerror})") from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".polyop-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            with suppress(OSError):  # There is no old file, or the disk keeps no permissions.
                shutil.copymode(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _tidy(text: str) -> str:
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _refuse_binary(text: str) -> None:
    if "\0" in text:
        raise InputError("this is not a text file") from None
