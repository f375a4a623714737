"""Estimated volumes and samples against closed forms. `benchmarks` has the larger study."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import block_diag

from polyop import Box, ComputationError, InputError, LimitError, Zonotope, work_limit
from polyop.geometry._sampling import _chains, _walk
from tests.geometry.catalogue import SHAPES, H, V, birkhoff, plus_minus, rotation, signs

LOG2 = math.log(2)
#: Volumes of the Birkhoff polytopes in units of the least lattice simplex: OEIS A037302.
BIRKHOFF = {3: 3, 4: 352, 5: 4718075, 6: 14666561365176}


# Each family returns a set and the log of its volume in its own dimension.


def cube(dim, widths=1.0, units=1.0, shift=0.0):
    """A box of these half-widths, rotated, then scaled along the axes, then moved."""
    widths, units = np.ones(dim) * widths, np.ones(dim) * units
    A = plus_minus(rotation(dim, np.random.default_rng(dim)) / units)
    body = H(A, np.tile(widths, 2) + A @ np.full(dim, shift))
    return body, np.log(2 * widths * units).sum()


def crowded_cube(dim, copies):
    """Redundant rows push the analytic centre into a corner."""
    A = np.vstack([plus_minus(np.eye(dim)), np.tile(np.eye(dim)[:3], (copies, 1))])
    return H(A, np.ones(len(A))), dim * LOG2


def simplices(*dims):
    A = block_diag(*(np.vstack([-np.eye(dim), np.ones(dim)]) for dim in dims))
    return H(A, A.sum(axis=1) > 0), -sum(math.lgamma(dim + 1) for dim in dims)


def stochastic(n):
    dim = (n - 1) ** 2
    return birkhoff(n), math.log(BIRKHOFF[n] * n ** (n - 1) / math.factorial(dim))


def cross(dim):
    return V(plus_minus(np.eye(dim))), dim * LOG2 - math.lgamma(dim + 1)


def cross_by_facets(dim):
    return H(signs(dim), np.ones(2**dim)), cross(dim)[1]


def cube_by_points(dim, jitter=0.0):
    noise = np.random.default_rng(0).normal(size=(2**dim, dim))
    return V(signs(dim) + jitter * noise), dim * LOG2


def simplices_by_points(first, second):
    """A product of simplices, flat in two more dimensions."""
    points = [np.append(p, q) for p in np.eye(first + 1) for q in np.eye(second + 1)]
    return V(points), sum(math.log(n + 1) / 2 - math.lgamma(n + 1) for n in (first, second))


def crowded_hull(dim, copies):
    """Inner points, crowded at one vertex, skew the hull's frame."""
    crowd = 1e-4 * np.random.default_rng(0).dirichlet(np.ones(dim + 1), copies)[:, 1:]
    return V(np.vstack([np.zeros(dim), np.eye(dim), crowd])), -math.lgamma(dim + 1)


def permutohedron(n):
    """It is tiled by a parallelotope for each of the n ** (n - 2) trees on n nodes."""
    first, second = np.triu_indices(n, 1)
    return Zonotope(np.ones(n), (np.eye(n)[first] - np.eye(n)[second]).T / 2), (n - 1.5) * np.log(n)


def gaussian_zonotope(dim, count, decades=0.0):
    generators = np.random.default_rng(0).normal(size=(dim, count))
    body = Zonotope(np.zeros(dim), generators * np.logspace(0, -decades, count))
    return body, body.log_volume()


KNOWN = {
    "square": lambda: cube(2),
    "cube 10": lambda: cube(10),
    "cube 30": lambda: cube(30),
    "skinny cube 10": lambda: cube(10, widths=np.logspace(-4, 4, 10)),
    "badly scaled cube 10": lambda: cube(10, units=np.logspace(-8, 8, 10)),
    "distant cube 10": lambda: cube(10, shift=1e8),
    "crowded cube 6": lambda: crowded_cube(6, 300),
    "triangle": lambda: simplices(2),
    "simplex 10": lambda: simplices(10),
    "simplex 30": lambda: simplices(30),
    "simplices 5 x 5": lambda: simplices(5, 5),
    "Birkhoff 4": lambda: stochastic(4),
    "Birkhoff 6": lambda: stochastic(6),
    "cross 8 by facets": lambda: cross_by_facets(8),
    "cross 3 by points": lambda: cross(3),
    "cross 10 by points": lambda: cross(10),
    "cross 30 by points": lambda: cross(30),
    "cube 6 by points": lambda: cube_by_points(6),
    "jittered cube 6 by points": lambda: cube_by_points(6, 1e-6),
    "simplices 4 x 5 by points": lambda: simplices_by_points(4, 5),
    "crowded simplex 6 by points": lambda: crowded_hull(6, 200),
    "permutohedron 15": lambda: permutohedron(15),
    "zonotope 10, 25 generators": lambda: gaussian_zonotope(10, 25),
    "zonotope 30, 35 generators": lambda: gaussian_zonotope(30, 35),
    "zonotope 5, uneven generators": lambda: gaussian_zonotope(5, 20, decades=12),
}


@pytest.mark.parametrize("name", KNOWN)
def test_interval_covers_a_known_volume(name):
    body, log_volume = KNOWN[name]()
    found = body.estimate_volume(0, relative=True, error=0.1, confidence=0.999)
    assert found.log_lower < log_volume < found.log_upper
    assert found.lower < found.value < found.upper <= 1.1 * found.value
    assert "_skeleton" not in vars(body) or body.dim <= 4


@pytest.mark.parametrize("name", ["triangle", "cross 3 by points", "zonotope 5, uneven generators"])
def test_a_narrow_interval_shows_no_bias(name):
    body, log_volume = KNOWN[name]()
    found = body.estimate_volume(0, error=0.003, confidence=0.999)
    assert found.log_lower < log_volume < found.log_upper <= found.log_value + 0.003


def test_intervals_cover_as_often_as_they_say():
    body, log_volume = simplices(4)
    found = [body.estimate_volume(seed, confidence=0.8) for seed in range(150)]
    covered = sum(f.log_lower < log_volume < f.log_upper for f in found)
    assert stats.binomtest(covered, len(found), 0.8).pvalue > 0.001


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_agrees_with_volume(name, relative):
    body = SHAPES[name].build()
    volume = body.volume(relative=relative)
    found = body.estimate_volume(0, relative=relative, confidence=0.9999)
    if volume in (0, math.inf) or body.dim == 0:
        assert found.lower == float(found) == found.upper == volume
    else:
        assert found.lower < volume < found.upper


def test_closed_forms_are_not_sampled():
    for body in (
        Box([0, 0], [2, 3]),
        Zonotope([0, 0], [[1, 1], [0, 1.5]]),
        V([[0, 0], [4, 0], [0, 3]]),
    ):
        found = body.estimate_volume(error=1e-9)
        assert (found.lower, found.upper) == pytest.approx((6, 6), rel=2e-9)


def test_logarithms_outlive_the_range_of_a_float():
    body, log_volume = cube(5, units=1e-80)
    found = body.estimate_volume(0, confidence=0.999)
    assert found.log_lower < log_volume < found.log_upper
    assert "e-399" in repr(found)
    with pytest.raises(ComputationError, match="outside the range"):
        float(found)


def test_an_estimate_is_an_immutable_value():
    found = Box([0, 0], [2, 3]).estimate_volume(confidence=0.9)
    assert repr(found) == "<VolumeEstimate: 6, from 6 to 6 with 90% confidence>"
    assert repr(Box.empty(2).estimate_volume()) == "<VolumeEstimate: exactly 0>"
    assert pickle.loads(pickle.dumps(found)) == found
    with pytest.raises(AttributeError):
        found.log_value = 0.0


@pytest.mark.parametrize("name", ["simplex 10", "cross 10 by points", "zonotope 10, 25 generators"])
def test_only_the_seed_decides_the_result(name, monkeypatch):
    body = KNOWN[name]()[0]
    monkeypatch.setenv("POLYOP_THREADS", "1")
    estimate, points = body.estimate_volume(7), body.sample(100, 7)
    monkeypatch.setenv("POLYOP_THREADS", "3")
    if name.startswith("cross"):
        body.halfspaces()  # A kept conversion must not change the route.
    assert body.estimate_volume(np.random.default_rng(7)) == estimate != body.estimate_volume(8)
    assert np.array_equal(body.sample(100, 7), points)


@pytest.mark.parametrize(
    "bad",
    [
        *({"error": value} for value in (0, -0.1, 1, math.nan, "5%", None)),
        *({"confidence": value} for value in (0, 1, 95, math.nan)),
        *({"rng": value} for value in (-1, 0.5, "seed")),
    ],
    ids=str,
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(InputError, match=f"{next(iter(bad))} must be"):
        Box([0], [1]).estimate_volume(**bad)


@pytest.mark.parametrize("error", [1e-9, 1e-300, 5e-324])
@pytest.mark.parametrize("name", ["square", "permutohedron 15"])
def test_an_absurd_error_is_refused(name, error):
    with pytest.raises(LimitError, match="work_limit"):
        KNOWN[name]()[0].estimate_volume(0, relative=True, error=error)


def test_the_work_limit_applies():
    body = cube(10)[0]
    with pytest.raises(LimitError, match="sampling 1,000,000,000,000 points"):
        body.sample(10**12, 0)
    with work_limit(1e-6), pytest.raises(LimitError, match="dimension 10"):
        body.estimate_volume(0)


def test_long_work_comes_in_chunks_that_can_be_interrupted(monkeypatch):
    flights, walk = [], _walk.walk

    def interrupted(home, span, least, start, moves, *radii):
        flights.append(len(moves))
        if len(moves) > 1000:
            raise KeyboardInterrupt
        return walk(home, span, least, start, moves, *radii)

    monkeypatch.setenv("POLYOP_THREADS", "2")
    monkeypatch.setattr(_walk, "walk", interrupted)
    with pytest.raises(KeyboardInterrupt):
        cube(10)[0].sample(10**6, 0)
    assert sum(flights) < 10**5


def test_a_walk_spoiled_by_rounding_is_not_trusted(monkeypatch):
    monkeypatch.setattr(_walk, "walk", lambda *arguments: (np.zeros(16), 1, 16))
    with pytest.raises(ComputationError, match="rounding errors spoiled"):
        cube(3)[0].sample(10, 0)


def assert_follows(values, law):
    """Test every column against the law, with one chance in 1,000 of a false alarm in all."""
    columns = np.reshape(values, (len(values), -1)).T
    assert min(stats.kstest(column, law.cdf).pvalue for column in columns) > 0.001 / len(columns)


@pytest.mark.parametrize("dim", [2, 10, 30])
def test_a_simplex_is_sampled_uniformly(dim):
    points = simplices(dim)[0].sample(3000, 0)
    assert points.shape == (3000, dim)
    assert_follows(points, stats.beta(1, dim))
    assert_follows(points.sum(axis=1), stats.beta(dim, 1))


@pytest.mark.parametrize(
    "name", ["skinny cube 10", "badly scaled cube 10", "distant cube 10", "crowded cube 6"]
)
def test_a_hard_cube_is_sampled_uniformly(name):
    body = KNOWN[name]()[0]
    A, b = body.halfspaces()[:2]
    points = body.sample(3000, 0)
    shares = (b - points @ A.T) / (b + body.support(-A))
    assert body.contains(points).all()
    assert_follows(shares, stats.uniform())


@pytest.mark.parametrize("dim", [3, 30])
def test_a_hull_is_sampled_uniformly(dim):
    points = cross(dim)[0].sample(1000, 0)
    lengths = np.abs(points).sum(axis=1)
    assert lengths.max() < 1
    assert_follows(lengths, stats.beta(dim, 1))
    assert_follows(np.abs(points), stats.beta(1, dim))


def test_a_flat_hull_is_sampled_in_its_own_dimension():
    points = simplices_by_points(4, 4)[0].sample(2000, 0)
    assert points.reshape(-1, 5).sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert_follows(points, stats.beta(1, 4))


@pytest.mark.parametrize("hexagons", [1, 8])  # One is walked by its facets, and eight by pivots.
def test_a_zonotope_is_sampled_uniformly(hexagons):
    generators = np.kron(np.eye(hexagons), [[1, 0, 1], [0, 1, 1]])
    x, y = (Zonotope(np.full(2 * hexagons, 5), generators).sample(2000, 0) - 5).reshape(-1, 2).T
    sides = np.column_stack([x, y, x - y]) / 2
    assert_follows(np.abs(sides).max(axis=1), stats.beta(2, 1))
    # A hexagon's width halves from its middle to a side, which gives this distribution function.
    assert_follows((4 * np.abs(sides) - sides**2) / 3, stats.uniform())


def test_points_are_nearly_independent():
    sums = simplices(10)[0].sample(20_000, 0) @ np.column_stack([np.eye(10)[0], np.ones(10)])
    for column in sums.T:
        for lag in 1, _chains.CHAINS:  # Neighbours in the list, and in a chain.
            assert abs(np.corrcoef(column[lag:], column[:-lag])[0, 1]) < 0.04


@pytest.mark.parametrize("count", [0, 1, 65])
@pytest.mark.parametrize("name", [name for name, s in SHAPES.items() if 0 < s.measure < math.inf])
def test_every_shape_holds_its_sample(name, count):
    body = SHAPES[name].build()
    points = body.sample(count, 0)
    assert points.shape == (count, 3)
    assert body.contains(points).all()
