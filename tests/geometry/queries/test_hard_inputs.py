"""Emptiness, dimension and containment, on inputs of the kinds that other libraries get wrong."""

import math
import pickle

import numpy as np
import pytest

from polyop import Box, Zonotope
from tests.geometry.catalogue import (
    H,
    V,
    assert_same_rows,
    counts,
    plus_minus,
    rotation,
    signs,
)

R = 0.57735


def test_a_small_polytope_has_one_volume():
    A = [[R, -R, -R], [-R, -R, R], [R, R, -R], [0, 0, 1], [-R, R, R], [0, 0, -1]]
    b = [-0.0241, -0.19315, 0.20914, 0.16667, 0.03683, -0.125]
    volumes = {H(A, b).volume() for _ in range(3)}
    assert list(volumes) == [pytest.approx(1.2723073377765932e-05, rel=1e-12, abs=0)]
    assert counts(H(A, b)) == (8, 6)
    assert np.abs(H(A, b).vertices() - [0.26037715423919633, 0.19916861522473367, 0.125]).sum(
        axis=1
    ).min() == pytest.approx(0, abs=1e-15)


def test_an_unbounded_set_is_not_a_huge_one():
    h = 0.5
    A = [[-1, 0, 0, 0], [0, 1, 0, 0], [h, -h, h, -h], [h, -h, -h, h], [h, h, h, -h], [0, 0, -1, 0]]
    body = H(A, [-0.33333, 0.3125, 0.05724, -0.01478, 0.3566, -0.16667])
    assert not body.is_bounded
    assert body.volume() == math.inf
    assert_same_rows(body.rays(), [np.array([0, 0, 1, 1]) / math.sqrt(2)])
    assert_same_rows(
        body.vertices(),
        [
            [0.33333, 0.29087, 0.16667, 0.09465],
            [0.33333, 0.29936, 0.16667, 0.08616],
            [0.33333, 0.3125, 0.16667, 0.0993],
            [0.33333, 0.3125, 0.16667, 0.11628],
            [0.34182, 0.29936, 0.16667, 0.09465],
            [0.34182, 0.3125, 0.16667, 0.10779],
        ],
    )


@pytest.mark.parametrize("slope", [1e-3, 1e-7, 1e-11, 1e-30])
def test_a_huge_set_is_not_an_unbounded_one(slope):
    wedge = H([[-1, 0], [0, -1], [slope, 1]], [0, 0, 1])
    assert wedge.volume() == pytest.approx(0.5 / slope, rel=1e-12)
    assert not H([[-1, 0], [0, -1], [-slope, 1]], [0, 0, 1]).is_bounded


@pytest.mark.parametrize(("level", "dim"), [(2.97, -1), (3 - 1e-8, -1), (3, 0), (4.5, 0)])
def test_a_segment_meets_a_line_or_misses_it(level, dim):
    segment = V([[3, 2.4], [6, 4.8]])
    before = pickle.dumps(segment)
    assert (segment & H([], [], [[1, 0]], [level])).dim == dim
    assert pickle.dumps(segment) == before
    assert_same_rows(segment.vertices(), [[3, 2.4], [6, 4.8]])


@pytest.mark.parametrize("count", [1, 2, 4])
def test_containment_singly_and_batched(count):
    square = H([[1, 0], [0, 1], [-1, 0], [0, -1]], [1, 1, 0, 0])
    points = [[0.5, 0.5], [1.5, 1.5], [1.5, 0.5], [0.5, 1.5]][:count]
    expected = [True, False, False, False][:count]
    assert square.contains(points).tolist() == [square.contains(x) for x in points] == expected


def test_axes_of_very_different_sizes():
    hull = V([[0, 1], [1, 10001], [2, 100000001], [2, -1], [0, -1]])
    assert hull.volume() == pytest.approx(100000004, rel=1e-12)
    assert_same_rows(hull.vertices(), [[0, -1], [0, 1], [2, -1], [2, 100000001]])
    assert counts(hull) == (4, 4)
    specks = [
        [5.83e-15, 0.0934],
        [2.32e-16, -1.64e-18],
        [1.59e-30, -7.92e-13],
        [-9.39e-23, 3.51e-19],
    ]
    assert V(specks * 2).volume() == pytest.approx(1.0834404385221878e-17, rel=1e-12, abs=0)
    assert counts(V(specks * 2)) == (4, 4)


@pytest.mark.parametrize("thickness", [1e-4, 1e-7, 1e-10])
def test_a_thin_set_that_follows_no_axis(thickness):
    widths, turn = np.array([1, 1, 1, thickness]), rotation(4, np.random.default_rng(0))
    bodies = (
        V(signs(4) * widths @ turn),
        H(plus_minus(turn), np.tile(widths, 2)),
        Zonotope(np.zeros(4), turn.T * widths),
    )
    for body in bodies:
        assert counts(body) == (16, 8)
        # The given numbers are rounded at 1e-16 of the long sides.
        assert body.volume() == pytest.approx(16 * thickness, rel=1e-15 / thickness, abs=0)


@pytest.mark.parametrize("distance", [1e6, 1e9, 1e12])
def test_a_distant_origin(distance):
    corners = np.array([[0, 0, 0], [4, 0, 0], [0, 2, 0], [0, 0, 3], [1, 1, 0], [4, 0, 3]])
    shift = distance * np.array([1, -2, 3])
    assert V(corners + shift).volume() == pytest.approx(V(corners).volume(), rel=1e-12)
    octahedron = H(signs(3), 1 + signs(3) @ shift)
    assert octahedron.volume() == pytest.approx(4 / 3, rel=1e-12)
    assert_same_rows(octahedron.vertices() - shift, plus_minus(np.eye(3)), atol=0)


def test_an_axis_that_no_row_mentions():
    strip = H([[0, 1], [0, -1]], [1, 1])
    assert strip.support([[1, 0], [-1e-6, 1], [0, 2]]).tolist() == [math.inf, math.inf, 2]
    assert not strip.is_subset(Box([-5, -5], [5, 5]))


def test_a_half_strip_is_unbounded_and_not_empty():
    assert H([[3, 0], [-7, 2], [-1, 0]], [0, 1, 1]).volume() == math.inf
    flat = H([[0, 3, 0], [0, -1, -1], [3, -3, 10]], [7, -1, -9], [[0, 5, -10]], [20])
    assert (flat.dim, flat.is_bounded) == (2, False)


@pytest.mark.parametrize("limit", [1e10, 1e15, 1e20, 1e30, 1e100])
def test_limits_that_stand_for_no_limit(limit):
    vast = Box([-limit] * 2, [limit] * 2)
    triangle, segment = V([[0, 0], [1, 0], [0, 1]]), V([[0, 0], [3, 4]])
    for cage in vast, V(vast.vertices()), Zonotope([0, 0], limit * np.eye(2)):
        assert (triangle & cage).volume() == pytest.approx(0.5, rel=1e-12)
        assert (cage & segment).volume(relative=True) == pytest.approx(5, rel=1e-12)
    strip = H([[1, 0], [-1, 0]], [1, 0]) & vast
    assert strip.volume() == pytest.approx(2 * limit, rel=1e-12)
    assert (H([[1, 1], [-1, -1]], [0, -1]) & vast).is_empty
