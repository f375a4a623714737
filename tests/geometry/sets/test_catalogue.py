"""Every call meets every shape of the catalogue."""

import itertools
import math
import pickle

import numpy as np
import pytest
from scipy.optimize import linprog

from polyop import InputError, Zonotope, convex_hull
from tests.geometry.catalogue import SHAPES, H, V, assert_same_rows, rotation

GRID = np.array(list(itertools.product([-1, 0, 0.5, 1, 2], repeat=3)))


@pytest.fixture(params=SHAPES)
def shape(request):
    return SHAPES[request.param]


def inside(body, points):
    """Containment straight from the halfspaces."""
    A, b = body.halfspaces().as_inequalities()
    return (points @ A.T <= b + 1e-9).all(axis=1)


def test_counts_and_measures(shape):
    body = shape.build()
    assert (body.ambient_dim, body.dim) == (3, shape.dim)
    assert (body.is_empty, body.is_bounded) == (shape.dim < 0, not shape.rays)
    assert body.vertices().shape == (shape.vertices, 3)
    assert body.rays().shape == (shape.rays, 3)
    assert body.halfspaces().A.shape == (shape.facets, 3)
    assert len(body.halfspaces().A_eq) == (0 if body.is_empty else 3 - shape.dim)
    assert body.volume(relative=True) == pytest.approx(shape.measure, rel=1e-12)
    assert body.volume() == pytest.approx(shape.measure if shape.dim == 3 else 0, rel=1e-12, abs=0)
    assert math.exp(body.log_volume(relative=True)) == pytest.approx(shape.measure, rel=1e-12)
    assert math.exp(body.log_volume()) == pytest.approx(body.volume(), rel=1e-12)


def test_either_description_rebuilds_the_set(shape):
    body = shape.build()
    for copy in H(*body.halfspaces()), V(body.vertices(), body.rays()):
        assert copy.equals(body)
        assert (
            copy.dim,
            len(copy.vertices()),
            len(copy.rays()),
            len(copy.halfspaces().A),
        ) == shape[1:5]
        assert (copy.contains(GRID) == body.contains(GRID)).all()


def test_support_matches_linprog(shape):
    directions = np.vstack([GRID[::7], [[1, 2, 3]]])
    found = shape.build().support(directions)
    body = shape.build()
    A, b = body.halfspaces().as_inequalities()
    for direction, value in zip(directions, found, strict=True):
        peer = linprog(-direction, A, b, bounds=(None, None), options={"presolve": False})
        expected = -peer.fun if peer.status == 0 else {2: -math.inf, 3: math.inf}[peer.status]
        assert value == pytest.approx(expected, abs=1e-9)
        assert body.support(direction) == pytest.approx(expected, abs=1e-9)


def test_contains_singly_and_in_rows(shape):
    body = shape.build()
    expected = inside(shape.build(), GRID)
    assert body.contains(GRID).tolist() == expected.tolist()
    assert [body.contains(point) for point in GRID[::9]] == expected[::9].tolist()
    assert body.contains(body.vertices()).all()


def test_balls_boxes_and_centroids(shape):
    body = shape.build()
    box = body.bounding_box()
    assert body.is_subset(box)
    assert (box.is_empty, box.is_bounded) == (body.is_empty, body.is_bounded)
    if body.is_empty:
        with pytest.raises(InputError, match="empty"):
            body.chebyshev_ball()
    else:
        center, radius = body.chebyshev_ball()
        assert center in body
        assert (radius > 0) == (shape.dim == 3)
        A, b, *_ = body.halfspaces()
        lengths = np.linalg.norm(A, axis=1)
        if shape.dim == 3:
            peer = linprog([0, 0, 0, -1], np.column_stack([A, lengths]), b, bounds=(None, None))
            assert radius == pytest.approx(-peer.fun if peer.status == 0 else math.inf)
        if radius < math.inf:
            assert (A @ center + radius * lengths <= b + 1e-9).all()
    if body.is_empty or shape.rays:
        with pytest.raises(InputError, match=r"empty|unbounded"):
            body.centroid()
    else:  # Every bounded shape here is a simplex or has a centre of symmetry.
        assert body.centroid() == pytest.approx(body.vertices().mean(axis=0), abs=1e-12)


def test_maps(shape):
    body, rng = shape.build(), np.random.default_rng(0)
    M, shift = rotation(3, rng), rng.normal(size=3)
    image = body.affine_map(M, shift)
    assert (
        image.dim,
        len(image.vertices()),
        len(image.rays()),
        len(image.halfspaces().A),
    ) == shape[1:5]
    assert image.volume(relative=True) == pytest.approx(shape.measure, rel=1e-12)
    assert image.preimage(M, shift).equals(body)
    assert (M.T @ (image + -shift)).equals(body)
    assert (M.T @ (image + -shift)).dim == shape.dim
    for rows in rng.normal(size=(2, 3)), rng.normal(size=(5, 3)), np.ones((3, 3)), np.zeros((2, 3)):
        directions = rng.normal(size=(6, len(rows)))
        assert (rows @ body).support(directions) == pytest.approx(body.support(directions @ rows))


def test_projections_slices_and_products(shape):
    body = shape.build()
    assert body.project([2, 0]).support(GRID[::5, [2, 0]]) == pytest.approx(
        body.support(GRID[::5] * [1, 0, 1]), abs=1e-9
    )
    level = GRID[GRID[:, 2] == 1]
    assert (body.slice([2], [1]).contains(level[:, :2]) == body.contains(level)).all()
    prism = body.product(V([[0], [2]]))
    assert prism.volume(relative=True) == pytest.approx(2 * shape.measure, rel=1e-12)
    assert prism.slice([3], [1]).equals(body)


def test_pairs(shape):
    first = shape.build()
    directions = GRID[::11] + np.array([0.1, 0.2, 0.3])
    for other in SHAPES.values():
        second = other.build()
        both = first & second
        assert (both.contains(GRID) == first.contains(GRID) & second.contains(GRID)).all()
        assert first.is_subset(second) == first.is_subset(both)
        mine, theirs = first.support(directions), second.support(directions)
        hull = convex_hull(first, second).support(directions)
        assert hull == pytest.approx(np.maximum(mine, theirs), abs=1e-9)
        total = first + second
        if first.is_empty or second.is_empty:
            assert total.is_empty
            continue
        assert total.support(directions) == pytest.approx(mine + theirs, abs=1e-9)
        assert (first.pontryagin_difference(second) + second).is_subset(first)
        if second.is_bounded:
            assert total.pontryagin_difference(second).equals(first)


def test_sets_are_immutable_picklable_values(shape):
    body = shape.build()
    copy = pickle.loads(pickle.dumps(body))
    assert copy.equals(body)
    assert type(body).__name__ in repr(copy)
    with pytest.raises(AttributeError, match="immutable"):
        body.dim = 7
    for array in copy.vertices(), copy.rays(), *copy.halfspaces():
        assert not array.flags.writeable


def test_one_dimensional_sets():
    interval = H([[2], [-1], [1]], [6, 1, 7])
    assert_same_rows(interval.vertices(), [[-1], [3]])
    assert interval.volume() == pytest.approx(4)
    assert interval.equals(Zonotope([1], [[1, 1]]))
    assert interval.contains([[0], [4]]).tolist() == [True, False]
    assert H([[1]], [2]).rays().tolist() == [[-1]]
