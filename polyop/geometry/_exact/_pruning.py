"""Drop what a chain of exact operations piles up, so that its cost follows its results' size."""

import numpy as np

from polyop._base import checkpoint
from polyop.geometry._exact._cdd import Rows, maximise, rounded
from polyop.geometry._exact._linalg import Fractions, independent
from polyop.geometry._forms import FEW_ROWS
from polyop.geometry._queries import not_implied


def pruned_inequalities(rows: Rows) -> Rows:
    """Drop repeated rows, and those that floats find implied and an exact LP then proves so."""
    if len(rows.plain) + len(rows.linear) <= FEW_ROWS:
        return rows
    linear = rows.linear[independent(rows.linear)]
    first = {
        tuple(row / np.abs(row).max()): i for i, row in [*enumerate(rows.plain)][::-1] if row.any()
    }
    plain = rows.plain[sorted(first.values())]
    floats = rounded(np.vstack([linear, -linear, plain]))
    kept = not_implied(-floats[:, 1:], floats[:, 0])[2 * len(linear) :]
    for i in np.flatnonzero(~kept):
        checkpoint()
        kept[i] = maximise(Rows(plain[kept], linear), -plain[i, 1:]) > plain[i, 0]
    return Rows(plain[kept], linear)


def pruned_generators(generators: Fractions) -> Fractions:
    """Add up the parallel columns of a zonotope."""
    if generators.shape[1] <= FEW_ROWS:
        return generators
    lengths: dict[tuple[object, ...], object] = {}
    for column in generators.T[(generators != 0).any(axis=0)]:
        lead = column[np.flatnonzero(column)[0]]
        direction = tuple(column / lead)
        lengths[direction] = lengths.get(direction, 0) + abs(lead)
    columns = [np.array(direction, dtype=object) * length for direction, length in lengths.items()]
    return np.array(columns, dtype=object).reshape(-1, len(generators)).T
