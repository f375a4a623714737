"""Small jobs, each from arrays to the answer, beside pycddlib in floats, SciPy and shapely."""

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull, HalfspaceIntersection

from tests.geometry.catalogue import H, V, assert_same_rows, cut_box

cdd = pytest.importorskip("cdd")

SMALL = [(2, 10), (3, 20), (6, 30)]
TALL = [
    (2, 10),
    (4, 40),
    *(pytest.param(*x, marks=pytest.mark.heavy) for x in [(8, 200), (20, 400)]),
]


@pytest.fixture
def race(benchmark, versus):
    """Return `run(case, ours, **peers)`, which times them all and returns each one's answer."""

    def run(case, ours, group="everyday jobs", **peers):
        ours()  # Loading the kernels would leave time for only a few rounds.
        answer = benchmark(ours)
        rounds = 300 if benchmark.stats and benchmark.stats.stats.min < 3e-4 else 5
        for name, peer in peers.items():
            versus(case, name, peer, rounds=rounds, target=1, group=group)
        return answer, *(peer() for peer in peers.values())

    return run


def matrix(first, rest, kind):
    return cdd.matrix_from_array(np.column_stack([first, rest]).tolist(), rep_type=kind)


def cdd_vertices(A, b):
    polyhedron = cdd.polyhedron_from_matrix(matrix(b, -A, cdd.RepType.INEQUALITY))
    return np.array(cdd.copy_generators(polyhedron).array)[:, 1:]


def cdd_facets(points):
    given = matrix(np.ones(len(points)), points, cdd.RepType.GENERATOR)
    return cdd.copy_inequalities(cdd.polyhedron_from_matrix(given)).array


def cdd_program(A, b, cost):
    rows = [*np.column_stack([b, -A]).tolist(), [0, *cost.tolist()]]
    program = cdd.linprog_from_array(rows, cdd.LPObjType.MAX)
    cdd.linprog_solve(program)
    return program


def scipy_vertices(A, b):
    """SciPy is told that the origin is inside."""
    return HalfspaceIntersection(np.column_stack([A, -b]), np.zeros(A.shape[1])).intersections


@pytest.mark.parametrize(("dim", "rows"), SMALL)
def test_vertices(race, dim, rows):
    A, b = cut_box(dim, rows, 0)
    ours, *others = race(
        f"vertices, {rows} x {dim}",
        lambda: H(A, b).vertices(),
        pycddlib=lambda: cdd_vertices(A, b),
        SciPy=lambda: scipy_vertices(A, b),
    )
    for theirs in others:
        assert_same_rows(ours, theirs, atol=1e-9)


@pytest.mark.parametrize(("dim", "count"), SMALL)
def test_halfspaces(race, dim, count):
    points = np.random.default_rng(0).normal(size=(count, dim))
    ours, listed, equations = race(
        f"halfspaces, {count} x {dim}",
        lambda: V(points).halfspaces(),
        pycddlib=lambda: cdd_facets(points),
        SciPy=lambda: ConvexHull(points).equations,
    )
    assert len(ours.b) == len(listed)
    assert_same_rows(np.column_stack([ours.A, -ours.b]), equations)


@pytest.mark.parametrize(("dim", "count"), SMALL)
def test_volume(race, dim, count):
    points = np.random.default_rng(0).normal(size=(count, dim))
    case = f"volume, {count} x {dim}"
    ours, theirs = race(case, lambda: V(points).volume(), SciPy=lambda: ConvexHull(points).volume)
    assert ours == pytest.approx(theirs, rel=1e-12)


@pytest.mark.parametrize(("dim", "rows"), TALL)
@pytest.mark.parametrize("empty", [False, True])
def test_is_empty(race, dim, rows, empty):
    (A, b), nothing = cut_box(dim, rows, 0), np.zeros(dim)
    if empty:
        A[-1], b[-1] = -A[0], -b[0] - 0.5
    ours, theirs = race(
        f"is_empty ({empty}), {rows} x {dim}",
        lambda: H(A, b).is_empty,
        pycddlib=lambda: cdd_program(A, b, nothing).status != cdd.LPStatusType.OPTIMAL,
    )
    assert ours == theirs == empty


@pytest.mark.parametrize(("dim", "rows"), TALL)
def test_support(race, dim, rows):
    (A, b), direction = cut_box(dim, rows, 0), np.random.default_rng(1).normal(size=dim)
    ours, theirs = race(
        f"support, {rows} x {dim}",
        lambda: H(A, b).support(direction),
        pycddlib=lambda: cdd_program(A, b, direction).obj_value,
    )
    assert ours == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize(("dim", "rows"), TALL)
def test_chebyshev_ball(race, dim, rows):
    (A, b), cost = cut_box(dim, rows, 0), np.eye(dim + 1)[-1]
    ours, theirs = race(
        f"chebyshev_ball, {rows} x {dim}",
        lambda: H(A, b).chebyshev_ball().radius,
        pycddlib=lambda: (
            cdd_program(np.column_stack([A, np.hypot.reduce(A, 1)]), b, cost).obj_value
        ),
    )
    assert ours == pytest.approx(theirs, rel=1e-9)


@pytest.mark.parametrize(("dim", "rows"), TALL)
def test_minimal_halfspaces(race, dim, rows):
    A, b = cut_box(dim, rows, 0)
    ours, redundant = race(
        f"minimal halfspaces, {rows} x {dim}",
        lambda: H(A, b).halfspaces(),
        pycddlib=lambda: cdd.redundant_rows(matrix(b, -A, cdd.RepType.INEQUALITY)),
    )
    assert (np.delete(A, list(redundant), axis=0) == ours.A).all()


@pytest.mark.parametrize("corners", [5, 10, 100, 200])
def test_the_overlap_of_two_polygons(race, corners):
    angles = np.sort(np.random.default_rng(0).uniform(0, 2 * np.pi, (2, corners)))
    first, second = np.stack([np.cos(angles), np.sin(angles)], axis=2)
    second += 0.3
    ours, theirs = race(
        f"overlap of two {corners}-gons",
        lambda: (V(first) & V(second)).volume(),
        group=None,
        shapely=lambda: shapely.Polygon(first).intersection(shapely.Polygon(second)).area,
    )
    assert ours == pytest.approx(theirs, rel=1e-11)
