"""Containment where the data hold rounding in place of zeros, or limits that stand for none."""

from fractions import Fraction

import numpy as np
import pytest

from polyop import Box, Zonotope
from tests.geometry.catalogue import H, V, assert_same_rows, plus_minus, rotation, seeds, signs


def integer_rows(rng):
    """Sparse rows, some of them opposite."""
    dim = rng.integers(2, 6)
    A = rng.integers(-2, 3, (rng.integers(2, 3 * dim), dim))
    A = np.vstack([np.ones(dim), A * (rng.random(A.shape) < 0.5)])
    A = np.vstack([A, -A[1:3]])
    return A[A.any(axis=1)]


def test_a_ray_written_with_noise():
    ray = H([[-1, -1e-16], [0, 1], [-1e-17, -1]], [0, 0, 0])
    assert ray.dim == 1
    assert ray.contains([[0, 0], [5, 0], [1, -1e-17]]).all()
    assert not ray.contains([[-1e-6, 0], [1, 1e-6]]).any()
    for normal in [1, 0], [1, 1], [1, -1]:
        assert_same_rows((ray & H([normal], [0])).vertices(), [[0, 0]], atol=0)


@pytest.mark.parametrize("seed", seeds(60))
def test_noise_in_flat_and_open_sets(seed):
    rng = np.random.default_rng(seed)
    A = integer_rows(rng)
    dim = A.shape[1]
    point = rng.integers(-2, 3, dim) * (rng.random() < 0.4)
    b = A @ point + (rng.random(len(A)) < 0.2)
    noisy = A + (A == 0) * rng.normal(size=A.shape) * 10 ** rng.uniform(-18, -15.5, A.shape)
    body, clean, normal = H(noisy, b), H(A, b), rng.integers(-2, 3, dim)
    if (np.vectorize(Fraction)(noisy) @ point.astype(object) <= b).all():
        assert body.contains(point)
        assert (body & H([normal], [normal @ point])).contains(point)
    assert body.contains(body.vertices()).all()
    if not (body.is_bounded and body.dim == dim):  # Else the numbers as they stand are a solid.
        assert (body.dim, body.is_bounded) == (clean.dim, clean.is_bounded)
        assert body.equals(clean)


def noisy_system(seed):
    """Rows through or near an integer point, some opposite, with noise of 1e-15 to 1e-8."""
    rng = np.random.default_rng(seed)
    A = integer_rows(rng)
    dim = A.shape[1]
    b = A @ (rng.integers(-2, 3, dim) * (rng.random() < 0.5)) + (rng.random(len(A)) < 0.2)
    noise = rng.normal(size=A.shape) * 10 ** rng.uniform(-15, -8, A.shape)
    return A + (rng.random(A.shape) < 0.3) * noise, b


@pytest.mark.parametrize("seed", sorted({*seeds(20), 26, 96, 242, 393, 405, 650, 1118}))
def test_a_noisy_set_with_a_point_is_not_empty(seed):
    pytest.importorskip("cdd.gmp")
    A, b = noisy_system(seed)
    body, dim = H(A, b), A.shape[1]
    near = body & Box(np.full(dim, -100), np.full(dim, 100))
    if body.is_empty or near.is_empty:
        assert not len(near.vertices(exact=True))
    assert (body & H([np.arange(dim)], [0])).is_subset(body)


@pytest.mark.parametrize("slope", [1e-15, 3e-14, 1e-13])
def test_opposite_rows_with_a_slight_slope_are_no_contradiction(slope):
    cone = H([[-1, -slope], [-2, 0], [1, 0], [1, 2]], [0, 0, 0, 0])
    assert not cone.is_empty
    assert cone.contains([0, 0])


def test_support_among_nearly_parallel_rows():
    rng = np.random.default_rng(0)
    A = np.repeat(rng.normal(size=(12, 4)), 20, axis=0) + 1e-8 * rng.normal(size=(240, 4))
    body, directions = H(plus_minus(A), np.ones(480)), rng.normal(size=(20, 4))
    reach = body.support(directions)
    assert reach == pytest.approx((directions @ body.vertices().T).max(axis=1), rel=1e-11)


@pytest.mark.parametrize("limit", [1e7, 1e10, 1e15, 1e30, 1e100])
def test_a_vast_limit_does_not_loosen_the_others(limit):
    box, wider = Box([1, 0], [limit, 1]), Box([0, 0], [limit, 1])
    for body in box, H(*box.halfspaces()):
        assert body.contains([[1, 0.5], [1 - 1e-12, 0.5], [limit, 1]]).all()
        assert not body.contains([0.999, 0.5])
        assert body.support([-1, 0]) == pytest.approx(-1)
        assert body.equals(box)
        for other in wider, H(*wider.halfspaces()), Box([0, 0], [2, 1]):
            assert not other.is_subset(body)
    clipped = H([[-1, -1]], [-1]) & Box([0, 0], [limit, limit])
    assert clipped.contains([[0.5, 0.5], [0.4, 0.5]]).tolist() == [True, False]
    assert clipped.contains(clipped.vertices()).all()
    assert_same_rows(clipped.vertices()[clipped.vertices().max(axis=1) < 2], np.eye(2))


@pytest.mark.parametrize("thickness", [1e-8, 1e-10, 1e-12])
def test_a_thin_set_keeps_its_length(thickness):
    turn = rotation(3, np.random.default_rng(0))
    generators = np.array([[1, 0, 1], [0, 1, -1], [1, 1, 1], [1, -1, 0]]) * [1, 1, thickness] @ turn
    for body in Zonotope(np.zeros(3), generators.T), V(signs(4) @ generators):
        tip = np.array([3, 1, thickness]) @ turn
        assert body.contains([tip, tip + 1e-7 * turn[0]]).tolist() == [True, False]
        cut = body & H([turn[1]], [2])
        assert cut.support(turn[0]) == pytest.approx(3, rel=1e-11)


def test_the_facets_of_a_flat_hull_with_a_tiny_axis_convert_back():
    body = V([[0.25, 0, -3e-16], [0.25, 1.25, -2e-16], [0.25, -0.75, 2e-16], [0.25, -0.75, -2e-16]])
    assert H(*body.halfspaces()).support([[0, 1, 0], [0, -1, 0]]) == pytest.approx([1.25, 0.75])


@pytest.mark.parametrize("rank", [2, 3])
def test_an_axis_with_a_tiny_range_about_a_large_value(rank):
    generators = np.array([[1, 0, 1], [3e-13, -1e-13, 2e-13 + (rank - 2) * 1e-13], [0, 1, 1]])
    zonotope = Zonotope([0, 0.25, 0], generators)
    for body in zonotope, V(zonotope.vertices()):
        cut = body & H([[1, 0, 0]], [1.5])
        assert cut.support([[-1, 0, 0], [0, 0, 1], [1, 0, -1]]) == pytest.approx(
            [2, 2, 2], rel=1e-9
        )


def test_a_slope_of_rounding_keeps_its_share_of_a_distant_offset():
    body = H([[-6e-15, 1], [1, 0], [-1, 0]], [5e5 - 6e-9, 1e6 + 1, 1 - 1e6])
    assert body.support([0, 1]) == pytest.approx(5e5, abs=5e-10, rel=0)
