"""Array types, and the checks that turn a caller's numbers into arrays."""

import math
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polyop._base._alignment import check_missing_values, check_unlabelled_rows
from polyop._base._errors import InputError

type Floats = NDArray[np.float64]
type Ints = NDArray[np.int64]
type Bools = NDArray[np.bool_]

#: Python adds so few numbers sooner than NumPy starts to.
_FEW = 24
_FLOAT = np.dtype(np.float64)


def frozen[Array: NDArray[Any]](array: Array) -> Array:
    """Make the array read-only and return it."""
    array.setflags(False)  # type: ignore[call-arg]  # A keyword would double the cost.
    return array


def all_finite(array: Floats) -> bool:
    """Return True if no entry is NaN or infinite. A sum shows that soonest."""
    total = sum(array.ravel().tolist()) if array.size <= _FEW else np.vdot(array, array)
    return math.isfinite(total) or bool(np.isfinite(array).all())


def is_floats(value: object) -> TypeGuard[Floats]:
    """Return True for a plain array of floats, which needs no conversion."""
    return type(value) is np.ndarray and value.dtype is _FLOAT


def as_floats(name: str, value: ArrayLike, *, infinite: bool = False) -> Floats:
    """Return a read-only copy as floats, refusing NaN and, unless allowed, infinity."""
    array = value.copy() if is_floats(value) else _converted(name, value)
    if all_finite(array):
        return frozen(array)
    good = ~np.isnan(array) if infinite else np.isfinite(array)
    if not good.all():
        check_missing_values(name, value)
        index = tuple(int(i) for i in np.argwhere(~good)[0])
        place = f"{name}[{', '.join(map(str, index))}]" if index else name
        cause = "NaN" if np.isnan(array[index]) else "infinite"
        raise InputError(
            f"{place} is {cause}, but it must be a {'' if infinite else 'finite '}number"
        )
    return frozen(array)


def _converted(name: str, value: ArrayLike) -> Floats:
    try:
        given = np.asanyarray(value)
        masked = type(given) is not np.ndarray and np.ma.is_masked(given)
        if given.dtype.kind in "cSUmM" or value is None or masked:
            raise TypeError
        array = np.array(given, dtype=np.float64, order="C")
    except TypeError, ValueError, OverflowError:
        pass
    else:
        if array.ndim > 1:
            check_unlabelled_rows(name, value, array.ndim - 1)
        return array
    check_unlabelled_rows(name, value)
    check_missing_values(name, value)
    raise InputError(f"{name} must be real numbers, in rows of equal length")


def as_vector(
    name: str, value: ArrayLike, length: int | None = None, *, infinite: bool = False
) -> Floats:
    """Return a checked read-only vector; a lone number is a vector of one."""
    array = as_floats(name, value, infinite=infinite)
    if array.ndim != 1 and (array := np.atleast_1d(array)).ndim != 1:
        raise InputError(f"{name} must be a vector, but it has shape {array.shape}")
    if length is not None and len(array) != length:
        raise InputError(f"{name} has {len(array)} entries, but it needs {length}")
    return array


def as_matrix(name: str, value: ArrayLike, columns: int | None = None) -> Floats:
    """Return a checked read-only matrix."""
    array = as_floats(name, value)
    if columns is not None and array.shape == (0,):
        return array.reshape(0, columns)
    if array.ndim != 2:
        raise InputError(
            f"{name} must be a matrix (a list of rows), but it has shape {array.shape}"
        )
    if columns is not None and array.shape[1] != columns:
        raise InputError(f"{name} has {array.shape[1]} columns, but it needs {columns}")
    return array
