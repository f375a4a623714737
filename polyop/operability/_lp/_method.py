"""Find the least alpha at every extreme disturbance."""

from contextlib import closing
from functools import partial

import numpy as np

from polyop._base import Budget, Floats, LimitError, Workers
from polyop.operability._lp._fallback import repair
from polyop.operability._lp._split import split_walk
from polyop.operability._lp._tableau import Answers
from polyop.operability._lp._walk import chunk_size, fill, in_chunks, solve_points, solve_vertices
from polyop.operability._model import (
    Problem,
    ScaledProblem,
    Solution,
    Variables,
    Vertices,
    unheld_set_points,
)
from polyop.operability._tolerances import KERNEL


def solve_by_lp(
    problem: Problem, vertices: Vertices, budget: Budget, workers: Workers | None = None
) -> Solution:
    """Return the solution at these vertices. Its `iterations` are the pivots of the simplex."""
    inputs, total = Variables.of(problem.ais, problem.u_ss), vertices.total
    lp = ScaledProblem.of(problem, vertices, inputs)
    check = partial(check_set_points, problem, lp, vertices)
    try:
        points, answers = np.empty((total, len(lp.centre))), Answers.empty(lp, total)
    except MemoryError, ValueError:
        raise _too_many(total) from None

    def solve(first: int, chunk: Floats, out: Answers) -> int:
        return repair(lp, chunk, out, check) if fill(lp, vertices, first, chunk, out) else 0

    if workers is None and total <= chunk_size(lp):  # Chunking would add a tenth to a small call.
        fallbacks = solve(0, points, answers)
        budget.report(total, total)
    elif workers is None:
        counts = in_chunks(lambda s: solve(s.start, points[s], answers.rows(s)), lp, total, budget)
        fallbacks = sum(counts)
    else:
        fallbacks = done = 0
        with closing(split_walk(workers, lp, vertices, budget)) as parts:
            for chunk, out in parts:
                fallbacks += repair(lp, chunk, out, check)
                for whole, part in zip((points, *answers), (chunk, *out), strict=True):
                    whole[done : done + len(chunk)] = part
                done += len(chunk)
    return Solution(
        alphas=answers.levels,
        disturbances=vertices.disturbances(points),
        inputs=inputs.points(answers.variables),
        contacts=answers.outputs,
        duals=answers.duals,
        fallbacks=fallbacks,
        iterations=int(answers.pivots.sum()),
    )


def alphas_by_lp(problem: Problem, vertices: Vertices, budget: Budget) -> tuple[Floats, int, int]:
    """Return the alphas, the fallbacks and the pivots of `solve_by_lp`, and keep no other rows."""
    lp = ScaledProblem.of(problem, vertices, Variables.of(problem.ais, problem.u_ss))
    check = partial(check_set_points, problem, lp, vertices)
    try:
        alphas = np.empty(vertices.total)
    except MemoryError, ValueError:
        raise _too_many(vertices.total) from None

    def solve(span: slice) -> tuple[int, int]:
        points, out = solve_vertices(lp, vertices, span)
        fallbacks = repair(lp, points, out, check)
        alphas[span] = out.levels
        return fallbacks, int(out.pivots.sum())

    fallbacks, pivots = map(sum, zip(*in_chunks(solve, lp, len(alphas), budget), strict=True))
    return alphas, fallbacks, pivots


def check_set_points(
    problem: Problem, lp: ScaledProblem, vertices: Vertices, point: Floats
) -> None:
    """Raise if the set-points cannot be held at this vertex, naming those that conflict."""
    held = np.isinf(problem.weights)
    if held.any():
        room = np.where(held, 0.0, np.inf)
        alone = lp.with_bounds(0.0 - room, room, held * 1.0)
        repair(alone, point[None], out := solve_points(alone, point[None]))
        if out.levels[0] != 0:
            normal = out.duals[0] * lp.row_units[: len(held)]
            raise unheld_set_points(problem, normal, KERNEL.binding, vertices.disturbances(point))


def _too_many(total: int) -> LimitError:
    return LimitError(f"the results at the {total:,} vertices of the EDS do not fit in memory")
