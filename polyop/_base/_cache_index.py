"""Tell whether a kernel is in numba's cache, without the cost of importing numba.

This follows numba's choice of folders and names. A wrong answer costs only time.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha1
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path
from typing import Any
from zlib import crc32

_CPUINFO = Path("/proc/cpuinfo")
#: The fields that identify the model and the instruction set, on x86 and on Arm.
_CPU_FIELDS = {"vendor_id", "cpu family", "model", "flags", "CPU part", "Features"}


def tag(origin: int) -> str:
    """Return the index key of the entries that this numba compiles from `origin` for this CPU."""
    return f"polyop {origin:08x} {_compute_target_checksum():08x}"


@cache
def _compute_target_checksum() -> int:
    """Return a checksum of numba's version and of the CPU that it generates code for."""
    settings = [os.environ.get(f"NUMBA_{x}") for x in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    cpu_name, cpu_features, _ = settings
    is_host_independent = cpu_name and (cpu_name.lower() == "generic" or cpu_features is not None)
    host = None if is_host_independent else _read_cpu_identity()
    return crc32(repr([_read_numba_version_file(), settings, host]).encode())


def _read_numba_version_file() -> bytes:
    """Read `numba/_version.py`, which is far faster than importing `importlib.metadata`."""
    spec = find_spec("numba")
    if spec is not None and spec.origin is not None:
        with suppress(OSError):
            return Path(spec.origin).with_name("_version.py").read_bytes()
    return b""


def _read_cpu_identity() -> list[str]:
    """Return the first core's model and features on Linux, and what is known of them elsewhere."""
    try:
        with _CPUINFO.open(encoding="ascii", errors="replace") as lines:
            first_core = takewhile(str.strip, lines)
            return [line for line in first_core if line.partition(":")[0].strip() in _CPU_FIELDS]
    except OSError:
        return [os.environ.get("PROCESSOR_IDENTIFIER", "")]  # Windows sets it.


def read_indexes(function: Any) -> Iterator[bytes]:
    """Yield the contents of each index that numba may read for this function."""
    code = function.__code__
    source = Path(os.path.abspath(code.co_filename))
    python = "py{}{}{}".format(*sys.version_info[:2], getattr(sys, "abiflags", ""))
    name = f"{source.stem}.{code.co_qualname}-{code.co_firstlineno}.{python}.nbi"
    for folder in _folders(source.parent):
        if os.access(folder, os.W_OK):  # numba does not read where it cannot write.
            with suppress(OSError):
                yield (folder / name).read_bytes()


def _folders(package: Path) -> list[Path]:
    name = f"{package.name}_{sha1(os.fsencode(package), usedforsecurity=False).hexdigest()}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, name)]
    users = {
        "win32": os.path.expandvars("%LOCALAPPDATA%/numba/Cache"),
        "darwin": "~/Library/Caches/numba",
    }.get(sys.platform, os.environ.get("XDG_CACHE_HOME", "~/.cache") + "/numba")
    return [package / "__pycache__", Path(os.path.expanduser(users), name)]
