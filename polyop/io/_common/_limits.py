"""Keep what a file asks for within memory, and within floating point."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from polyop._base import ComputationError, InputError, LimitError

#: The most variables for which a short file may ask for a square matrix.
MAX_DIMENSION = 2000


def check_dimension(count: int, plural: str) -> None:
    """Refuse more than `MAX_DIMENSION` of something, such as "inputs with coupled limits"."""
    if count > MAX_DIMENSION:
        raise LimitError(f"there are {count:,} {plural}, past the limit of {MAX_DIMENSION:,}")


@contextmanager
def in_floating_point() -> Iterator[None]:
    """Turn an overflow, or a failure to compute with a file's numbers, into an `InputError`."""
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    except FloatingPointError:
        raise InputError(
            "the numbers are too large for floating point, or too small: change the units"
        ) from None
    except ComputationError as error:
        raise InputError(f"{error.cause}: look for a number far out of scale") from error
