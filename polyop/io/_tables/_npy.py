"""Read NumPy's .npy files."""

import warnings
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polyop._base import InputError
from polyop.io._common import Source


def parse_npy(source: Source, _key: str) -> NDArray[Any]:
    """Return the file's one array, whichever matrix is wanted."""
    try:
        with warnings.catch_warnings(action="ignore"):  # About headers from Python 2.
            return np.lib.format.read_array(BytesIO(source.data), allow_pickle=False)
    except Exception as error:  # The header is Python syntax, and fails in all of Python's ways.
        raise InputError(
            "this is not a whole .npy file of numbers (pickled objects are never loaded)"
        ) from error
