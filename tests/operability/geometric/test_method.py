from math import comb

import highspy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from polyop import (
    Box,
    ComputationError,
    InputError,
    LimitError,
    Polytope,
    Problem,
    Zonotope,
    aois,
    work_limit,
)
from polyop.operability._geometric import Normals, _normals
from polyop.operability._lp import _simplex_kernels
from tests.operability.plants import (
    AISS,
    FAMILIES,
    assert_certified,
    cube,
    linprog_alpha,
    random_plant,
    two_by_one,
)
from tests.published import CASES, published_problem


def assert_matches_lp(problem):
    result, expected = aois(problem, "geometric"), aois(problem)
    assert_allclose(result.alphas, expected.alphas, rtol=0, atol=1e-9 * min(1, expected.alpha))
    assert_array_equal(result.disturbances, expected.disturbances)
    assert_certified(result)
    return result


@pytest.mark.parametrize("name", CASES)
def test_published_cases(name):
    problem = published_problem(name)
    result = assert_matches_lp(problem)
    n, m = problem.G.shape
    assert (result.method, result.iterations) == ("geometric", comb(n + m, n - 1))


@pytest.mark.parametrize("family", FAMILIES)
def test_random_plants(family):
    for seed in range(40):
        assert_matches_lp(random_plant(family, seed))


@pytest.mark.parametrize("shape", [(150, 2, 2), (3, 60, 3), (1, 4, 2), (4, 2, 14)])
def test_tall_plants_wide_plants_and_many_vertices(shape):
    assert_matches_lp(random_plant("dense", 0, shape))


def test_weights_target_nominal_values_and_set_points_match_linprog():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        u_ss, d_ss, y_ss = rng.normal(size=4), rng.normal(size=3), rng.normal(size=7)
        problem = random_plant("dense", seed, (7, 4, 3)).replace(
            ais=Box(u_ss - 16, u_ss + 9),
            eds=Box(d_ss - 1, d_ss + 0.5),
            u_ss=u_ss,
            d_ss=d_ss,
            y_ss=y_ss,
            target=y_ss + 0.1 * rng.normal(size=7),
            weights=[1, 2, np.inf, 0.5, 7, np.inf, 3],
        )
        result = assert_matches_lp(problem)
        expected = [linprog_alpha(problem, d) for d in result.disturbances]
        assert_allclose(result.alphas, expected, rtol=0, atol=1e-9)
        assert (result.contacts[:, 2] == problem.target[2]).all()


@pytest.mark.parametrize("name", AISS)
def test_any_bounded_ais_or_eds(name):
    for family in FAMILIES:
        assert_matches_lp(random_plant(family, 2, (5, 3, 3)).replace(ais=AISS[name]()))
        assert_matches_lp(random_plant(family, 2, (5, 3, 3)).replace(eds=AISS[name]()))


def test_sets_in_higher_dimensions():
    rng, problem = np.random.default_rng(0), random_plant("dense", 1, (8, 7, 13))
    budget = cube(7) & Polytope.from_halfspaces([np.ones(7), -np.ones(7)], [0.5, 0.1])
    for ais in (budget, Polytope.from_vertices(rng.normal(size=(12, 7)))):
        assert_matches_lp(problem.replace(ais=ais, eds=Box(np.zeros(13), np.arange(13) < 3)))
    signs = Zonotope(np.ones(13), rng.normal(size=(13, 14)))
    assert_matches_lp(random_plant("dense", 1, (3, 2, 13)).replace(eds=signs))


def test_no_disturbance():
    result = assert_matches_lp(Problem(G=[[1], [1]], ais=cube(1), target=[1, -0.5]))
    assert result.alpha == pytest.approx(0.75)


@pytest.mark.parametrize("inputs", [6, 10])
def test_alpha_is_exactly_zero_when_the_inputs_suffice(inputs):
    for seed in range(10):
        problem = random_plant("dense", seed, (6, inputs, 3))
        needed = np.abs(np.linalg.pinv(problem.G) @ problem.Gd).sum(axis=1)
        assert assert_matches_lp(problem.replace(ais=Box(-needed, needed))).alpha == 0


def test_a_small_alpha_is_not_rounded_to_zero():
    problem = Problem(G=[[1]], Gd=[[1 + 2**-33]], ais=cube(1), eds=cube(1))
    assert aois(problem, "geometric").alpha == pytest.approx(2**-33, rel=1e-5, abs=0)


@pytest.mark.parametrize("family", FAMILIES)
def test_units_and_scales_do_not_matter(family):
    for seed in range(20):
        problem, rng = random_plant(family, seed), np.random.default_rng(seed)
        y, u, d = (10 ** rng.uniform(-6, 6, k) for k in (*problem.G.shape, 3))
        gains = {"G": y[:, None] * problem.G / u, "Gd": y[:, None] * problem.Gd / d}
        scaled = Problem(**gains, ais=Box(-u, u), eds=Box(-d, d))
        unlimited = problem.replace(ais=Box(-np.ones(len(u)), np.full(len(u), 1e15)))
        for plant, same in (
            (scaled.replace(weights=1 / y), problem),
            (scaled, problem.replace(weights=y)),
            (unlimited, unlimited),
        ):
            expected = aois(same)
            found = aois(plant, "geometric").alphas
            assert_allclose(found, expected.alphas, rtol=0, atol=1e-9 * expected.alpha)


def test_no_lp_solver_is_called(monkeypatch):
    def refuse(*_):
        raise AssertionError("an LP solver was called")

    monkeypatch.setattr(highspy, "Highs", refuse)
    monkeypatch.setattr(_simplex_kernels, "walk", refuse)
    problem = random_plant("sparse", 0, (6, 3, 3))
    with pytest.raises(AssertionError, match="LP solver"):
        aois(problem)
    results = [aois(problem.replace(ais=ais), "geometric") for ais in (cube(3), AISS["zonotope"]())]
    monkeypatch.undo()
    for result in results:
        assert_certified(result)


def test_set_points_that_cannot_be_held_are_named():
    problem = two_by_one(eds=Box([-1], [2]), weights=[1, np.inf], output_names=["flow", "level"])
    with pytest.raises(InputError, match=r"set-point level = 0 cannot be held .* d1 = 2:"):
        aois(problem, "geometric")
    problem = Problem(
        G=[[1, 0], [0, 1], [1, 0]], ais=cube(2), target=[0, 0, 0.5], weights=[np.inf] * 3
    )
    with pytest.raises(InputError, match=r"y1 = 0, y3 = 0\.5 cannot be held together"):
        aois(problem, "geometric")
    assert aois(problem.replace(target=[0.5, 0, 0.5]), "geometric").alpha == 0


def test_a_missed_facet_is_an_error(monkeypatch):
    chunks = Normals._chunks
    monkeypatch.setattr(Normals, "_chunks", lambda *given: list(chunks(*given))[:1])
    with pytest.raises(ComputationError, match="lower bound"):
        aois(two_by_one(), "geometric")


def test_too_much_work_is_refused():
    with pytest.raises(LimitError, match=r'candidate normals.*method="lp"'):
        aois(random_plant("dense", 0, (30, 15, 2)), "geometric")
    with work_limit(1e-12), pytest.raises(LimitError, match="3 candidate normals"):
        aois(two_by_one(), "geometric")
    with pytest.raises(ComputationError, match="range of a float"):
        aois(two_by_one(Gd=[[1e300], [1]], eds=Box([-1e300], [1e300])), "geometric")


def test_chunks_and_threads_do_not_change_the_answer(monkeypatch):
    problem, calls = random_plant("integer", 0, (12, 8, 3)), []
    monkeypatch.setenv("POLYOP_THREADS", "1")
    alone = aois(problem, "geometric")
    monkeypatch.setenv("POLYOP_THREADS", "3")
    assert_array_equal(aois(problem, "geometric").inputs, alone.inputs)
    monkeypatch.setattr(_normals, "_CHUNK_NUMBERS", 12 * 97)
    cut_up = aois(problem, "geometric", progress=lambda *call: calls.append(call))
    assert_allclose(cut_up.alphas, alone.alphas, rtol=1e-12)
    assert calls == sorted(calls)
    assert calls[-1] == (comb(20, 11), comb(20, 11))


def test_an_interrupt_ends_the_search():
    calls = []

    def interrupt(*call):
        calls.append(call)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        aois(random_plant("dense", 0, (20, 10, 1)), "geometric", progress=interrupt)
    assert len(calls) == 1
