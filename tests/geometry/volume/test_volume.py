"""Volumes and centroids against closed forms, shapely, SciPy and the laws of measure."""

import itertools
import math

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull

from polyop import Box, ComputationError, LimitError, Zonotope, work_limit
from tests.geometry.catalogue import (
    H,
    V,
    assert_same_rows,
    birkhoff,
    permutohedron,
    plus_minus,
    random_polytope,
    rotation,
    seeds,
    signs,
    tangent_halfspaces,
)


def close(value):
    return pytest.approx(value, rel=1e-11, abs=0)


@pytest.mark.parametrize("dim", [1, 2, 3, 5, 8, 10])
def test_cubes_and_cross_polytopes(dim):
    turn = rotation(dim, np.random.default_rng(dim))
    for cube in H(plus_minus(turn), np.ones(2 * dim)), V(signs(dim) @ turn):
        assert cube.volume() == close(2**dim)
        assert (len(cube.vertices()), len(cube.halfspaces().A)) == (2**dim, 2 * dim)
    for cross in V(plus_minus(turn)), H(signs(dim) @ turn, np.ones(2**dim)):
        assert cross.volume() == close(2**dim / math.factorial(dim))
        assert (len(cross.vertices()), len(cross.halfspaces().A)) == (2 * dim, 2**dim)


def test_a_parallelotope_needs_no_vertices():
    rng = np.random.default_rng(0)
    matrix, upper, lower = rng.normal(size=(60, 60)), rng.uniform(1, 2, 60), rng.uniform(-3, 0, 60)
    body = H(plus_minus(matrix), np.append(upper, -lower))
    assert body.volume() == close(np.prod(upper - lower) / abs(np.linalg.det(matrix)))
    assert matrix @ body.centroid() == pytest.approx((upper + lower) / 2)


@pytest.mark.parametrize("dim", [4, 6, 9])
@pytest.mark.parametrize("tilt", [1.0, 1e-4, 1e-7, 1e-10])
def test_a_cube_with_a_roof_of_nearly_parallel_facets(dim, tilt):
    """A simple polytope whose determinants are ill-conditioned: z <= 2 - tilt * abs(x)."""
    roof = np.zeros((2, dim))
    roof[:, 0], roof[:, -1] = [tilt, -tilt], 1
    body = Box([-1] * (dim - 1) + [0], [1] * (dim - 1) + [3]) & H(roof, [2, 2])
    turned = rotation(dim, np.random.default_rng(dim)) @ body
    assert turned.volume() == close(2 ** (dim - 1) * (2 - tilt / 2))


def test_a_product_of_simplices_with_countless_faces():
    simplex = H([*-np.eye(15), np.ones(15)], [0] * 15 + [1])
    assert simplex.product(simplex).volume() == close(math.factorial(15) ** -2)


@pytest.mark.parametrize("dim", [1, 2, 7, 40, 100])
def test_simplices(dim):
    corners = np.vstack([np.zeros(dim), np.eye(dim)])
    for simplex in V(corners), H([*-np.eye(dim), np.ones(dim)], [0] * dim + [1]):
        assert simplex.volume() == close(1 / math.factorial(dim))
        assert simplex.centroid() == pytest.approx(np.full(dim, 1 / (dim + 1)))
    flat = V(np.eye(dim + 1))
    assert flat.volume(relative=True) == close(math.sqrt(dim + 1) / math.factorial(dim))


@pytest.mark.parametrize(("n", "simplices"), [(2, 1), (3, 3), (4, 352), (5, 4718075)])
def test_birkhoff_polytopes(n, simplices):
    """The counts of unit simplices are Chan and Robbins's."""
    body, dim = birkhoff(n), (n - 1) ** 2
    assert (body.dim, len(body.vertices())) == (dim, math.factorial(n))
    assert body.volume(relative=True) == close(simplices * n ** (n - 1) / math.factorial(dim))


@pytest.mark.parametrize("n", [3, 4, 5, 6, 7])
def test_permutohedra(n):
    points = list(itertools.permutations(range(1, n + 1)))
    pairs = np.array([a - b for a, b in itertools.combinations(np.eye(n), 2)])
    zonotope = Zonotope(np.full(n, (n + 1) / 2), pairs.T / 2)
    for body in (permutohedron(n), V(points), zonotope):
        assert body.volume(relative=True) == close(n ** (n - 2) * math.sqrt(n))
        assert len(body.halfspaces().A) == 2**n - 2
        assert_same_rows(body.vertices(), points, atol=1e-11)


@pytest.mark.parametrize(("dim", "level", "eulerian"), [(4, 2, 11), (7, 4, 2416), (9, 3, 14608)])
def test_slabs_of_a_cube(dim, level, eulerian):
    slab = Box([0] * dim, [1] * dim) & H(plus_minus(np.ones((1, dim))), [level, 1 - level])
    assert slab.volume() == close(eulerian / math.factorial(dim))


@pytest.mark.parametrize(("dim", "count"), [(2, 5000), (3, 5000), (4, 800), (6, 150), (8, 30)])
def test_hulls_of_random_points(dim, count):
    points = np.random.default_rng(dim).normal(size=(count, dim))
    for cloud in points, points / np.linalg.norm(points, axis=1, keepdims=True):
        peer, body = ConvexHull(cloud), V(cloud)
        assert body.volume() == close(peer.volume)
        assert len(body.halfspaces().A) == len(peer.simplices)
        assert_same_rows(body.vertices(), cloud[peer.vertices], atol=0)


@pytest.mark.parametrize(("dim", "count"), [(1, 4), (2, 9), (3, 4), (4, 6), (4, 11), (7, 12)])
def test_zonotopes(dim, count):
    generators = np.random.default_rng(count).integers(-2, 3, (dim, count))
    minors = sum(abs(np.linalg.det(g)) for g in itertools.combinations(generators.T, dim))
    body = Zonotope(np.ones(dim), generators)
    assert body.volume() == close(2**dim * minors)
    if dim < 7:
        assert V(signs(count) @ generators.T).volume() == close(2**dim * minors)
        assert H(*body.halfspaces()).volume() == close(2**dim * minors)


@pytest.mark.parametrize("seed", seeds(10))
def test_polygons_against_shapely(seed):
    rng = np.random.default_rng(seed)
    clouds = rng.normal(size=(2, 8, 2)) if seed % 2 else rng.integers(-3, 4, (2, 8, 2))
    first, second = map(V, clouds)
    one, other = (shapely.MultiPoint(cloud).convex_hull for cloud in clouds)
    assert first.centroid() == pytest.approx(one.centroid.coords[0])
    assert (first & second).volume() == close((one & other).area)
    sums = shapely.MultiPoint((clouds[0][:, None] + clouds[1]).reshape(-1, 2)).convex_hull
    assert (first + second).volume() == close(sums.area)
    points = rng.normal(size=(200, 2))
    assert (first.contains(points) == shapely.contains_xy(one, points)).all()


@pytest.mark.parametrize("seed", seeds(12))
def test_laws(seed):
    rng = np.random.default_rng(seed)
    dim = 2 + seed % 5
    body = random_polytope(dim, rng)
    volume, centroid = body.volume(), body.centroid()
    again = H(*V(body.vertices()).halfspaces())
    assert_same_rows(again.vertices(), body.vertices(), atol=1e-9)
    assert again.volume() == close(volume)
    matrix = rng.normal(size=(dim, dim)) * 10 ** rng.uniform(-8, 8, (dim, 1))
    assert (matrix @ body).volume() == close(abs(np.linalg.det(matrix)) * volume)
    lifted = rotation(dim + 2, rng)[:, :dim] @ body
    assert (lifted.volume(), lifted.volume(relative=True)) == (0, close(volume))
    # A cut through a vertex is the harder one.
    normal = rng.normal(size=dim)
    for level in normal @ centroid, np.sort(body.vertices() @ normal)[dim // 2]:
        halves = body & H([normal], [level]), body & H([-normal], [-level])
        assert sum(half.volume() for half in halves) == close(volume)
        moment = sum(half.volume() * half.centroid() for half in halves)
        assert moment / volume == pytest.approx(centroid, abs=1e-11)


def test_the_volume_does_not_depend_on_the_threads(monkeypatch):
    A = plus_minus(
        np.vstack([np.eye(8), np.eye(8) + 0.3 * np.random.default_rng(0).normal(size=(8, 8))])
    )
    volumes = set()
    for threads in "1", "3":
        monkeypatch.setenv("POLYOP_THREADS", threads)
        volumes.add(H(A, np.ones(32)).volume())
    assert len(volumes) == 1


@pytest.mark.parametrize("width", [1e-5, 1e5])
def test_a_volume_beyond_a_float_has_a_logarithm(width):
    bodies = Box([0] * 100, [width] * 100), Zonotope([0] * 100, width / 2 * np.eye(100))
    for body in bodies:
        assert body.log_volume() == close(100 * math.log(width))
        with pytest.raises(ComputationError, match="log_volume"):
            body.volume()


def test_too_much_work_is_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(LimitError, match="estimate_volume"):
        Zonotope(np.zeros(20), rng.normal(size=(20, 60))).volume()
    with pytest.raises(LimitError, match="limit"):
        Box([0] * 40, [1] * 40).vertices()
    body = H(*tangent_halfspaces(40, 7, rng))
    with work_limit(1e-5), pytest.raises(LimitError, match="estimate_volume"):
        body.volume()
    assert len(body.vertices()) > 1000
    with work_limit(1e-5), pytest.raises(LimitError, match="estimate_volume"):
        body.volume()
    assert body.volume() > 0


@pytest.mark.parametrize(("dim", "digits", "seed"), [(5, 10, 37), (6, 9, 6)])
def test_a_symmetric_set_of_rounded_points(dim, digits, seed):
    corners = (signs(dim) @ rotation(dim, np.random.default_rng(seed))).round(digits)
    assert V(corners).volume() == pytest.approx(2**dim, rel=dim**1.5 * 10.0**-digits)


def cyclic(count):
    return np.linspace(-1, 1, count)[:, None] ** np.arange(1, 5)


def test_a_product_is_measured_by_its_factors():
    left, right = V(cyclic(7)), V(np.random.default_rng(0).normal(size=(9, 3)))
    pairs = [[*p, *q] for p in left.vertices() for q in right.vertices()]
    axes, turn = [6, 0, 4, 1, 2, 5, 3], rotation(7, np.random.default_rng(0))
    volume = ConvexHull(left.vertices()).volume * ConvexHull(right.vertices()).volume
    centroid = np.append(left.centroid(), right.centroid())[axes]
    A, b, _, _ = left.product(right).halfspaces()
    for body in V(np.array(pairs)[:, axes]), H(A[:, axes], b):
        assert body.volume() == close(volume)
        assert not body._representation.is_converted
        assert body.centroid() == pytest.approx(centroid, abs=1e-12)
        turned = turn @ body
        assert turned.volume() == close(volume)
        assert turned.centroid() == pytest.approx(turn @ centroid, abs=1e-12)


def test_points_that_are_independent_only_in_pairs_are_no_product():
    even = signs(6)[signs(6).prod(axis=1) > 0]
    assert V(even).volume() == close(2**6 * (1 - 2**5 / math.factorial(6)))
    assert V(signs(6)[:-1]).volume() == close(2**6 * (1 - 1 / math.factorial(6)))
    assert V([*even, *even]).volume() == close(V(even).volume())


def test_a_box_cut_by_a_plane_in_many_dimensions():
    normal, dim = np.random.default_rng(0).integers(50, 150, 11), 11
    corners = (signs(dim) + 1) // 2
    terms = [(-1) ** int(x.sum()) * max(0, 501 - int(normal @ x)) ** dim for x in corners]
    truth = sum(terms) / (math.factorial(dim) * math.prod(normal.tolist()))
    assert (Box([0] * dim, [1] * dim) & H([normal], [501])).volume() == close(truth)


def test_a_cut_zonotope_takes_its_vertices_from_its_generators():
    rng = np.random.default_rng(0)
    zonotope, normal = Zonotope(np.ones(5), rng.normal(size=(5, 9))), rng.normal(size=5)
    half = zonotope & H([normal], [normal.sum()])
    assert half._representation.form.source
    assert half.volume() == close(zonotope.volume() / 2)
    quarters = [half & H([sign * np.eye(5)[0]], [sign]) for sign in (1, -1)]
    assert sum(part.volume() for part in quarters) == close(zonotope.volume() / 2)
    assert_same_rows(quarters[0].vertices(), H(*quarters[0].halfspaces()).vertices(), atol=1e-10)
    tip = zonotope & H([-normal], [-zonotope.support(normal)])
    assert (tip.dim, (zonotope & Box([99] * 5, [100] * 5)).volume()) == (0, 0)


@pytest.mark.usefixtures("long_way")
@pytest.mark.parametrize("seed", seeds(8))
def test_the_descent_against_scipy(seed):
    """Faces of over 64 vertices take several words, which are renumbered on the way down."""
    rng = np.random.default_rng(seed)
    dim = 4 + seed % 2
    base = np.unique(rng.integers(-3, 4, (600, dim - 1)), axis=0)
    base = base / np.linalg.norm(base, axis=1, keepdims=True).clip(1) if seed % 4 < 2 else base
    points = np.vstack([np.c_[base[::3], np.zeros(len(base[::3]))], rng.integers(1, 3, (3, dim))])
    body, truth = V(points), ConvexHull(points)
    assert body.volume() == close(truth.volume)
    # Unless joggled, Qhull's simplices can overlap within a facet.
    inner, truth = points.mean(axis=0), ConvexHull(points, qhull_options="QJ")
    cones = np.abs(np.linalg.det(points[truth.simplices] - inner))
    centres = (points[truth.simplices].sum(axis=1) + inner) / (dim + 1)
    assert body.centroid() == pytest.approx(cones @ centres / cones.sum(), abs=1e-10)
