"""Checks of the arguments that are not arrays of floats: types, counts, axes and seeds."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from polyop._base._arrays import Ints
from polyop._base._errors import InputError

type Seed = (
    int
    | Sequence[int]
    | np.random.SeedSequence
    | np.random.BitGenerator
    | np.random.Generator
    | None
)


def require_type(name: str, value: object, kind: type) -> None:
    """Refuse a value of any other type."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")


def as_count(name: str, value: object, *, least: int = 1) -> int:
    """Return a checked whole number."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}")
    return int(value)


def as_axes(axes: ArrayLike, dim: int) -> Ints:
    """Return checked numbers of different axes, in a space of this dimension."""
    try:
        chosen = np.atleast_1d(axes)
    except ValueError:  # Ragged.
        chosen = np.empty((0, 0))
    if chosen.ndim > 1 or (chosen.size and chosen.dtype.kind not in "iu"):
        raise InputError(f"axes must be a list of whole numbers, not {axes!r}")
    if ((chosen < 0) | (chosen >= dim)).any() or len(set(chosen)) < len(chosen):
        raise InputError(
            f"axes must be different numbers from 0 to {dim - 1}, not {chosen.tolist()}"
        )
    return chosen.astype(np.int64)


def as_generator(rng: Seed) -> np.random.Generator:
    """Return the generator of a caller's `rng` argument."""
    try:
        return np.random.default_rng(rng)
    except TypeError, ValueError:
        raise InputError(
            f"rng must be a whole number, 0 or more, or a numpy.random.Generator, not {rng!r}"
        ) from None
