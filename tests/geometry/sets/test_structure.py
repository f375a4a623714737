"""Scaling, polar sets, faces, triangulations, and the boxes and ellipsoids of extreme volume."""

import math
from fractions import Fraction

import numpy as np
import pytest

from polyop import Box, InputError, LimitError, PolytopeUnion, Zonotope, convex_hull, work_limit
from tests.extras import import_or_skip
from tests.geometry.catalogue import (
    SHAPES,
    H,
    V,
    assert_same_rows,
    birkhoff,
    inf,
    permutohedron,
    plus_minus,
    random_polytope,
    rotation,
    seeds,
    signs,
)

shapes = pytest.mark.parametrize("name", SHAPES)
TRIANGLE = V([[0, 0], [2, 0], [0, 2]])


@shapes
@pytest.mark.parametrize("factor", [-1, 0, 2.5])
def test_scaling_scales_the_support(name, factor):
    body, directions = SHAPES[name].build(), np.vstack([signs(3), plus_minus(np.eye(3))])
    directions = directions[:, : body.ambient_dim]
    assert (factor * body).support(directions) == pytest.approx(body.support(factor * directions))


def test_operators():
    box = Box([1, 2], [3, inf])
    assert repr(-box) == repr(Box([-3, -inf], [-1, -2]))
    assert (
        repr(np.float64(2) * box) == repr(box * 2) == repr(box / 0.5) == repr(Box([2, 4], [6, inf]))
    )
    assert (box - [1, 2]).equals(Box([0, 0], [2, inf]))
    assert (np.ones(2) - box).equals(Box([-2, -inf], [0, -1]))
    assert type(2 * Zonotope([0], [[1]])) is Zonotope
    with pytest.raises(InputError, match=r"P\.difference\(Q\).*P\.pontryagin_difference\(Q\)"):
        box - box
    with pytest.raises(TypeError):
        box - (box | box)
    with pytest.raises(InputError, match=r"np\.diag"):
        [1, 2] * box
    with pytest.raises(InputError, match="NaN"):
        math.nan * box
    with pytest.raises(TypeError):
        box * box


def test_exact_mode_follows():
    pytest.importorskip("cdd.gmp")
    assert (TRIANGLE / 3).volume(exact=True) == Fraction(2, 9)
    assert (TRIANGLE - [Fraction(1, 3)] * 2).polar().volume(exact=True) == Fraction(27, 4)


@shapes
def test_the_polar_of_the_polar_is_the_hull_with_the_origin(name):
    body = SHAPES[name].build()
    assert body.polar().polar().equals(convex_hull(body, np.zeros((1, body.ambient_dim))))


def test_the_polar_of_a_box_in_any_units_is_a_cross_polytope():
    sizes = np.array([1e-7, 1, 1e9])
    assert_same_rows(Box(-sizes, sizes).polar().vertices() * sizes, plus_minus(np.eye(3)))
    assert len(Box([-1] * 40, [1] * 40).polar().vertices()) == 80


@pytest.mark.parametrize(
    ("build", "counts"),
    [
        (lambda: V(signs(4)), (16, 32, 24, 8)),
        (lambda: H(signs(4), np.ones(16)), (8, 24, 32, 16)),
        (lambda: permutohedron(5), (120, 240, 150, 30)),
        (lambda: birkhoff(3), (6, 15, 18, 9)),
        (lambda: V(np.arange(-4, 4)[:, None] ** np.arange(1, 5)), (8, 28, 40, 20)),
        (lambda: Box([0] * 5, [1] * 5), (32, 80, 80, 40, 10)),
        (SHAPES["rhombic dodecahedron"].build, (14, 24, 12)),
        (SHAPES["cone H"].build, (1, 4, 4)),
        (SHAPES["chimney H"].build, (4, 8, 5)),
        (SHAPES["orthant box"].build, (1, 3, 3)),
        (SHAPES["slab H"].build, (0, 0, 2)),
        (lambda: Box([0, -inf, 1, 0], [1, inf, 1, inf]), (0, 2, 3)),
    ],
)
def test_known_f_vectors(build, counts):
    body = build()
    assert body.f_vector() == counts
    assert tuple(len(body.faces(dim)) for dim in range(body.dim)) == counts


@shapes
def test_faces_and_simplices_of_every_shape(name):
    shape, body = SHAPES[name], SHAPES[name].build()
    assert len(body.f_vector()) == max(shape.dim, 0)
    assert body.faces(4) == []
    for dim, count in enumerate((*body.f_vector(), 1)[: shape.dim + 1]):
        assert [face.dim for face in body.faces(dim)] == [dim] * count
        assert all(face.is_subset(body) for face in body.faces(dim))
    assert shape.dim < 1 or body.f_vector()[-1] == shape.facets
    tiles = body.triangulate()
    assert all(tile.dim == shape.dim for tile in tiles)
    assert not body.is_bounded or all(len(tile.vertices()) == shape.dim + 1 for tile in tiles)
    assert sum(tile.volume(relative=True) for tile in tiles) == pytest.approx(shape.measure)
    assert PolytopeUnion(tiles, body.ambient_dim).equals(body)


@shapes
def test_boxes_and_ellipsoids_of_every_shape(name):
    body = SHAPES[name].build()
    if not body.is_bounded or body.is_empty:
        with pytest.raises(InputError, match=r"(empty|unbounded), so it has no enclosing"):
            body.enclosing_ellipsoid()
        return
    inner, outer = body.inscribed_ellipsoid(), body.enclosing_ellipsoid()
    assert inner.dim == outer.dim == body.dim
    assert inner.is_subset(body)
    assert body.is_subset(outer)
    assert body.inscribed_box().is_subset(body)


@pytest.mark.parametrize("seed", seeds(5))
def test_the_ellipsoids_of_a_simplex_are_images_of_its_spheres(seed):
    rng, dim = np.random.default_rng(seed), 1 + seed % 6
    units = 10.0 ** rng.integers(-6, 7, dim)
    corners = rng.normal(size=(dim + 1, dim))
    spread = np.cov(corners.T, bias=True).reshape(dim, dim)
    body = V(np.vstack([corners, rng.dirichlet([1] * (dim + 1), 300) @ corners]) * units)
    for found, share in (body.enclosing_ellipsoid(), dim), (body.inscribed_ellipsoid(), 1 / dim):
        assert found.center / units == pytest.approx(corners.mean(axis=0), abs=1e-8)
        assert found.shape / np.outer(units, units) == pytest.approx(share * spread, abs=1e-8)


@pytest.mark.parametrize("seed", seeds(3))
def test_extreme_volumes_against_clarabel(seed):
    cp, dim = import_or_skip("cvxpy"), 2 + seed % 4
    body = random_polytope(dim, np.random.default_rng(seed))
    (A, b, _, _), corners = body.halfspaces(), body.vertices()
    x, widths, root = cp.Variable(dim), cp.Variable(dim), cp.Variable((dim, dim), PSD=True)
    ball = math.log(math.pi ** (dim / 2) / math.gamma(dim / 2 + 1))

    def best(aim, *limits):
        return pytest.approx(cp.Problem(cp.Maximize(aim), limits).solve("CLARABEL"), abs=1e-6)

    assert body.inscribed_box().log_volume() == best(
        cp.sum(cp.log(widths)), A @ x + abs(A) @ widths / 2 <= b
    )
    assert body.inscribed_ellipsoid().log_volume() - ball == best(
        cp.log_det(root), cp.norm(A @ root, axis=1) + A @ x <= b
    )
    assert ball - body.enclosing_ellipsoid().log_volume() == best(
        cp.log_det(root), *(cp.norm(root @ corner + x) <= 1 for corner in corners)
    )


def test_inscribed_boxes():
    found = (np.diag([1e-6, 1e6]) @ TRIANGLE).inscribed_box()
    assert found.upper == pytest.approx([1e-6, 1e6], rel=1e-9)
    strip = H([[1, -1], [-1, 1], [-1, -1]], [1, 1, -100])  # Its box can slide, without end.
    assert strip.inscribed_box().widths == pytest.approx([1, 1])
    assert strip.inscribed_box().is_subset(strip)
    ramp = V([[0, 0, 0], [4, 0, 0], [0, 1, 1], [4, 1, 1]])
    assert ramp.inscribed_box().widths == pytest.approx([4, 0, 0])
    assert (rotation(2, np.random.default_rng(0)) @ V([[0, 0], [1, 0]])).inscribed_box().dim == 0
    assert H([[1], [-1]], [0, -1]).inscribed_box().is_empty
    with pytest.raises(InputError, match="every volume"):
        H([[1, 1]], [0]).inscribed_box()


def test_a_large_box_has_closed_forms():
    box = Box([-1] * 60, [1] * 60)
    assert box.f_vector()[0] == 2**60
    assert H(plus_minus(np.eye(11)), np.ones(22)).f_vector() == box.project(range(11)).f_vector()
    assert box.enclosing_ellipsoid().shape == pytest.approx(60 * np.eye(60))


def test_work_limits():
    cube = V([*np.pad(signs(3), ((0, 0), (0, 1))), [0, 0, 0, 1]])  # A pyramid over one.
    cube.f_vector()
    with work_limit(1e-7):
        for call in cube.f_vector, cube.triangulate, cube.inscribed_box, cube.enclosing_ellipsoid:
            with pytest.raises(LimitError):
                call()
    with pytest.raises(InputError, match="dim must be a whole number"):
        cube.faces(-1)


def test_division_by_zero_is_bad_input():
    with pytest.raises(InputError, match="divided by 0"):
        Box([0], [1]) / 0


def test_a_single_row_is_shown_in_the_singular():
    assert repr(H([[1, 1]], [1])).endswith(": 1 inequality>")
    assert repr(H([[1, 1]], [1]).faces(1)[0]).endswith(": 1 point and 2 rays>")
