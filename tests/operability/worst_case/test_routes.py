import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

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
    worst_case,
)
from polyop.operability._geometric import Normals
from polyop.operability._worst_case import Search, _bounds, _branch_and_bound
from polyop.operability._worst_case._policy import Policy
from tests.operability.plants import AISS, FAMILIES, cube, linprog_alpha, random_plant, two_by_one
from tests.published import CASES, published_problem

METHODS = ("vertices", "geometric", "milp")


@pytest.fixture
def poor_guess(monkeypatch):
    """Leave it to the proofs to find the answer."""
    monkeypatch.setattr(Search, "starts", lambda self: self.support_points(-self.lp.effects[:1]))
    monkeypatch.setattr(Search, "climb", Search.evaluate)


def assert_attained(worst):
    p = worst.problem
    y = p.y_ss + p.G @ (worst.input - p.u_ss) + p.Gd @ (worst.disturbance - p.d_ss)
    assert (np.abs(y - p.target) <= worst.lower * (1 + 1e-9) / p.weights + 1e-9).all()
    assert worst.input in p.ais
    assert worst.disturbance in p.eds
    assert linprog_alpha(p, worst.disturbance) == pytest.approx(worst.lower, abs=1e-8)


def assert_matches_aois(problem, methods=METHODS):
    expected = aois(problem).alpha
    for method in methods:
        worst = worst_case(problem, method)
        assert (worst.method, worst.proven) == (method, True)
        assert worst.alpha == pytest.approx(expected, rel=1e-9, abs=0)
    return worst


def with_set_point(problem):
    weights = np.where(np.arange(problem.n_outputs) == 0, np.inf, 1)
    return problem.replace(
        weights=weights, ais=Zonotope(problem.u_ss, 30 * np.eye(problem.n_inputs))
    )


def budget(count):
    """Independent disturbances whose sum is limited."""
    return cube(count) & Polytope.from_halfspaces([np.ones(count), -np.ones(count)], [1.5, 0.5])


@pytest.mark.parametrize("name", CASES)
def test_published_cases(name):
    assert_attained(assert_matches_aois(published_problem(name), METHODS[:2]))


@pytest.mark.usefixtures("poor_guess")
@pytest.mark.parametrize("family", FAMILIES)
def test_every_method_matches_a_visit_to_every_vertex(family):
    for seed in range(8):
        rng, problem = np.random.default_rng(seed), random_plant(family, seed, (7, 3, 9))
        scale = 10 ** rng.uniform(-6, 6, (7, 1))
        lopsided = problem.replace(
            ais=Box(rng.uniform(-3, 0.5, 3), rng.uniform(0.5, 3, 3)),
            eds=Box(rng.uniform(-1, 0.2, 9), rng.uniform(0.2, 1, 9)),
            target=rng.normal(size=7),
        )
        assert_attained(assert_matches_aois(lopsided))
        assert_matches_aois(problem)
        assert_matches_aois(problem.replace(G=scale * problem.G, Gd=scale * problem.Gd))
        assert_matches_aois(problem.replace(ais=Box(-np.ones(3), np.full(3, 1e15))))


@pytest.mark.usefixtures("poor_guess")
@pytest.mark.parametrize("name", AISS)
def test_any_ais_and_any_eds(name):
    region = AISS[name]()
    assert_attained(assert_matches_aois(random_plant("dense", 0, (5, 3, 8)).replace(ais=region)))
    problem = random_plant("dense", 0, (5, 3, 3)).replace(eds=region)
    methods = METHODS[:2] if isinstance(region, Polytope) else METHODS
    assert_attained(assert_matches_aois(problem, methods))


@pytest.mark.usefixtures("poor_guess")
@pytest.mark.parametrize("method", METHODS)
def test_set_points(method):
    for seed in range(5):
        problem = with_set_point(random_plant("dense", seed, (6, 3, 9)))
        assert assert_matches_aois(problem, [method]).box.widths[0] == 0
    # The set-point fails at one vertex of 512, which is not the worst for the other output.
    Gd = [np.tile([-1.0, 1, 1], 3), np.ones(9)]
    eds = Box(np.full(9, -0.9), np.ones(9))
    problem = Problem(G=[[0], [1]], Gd=Gd, ais=Box([-8.9], [9]), eds=eds, weights=[1, np.inf])
    with pytest.raises(InputError, match=r"set-point y2 = 0 cannot be held .* d9 = 1:"):
        worst_case(problem, method)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_to_search_for(method):
    alone = Problem(G=[[1], [1]], ais=cube(1), target=[1, -0.5])
    assert worst_case(alone, method).alpha == pytest.approx(0.75)
    assert worst_case(alone.replace(Gd=[[0], [0]], eds=cube(1)), method).alpha == pytest.approx(
        0.75
    )
    ample = random_plant("dense", 0, (4, 6, 12)).replace(ais=Box(np.full(6, -99), np.full(6, 99)))
    assert worst_case(ample, method).upper == 0


@pytest.mark.parametrize("family", ["dense", "sparse"])
def test_two_routes_agree_on_a_trillion_vertices(family):
    problem = random_plant(family, 0, (15, 9, 40))
    worst = worst_case(problem)
    assert worst.method == "geometric"
    assert worst_case(problem, "milp").alpha == pytest.approx(worst.alpha, rel=1e-9)
    assert_attained(worst)


def test_a_hundred_disturbances_in_five_directions():
    rng, few = np.random.default_rng(0), random_plant("dense", 0, (9, 4, 5))
    shares = rng.dirichlet(np.ones(20), 5) * rng.choice([-1, 1], (5, 20))
    many = few.replace(Gd=(few.Gd[:, :, None] * shares).reshape(9, 100), eds=cube(100))
    assert worst_case(many).alpha == pytest.approx(aois(few).alpha, rel=1e-9)


def test_a_plant_too_large_for_the_normals():
    problem, calls = random_plant("dense", 0, (30, 15, 25)), []
    worst = worst_case(problem, progress=lambda *call: calls.append(call))
    assert worst.method == "milp"
    assert calls == sorted(calls)
    assert calls[-1][0] == calls[-1][1]
    assert_attained(worst)
    assert_matches_aois(random_plant("dense", 1, (30, 15, 13)), ["milp"])
    with pytest.raises(LimitError, match="candidate normals"):
        worst_case(problem, "geometric")


def test_polytopes_of_many_dimensions_are_not_converted():
    problem = random_plant("dense", 0, (4, 2, 40))
    points = np.random.default_rng(0).normal(size=(90, 40))
    worst = worst_case(problem.replace(eds=Polytope.from_vertices(points)))
    assert worst.alpha == pytest.approx(max(linprog_alpha(problem, d) for d in points), rel=1e-9)
    # With one input and one output, alpha is the excess of a support function over the input's.
    single = Problem(G=[[1]], Gd=problem.Gd[:1], ais=cube(1), eds=budget(40))
    pushes = budget(40).support(np.vstack([single.Gd, -single.Gd]))
    assert worst_case(single).alpha == pytest.approx(pushes.max() - 1, rel=1e-9)
    assert_attained(worst_case(problem.replace(eds=budget(40))))


@pytest.mark.usefixtures("poor_guess")
def test_the_support_function_stands_for_the_vertices(monkeypatch):
    monkeypatch.setattr("polyop.operability._model._vertices._LOW_DIM", 0)
    for seed in range(4):
        problem = random_plant("dense", seed, (7, 3, 6)).replace(eds=budget(6))
        assert_matches_aois(problem, ["geometric"])


@pytest.mark.usefixtures("poor_guess")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("change", [lambda problem: problem, with_set_point])
def test_out_of_time_the_bounds_are_honest(method, change):
    problem = change(random_plant("dense", 0, (9, 4, 30)))
    alpha, worst = worst_case(problem).alpha, worst_case(problem, method, time_limit=0)
    assert worst.lower <= alpha * (1 + 1e-12) <= worst.upper < np.inf
    assert not worst.proven
    assert_attained(worst)
    assert is_operable(problem.replace(dos=worst.box))
    assert "<= alpha <=" in repr(worst)
    with pytest.raises(ComputationError, match=f"between {worst.lower} and {worst.upper}"):
        _ = worst.alpha


def test_without_a_bound_the_box_has_no_limits(monkeypatch):
    monkeypatch.setattr(_bounds, "best_policy", lambda *_: Policy(np.zeros(4), np.zeros((4, 30))))
    worst = worst_case(with_set_point(random_plant("dense", 0, (9, 4, 30))), time_limit=0)
    assert worst.upper == np.inf
    assert np.isinf(worst.box.widths).all()


@pytest.mark.usefixtures("poor_guess")
def test_a_bad_policy_costs_only_time(monkeypatch):
    problem = random_plant("dense", 0, (6, 3, 9))
    gains = np.random.default_rng(0).normal(size=(3, 9)) / 5
    for policy in (Policy(np.zeros(3), 0 * gains), Policy(np.zeros(3), gains)):
        monkeypatch.setattr(_branch_and_bound, "widest_policy", lambda *_, policy=policy: policy)
        assert_matches_aois(problem, ["milp"])


def test_normals_that_disagree_with_the_lp_are_an_error(monkeypatch):
    cuts = Normals._cuts
    monkeypatch.setattr(Normals, "_cuts", lambda self, chunk, _: 2 * cuts(self, chunk, 0.0))
    with pytest.raises(ComputationError, match="but the LP at the same disturbance"):
        worst_case(two_by_one(), "geometric")


def test_bad_arguments():
    with pytest.raises(InputError, match="method must be 'auto' or"):
        worst_case(two_by_one(), "lp")
    for limit in (-1, np.nan, "1", True):
        with pytest.raises(InputError, match="time_limit must be"):
            worst_case(two_by_one(), time_limit=limit)
    with pytest.raises(InputError, match="Box or a Zonotope"):
        worst_case(published_problem("dryer"), "milp")
    with pytest.raises(InputError, match="must be a Problem"):
        worst_case("plant.toml")
    with pytest.raises(LimitError, match="use worst_case"):
        aois(random_plant("dense", 0, (3, 2, 21)))


def test_results_are_immutable_and_picklable():
    worst = pickle.loads(pickle.dumps(worst_case(two_by_one(target=[0.5, 0.5], weights=[1, 4]))))
    assert_array_equal(worst.disturbance, [-1])
    assert "alpha=1.31852" in repr(worst)
    with pytest.raises(ValueError, match="read-only"):
        worst.input[0] = 0
    with pytest.raises(AttributeError):
        worst.lower = 0
