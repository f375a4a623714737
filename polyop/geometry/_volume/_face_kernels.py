"""What the descent takes from a face's vertices alone: its axes, or a simple face's measure.

A *measure* is a volume times the factorial of its dimension. A face's *sums* are its measure, and
then that times the mean of each column of `marks`, which are linear functions of the vertices.
"""

import numpy as np

from polyop._base import Floats, Ints, kernel

_FAST = {"reassoc", "contract"}


@kernel(fastmath=_FAST)
def span(points: Floats, ids: Ints, level: int, size: int, dim: int, rest: Floats) -> float:
    """Orthogonalise the edges from a face's first vertex. Return the product of `dim` heights.

    The face is ``ids[level, :size]``, and any further row of `rest`, up to `size`, is reduced with
    it. The last two columns get each vertex's first two coordinates. Row 0 takes each axis in turn.
    """
    width, product = points.shape[1], 1.0
    for i in range(1, size):
        for j in range(width):
            rest[i, j] = points[ids[level, i], j] - points[ids[level, 0], j]
    is_simplex = size == dim + 1
    for k in range(dim):
        pivot, largest = k + 1, 0.0
        for i in range(k + 1 if is_simplex else 1, k + 2 if is_simplex else size):
            square = 0.0
            for j in range(width):
                square += rest[i, j] ** 2
            if square > largest:
                pivot, largest = i, square
        height = np.sqrt(largest)
        product, factor = product * height, 1.0 / height if height > 0 else 0.0
        for j in range(width):
            rest[0, j] = factor * rest[pivot, j]
        for i in range(k + 2 if is_simplex else 1, size + 1):
            along = 0.0
            for j in range(width):
                along += rest[i, j] * rest[0, j]
            for j in range(width):
                rest[i, j] -= along * rest[0, j]
            rest[i, width + min(k, 1)] = along
    return product


@kernel(fastmath=_FAST)
def close(
    points: Floats,
    marks: Floats,
    ids: Ints,
    level: int,
    size: int,
    dim: int,
    rest: Floats,
    sums: Floats,
) -> None:
    """Fill in ``sums[level]`` for a simplex or a polygon."""
    for j in range(points.shape[1]):
        rest[size, j] = 0.0
    sums[level, 0] = span(points, ids, level, size, dim, rest)
    for j in range(marks.shape[1]):
        total = 0.0
        for i in range(size):
            total += marks[ids[level, i], j]
        sums[level, j + 1] = sums[level, 0] * total / size
    if size > dim + 1:
        _fan(marks, ids, level, size, rest, sums)


@kernel(fastmath=_FAST)
def _fan(marks: Floats, ids: Ints, level: int, size: int, rest: Floats, sums: Floats) -> None:
    """Sort a polygon's corners by their angle at its centre, and add up its triangles."""
    x, y, mid_x, mid_y = rest.shape[1] - 2, rest.shape[1] - 1, 0.0, 0.0
    rest[0, x] = rest[0, y] = 0.0
    for i in range(size):
        mid_x, mid_y = mid_x + rest[i, x] / size, mid_y + rest[i, y] / size
    for i in range(size):
        u, v = rest[i, x] - mid_x, rest[i, y] - mid_y
        slope = v / (abs(u) + abs(v)) if u or v else 0.0
        rest[i, 0], rest[i, 1] = slope if u >= 0 else 2.0 - slope, i  # It rises with the angle.
    gap = size
    while gap > 1:  # Shell sort: next to free for a handful, and fast enough for thousands.
        gap = gap * 4 // 9 if gap > 12 else 1
        for i in range(gap, size):
            angle, corner, at = rest[i, 0], rest[i, 1], i
            while at >= gap and rest[at - gap, 0] > angle:
                rest[at, 0], rest[at, 1] = rest[at - gap, 0], rest[at - gap, 1]
                at -= gap
            rest[at, 0], rest[at, 1] = angle, corner
    for j in range(sums.shape[1]):
        sums[level, j] = 0.0
    a = int(rest[size - 1, 1])
    for i in range(size):
        b = int(rest[i, 1])
        twice = rest[a, x] * rest[b, y] - rest[a, y] * rest[b, x]
        sums[level, 0] += twice
        for j in range(marks.shape[1]):
            corners = marks[ids[level, 0], j] + marks[ids[level, a], j] + marks[ids[level, b], j]
            sums[level, j + 1] += twice * corners / 3
        a = b
