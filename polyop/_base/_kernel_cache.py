"""numba's cache on disk, made to treat any fault as a miss.

numba has no public hook for this, so we extend its `FunctionCache`. It still chooses the folder,
names the files and replaces them atomically.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from zlib import crc32

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from polyop._base._cache_index import tag


class KernelCache(FunctionCache):  # type: ignore[misc]
    """The cache of one kernel. It raises `RuntimeError` if no folder can be written."""

    def __init__(self, function: Callable[..., Any], origin: int) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file, origin)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled code, or None if it is missing or cannot be trusted."""
        try:
            # numba's own method first imports all that compiling needs, SciPy's BLAS included.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()  # Saving reads the index first, so a damaged one must go.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store the compiled code if possible. This process has it either way."""
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _CheckedFiles:
    """numba's index and data files, with a checksum and a label on each entry.

    Damaged machine code would crash or give wrong numbers, hence the checksum. The label is for
    sound code in the wrong place: numba writes the index first and reuses the names of data
    files, so a full disk or a second process can leave the index pointing at another entry.
    """

    def __init__(self, files: Any, origin: int) -> None:
        self._files, self._origin, self._tag = files, (numba.__version__, origin), tag(origin)
        self.flush = files.flush

    def save(self, key: object, code: object) -> None:
        entry = dumps(((self._origin, key), code))
        # With the tag in the key, `Kernel.is_cached` finds the entry without importing numba.
        self._files.save((self._tag, key), (crc32(entry), entry))

    def load(self, key: object) -> object:
        if (found := self._files.load((self._tag, key))) is None:
            return None
        checksum, entry = found
        if crc32(entry) != checksum:
            return None
        label, code = pickle.loads(entry)
        return code if label == (self._origin, key) else None
