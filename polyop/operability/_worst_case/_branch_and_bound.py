"""Branch and bound for the mixed-integer program with one binary for each generator of the EDS.

A node fixes the signs of the strongest generators. The others are answered by an affine policy,
whose swings are taken off the limits of the outputs and the inputs. If the worst level so far can
be held within what is left, no vertex below the node is worse. That test is one small LP, checked
like any other, so there is no big-M and no integrality tolerance.

HiGHS's MILP solver, on the dual LP with big-M constraints for the signs, finds the same alpha but
takes 5 to 600 times as long: 26 s against 0.11 s at 15 x 9 x 40, and 1 s against 0.03 s on a
sparse 30 x 15 x 25 plant. `benchmarks/test_branch_and_bound.py` measures that.
"""

import numpy as np
from numpy.typing import NDArray

from polyop._base import Budget, Floats, Ints
from polyop.operability._lp import in_chunks, solve_points
from polyop.operability._model import ScaledProblem
from polyop.operability._tolerances import KERNEL
from polyop.operability._worst_case._policy import widest_policy
from polyop.operability._worst_case._search import Search

_BATCH = 2048  # Nodes that are branched on together.


def branch_and_bound(search: Search) -> None:
    """Prove that the worst point so far is the worst of all, replacing it wherever it is not."""
    lp, vertices = search.lp, search.vertices
    order = strongest_first(search.spread)
    if not len(order):
        return
    spread = search.spread[:, order]
    swings = widest_policy(lp, spread, search.upper_bound, search.budget.left).swings(lp, spread)

    def points(signs: NDArray[np.int8]) -> Floats:
        rows, fixed = np.tile(vertices.ends[1], (len(signs), 1)), order[: signs.shape[1]]
        rows[:, order] = vertices.centre[order]
        rows[:, fixed] = np.where(signs < 0, *vertices.ends[:, fixed])
        return rows

    first = int(is_symmetric(lp))
    stack, done = [np.ones((1, first), dtype=np.int8)], 0
    while stack and not search.missed:
        signs = stack.pop()
        depth = signs.shape[1]
        misses = _misses(search, swings[:, depth:].sum(axis=1), points(signs))
        live = signs[np.argsort(misses)][np.count_nonzero(misses <= KERNEL.accept) :]
        if depth < len(order):
            sides = np.tile(np.array([1, -1], dtype=np.int8), len(live))
            children = np.column_stack((np.repeat(live, 2, axis=0), sides))
            stack += [children[i : i + _BATCH] for i in range(0, len(children), _BATCH)]
            done += (len(signs) - len(live)) << (len(order) - depth)
        else:
            if len(live):
                search.climb(points(live))
            done += len(signs)
        search.budget.report(done, 1 << (len(order) - first))
        if stack and not search.missed:
            search.budget.check()


def strongest_first(spread: Floats) -> Ints:
    """Return the generators that move any row, in the order in which their signs are fixed."""
    strengths = np.abs(spread).sum(axis=0)
    return np.argsort(-strengths, kind="stable")[: np.count_nonzero(strengths)]


def is_symmetric(lp: ScaledProblem) -> bool:
    """Return True if the problem is the same at opposite vertices, so that a sign can be fixed."""
    top = sum(lp.matrix.shape)
    return not lp.offset.any() and np.array_equal(lp.lower[:top], -lp.upper[:top])


def _misses(search: Search, back_off: Floats, points: Floats) -> Floats:
    """Return by how much each point misses the limits less a back-off; NaN if that is not known."""
    lp, top = search.lp, len(back_off)
    growth = search.upper_bound / lp.level_unit * lp.slope[:top] - back_off
    lower, upper = lp.lower[:top] - growth, lp.upper[:top] + growth
    if (lower - upper).max() > KERNEL.accept:
        return np.full(len(points), np.nan)
    # The swing of a set-point is rounding error, not zero, so its limits may have crossed.
    lp = lp.with_bounds(np.minimum(lower, upper), upper, np.ones(len(lp.offset)))
    quiet = Budget(search.budget.left)
    chunks = in_chunks(lambda span: solve_points(lp, points[span]).levels, lp, len(points), quiet)
    return np.concatenate(list(chunks))
