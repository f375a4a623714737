"""Convex polygons with their corners in order: the area, and Sutherland and Hodgman's clipping."""

import numpy as np

from polyop._base import Floats, kernel
from polyop.geometry._tolerances import GAP, RESOLUTION, ROUNDING, VAST, WELL_CONDITIONED

#: If the two axes' doubts multiply to within these, no cross product underflows or overflows.
_LEAST_PRODUCT = float(np.finfo(np.float64).tiny)
_MOST_PRODUCT = float(np.finfo(np.float64).max) * RESOLUTION**2


@kernel(inline="always")
def _edge(ring: Floats, edge: int, doubts: Floats) -> tuple[float, float, float, float, float]:
    """Return an edge's start and step, and the doubt in a cross product with that step."""
    ahead = edge + 1 if edge + 1 < len(ring) else 0
    dx, dy = ring[ahead, 0] - ring[edge, 0], ring[ahead, 1] - ring[edge, 1]
    return ring[edge, 0], ring[edge, 1], dx, dy, abs(dx) * doubts[1] + abs(dy) * doubts[0]


@kernel()
def _turn(ring: Floats, doubts: Floats) -> float:
    """Return 1 if the points go once round to the left, -1 if to the right, and else 0."""
    if not _LEAST_PRODUCT < doubts[0] * doubts[1] < _MOST_PRODUCT:
        return 0.0
    count, lefts, rights, reversals = len(ring), 0, 0, 0
    for i in range(count):
        x, y, dx, dy, doubt = _edge(ring, i - 2 if i > 1 else i + count - 2, doubts)
        side = dx * (ring[i, 1] - y) - dy * (ring[i, 0] - x)
        lefts, rights = lefts + (1 if side > doubt else 0), rights + (1 if side < -doubt else 0)
        if (ring[i, 0] > ring[i - 1, 0]) != (ring[i - 1, 0] > ring[i - 2, 0]):
            reversals += 1
    return 0.0 if reversals != 2 else 1.0 if lefts == count else -1.0 if rights == count else 0.0


@kernel(inline="always")
def _range_of(ring: Floats, axis: int) -> tuple[float, float]:
    """Return the width along an axis, and the largest size of a coordinate."""
    low, high = np.inf, -np.inf
    for i in range(len(ring)):
        low, high = min(low, ring[i, axis]), max(high, ring[i, axis])
    return high - low, max(abs(low), abs(high))


@kernel()
def log_area(ring: Floats, error: Floats) -> float:
    """Return the logarithm of the area; NaN unless the ring is clearly convex, and not thin."""
    doubts, widths = np.empty(2), np.empty(2)
    for j in range(2):
        widths[j], reach = _range_of(ring, j)
        doubts[j] = GAP * (max(error[j], 4 * ROUNDING * reach) + RESOLUTION * widths[j])
    turn, share, x, y = _turn(ring, doubts), 0.0, 0.0, 0.0
    for i in range(1, len(ring) if turn else 0):
        u, v = (ring[i, 0] - ring[0, 0]) / widths[0], (ring[i, 1] - ring[0, 1]) / widths[1]
        share, x, y = share + turn * (x * v - y * u) / 2, u, v
    if not share * WELL_CONDITIONED > 1:  # Of the bounding box, which is the size of the terms.
        return np.nan
    return np.log(share) + np.log(widths[0]) + np.log(widths[1])  # type: ignore[no-any-return]


@kernel()
def clip(first: Floats, second: Floats, error: Floats, other: Floats) -> tuple[Floats, Floats]:
    """Return the overlap's corners in order, and its error bound, given those of both polygons.

    There are no corners unless each is clearly convex, and no corner is near the other's edges.
    """
    bound, doubts, count, now = np.empty(2), np.empty(2), len(first), 0
    rings = np.empty((2, 3, len(first) + len(second) + 4))  # Rows of x, y and the side.
    for j in range(2):
        (width, reach), (other_width, other_reach) = _range_of(first, j), _range_of(second, j)
        size = max(width, other_width)
        bound[j] = max(error[j], other[j], 4 * ROUNDING * max(reach, other_reach))
        doubts[j] = GAP * (bound[j] + RESOLUTION * size)
        if size > VAST * min(width, other_width):
            return np.empty((0, 2)), bound
        for i in range(count):
            rings[0, j, i] = first[i, j]
    turn = _turn(second, doubts)
    if not (turn and _turn(first, doubts)):
        return np.empty((0, 2)), bound
    for edge in range(len(second)):
        x, y, dx, dy, doubt = _edge(second, edge, doubts)
        inside = clear = 0
        for i in range(count):  # With no branch, this vectorises.
            side = rings[now, 2, i] = turn * (
                dx * (rings[now, 1, i] - y) - dy * (rings[now, 0, i] - x)
            )
            inside += 1 if side > 0 else 0
            clear += 1 if abs(side) > doubt else 0
        if clear < count or not inside:
            return np.empty((0, 2)), bound
        if inside < count:
            now, count = 1 - now, _cut(rings, now, count)
    corners = np.empty((count, 2))
    for i in range(count):
        corners[i, 0], corners[i, 1] = rings[now, 0, i], rings[now, 1, i]
    return corners, bound


@kernel(inline="always")
def _cut(rings: Floats, now: int, count: int) -> int:
    """Put the part of one ring whose sides are positive in the other. Return its size.

    That is 0 if the sides change sign more than twice, as on no convex ring.
    """
    x, y, last = rings[now, 0, count - 1], rings[now, 1, count - 1], rings[now, 2, count - 1]
    kept = crossings = 0
    for i in range(count):
        u, v, side = rings[now, 0, i], rings[now, 1, i], rings[now, 2, i]
        if (side > 0) != (last > 0):
            if crossings == 2:
                return 0
            share = last / (last - side)
            rings[1 - now, 0, kept] = x + share * (u - x)
            rings[1 - now, 1, kept] = y + share * (v - y)
            kept, crossings = kept + 1, crossings + 1
        if side > 0:
            rings[1 - now, 0, kept], rings[1 - now, 1, kept] = u, v
            kept += 1
        x, y, last = u, v, side
    return kept
