"""The cells into which planes through the origin cut space."""

from collections.abc import Iterator

import numpy as np

from polyop._base import Bools, Floats
from polyop.geometry._queries._redundancy_kernels import list_cells

_STEPS_BETWEEN_CHUNKS = 100_000_000
_SIGNS_AT_ONCE = 1_000_000


def cells(normals: Floats, rounding: float) -> Iterator[Bools]:
    """Yield, in chunks, the sides of the unit normals for one of each opposite pair of cells.

    Each cell is proved by a direction inside it, so nearly parallel planes add no false one.
    """
    count = len(normals)
    # In a random order, few planes split any one cell.
    order = np.random.default_rng(0).permutation(count)
    planes = np.column_stack([np.zeros(count), normals[order]])
    pool, names, counts = planes.T.copy(), np.arange(count), np.array([1, 1, 0])
    signs = np.ones(count, dtype=np.bool_)
    found = np.empty((_SIGNS_AT_ONCE // count + 1, count), dtype=np.bool_)
    while counts[1]:
        pause = int(counts[2]) + _STEPS_BETWEEN_CHUNKS
        listed = list_cells(pool, names, counts, planes, rounding, signs, found, pause)
        yield found[:listed, np.argsort(order)]
