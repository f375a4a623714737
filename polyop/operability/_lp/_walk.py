"""Run the simplex kernel over many disturbances, in chunks, on all cores.

The kernel checks each answer. Where one fails, its level is NaN, and `repair` must follow.
"""

from collections.abc import Callable, Generator

import numpy as np

import polyop.operability._lp._simplex_kernels as kernels
from polyop._base import Budget, Floats, threaded_map
from polyop.operability._lp._tableau import Answers, Tableau
from polyop.operability._model import ScaledProblem, Vertices
from polyop.operability._progress import with_progress
from polyop.operability._tolerances import KERNEL

_CHUNK_WORK = 2**23  # Vertices times the cost of one: milliseconds, so Ctrl-C is seen at once.


def chunk_size(lp: ScaledProblem) -> int:
    """Return the vertices in a chunk. It does not depend on the cores, so neither do results."""
    slots = len(lp.units) + 1
    return 1 << max(5, (_CHUNK_WORK // (slots * slots * len(lp.lower))).bit_length() - 1)


def vertex_work(outputs: int, inputs: int) -> int:
    """Return a rough count of the kernel's steps at one vertex, for a plant of this size."""
    return (inputs + 1) ** 2 * (outputs + inputs)


def in_chunks[Result](
    work: Callable[[slice], Result], lp: ScaledProblem, total: int, budget: Budget
) -> Generator[Result]:
    """Yield the work on each chunk of `total` disturbances, in order."""
    size = chunk_size(lp)

    def run(start: int) -> tuple[int, Result]:
        stop = min(start + size, total)
        return stop, work(slice(start, stop))

    return with_progress(threaded_map(run, range(0, total, size)), total, budget)


def fill(lp: ScaledProblem, vertices: Vertices, first: int, points: Floats, out: Answers) -> int:
    """Fill `points` with vertices from `first` on, and `out` with answers. Return the failures."""
    if vertices.listed is not None:
        points[:] = vertices.listed[first : first + len(points)]
    return kernels.walk(lp, Tableau.of(lp), KERNEL, points, vertices.ends, first, np.inf, out)


def solve_vertices(lp: ScaledProblem, vertices: Vertices, chunk: slice) -> tuple[Floats, Answers]:
    """Return one chunk of the vertices, and the answers at them."""
    count = chunk.stop - chunk.start
    points, out = np.empty((count, len(lp.centre))), Answers.empty(lp, count)
    fill(lp, vertices, chunk.start, points, out)
    return points, out


def solve_points(lp: ScaledProblem, points: Floats, stop_level: float = np.inf) -> Answers:
    """Return the answers at these disturbances, on the calling thread.

    A lexicographic search goes on while the scaled level is above `stop_level`.
    """
    points, out = np.array(points, np.float64, order="C"), Answers.empty(lp, len(points))
    kernels.walk(lp, Tableau.of(lp), KERNEL, points, points[:0], 0, stop_level, out)
    return out
