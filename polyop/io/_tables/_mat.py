"""Read real matrices from MATLAB files of versions 5 to 7, and pass those of 7.3 on.

SciPy's reader is no faster, unpacks without a bound, and trusts the file: of 56 files with one
damaged byte, 2 crashed its process. See benchmarks/test_files.py.
"""

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polyop._base import InputError, LimitError
from polyop.io._common import MAX_BYTES, Source
from polyop.io._tables._mat_hdf5 import hdf5_variable

_HEADER = 128
_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_HDF5 = (b"\x00\x02IM", b"\x02\x00MI")
_MATRIX, _COMPRESSED = 14, 15
_DTYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4"), 1))
_DTYPES |= {9: "f8", 12: "i8", 13: "u8"}
_NUMERIC_CLASSES, _OPAQUE_CLASS = range(6, 16), 17
_COMPLEX_OR_LOGICAL = 0x0A00


def parse_mat(source: Source, key: str) -> NDArray[Any]:
    """Return the variable that `source.sheet` names, or else `key`, or a lone one."""
    choose = partial(_chosen, source.sheet, key)
    if source.data[_HEADER - 4 : _HEADER] in _HDF5:
        name, array = hdf5_variable(source.data, choose)
    else:
        variables = _variables(source.data)
        array = variables[name := choose(list(variables))]
    if array is None:
        raise InputError(
            f"{name!r} is not a full matrix of real numbers: save full({name}) for a sparse "
            f"matrix, or dcgain({name}) for a model"
        )
    return array


def _chosen(name: str | None, key: str, names: list[str]) -> str:
    if not name:
        name = names[0] if len(names) == 1 and names[0] not in ("G", "Gd") else key
    if name not in names:
        raise InputError(
            f"there is no variable {name!r} among {names}: "
            'name one after a colon, as in "plant.mat:K"'
        )
    return name


def _variables(data: bytes) -> dict[str, NDArray[Any] | None]:
    """Return the variables by name, with None for any that is not a full array of real numbers."""
    order = _ORDERS.get(data[_HEADER - 4 : _HEADER])
    if order is None:
        raise InputError("this is not a MATLAB file of version 5 to 7.3: save it with -v7")
    try:
        found = [_variable(body, order) for body in _matrices(memoryview(data)[_HEADER:], order)]
    except InputError:
        raise
    except ValueError, KeyError, StopIteration, struct.error, zlib.error:
        raise InputError("the file is damaged or cut short: save it again") from None
    return {name: array for name, array in found if name}


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the contents of each element."""
    while data:
        kind, size = struct.unpack_from(f"{order}II", data)
        if kind >> 16:  # A small element has its size beside its type.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        else:
            start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError
        yield kind, data[start : start + size]
        data = data[end:]


def _matrices(data: memoryview, order: str) -> Iterator[memoryview]:
    room = MAX_BYTES
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            unpacked = stream.decompress(body, room + 1)
            if (room := room - len(unpacked)) < 0:
                raise LimitError(
                    f"the file unpacks to more than the limit of {MAX_BYTES // 2**20} MiB: "
                    "save the matrix in a file of its own"
                )
            if not stream.eof:  # The checksum has not been seen.
                raise ValueError
            ((kind, body),) = _elements(memoryview(unpacked), order)
        if kind != _MATRIX:
            raise ValueError
        yield body


def _variable(body: memoryview, order: str) -> tuple[str, NDArray[Any] | None]:
    parts = _elements(body, order)
    flags, _ = struct.unpack(f"{order}II", next(parts)[1])
    sizes = b"" if flags & 0xFF == _OPAQUE_CLASS else next(parts)[1]
    name = bytes(next(parts)[1]).decode("latin-1")
    if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX_OR_LOGICAL:
        return name, None
    kind, numbers = next(parts)
    shape = np.frombuffer(sizes, f"{order}u4").tolist()
    return name, np.frombuffer(numbers, order + _DTYPES[kind]).reshape(shape, order="F")
