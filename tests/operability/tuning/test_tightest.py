import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from polyop import (
    Box,
    ComputationError,
    InputError,
    LimitError,
    Polytope,
    Problem,
    Zonotope,
    aois,
    is_operable,
    tightest_box,
)
from polyop.operability._tuning import _joint, _joint_kernels, _tightest
from tests.operability.plants import AISS, FAMILIES, cube, linprog_alpha, random_plant, two_by_one
from tests.published import CASES, published_problem


def least_sum(problem):
    """The joint LP over every vertex, dense and unscaled."""
    points, n = problem.eds.vertices(), problem.n_outputs
    alpha = max(linprog_alpha(problem, d) for d in points)
    A, b = problem.ais.halfspaces().as_inequalities()
    room = np.tile(-np.eye(2 * n + len(b), 2 * n), (len(points), 1))
    inputs = np.kron(np.eye(len(points)), np.vstack([-problem.G, problem.G, A]))
    offsets = problem.y_ss - problem.target - problem.G @ problem.u_ss
    drifts = offsets + (points - problem.d_ss) @ problem.Gd.T
    weights = np.tile(np.where(np.isinf(problem.weights), 0, problem.weights), 2)
    return linprog(
        np.append(weights, np.zeros(inputs.shape[1])),
        np.hstack([room, inputs]),
        np.concatenate([np.concatenate([drift, -drift, b]) for drift in drifts]),
        bounds=[(0, alpha / w) for w in np.tile(problem.weights, 2)]
        + [(None, None)] * inputs.shape[1],
    ).fun


def weighted_sum(problem, box):
    return box.widths @ np.where(np.isinf(problem.weights), 0, problem.weights)


def assert_is_tightest(problem):
    box, outer = tightest_box(problem), aois(problem).box
    assert (outer.lower <= box.lower).all()
    assert (box.upper <= outer.upper).all()
    assert box.contains(problem.target)
    assert is_operable(problem.replace(dos=box))
    assert weighted_sum(problem, box) == pytest.approx(least_sum(problem), rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("name", CASES)
def test_published_cases(name):
    assert_is_tightest(published_problem(name))


@pytest.mark.parametrize("family", FAMILIES)
def test_families(family):
    for seed in range(4):
        assert_is_tightest(random_plant(family, seed))


@pytest.mark.parametrize("family", FAMILIES)
def test_adding_the_vertices_in_batches_finds_the_same_sum(family, monkeypatch):
    monkeypatch.setattr(_tightest, "_BATCH", 2)
    assert_is_tightest(random_plant(family, 1, (7, 4, 5)).replace(target=np.linspace(-1, 1, 7)))


@pytest.mark.parametrize(
    "changes",
    [
        {"ais": cube(3) & Polytope.from_halfspaces([[1, 1, 1]], [0.2])},
        {"ais": Zonotope([0.1, 0, 0], [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]])},
        {"eds": Polytope.from_vertices([[1, 2], [0, 1], [2, -1]])},
        {"ais": Box([-9] * 3, [9] * 3), "weights": [1, np.inf, 3, 0.2, 1]},
    ],
)
def test_other_sets_and_a_set_point(changes):
    assert_is_tightest(random_plant("dense", 2, (5, 3, 2)).replace(**changes))


def test_units_do_not_matter():
    for seed in range(10):
        plain, rng = random_plant("dense", seed, (6, 4, 3)), np.random.default_rng(seed)
        y, u = 10 ** rng.uniform(-6, 6, (6, 1)), 10 ** rng.uniform(-6, 6, 4)
        scaled = plain.replace(
            G=y * plain.G / u, Gd=y * plain.Gd, ais=Box(-u, u), weights=1 / y[:, 0]
        )
        expected = weighted_sum(plain, tightest_box(plain))
        assert weighted_sum(scaled, tightest_box(scaled)) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_limits_that_stand_for_no_limit_cost_no_digits(family):
    for seed in range(6):
        plant = random_plant(family, seed)
        lower = np.full(plant.n_inputs, -1.0)
        wide, modest = (plant.replace(ais=Box(lower, -far * lower)) for far in (1e15, 1e4))
        assert weighted_sum(wide, tightest_box(wide)) == pytest.approx(least_sum(modest), abs=1e-7)


def test_a_one_sided_disturbance_needs_room_on_one_side():
    problem = Problem(G=[[1], [0]], Gd=[[3], [0]], ais=cube(1), eds=Box([0], [1]))
    box = tightest_box(problem)
    assert_allclose([box.lower, box.upper], [[0, 0], [2, 0]], atol=0)
    assert tightest_box(problem.replace(Gd=None, eds=None)).dim == 0


def test_rounding_does_not_exclude_an_output_that_never_moves():
    plant = Problem(G=[[1], [0]], Gd=[[9], [0]], ais=cube(1), eds=cube(1))
    for target in np.random.default_rng(0).normal(size=30):
        box = tightest_box(plant.replace(target=[0, target]))
        assert box.lower[1] <= 0 <= box.upper[1]


@pytest.fixture
def no_decimals(monkeypatch):
    monkeypatch.setattr(_tightest, "solve_precisely", lambda *_: None)


@pytest.mark.parametrize("shape", [(200, 1, 1), (80, 3, 2), (30, 15, 3), (4, 12, 3)])
def test_floats_suffice_for_large_plants(shape, no_decimals):
    plant = random_plant("dense", 0, shape)
    assert_is_tightest(plant.replace(Gd=5 * plant.Gd))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_rebuild_after_every_pivot_changes_nothing(family, monkeypatch, no_decimals):
    monkeypatch.setattr(_joint, "JOINT", [_joint.JOINT[0]._replace(growth=0.0)])
    monkeypatch.setattr(_joint, "_REBUILDS", 10_000)
    assert_is_tightest(random_plant(family, 2, (6, 3, 2)))


@pytest.mark.parametrize("ais", AISS)
@pytest.mark.parametrize("decimals", [False, True])
def test_floats_and_decimals_each_solve_every_kind_of_ais(ais, decimals, monkeypatch):
    unused = "solve_jointly" if decimals else "solve_precisely"
    monkeypatch.setattr(_tightest, unused, lambda *_: None)
    assert_is_tightest(random_plant("dense", 3, (4, 3, 2)).replace(ais=AISS[ais]()))


@pytest.mark.parametrize(
    ("part", "factor"), [("room", 1 - 1e-8), ("room", 1 + 1e-8), ("duals", 0), ("room", np.nan)]
)
def test_a_flawed_solution_is_an_error(part, factor, monkeypatch, no_decimals):
    certify = _joint._certify

    def flawed(lp, room, variables, duals, margin):
        given = {"room": room, "variables": variables, "duals": duals}
        return certify(lp, **given | {part: factor * given[part]}, margin=margin)

    monkeypatch.setattr(_joint, "_certify", flawed)
    with pytest.raises(ComputationError, match="failed its check"):
        tightest_box(random_plant("dense", 0, (6, 3, 2)))


def test_a_simplex_that_never_ends_is_given_up(monkeypatch):
    monkeypatch.setattr(_joint_kernels, "advance", lambda *_: _joint_kernels.UNFINISHED)
    assert_is_tightest(random_plant("dense", 0, (4, 2, 2)))


def test_an_alpha_of_zero_needs_no_time():
    assert tightest_box(two_by_one(Gd=[[0], [0]]), time_limit=0).dim == 0


def test_limits():
    with pytest.raises(LimitError, match="time_limit"):
        tightest_box(two_by_one(), time_limit=0)
    with pytest.raises(LimitError, match="max_vertices"):
        tightest_box(two_by_one(), max_vertices=1)
    with pytest.raises(InputError, match="time_limit must be"):
        tightest_box(two_by_one(), time_limit=np.nan)


def test_an_output_that_never_moves_stays_inside_despite_an_off_centre_target():
    for seed in range(40):
        rng, plant = np.random.default_rng(seed), random_plant("dense", seed, (3, 2, 1))
        still = [[0], [1], [1]]
        problem = plant.replace(G=still * plant.G, Gd=still * plant.Gd, target=rng.normal(size=3))
        problem = problem.replace(weights=rng.uniform(0.3, 3, 3))
        for box in (tightest_box(problem), aois(problem).box):
            assert box.lower[0] <= 0 <= box.upper[0]
            assert is_operable(problem.replace(dos=box))
