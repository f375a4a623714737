"""Volume and centroid by descending the face lattice.

A face is the union of pyramids from one of its vertices over the facets that miss it (Bueler,
Enge and Fukuda; Bruns and Ichim). Each face is measured once, and all terms are positive. Simplices
and polygons end the descent.
"""

import math
from functools import lru_cache

import numpy as np

from polyop._base import Floats, Ints, allowed, checkpoint
from polyop.geometry._conversion import DoubleDescription, Incidence
from polyop.geometry._limits import DESCENT_STEPS, STORED_NUMBERS, too_many_faces
from polyop.geometry._tolerances import CLOSURE, LEAST_SLOPE
from polyop.geometry._volume._descent_kernels import (
    COUNT,
    DEPTH,
    FACES,
    FACET,
    NEXT,
    STEPS,
    Lattice,
    Path,
    descend,
    rehash,
)

_STEPS_BETWEEN_CHECKPOINTS = 50_000_000
#: The first faces cost the most, so the whole is foreseen only after this share of the limit.
_SHARE_BEFORE_FORECAST = 0.02
#: The two apexes are at least this share of the set's size apart, so that their line is sure.
_SHORTEST = 0.1


def by_descent(description: DoubleDescription, centroid: bool) -> tuple[float, Floats] | None:
    """Measure any polytope by pyramids from its busiest vertex. Return None if the check fails.

    The check is the divergence theorem along the line to a second vertex, which no facet that holds
    both takes part in. The flux must vanish, and its first moment must give the volume again.
    """
    points, facets = np.ascontiguousarray(description.points), description.facets
    (count, dim), incidence = points.shape, description.incidence
    generic = np.sqrt(np.arange(2.0, dim + 2)) / dim
    order = np.lexsort((points @ generic, -incidence.sizes))  # A common sweep makes faces recur.
    points, by_facet = points[order], incidence.transposed(order)
    at, normals = by_facet.transposed(), np.ascontiguousarray(facets.normals)
    line, wanted = _second_apex(points, at)
    length, apex = math.sqrt(line @ line), points[0]
    # One mark is enough for the check, if it changes along the line.
    view = np.eye(dim) if centroid else (np.sign(generic @ line) * generic + line / length)[:, None]
    marks, rates = (points - apex) @ view, normals[wanted] @ line / length
    heights = facets.offsets[wanted] - normals[wanted] @ apex
    lattice = Lattice(points, marks, _keys(count), normals, *by_facet[:2], *at[:2], wanted)
    tolerance = max(CLOSURE, 10 * dim * description.error / min(length, 1.0))
    for least_slope in LEAST_SLOPE, 1.0:
        sums = _facet_sums(lattice, least_slope)
        pyramids, misfit = heights @ sums, rates @ sums
        misfit[1:] = (misfit[1:] - line @ view * pyramids[0] / (dim * length)) / np.abs(marks).max()
        if np.abs(misfit).max() <= tolerance * sums[:, 0].sum():
            return float(pyramids[0]), apex + dim / (dim + 1) * pyramids[1:] / pyramids[0]
    return None


def _second_apex(points: Floats, at: Incidence) -> tuple[Floats, Ints]:
    """Return the step from vertex 0 to one that shares most facets, and the facets not shared."""
    holders = np.zeros(at.width, dtype=np.int64)
    holders[at.members[: at.starts[1]]] = 1
    steps = points - points[0]
    squares = np.einsum("ij,ij->i", steps, steps)
    shared = np.add.reduceat(holders[at.members], at.starts[:-1])
    other = np.where(squares > _SHORTEST**2 * squares.max(), shared, -1).argmax()
    holders[at.members[at.starts[other] : at.starts[other + 1]]] += 1
    return steps[other], np.flatnonzero(holders < 2)


@lru_cache(maxsize=8)
def _keys(count: int) -> Ints:
    return np.random.PCG64(0).random_raw(count).view(np.int64)


def _facet_sums(lattice: Lattice, least_slope: float) -> Floats:
    """Return each wanted facet's measure, and that times its mean marks."""
    (count, dim), facets, width = (
        lattice.points.shape,
        len(lattice.normals),
        lattice.marks.shape[1],
    )
    size = int((lattice.starts[1:] - lattice.starts[:-1]).max())
    words = -(-size // 64) if dim > 3 else 0
    path = Path(
        np.empty((dim, 6), np.int64),
        np.empty((dim, size + 1), np.int64),
        np.empty((dim, words, facets + 1), np.uint64),
        np.empty((dim, facets + 1), np.int64),
        np.empty((dim, dim + 1)),
        np.empty((dim, width + 1)),
        np.empty((size + 1, dim + 2)),
        np.zeros(facets, np.int64),
        np.empty(facets, np.uint64),
    )
    table, counters = np.zeros((1024, width + 2)), np.array([0, -1, 0, 0])
    total, limit = len(lattice.wanted), allowed(DESCENT_STEPS)
    sums = np.empty((total, width + 1))
    while True:
        checkpoint(int(counters[FACET]), total)
        pause = min(int(counters[STEPS]) + _STEPS_BETWEEN_CHECKPOINTS, limit + 1)
        descend(lattice, path, table, counters, sums, least_slope, pause)
        if counters[FACET] == total:
            return sums
        stored = counters[FACES] * (width + 2) / (allowed(STORED_NUMBERS) + 1)
        used = max(counters[STEPS] / (limit + 1), stored)
        # Later faces are mostly in the table, so the work grows about as the root of the share.
        if used > _SHARE_BEFORE_FORECAST and used >= math.sqrt(_share(path, counters, total)):
            raise too_many_faces(count, facets, dim)
        if 2 * counters[FACES] > len(table):
            growth = 4 if len(table) < 2**20 else 2
            old, table = table, np.zeros((growth * len(table), width + 2))
            rehash(old, table)


def _share(path: Path, counters: Ints, facets: int) -> float:
    """Return how far the search has come through its tree, from 0 to 1."""
    share = 0.5
    for level in path.levels[: counters[DEPTH] + 1][::-1]:
        share = (max(level[NEXT] - 1, 0) + share) / max(level[COUNT], 1)
    return float((counters[FACET] + share) / facets)
