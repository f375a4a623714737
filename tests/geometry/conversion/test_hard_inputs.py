"""Vertices and facets, on inputs of the kinds that other libraries get wrong."""

import math

import numpy as np
import pytest
import scipy.spatial

from polyop import Box, LimitError, Zonotope
from tests.geometry.catalogue import (
    H,
    V,
    assert_same_rows,
    counts,
    cut_box,
    plus_minus,
    rotation,
    seeds,
    signs,
    tangent_halfspaces,
)


def test_vertices_that_nearly_coincide():
    half, root = 0.49999999999999994, 0.8660254037844387
    A = [[half, root], [root, -half], [0, -1], [1, 0], [0, 1], [-1, 0]]
    body = H(A, [1.3660253171818983, 0.36602545378443874, 1, 1, 1, 1])
    assert body.is_bounded
    assert 4 <= len(body.vertices()) <= 6
    assert body.volume() == pytest.approx(2.845299577090791, rel=1e-12)


@pytest.mark.parametrize("dim", [2, 4, 6])
@pytest.mark.parametrize("size", [1e-5, 1e-8, 1e-10, 1e-11, 1e-12, 1e-13, 1e-15])
def test_a_degenerate_polytope_that_is_slightly_disturbed(dim, size):
    """Every size of disturbance, on either side of every tolerance."""
    rng = np.random.default_rng(dim)
    noisy = signs(dim) + size * rng.uniform(-1, 1, (2**dim, dim))
    error = 2 * dim**2 * size + 1e-11
    assert V(noisy).volume() == pytest.approx(2**dim, rel=error)
    assert len(V(noisy).vertices()) == 2**dim
    if dim < 6:
        cross = H(noisy, np.ones(2**dim))
        assert cross.volume() == pytest.approx(2**dim / math.factorial(dim), rel=error)
        assert len(cross.halfspaces().A) == 2**dim


@pytest.mark.parametrize("dim", [2, 3, 4, 6])
def test_a_lattice_has_only_the_facets_of_its_cube(dim):
    side = {2: 30, 3: 8, 4: 4, 6: 3}[dim]
    grid = np.indices([side] * dim).reshape(dim, -1).T / (side - 1)
    for points in grid, grid @ rotation(dim, np.random.default_rng(0)):
        assert counts(V(points)) == (2**dim, 2 * dim)
        assert V(points).volume() == pytest.approx(1, rel=1e-12)


def test_a_redundant_row_through_a_vertex():
    body = H([[-1, 0], [0, -1], [1, 0], [0, 1], [-0.2, -0.8], [0.6, 0.4]], [0, 0, 1, 1, 0, 0.6])
    assert body.volume() == pytest.approx(2 / 3, rel=1e-12)
    assert counts(body) == (4, 4)
    assert_same_rows(body.vertices(), [[0, 0], [0, 1], [1 / 3, 1], [1, 0]])


@pytest.mark.parametrize("seed", seeds(3))
def test_crowds_of_repeated_and_distant_rows(seed):
    rng = np.random.default_rng(seed)
    A, b = tangent_halfspaces(20, 3, rng)
    clean = H(A, b) & Box([-3] * 3, [3] * 3)
    far, _ = tangent_halfspaces(50, 3, rng)
    crowd = H(np.vstack([np.tile(A[0], (3000, 1)), far]), [1] * 3000 + [*10.0 ** np.arange(1, 51)])
    assert counts(crowd & clean) == counts(clean)
    assert (crowd & clean).volume() == pytest.approx(clean.volume(), rel=1e-12)


@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-7, 1e-9, 1e-13, 0])
@pytest.mark.parametrize("seed", [15, 18])
def test_nearly_parallel_generators(seed, gap):
    rng, dim = np.random.default_rng(seed), 3 + seed % 2
    generators = rng.normal(size=(dim, dim + 1))
    twins = generators[:, :2] + gap * rng.normal(size=(dim, 2))
    body = Zonotope(np.zeros(dim), np.hstack([generators, twins]))
    directions = rng.normal(size=(500, dim))
    assert (directions @ body.vertices().T).max(axis=1) == pytest.approx(body.support(directions))
    assert V(body.vertices()).volume() == pytest.approx(body.volume(), rel=1e-9)
    if gap >= 1e-7:
        assert len(body.vertices()) == 2 * sum(math.comb(dim + 2, k) for k in range(dim))


@pytest.mark.parametrize("fault", ["error", "lost vertex"])
@pytest.mark.usefixtures("long_way")
def test_a_fault_in_qhull_falls_back(monkeypatch, fault):
    points = np.random.default_rng(0).normal(size=(500, 3))
    real = scipy.spatial.ConvexHull
    truth, calls = real(points), []

    def faulty(given, qhull_options):
        calls.append(qhull_options)
        if fault == "error":
            raise scipy.spatial.QhullError("precision")
        hidden = given.copy()
        hidden[truth.vertices[0]] = 0
        return real(hidden)

    monkeypatch.setattr(scipy.spatial, "ConvexHull", faulty)
    assert_same_rows(V(points).vertices(), points[truth.vertices], atol=0)
    assert V(points).volume() == pytest.approx(truth.volume, rel=1e-12)
    assert calls
    assert not any("QJ" in options for options in calls)


@pytest.mark.usefixtures("long_way")
def test_a_point_that_qhull_hides_far_from_the_outermost(monkeypatch):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(20_000, 3))
    points /= np.abs(points).max(axis=1, keepdims=True) * rng.uniform(1, 1.1, (20_000, 1))
    points[:9], real = [[0, 0, 1 + 1e-9], *signs(3)], scipy.spatial.ConvexHull

    def faulty(given, qhull_options):
        return real(np.vstack([given[1:2] / 2, given[1:]]), qhull_options=qhull_options)

    monkeypatch.setattr(scipy.spatial, "ConvexHull", faulty)
    assert_same_rows(V(points).vertices(), points[:9], atol=0)


def test_generators_that_are_all_but_one_nearly_parallel():
    generators = [
        [0.0, -0.2913576682832267, -0.26895540971928167, 0.056903138163504396, -0.2584090220630644],
        [5.0, 2.9012941780328805, 2.678221763452111, -0.5666332835436567, 2.57320217044527],
        [0.0, 0.5688334936340512, 0.5250979650342049, -0.11109531207438358, 0.5045075982130812],
    ]
    assert counts(Zonotope([0, 0, 0], generators)) == (22, 20)


@pytest.mark.parametrize("seed", seeds(6))
def test_the_powers_of_a_stable_matrix_as_generators(seed):
    rng, dim, count = np.random.default_rng(seed), 2 + seed % 3, 16
    axes, rates = rng.normal(size=(dim, dim)), np.append(0.9, rng.uniform(0.05, 0.6, dim - 1))
    generators = axes @ rates[:, None] ** np.arange(count)
    body, directions = Zonotope(np.zeros(dim), generators), rng.normal(size=(300, dim))
    vertices = body.vertices()
    assert len(vertices) <= 2 * sum(math.comb(count - 1, k) for k in range(dim))
    assert (directions @ vertices.T).max(axis=1) == pytest.approx(body.support(directions), 1e-11)
    # A sum of such powers changes sign fewer than `dim` times, and so do a vertex's weights.
    changes = np.abs(np.diff(signs(count))).sum(axis=1) // 2
    truth = signs(count)[changes < dim] @ generators.T
    assert scipy.spatial.KDTree(truth).query(vertices)[0].max() < 1e-9


@pytest.mark.parametrize(("count", "low", "high"), [(20, -1, 1), (16, 1, 16), (20, 0, 1)])
def test_the_rounded_facets_of_a_cyclic_polytope_convert_back(count, low, high):
    points = np.linspace(low, high, count)[:, None] ** np.arange(1, 9)
    facets, sizes = V(points).halfspaces(), np.abs(points).max(axis=0)
    assert len(facets.A) == count * math.comb(count - 4, 4) // (count - 4)
    assert_same_rows(H(*facets).vertices() / sizes, points / sizes, atol=1e-9)


def test_the_rounded_vertices_of_an_ordinary_polytope_convert_back():
    body = H(*cut_box(7, 30, 0))
    assert counts(V(body.vertices())) == counts(body)
    assert V(body.vertices()).volume() == pytest.approx(body.volume(), rel=1e-11)


@pytest.mark.parametrize("n", [10**13, 10**14, 7 * 10**14])
def test_a_slab_of_integers_that_is_thinner_than_rounding(n):
    body = H([[n, 3 * n + 1], [-n, -3 * n - 1], *plus_minus(np.eye(2))], [1, 0, 1, 1, 1, 1])
    assert counts(body) == (4, 4)
    assert body.volume() == pytest.approx(2 / (3 * n + 1), rel=1e-9, abs=0)
    assert body.contains(body.vertices()).all()


@pytest.mark.parametrize("seed", sorted({*seeds(10), 56, 77, 96, 118}))
def test_a_slab_of_integers_whose_centre_can_round_to_outside_it(seed):
    normal = np.random.default_rng(seed).integers(10**13, 10**14, 4)
    body = H([normal, -normal, *plus_minus(np.eye(3, 4))], [1, 0, 30, 30, 30, 0, 0, 0])
    assert body.volume() == pytest.approx(30**3 / normal[3], rel=1e-9, abs=0)


@pytest.mark.parametrize(("count", "dim"), [(100, 20), (3000, 9)])
def test_a_hopeless_conversion_is_refused_long_before_its_limit(count, dim):
    heard, body = [], V(np.random.default_rng(0).normal(size=(count, dim)))
    with pytest.raises(LimitError, match="work limit"):
        body.halfspaces(progress=lambda done, total: heard.append(done))
    assert len(heard) < 30  # Each chunk is a two-hundredth of the limit.


def test_a_half_prism_with_many_sides():
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    A = np.vstack([np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), [0, 0, 1]])
    body = H(A, np.ones(121))
    assert counts(body) == (120, 121)
    assert_same_rows(body.rays(), [[0, 0, -1]])
