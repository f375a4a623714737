"""The tightest box: one LP, with a copy of the inputs for each disturbance that matters."""

import numpy as np

from polyop._base import Budget, ComputationError, Floats, Ints, Progress
from polyop.geometry import Box
from polyop.operability._lp import in_chunks, repair, solve_by_lp, solve_points
from polyop.operability._model import (
    MAX_VERTICES,
    Problem,
    ScaledProblem,
    Variables,
    Vertices,
    box_about,
    box_with_free_outputs,
    designed_box,
    require_problem,
    without_free_outputs,
)
from polyop.operability._tolerances import BOUNDARY, KERNEL
from polyop.operability._tuning._basis import JointLP
from polyop.operability._tuning._joint import solve_jointly, solve_precisely

_BATCH, _PRECISE_BATCH = 2**8, 2  # Vertices that join the LP at once, in floats and in decimals.


def tightest_box(
    problem: Problem,
    *,
    max_vertices: float = MAX_VERTICES,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Box:
    """Find the narrowest limits within the AOIS that can still be held at every disturbance.

    The AOIS gives every output the same weighted room on both sides, needed or not. This box lies
    in it, holds the target, and has the least sum of ``weights * widths``. That sum is unique, but
    several boxes may attain it. A free output has no limits.

    Parameters
    ----------
    problem : Problem
        The plant, its sets, the target and the weights.
    max_vertices, time_limit, progress : optional
        As for `aois`. Progress starts again with each pass over the vertices.

    Returns
    -------
    Box
        Checked at every vertex of the EDS, and against the dual bound on its sum. Like alpha, it
        is exact for outputs that are shifted by about 1e-12 of the size of their terms.

    Raises
    ------
    InputError
        If a set-point cannot be held.
    LimitError
        If the EDS has too many vertices, or the time runs out.
    ComputationError
        If the solution fails its check.
    """
    require_problem(problem)
    with Budget(time_limit, progress, title="Finding the tightest box") as budget:
        box = _tightest(without_free_outputs(problem), max_vertices, budget)
    return box_with_free_outputs(problem, box.lower, box.upper)


def _tightest(problem: Problem, max_vertices: float, budget: Budget) -> Box:
    alphas, points, *_ = solve_by_lp(problem, Vertices.of(problem.eds, max_vertices), budget)
    if alphas.max() == 0:
        return designed_box(problem, 0.0)
    inputs, vertices = Variables.of(problem.ais, problem.u_ss), Vertices.from_rows(points)
    lp = ScaledProblem.of(problem, vertices, inputs)
    box = _least_box(problem, alphas, lp, points, budget)
    # A box far narrower than the designed one has finer units, which `is_operable` uses.
    finer = ScaledProblem.of(problem, vertices, inputs, Variables.of(box, problem.target))
    if (lp.row_units * KERNEL.accept > finer.row_units * BOUNDARY / 10).any():
        return _least_box(problem, alphas, finer, points, budget)
    return box


def _least_box(
    problem: Problem, alphas: Floats, lp: ScaledProblem, points: Floats, budget: Budget
) -> Box:
    radii = alphas.max() / np.array((problem.weights, problem.weights))
    most = (radii / lp.row_units[: problem.n_outputs]).ravel()
    shares = _least_room(lp, most, points, alphas, budget) / np.where(most > 0, most, 1.0)
    return box_about(problem.target, *shares.reshape(2, -1) * radii)


def _least_room(
    lp: ScaledProblem, most: Floats, points: Floats, alphas: Floats, budget: Budget
) -> Floats:
    """Return the room, up to `most`, that each output needs below the target, and then above it."""
    for solve, batch in ((solve_jointly, _BATCH), (solve_precisely, _PRECISE_BATCH)):
        chosen = _largest(alphas, batch)  # The worst go first, as they leave the least choice.
        while found := solve(JointLP.of(lp, most, points[chosen]), budget):
            if len(chosen) == len(points) and not found.blunt:
                return found.room
            misses = _misses(lp, found.room, points, budget)
            if misses[chosen].max() > BOUNDARY:
                break
            misses[chosen] = 0.0
            missing = np.flatnonzero(misses > KERNEL.accept)
            if not len(missing):
                return found.room
            chosen = np.append(chosen, missing[_largest(misses[missing], batch)])
    raise ComputationError("the tightest box failed its check: no solution was proved optimal")


def _largest(values: Floats, count: int) -> Ints:
    """Return the indices of up to `count` of the largest values, the very largest first."""
    if len(values) <= count:
        return np.argsort(-values, kind="stable")
    some = np.argpartition(-values, count)[:count]
    return some[_largest(values[some], count)]


def _misses(lp: ScaledProblem, room: Floats, points: Floats, budget: Budget) -> Floats:
    """Return the distance to the box at each point."""
    below, above = room.reshape(2, -1)
    lp = lp.with_bounds(-below, above, np.ones(len(below)))

    def measure(span: slice) -> Floats:
        repair(lp, points[span], out := solve_points(lp, points[span]))
        return out.levels

    return np.concatenate(list(in_chunks(measure, lp, len(points), budget)))
