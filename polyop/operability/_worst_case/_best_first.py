"""Lower a policy's bound on alpha for as long as there is time, by a best-first search.

Its nodes are those of the branch and bound. The level of a node's LP holds at every vertex below
it, so the highest level among the open nodes bounds alpha whenever the search is stopped.
"""

import heapq

import numpy as np

from polyop._base import Budget, Floats
from polyop.operability._lp import chunk_size, solve_points
from polyop.operability._model import ScaledProblem
from polyop.operability._tolerances import KERNEL
from polyop.operability._worst_case._branch_and_bound import is_symmetric, strongest_first
from polyop.operability._worst_case._policy import Policy
from polyop.operability._worst_case._search import Search

_MOST_OPEN = 2**18  # Tens of megabytes.
_BATCH = 64


def lowered_level(search: Search, policy: Policy, budget: Budget) -> float:
    """Return a level that holds at every disturbance, and is no higher than the policy's."""
    lp, radii, spread = search.lp, search.vertices.radii, search.spread
    order, swings = strongest_first(spread), policy.swings(lp, spread)
    size = min(_BATCH, chunk_size(lp))
    first = (1,) if is_symmetric(lp) and len(order) else ()
    heap: list[tuple[float, tuple[int, ...]]] = [(-policy.level(lp, spread), first)]
    while budget.left > 0 and len(heap) < _MOST_OPEN:
        if not search.upper_bound < -heap[0][0] < np.inf or len(heap[0][1]) == len(order):
            break
        parents = [heapq.heappop(heap) for _ in range(min(size, len(heap)))]
        for depth in {len(signs) for _, signs in parents}:
            nodes = [node for node in parents if len(node[1]) == depth]
            if depth < len(order):
                nodes = [(key, (*signs, side)) for key, signs in nodes for side in (1, -1)]
                points, fixed = np.tile(lp.centre, (len(nodes), 1)), order[: depth + 1]
                points[:, fixed] += radii[fixed] * [signs for _, signs in nodes]
                levels = _levels(lp, swings[:, order[depth + 1 :]].sum(axis=1), points)
                keys = np.fmax([key for key, _ in nodes], -levels).tolist()
                nodes = [(key, signs) for key, (_, signs) in zip(keys, nodes, strict=True)]
            for node in nodes:
                heapq.heappush(heap, node)
    return -heap[0][0]


def _levels(lp: ScaledProblem, back_off: Floats, points: Floats) -> Floats:
    """Return the least level at each point, within the limits less a back-off; NaN if not known."""
    top = len(back_off)
    slope, crossed = lp.slope[:top], 2 * back_off - (lp.upper - lp.lower)[:top]
    if (crossed[slope == 0] > KERNEL.accept).any():
        return np.full(len(points), np.nan)
    # The kernel needs limits that do not cross, so its level starts where the last ones part.
    least = (crossed[slope > 0] / (2 * slope[slope > 0])).max(initial=0.0)
    growth = least * slope - back_off
    lower, upper = lp.lower[:top] - growth, lp.upper[:top] + growth
    found = solve_points(lp.with_bounds(np.minimum(lower, upper), upper, slope), points)
    return np.asarray(lp.level_unit * (least + found.levels))
