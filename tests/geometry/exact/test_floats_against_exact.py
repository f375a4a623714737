"""Random degenerate polyhedra, in many disguises, against cddlib's rational arithmetic."""

import math
from typing import NamedTuple

import numpy as np
import pytest

from polyop import Box, Zonotope, convex_hull
from tests.geometry.catalogue import H, V, assert_same_rows, plus_minus, rotation, seeds

pytest.importorskip("cdd.gmp")


class Disguise(NamedTuple):
    """The map ``x -> scales * (turn @ x + shift)``, and the digits that its rounding leaves."""

    turn: np.ndarray
    shift: np.ndarray
    scales: np.ndarray
    accuracy: float

    def points(self, points):
        return (points @ self.turn.T + self.shift) * self.scales

    def rays(self, rays):
        return rays @ self.turn.T * self.scales

    def rows(self, A, b):
        A = A @ self.turn.T
        return A / self.scales, b + A @ self.shift

    def undo(self, points):
        return (points / self.scales - self.shift) @ self.turn


def disguises(dim, rng):
    eye, zero, one = np.eye(dim), np.zeros(dim), np.ones(dim)
    units, far = 10 ** rng.uniform(-8, 8, dim), 1e6 * rng.normal(size=dim)
    return {
        "plain": Disguise(eye, zero, one, 1e-11),
        "units": Disguise(eye, zero, units, 1e-11),
        "turned": Disguise(rotation(dim, rng), rng.normal(size=dim), one, 1e-10),
        "turned, units": Disguise(rotation(dim, rng), zero, units, 1e-10),
        "far": Disguise(eye, far, one, 1e-6),
        "all": Disguise(rotation(dim, rng), far, units, 1e-6),
    }


def repeated(rows, rng):
    return rng.permutation(np.vstack([rows, rows[rng.random(len(rows)) < 0.3]]))


def random_rows(rng):
    """Small integers give many ties; some sets come out empty, flat or unbounded."""
    dim = rng.integers(1, 6)
    count = rng.integers(1, 4 * dim + 3)
    A, b = rng.integers(-2, 3, (count, dim)), rng.integers(-(rng.random() < 0.3), 4, count)
    if rng.random() < 0.5:
        A, b = np.vstack([A, np.eye(dim), -np.eye(dim)]), np.append(b, [2] * 2 * dim)
    if rng.random() < 0.2:
        A, b = np.vstack([A, -A[0]]), np.append(b, -b[0])
    return A.astype(int), b


def random_generators(rng):
    dim = rng.integers(1, 6)
    span = dim if rng.random() < 0.6 else rng.integers(1, dim + 1)
    basis = np.eye(dim, dtype=int) if span == dim else rng.integers(-2, 3, (span, dim))
    points = rng.integers(-2, 3, (rng.integers(1, 5 * dim), span)) @ basis
    rays = rng.integers(-1, 2, (rng.integers(1, 4) * (rng.random() < 0.3), span)) @ basis
    return points + rng.integers(-2, 3, dim), rays


def assert_same_set(body, truth, disguise):
    vertices, rays = truth.vertices(exact=True), truth.rays(exact=True)
    facets, dim = truth.halfspaces(exact=True), truth.ambient_dim
    assert body.is_empty == (len(vertices) == 0)
    if body.is_empty:
        return
    assert body.dim == dim - len(facets.A_eq)
    assert body.is_bounded == (len(rays) == 0)
    assert (len(body.vertices()), len(body.rays())) == (len(vertices), len(rays))
    assert len(body.halfspaces().A) == len(facets.A)
    assert len(body.halfspaces().A_eq) == len(facets.A_eq)
    if (
        np.linalg.matrix_rank(np.vstack([facets.A, facets.A_eq, np.zeros(dim)]).astype(float))
        == dim
    ):
        size = max(1, np.abs(vertices).max())
        assert_same_rows(disguise.undo(body.vertices()), vertices, disguise.accuracy * size**2)
    volume = body.volume() / math.prod(disguise.scales)
    assert volume == pytest.approx(float(truth.volume(exact=True)), rel=disguise.accuracy, abs=0)
    assert body.contains(body.vertices()).all()
    for rebuilt in V(body.vertices(), body.rays()), H(*body.halfspaces()):
        assert rebuilt.dim == body.dim
        assert len(rebuilt.vertices()) == len(vertices)
        assert len(rebuilt.halfspaces().A) == len(facets.A)
        assert rebuilt.equals(body)


@pytest.mark.parametrize("seed", sorted({*seeds(25), 109, 129}))
def test_halfspaces(seed):
    rng = np.random.default_rng(seed)
    A, b = random_rows(rng)
    truth = H(A, b)
    for disguise in disguises(A.shape[1], rng).values():
        rows = repeated(np.column_stack([A, b]), rng)
        rows = rows * 2.0 ** rng.integers(-20, 20, (len(rows), 1))
        assert_same_set(H(*disguise.rows(rows[:, :-1], rows[:, -1])), truth, disguise)


@pytest.mark.parametrize("seed", sorted({*seeds(25), 61, 364}))
def test_points_and_rays(seed):
    rng = np.random.default_rng(seed)
    points, rays = random_generators(rng)
    truth = V(points, rays)
    for disguise in disguises(points.shape[1], rng).values():
        body = V(disguise.points(repeated(points, rng)), disguise.rays(repeated(rays, rng)))
        assert_same_set(body, truth, disguise)


@pytest.mark.parametrize("seed", seeds(10))
def test_rounding_residue_in_place_of_zeros(seed):
    rng = np.random.default_rng(seed)

    def dirty(rows):
        return rows + (rng.random(rows.shape) < 0.3) * 1e-16 * rng.normal(size=rows.shape)

    (A, b), (points, rays) = random_rows(rng), random_generators(rng)
    kept = A.any(axis=1)
    for truth, body in (H(A, b), H(dirty(A[kept]), dirty(b[kept]))), (V(points), V(dirty(points))):
        if truth.is_bounded and truth.dim == truth.ambient_dim:
            assert_same_set(body, truth, disguises(truth.ambient_dim, rng)["plain"])
    truth = V(points, rays)
    if truth.dim == truth.ambient_dim:
        body = V(dirty(points), dirty(rays[rays.any(axis=1)]))
        assert body.dim == truth.dim
        assert body.contains(truth.vertices() + truth.rays().sum(axis=0)).all()


@pytest.mark.parametrize("seed", seeds(20))
def test_sparse_rows_along_the_axes(seed):
    """No rotation here: exact zeros give axes with no scale, and rays that Newton can run along."""
    rng = np.random.default_rng(seed)

    def sparse(*shape):
        return rng.choice([-10, -7, -3, -2, -1, 1, 2, 3, 5, 10], shape) * (rng.random(shape) < 0.55)

    for trial in range(30):
        dim = rng.integers(2, 6)
        A, E = sparse(rng.integers(2, 2 * dim + 1), dim), sparse(rng.integers(dim - 1), dim)
        inside = rng.integers(-2, 3, dim) * (rng.random(dim) < 0.6)
        b = A @ inside + (rng.random(len(A)) < 0.4)
        if trial % 3 == 0:
            A, b = np.vstack([A, plus_minus(np.eye(dim, dtype=int))]), np.append(b, [5] * 2 * dim)
        truth = H(A, b, E, E @ inside)
        vertices, rays = truth.vertices(exact=True), truth.rays(exact=True)
        axes = plus_minus(np.eye(dim, dtype=int))
        reach = np.where((axes @ rays.T > 0).any(axis=1), np.inf, (axes @ vertices.T).max(axis=1))
        # Offsets of 0 often arrive as rounding. Outward, it can only add a sliver.
        loose = H(A, b + 1e-16 * rng.random(len(b)), E, E @ inside)
        assert loose.support(axes) == pytest.approx(reach.astype(float), abs=1e-9)
        for units in np.ones(dim), rng.choice([0.1, 0.3, 1, 7.3], dim):
            body = H(A / units, b, E / units, E @ inside)
            assert body.dim == dim - len(truth.halfspaces(exact=True).A_eq)
            assert body.is_bounded == (len(rays) == 0)
            assert body.contains(inside * units)
            assert body.support(axes / units) == pytest.approx(reach.astype(float), abs=1e-9)
            assert (len(body.vertices()), len(body.rays())) == (len(vertices), len(rays))


def random_set(dim, rng):
    kind = rng.integers(4)
    if kind == 0:
        lower = rng.integers(-3, 1, dim)
        return Box(lower, lower + rng.integers(0, 5, dim))
    if kind == 1:
        return Zonotope(rng.integers(-1, 2, dim), rng.integers(-2, 3, (dim, rng.integers(1, 5))))
    if kind == 2:
        return V(rng.integers(-3, 4, (rng.integers(1, 9), dim)))
    return H(rng.integers(-2, 3, (3 * dim, dim)), rng.integers(0, 5, 3 * dim))


@pytest.mark.parametrize("seed", sorted({*seeds(25), 442}))
def test_operations(seed):
    rng = np.random.default_rng(seed)
    dim = rng.integers(2, 4)
    first, second = random_set(dim, rng), random_set(dim, rng)
    matrix = rng.integers(-2, 3, (rng.integers(1, 5), dim))
    results = [
        first & second,
        first + second,
        convex_hull(first, second),
        first.pontryagin_difference(np.eye(dim) / 4 @ second),
        first.affine_map(matrix, matrix[:, 0]),
        first.preimage(matrix.T, matrix[0]),
        first.project([dim - 1, 0]),
        first.slice([0], [1]),
        first.product(V([[0], [2]])),
        (first + second) & matrix.T @ matrix @ first,
    ]
    for result in results:
        assert_same_set(result, result, disguises(result.ambient_dim, rng)["plain"])
