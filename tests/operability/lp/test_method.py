import pickle
from fractions import Fraction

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
)
from polyop.operability import Vertices
from polyop.operability._lp import _fallback, _simplex_kernels, solve_vertices
from polyop.operability._model import ScaledProblem, Variables
from tests.operability.plants import (
    AISS,
    FAMILIES,
    assert_certified,
    cube,
    linprog_alpha,
    linprog_contact,
    random_plant,
    two_by_one,
)


def assert_matches_linprog(problem):
    result = aois(problem)
    expected = [linprog_alpha(problem, d) for d in result.disturbances]
    assert_allclose(result.alphas, expected, rtol=1e-8, atol=1e-9)
    assert_certified(result)
    return result


def assert_contact_box_matches_linprog(result):
    contacts = np.array([linprog_contact(result.problem, d) for d in result.disturbances])
    assert_allclose(result.contact_box.lower, contacts.min(axis=0), atol=1e-7)
    assert_allclose(result.contact_box.upper, contacts.max(axis=0), atol=1e-7)


@pytest.fixture
def stalled_kernel(monkeypatch):
    """The kernel takes every pivot for noise."""
    walk = _simplex_kernels.walk

    def stalled(lp, tableau, tolerances, *rest):
        return walk(lp, tableau, tolerances._replace(pivot=np.inf), *rest)

    monkeypatch.setattr(_simplex_kernels, "walk", stalled)


@pytest.fixture
def failing_highs(monkeypatch):
    def fail(*_, **__):
        raise ComputationError("no verdict")

    monkeypatch.setattr(_fallback.LinearProgram, "minimise", fail)


@pytest.mark.parametrize("family", FAMILIES)
def test_alphas_match_linprog(family):
    for seed in range(10):
        assert_matches_linprog(random_plant(family, seed))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_fall_back_is_rare(family):
    results = [aois(random_plant(family, seed, (15, 9, 8))) for seed in range(40)]
    for result in results:
        assert_certified(result)
    assert sum(result.fallbacks for result in results) <= 40 * 2**8 / 1000


@pytest.mark.parametrize("shape", [(200, 100, 2), (120, 120, 2), (5, 80, 3)])
def test_large_plants(shape):
    assert_certified(aois(random_plant("dense", 0, shape)))


def test_weights_target_nominal_values_and_a_set_point():
    rng = np.random.default_rng(1)
    u_ss, d_ss, y_ss = rng.normal(size=4), rng.normal(size=3), rng.normal(size=7)
    problem = random_plant("dense", 1, (7, 4, 3)).replace(
        ais=Box(u_ss - 6, u_ss + 9),
        eds=Box(d_ss - 1, d_ss + 0.5),
        u_ss=u_ss,
        d_ss=d_ss,
        y_ss=y_ss,
        target=y_ss + 0.1 * rng.normal(size=7),
        weights=[1, 2, np.inf, 0.5, 7, 1, 3],
    )
    result = assert_matches_linprog(problem)
    assert (result.contacts[:, 2] == problem.target[2]).all()
    assert result.box.widths[2] == 0
    assert_contact_box_matches_linprog(result)


@pytest.mark.parametrize("name", AISS)
def test_any_bounded_ais(name):
    result = assert_matches_linprog(random_plant("dense", 2, (5, 3, 2)).replace(ais=AISS[name]()))
    assert result.fallbacks == 0
    assert_contact_box_matches_linprog(result)


@pytest.mark.parametrize("name", AISS)
def test_rows_follow_the_vertices_of_any_eds(name):
    eds = AISS[name]()
    result = assert_matches_linprog(random_plant("dense", 3, (5, 3, 3)).replace(eds=eds))
    assert_array_equal(result.disturbances, eds.vertices())


def test_a_zonotope_eds_with_many_vertices_is_walked_by_its_signs():
    generators = np.random.default_rng(0).normal(size=(13, 14))
    problem = random_plant("dense", 0, (4, 2, 13)).replace(eds=Zonotope(np.ones(13), generators))
    unfolded = problem.replace(
        Gd=problem.Gd @ generators, eds=cube(14), y_ss=problem.Gd.sum(axis=1), target=np.zeros(4)
    )
    result = aois(problem)
    assert_allclose(result.alphas, aois(unfolded).alphas, atol=1e-10)
    assert_certified(result)


def test_no_disturbance():
    result = aois(Problem(G=[[1], [1]], ais=cube(1), target=[1, -0.5]))
    assert result.alpha == pytest.approx(0.75)
    assert result.disturbances.shape == (1, 0)
    assert result.ioi is result.hvr is result.log_hvr is None
    assert result.contact_box.dim == 0


@pytest.mark.parametrize("inputs", [6, 10])
def test_alpha_is_exactly_zero_when_the_inputs_suffice(inputs):
    for seed in range(20):
        problem = random_plant("dense", seed, (6, inputs, 3))
        needed = np.abs(np.linalg.pinv(problem.G) @ problem.Gd).sum(axis=1)
        result = aois(problem.replace(ais=Box(-needed, needed), dos=cube(6)))
        assert not result.alphas.any()
        assert (result.hvr, result.ioi) == (np.inf, 1)
        assert result.contact_box.dim == 0


def test_a_small_alpha_is_not_rounded_to_zero():
    problem = Problem(G=[[1]], Gd=[[1 + 2**-33]], ais=cube(1), eds=cube(1))
    assert aois(problem).alpha == pytest.approx(2**-33, rel=1e-5, abs=0)


@pytest.mark.parametrize("family", FAMILIES)
def test_units_do_not_matter(family):
    for seed in range(20):
        problem = random_plant(family, seed)
        rng = np.random.default_rng(seed)
        y, u, d = (10 ** rng.uniform(-6, 6, k) for k in (*problem.G.shape, 3))
        scaled = Problem(
            G=y[:, None] * problem.G / u,
            Gd=y[:, None] * problem.Gd / d,
            ais=Box(-u, u),
            eds=Box(-d, d),
            weights=1 / y,
        )
        plain, result = aois(problem), aois(scaled)
        assert_allclose(result.alphas, plain.alphas, rtol=1e-9)
        assert_allclose(result.contact_box.upper / y, plain.contact_box.upper, atol=1e-9)


def test_distant_nominal_values_do_not_matter():
    problem = random_plant("dense", 0, (8, 4, 3))
    u, d, y = np.full(4, 1e12), np.full(3, -1e11), np.full(8, 1e10)
    moved = problem.replace(ais=Box(u - 1, u + 1), eds=Box(d - 1, d + 1), u_ss=u, d_ss=d, y_ss=y)
    result = aois(moved)
    assert_allclose(result.alphas, aois(problem).alphas, rtol=1e-12)
    assert (result.box.upper - y >= result.alpha).all()
    assert (y - result.box.lower >= result.alpha).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_limits_that_stand_for_no_limit_cost_no_digits(family):
    for seed in range(10):
        problem = random_plant(family, seed)
        m = problem.n_inputs
        wide = aois(problem.replace(ais=Box(np.full(m, -1.0), np.full(m, 1e15))))
        modest = problem.replace(ais=Box(np.full(m, -1.0), np.full(m, 1e5)))
        expected = [linprog_alpha(modest, d) for d in wide.disturbances]
        assert_allclose(wide.alphas, expected, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("method", ["lp", "geometric"])
def test_weights_over_many_decades_match_exact_arithmetic(method):
    # With one unlimited input, alpha is set by a pair of outputs (Helly's theorem).
    for seed in range(40):
        rng = np.random.default_rng(seed)
        g, c, w = rng.normal(size=5), rng.normal(size=5), 10 ** rng.uniform(-9, 9, 5)
        outputs = [tuple(map(Fraction, row)) for row in zip(g, c, w, strict=True)]
        exact = max(
            abs(g1 * c2 - g2 * c1) / (abs(g1) / w2 + abs(g2) / w1)
            for g1, c1, w1 in outputs
            for g2, c2, w2 in outputs
        )
        problem = Problem(G=g[:, None], ais=Box([-1e6], [1e6]), target=-c, weights=w)
        assert aois(problem, method).alpha == pytest.approx(float(exact), rel=1e-9, abs=0)


@pytest.mark.parametrize("family", FAMILIES)
def test_gains_over_twelve_decades_are_certified(family):
    for seed in range(20):
        problem = random_plant(family, seed)
        scale = 10 ** np.random.default_rng(seed).uniform(-6, 6, (problem.n_outputs, 1))
        result = aois(problem.replace(G=scale * problem.G, Gd=scale * problem.Gd))
        same = aois(problem.replace(weights=scale[:, 0]))
        assert_allclose(result.alphas, same.alphas, rtol=1e-8)
        assert_certified(same, tolerance=1e-8 * max(1, same.alpha))


def test_each_gain_in_a_decade_of_its_own():
    for seed in range(60):
        problem = random_plant("dense", seed, (12, 7, 4))
        spread = 10 ** np.random.default_rng(seed).uniform(-6, 6, problem.G.shape)
        assert_certified(aois(problem.replace(G=spread * problem.G)), tolerance=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_contact_box_matches_linprog(family):
    for seed in range(3):
        assert_contact_box_matches_linprog(aois(random_plant(family, seed, (6, 4, 2))))


def test_contact_box_is_computed_once_with_progress():
    result, calls = aois(random_plant("sparse", 0, (15, 9, 12))), []
    box = result.find_contact_box(lambda *call: calls.append(call))
    assert calls[-1] == (4096, 4096)
    assert result.contact_box is box
    assert box.is_subset(result.box)


@pytest.mark.usefixtures("stalled_kernel")
@pytest.mark.parametrize("family", FAMILIES)
def test_highs_takes_over_when_the_kernel_stalls(family, monkeypatch):
    monkeypatch.delattr(_fallback, "PreciseSimplex")
    assert assert_matches_linprog(random_plant(family, 0, (30, 12, 2))).fallbacks > 0


@pytest.mark.usefixtures("stalled_kernel")
@pytest.mark.parametrize("flaw", [-1e-4, 1e-4])
def test_a_wrong_answer_from_highs_is_not_returned(monkeypatch, flaw):
    minimise = _fallback.LinearProgram.minimise

    def minimise_with_flaw(*arguments, **options):
        solution = minimise(*arguments, **options)
        return solution._replace(x=solution.x + flaw)

    monkeypatch.setattr(_fallback.LinearProgram, "minimise", minimise_with_flaw)
    assert_matches_linprog(random_plant("dense", 0, (6, 4, 2)))


@pytest.mark.usefixtures("stalled_kernel", "failing_highs")
@pytest.mark.parametrize("family", FAMILIES)
def test_the_precise_simplex_takes_over_when_highs_fails_too(family):
    result = assert_matches_linprog(random_plant(family, 0, (6, 4, 2)))
    assert result.fallbacks > 0
    assert_contact_box_matches_linprog(result)


@pytest.mark.usefixtures("stalled_kernel", "failing_highs")
@pytest.mark.parametrize("flaw", [-1e-4, 1e-4, np.nan])
def test_a_wrong_answer_from_the_precise_simplex_is_an_error(monkeypatch, flaw):
    class Flawed(_fallback.PreciseSimplex):
        def minimise(self, cost):
            solution = super().minimise(cost)
            return solution._replace(x=solution.x + flaw * cost)

    monkeypatch.setattr(_fallback, "PreciseSimplex", Flawed)
    with pytest.raises(ComputationError, match="optimality check"):
        aois(two_by_one())


def test_chunks_and_threads_do_not_change_the_answer(monkeypatch):
    problem, calls = random_plant("sparse", 0, (15, 9, 13)), []
    monkeypatch.setenv("POLYOP_THREADS", "3")
    threaded = aois(problem, progress=lambda *call: calls.append(call))
    monkeypatch.setenv("POLYOP_THREADS", "1")
    assert_array_equal(threaded.inputs, aois(problem).inputs)
    assert_array_equal(threaded.disturbances, problem.eds.vertices())
    assert_certified(threaded)
    assert len(calls) > 1
    assert calls == sorted(calls)
    assert calls[-1] == (2**13, 2**13)


def test_pivots_are_counted_at_each_vertex():
    problem = random_plant("dense", 0, (15, 9, 8))
    vertices = Vertices.of(problem.eds, 256)
    lp = ScaledProblem.of(problem, vertices, Variables.of(problem.ais, problem.u_ss))
    pivots = solve_vertices(lp, vertices, slice(0, 256))[1].pivots
    assert pivots[0] >= 9  # From nothing, every input must enter the basis.
    assert 0 < pivots[1:].mean() < pivots[0]


def test_a_set_point_that_cannot_be_held_is_named():
    problem = two_by_one(eds=Box([-1], [2]), weights=[1, np.inf], output_names=["flow", "level"])
    with pytest.raises(InputError, match=r"set-point level = 0 cannot be held .* d1 = 2:"):
        aois(problem)


def test_set_points_that_conflict_are_named():
    problem = Problem(
        G=[[1, 0], [0, 1], [1, 0]], ais=cube(2), target=[0, 0, 0.5], weights=[np.inf] * 3
    )
    with pytest.raises(InputError, match=r"y1 = 0, y3 = 0\.5 cannot be held together"):
        aois(problem)
    assert aois(problem.replace(target=[0.5, 0, 0.5])).alpha == 0


def test_too_many_vertices_are_refused():
    problem = random_plant("dense", 0, (3, 2, 100))
    with pytest.raises(LimitError, match=r"2\^100 vertices.*1,048,576.*max_vertices"):
        aois(problem)
    with pytest.raises(LimitError, match="sign patterns"):
        aois(problem.replace(eds=Zonotope(np.zeros(100), np.eye(100))))
    few = problem.replace(eds=Box(np.zeros(100), np.arange(100) % 40 == 0))
    assert len(aois(few, max_vertices=8).alphas) == 8
    with pytest.raises(LimitError, match="8 vertices"):
        aois(few, max_vertices=7)


def test_bad_arguments():
    with pytest.raises(InputError, match="method must be 'lp'"):
        aois(two_by_one(), "simplex")
    with pytest.raises(InputError, match="max_vertices"):
        aois(two_by_one(), max_vertices=0)
    with pytest.raises(InputError, match="must be a Problem"):
        aois("plant.toml")
    with pytest.raises(ComputationError, match="range of a float"):
        aois(two_by_one(Gd=[[1e300], [1]], eds=Box([-1e300], [1e300])))


def test_results_are_immutable_and_picklable():
    result = aois(two_by_one(target=[0.5, 0.5], weights=[1, 4]))
    copy = pickle.loads(pickle.dumps(result))
    assert copy.alpha == result.alpha
    assert_array_equal(copy.worst_disturbance, [-1])
    assert "alpha=1.31852" in repr(copy)
    with pytest.raises(ValueError, match="read-only"):
        copy.alphas[0] = 0
    with pytest.raises(AttributeError):
        copy.alpha = 0


def test_many_coupled_limits_do_not_stall_the_kernel():
    problem, rng = random_plant("dense", 0, (60, 36, 1)), np.random.default_rng(0)
    A = np.vstack((np.eye(36), -np.eye(36), rng.normal(size=(5, 36))))
    problem = problem.replace(ais=Polytope.from_halfspaces(A, [1] * 72 + [2] * 5))
    result = aois(problem)
    assert result.fallbacks == 0
    result.verify()
