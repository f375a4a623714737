"""Conversions in one compiled call, against SciPy, closed forms and the general routes."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull

from polyop.geometry._conversion import checked_facets, triangulate
from polyop.geometry._direct import overlap_of_polygons
from polyop.geometry._volume import checked_sum, vertex_sums
from tests.geometry.catalogue import (
    H,
    V,
    assert_same_rows,
    cut_box,
    plus_minus,
    rotation,
    seeds,
    signs,
)


def is_direct(body):
    return body._representation.solid is not None


def cloud(rng):
    """Points about 0: in general position, on a grid, or on a turned grid with any noise."""
    dim, kind = rng.integers(2, 7), rng.integers(4)
    count = rng.integers(dim, 400 if dim < 4 else 12)
    points = rng.normal(size=(count, dim)) if kind == 0 else rng.integers(-2, 3, (count, dim))
    points = np.vstack([points, plus_minus(np.eye(dim))])
    if kind > 1:
        points = points @ rotation(dim, rng)
        points += (kind == 3) * 10 ** rng.uniform(-16, -6) * rng.normal(size=points.shape)
    return points[np.abs(points).max(axis=1) > 0.1], kind < 3


@pytest.mark.parametrize("seed", seeds(40))
def test_against_the_general_routes(request, seed):
    rng = np.random.default_rng(seed)
    points, is_clear = cloud(rng)
    dim = points.shape[1]
    units, shift = 10.0 ** rng.integers(-6, 7, dim), rng.normal(size=dim) * rng.choice([0, 1, 50])
    directions = rng.normal(size=(20, dim)) / units

    def answers():
        body = V((points + shift) * units) if seed % 2 else H(points / units, 1 + points @ shift)
        volume, vertices, facets = body.volume(), body.vertices(), body.halfspaces()
        reach = (directions @ vertices.T).max(axis=1), H(*facets).support(directions)
        return volume, vertices / units, facets.A, np.array(reach)

    volume, vertices, normals, reach = answers()
    request.getfixturevalue("long_way")
    expected = answers()
    assert volume == pytest.approx(expected[0], rel=1e-10, abs=0)
    assert reach == pytest.approx(expected[3], abs=1e-9)
    if is_clear:
        assert_same_rows(vertices, expected[1], atol=1e-11)
        assert len(normals) == len(expected[2])
        assert seed % 2 or {*map(tuple, normals)} == {*map(tuple, expected[2])}


@pytest.mark.parametrize(("dim", "count"), [(2, 10), (3, 20), (4, 300), (6, 30), (8, 20)])
def test_points_against_scipy(dim, count):
    points = np.random.default_rng(0).normal(size=(count, dim))
    body, truth = V(points), ConvexHull(points)
    assert body.volume() == pytest.approx(truth.volume, rel=1e-12)
    assert is_direct(body)
    assert (body.vertices() == points[np.sort(truth.vertices)]).all()
    assert_same_rows(np.column_stack([body.halfspaces().A, -body.halfspaces().b]), truth.equations)


@pytest.mark.parametrize("dim", [2, 3])
def test_many_points_on_a_sphere(dim):
    points = np.random.default_rng(0).normal(size=(20_000, dim))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    body = V(points)
    assert body.volume() == pytest.approx(ConvexHull(points).volume, rel=1e-12)
    assert is_direct(body)


@pytest.mark.parametrize("dim", [2, 3, 4])
def test_a_grid_is_merged_into_a_cube(dim):
    body = V(np.array(list(itertools.product([0.0, -1, 1], repeat=dim))))
    assert body.volume() == pytest.approx(2**dim, rel=1e-14)
    assert is_direct(body)
    assert_same_rows(body.vertices(), signs(dim), atol=0)
    assert_same_rows(body.halfspaces().A, plus_minus(np.eye(dim)), atol=0)


@pytest.mark.parametrize("dim", [2, 3, 4])
def test_rows_that_meet_many_at_a_vertex(dim):
    body = H(signs(dim), np.ones(2**dim))
    assert body.volume() == pytest.approx(2**dim / math.factorial(dim), rel=1e-14)
    assert is_direct(body)
    assert_same_rows(body.vertices(), plus_minus(np.eye(dim)), atol=0)


def test_of_equal_rows_the_first_is_kept():
    A, b = cut_box(3, 20, 0)
    body = H(np.vstack([3 * A, A, A / 7]), np.concatenate([3 * b, b, b / 7]))
    assert (body.halfspaces().A == 3 * H(A, b).halfspaces().A).all()
    assert is_direct(body)


@pytest.mark.parametrize("seed", seeds(10))
def test_the_overlap_of_polygons_against_shapely(seed):
    rng = np.random.default_rng(seed)
    first, second = rng.normal(size=(2, 9, 2)) + rng.normal(size=(2, 1, 2))
    truth = shapely.MultiPoint(first).convex_hull & shapely.MultiPoint(second).convex_hull
    assert (V(first) & V(second)).volume() == pytest.approx(truth.area, rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", seeds(40))
def test_clipped_polygons_against_shapely(seed):
    """Corners go either way round, or twice round, and those on a grid touch the other's edges."""
    rng = np.random.default_rng(seed)
    clouds = rng.normal(size=(2, 12, 2)) + rng.normal(size=(2, 1, 2))
    hulls = [shapely.MultiPoint(x.round() if seed % 4 == 0 else x).convex_hull for x in clouds]
    rings = [np.array(hull.exterior.coords)[:-1][:: rng.choice([-1, 1])] for hull in hulls]
    if seed % 4 == 1:
        rings[seed % 8 // 4] = np.vstack([rings[seed % 8 // 4][i::2] for i in (0, 1)])
    units = 10.0 ** rng.integers(-9, 9, 2)
    body, truth = V(rings[0] * units) & V(rings[1] * units), hulls[0] & hulls[1]
    assert body.is_empty == truth.is_empty
    assert body.volume() == pytest.approx(truth.area * units.prod(), rel=1e-11, abs=0)
    if truth.area and seed % 4:
        assert_same_rows(body.vertices() / units, truth.exterior.coords[:-1])
        assert seed % 4 == 1 or "points" in repr(body)


@pytest.mark.parametrize("seed", seeds(30))
def test_the_area_of_ordered_corners_against_fractions(seed):
    """Thin, distant or in odd units, and either way round."""
    rng = np.random.default_rng(seed)
    angles = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 120)))[:: rng.choice([-1, 1])]
    ring = np.c_[np.cos(angles), 10 ** rng.uniform(-3, 0) * np.sin(angles)] @ rotation(2, rng)
    ring = (ring + rng.choice([0, 10]) * rng.normal(size=2)) * 10.0 ** rng.integers(-90, 90, 2)
    x, y = np.vectorize(Fraction)(ring).T
    truth = float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)
    assert V(ring).volume() == pytest.approx(truth, rel=1e-11, abs=0)


def test_the_checks_see_a_wrong_surface():
    points = plus_minus(np.random.default_rng(0).normal(size=(30, 3)))
    corners, across, planes = triangulate(points, 1e-12, 1000, 1e9)

    def misfit(points):
        return checked_facets(points, corners, across, planes, 1e-12, 1e-10)[-1]

    outside, moved = (
        np.vstack([points, (1 + 1e-9) * points[corners[7]].mean(axis=0)]),
        points.copy(),
    )
    moved[corners[0, 0]] *= 1 - 1e-9
    assert [misfit(points) < 1e-14, misfit(outside), misfit(moved)] == [True, math.inf, math.inf]
    direction = np.array([0.3, 0.5, 0.7])
    assert checked_sum(vertex_sums(points, direction, corners), 3)[0] > 0
    opposite = np.sort((corners[0] + 30) % 60)
    rest = corners[1:][(np.sort(corners[1:], axis=1) != opposite).any(axis=1)]
    assert len(rest) == len(corners) - 2
    assert math.isnan(checked_sum(vertex_sums(points, direction, rest), 3)[0])


TRIANGLES = np.array([[[0, 0], [3, 0.1], [0.3, 2.9]], [[1, -1], [2.6, 2], [-1, 1.1]]])


@pytest.mark.parametrize("unit", [1e-150, 1e153, 4e153, 1e154])
def test_polygons_whose_cross_products_near_the_range_of_a_float(unit):
    truth = shapely.intersection(*map(shapely.Polygon, TRIANGLES))
    body = V(TRIANGLES[0] * unit) & V(TRIANGLES[1] * unit)
    assert_same_rows(body.vertices() / unit, truth.exterior.coords[:-1], atol=1e-12)
    assert body.log_volume() == pytest.approx(math.log(truth.area) + 2 * math.log(unit), abs=1e-11)


@pytest.mark.parametrize("unit", [1e-161, 1e-158, 1e170])
def test_polygons_past_that_range_are_not_clipped(unit):
    forms = [V(corners * unit)._representation.form for corners in TRIANGLES]
    assert overlap_of_polygons(*forms) is None
