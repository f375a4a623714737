"""Split one walk over the vertices of an EDS among an executor's workers.

They run only the kernel, on the chunks of the in-process walk, so every answer is the same to the
bit. What the kernel leaves unsolved is for the caller, and so errors arise there, in order.
"""

from collections.abc import Generator
from contextlib import closing
from functools import partial

import numpy as np

from polyop._base import Budget, Floats, Workers
from polyop.operability._lp._tableau import Answers
from polyop.operability._lp._walk import chunk_size, solve_vertices
from polyop.operability._model import ScaledProblem, Vertices
from polyop.operability._progress import with_progress

_MOST_CHUNKS = 32  # In one task: a fraction of a second.
_MOST_NUMBERS = 2**21  # In the rows that one task sends back.


def split_walk(
    workers: Workers,
    lp: ScaledProblem,
    vertices: Vertices,
    budget: Budget,
    worst_only: bool = False,
) -> Generator[tuple[Floats, Answers]]:
    """Yield the vertices of each task, and the kernel's answers at them.

    With `worst_only`, the rows are just those unsolved and the highest of each chunk.
    """
    size, total = chunk_size(lp), vertices.total
    width = len(lp.centre) + len(lp.units) + 2 * len(lp.reference)
    chunks = min(_MOST_CHUNKS, total // (2 * workers.window * size))
    if not worst_only:
        chunks = min(chunks, _MOST_NUMBERS // (size * width))
    step = size * max(1, chunks)

    def task(start: int) -> partial[tuple[int, list[Floats]]]:
        stop = min(start + step, total)
        if vertices.listed is None:
            return partial(_walk_part, lp, vertices, range(start, stop, size), worst_only, stop)
        part = vertices._replace(listed=vertices.listed[start:stop])
        return partial(_walk_part, lp, part, range(0, stop - start, size), worst_only, stop)

    with closing(workers.in_order(map(task, range(0, total, step)))) as results:
        for points, *answers in with_progress(results, total, budget):
            yield points, Answers._make(np.require(part, requirements="W") for part in answers)


def _walk_part(
    lp: ScaledProblem, vertices: Vertices, starts: range, worst_only: bool, done: int
) -> tuple[int, list[Floats]]:
    # Arrays may arrive read-only, and for those numba would compile the kernel again.
    lp = ScaledProblem._make(part.copy() if isinstance(part, np.ndarray) else part for part in lp)
    vertices = vertices._replace(ends=vertices.ends.copy())
    parts = []
    for start in starts:
        chunk = slice(start, min(start + starts.step, starts.stop))
        points, out = solve_vertices(lp, vertices, chunk)
        wanted = np.isnan(out.levels)
        wanted[np.where(wanted, -np.inf, out.levels).argmax()] = True
        parts.append([part[wanted] if worst_only else part for part in (points, *out)])
    return done, [np.concatenate(column) for column in zip(*parts, strict=True)]
