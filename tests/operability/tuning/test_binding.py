import numpy as np
import pytest
from numpy.testing import assert_allclose

import legacy_iterative
from polyop import Box, LimitError, Polytope, Problem, Zonotope, aois, load_example
from polyop.operability._tuning import _binding
from tests.operability.plants import FAMILIES, cube, linprog_alpha, random_plant, two_by_one

STEP = 1e-5


def alpha(problem, A, b):
    moved = problem.replace(ais=Polytope.from_halfspaces(A, b))
    return max(linprog_alpha(moved, d) for d in problem.eds.vertices())


def assert_matches_differences(problem, A, b, rate=alpha):
    found, base = aois(problem).binding_limits, rate(problem, A, b)
    listed = {(*limit.normal, limit.bound): limit for limit in found.limits}
    for row, step in enumerate(STEP * np.eye(len(b))):
        limit = listed.pop((*A[row], b[row]), None)
        gain, loss = base - rate(problem, A, b + step), rate(problem, A, b - step) - base
        reported = (0, 0) if limit is None else (limit.gain, limit.loss)
        assert_allclose(reported, (gain / STEP, loss / STEP), atol=1e-5)
    assert not listed
    for j, gain in enumerate(found.input_gains):
        step = STEP * np.abs(A[:, j]) * (np.count_nonzero(A, axis=1) == 1)
        assert gain == pytest.approx((base - rate(problem, A, b + step)) / STEP, abs=1e-5)
    return found


def box_alpha(problem, A, b):
    upper, lower = np.split(b, 2)
    return aois(problem.replace(ais=Box(-lower, upper))).alpha


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_rates_are_one_sided_derivatives(family, symmetric):
    count = 0
    for seed in range(20):
        problem = random_plant(family, seed)
        m = problem.n_inputs
        problem = problem.replace(ais=Box(np.full(m, -0.5), np.full(m, 0.5 if symmetric else 0.25)))
        if aois(problem).alpha > 0:
            A, b = problem.ais.halfspaces()[:2]
            count += len(assert_matches_differences(problem, A, b, box_alpha).limits)
    assert count > 10


def test_opposite_disturbances_tie_so_only_both_sides_gain():
    found = aois(Problem(G=[[2]], Gd=[[5]], ais=cube(1), eds=cube(1), weights=[3])).binding_limits
    assert [(limit.input, limit.side) for limit in found.limits] == [(0, "lower"), (0, "upper")]
    assert_allclose([(limit.gain, limit.loss) for limit in found.limits], [(0, 6), (0, 6)])
    assert_allclose(found.input_gains, [6])


def test_outputs_that_tie_at_one_disturbance_gain_nothing():
    found = aois(Problem(G=np.eye(2), ais=cube(2), target=[3, 3])).binding_limits
    assert_allclose([(limit.gain, limit.loss) for limit in found.limits], [(0, 1), (0, 1)])
    assert not found.input_gains.any()


def test_rows_of_a_polytope_against_linprog():
    A = np.vstack([2 * np.eye(3), -np.eye(3), [[1, 1, 1], [1, -2, 0]]])
    b = np.array([1, 1, 1, 0.4, 0.4, 0.4, 0.1, 0.3])
    coupled = 0
    for seed in range(3):
        problem = random_plant("dense", seed, (4, 3, 1)).replace(target=np.ones(4))
        found = assert_matches_differences(
            problem.replace(ais=Polytope.from_halfspaces(A, b)), A, b
        )
        coupled += sum(limit.side is None and limit.gain > 0 for limit in found.limits)
    assert coupled


def test_a_zonotope_binds_by_its_facets():
    ais = Zonotope([0, 0], [[0.1, 0, 0.1], [0, 0.1, 0.1]])
    problem = random_plant("dense", 1, (3, 2, 1)).replace(ais=ais, target=[1, 2, 0])
    assert assert_matches_differences(problem, *ais.halfspaces()[:2]).limits


def test_a_set_point_passes_its_cost_on():
    problem = Problem(
        G=[[1, 1], [0, 3]], ais=Box([0, 0], [1, 5]), target=[2, 0], weights=[np.inf, 1]
    )
    (limit,) = aois(problem).binding_limits.limits
    assert (limit.input, limit.side) == (0, "upper")
    assert (limit.gain, limit.loss) == pytest.approx((3, 3))


def test_a_stuck_input_cannot_be_narrowed():
    lower, upper = aois(Problem(G=[[2]], ais=Box([1], [1]))).binding_limits.limits
    assert (lower.gain, lower.loss, upper.gain, upper.loss) == (pytest.approx(2), np.inf, 0, np.inf)


def test_rates_follow_the_units():
    for seed in range(20):
        plain, rng = random_plant("dense", seed, (6, 4, 3)), np.random.default_rng(seed)
        y, u = 10 ** rng.uniform(-6, 6, (6, 1)), 10 ** rng.uniform(-6, 6, 4)
        scaled = plain.replace(
            G=y * plain.G / u, Gd=y * plain.Gd, ais=Box(-u, u), weights=1 / y[:, 0]
        )
        expected = aois(plain).binding_limits.input_gains
        assert_allclose(aois(scaled).binding_limits.input_gains * u, expected, rtol=1e-7)


def test_every_method_gives_the_same_rates():
    problem = two_by_one(ais=Box([-0.05], [0.05]))
    for result in (aois(problem), aois(problem, "geometric"), legacy_iterative.aois(problem)):
        assert_allclose(result.binding_limits.input_gains, [1.41])


def test_nothing_binds_when_the_inputs_have_room():
    for problem in (two_by_one(), two_by_one(Gd=[[1.41], [0.66]])):
        found = aois(problem).binding_limits
        assert (found.limits, found.input_gains.tolist()) == ((), [0])


def test_too_many_ties_are_refused(monkeypatch):
    monkeypatch.setattr(_binding, "_MOST_PROGRAMS", 1)
    with pytest.raises(LimitError, match="tie in"):
        _ = aois(load_example("sheet-forming")).binding_limits
