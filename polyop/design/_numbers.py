"""Checks of the single numbers that describe a loop and its costs."""

from polyop._base import InputError, as_floats


def as_number(name: str, value: float, *, infinite: bool = False) -> float:
    """Return one checked real number."""
    array = as_floats(name, value, infinite=infinite)
    if array.ndim:
        raise InputError(f"{name} must be one number, but it has shape {array.shape}")
    return float(array)


def as_positive(name: str, value: float, *, zero: bool = False) -> float:
    """Return one checked number above zero, or at zero if that is allowed."""
    number = as_number(name, value)
    if number < 0 or (number == 0 and not zero):
        raise InputError(f"{name} must be {'zero or ' if zero else ''}positive, not {number:g}")
    return number
