import math
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import legacy_iterative
from polyop import Box, CertificateError, PolyopError, Polytope, Problem, Zonotope, aois
from polyop._solvers import LinearProgram
from tests.operability.plants import FAMILIES, cube, linprog_alpha, random_plant, two_by_one
from tests.published import CASES, published_problem


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


GENERATED = {
    "hull": lambda dim: Polytope.from_vertices(normal(dim + 7, dim)),
    "simplex": lambda dim: Polytope.from_vertices(np.vstack([np.eye(dim), -np.ones(dim)])),
    "segment": lambda dim: Polytope.from_vertices(np.outer([-1, 0.3, 0.1, 1], normal(dim))),
    "point": lambda dim: Polytope.from_vertices(normal(1, dim)),
    "zonotope": lambda dim: Zonotope(np.full(dim, 0.1), normal(dim, 2 * dim + 1) / 4),
    "flat zonotope": lambda dim: Zonotope(np.zeros(dim), normal(dim, 2) @ normal(2, 4)),
    "stuck": lambda dim: Box(np.r_[0.3, -np.ones(dim - 1)], np.r_[0.3, np.ones(dim - 1)]),
}
BY_HALFSPACES = {
    "coupled": lambda dim: cube(dim) & Polytope.from_halfspaces(normal(2, dim), [0.2, 0.5]),
    "flat": lambda dim: (
        cube(dim) & Polytope.from_halfspaces(np.eye(1, dim), [1], np.ones((1, dim)), [0.5])
    ),
}
SETS = GENERATED | BY_HALFSPACES


def assert_pins_alpha(result, exact=False, width=1e-9):
    lower, upper = result.verify(exact)
    assert lower <= upper
    assert [lower, upper] == pytest.approx([result.alpha] * 2, rel=width, abs=width)
    if exact:
        assert type(lower) is type(upper) is Fraction


def changed(array, index, by):
    copy = array.copy()
    copy[index] += by
    return copy


@pytest.fixture
def no_cdd(monkeypatch):
    for name in ("cdd", "cdd.gmp"):
        monkeypatch.setitem(sys.modules, name, None)


@pytest.mark.parametrize("method", ["lp", "geometric"])
@pytest.mark.parametrize("name", CASES)
def test_published_cases(name, method, no_cdd):
    result, alpha = aois(published_problem(name), method), max(CASES[name]["computed"]["alphas"])
    for exact in (False, True):
        assert list(result.verify(exact)) == pytest.approx([alpha, alpha], abs=1e-9)


@pytest.mark.parametrize("method", ["lp", "geometric"])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_in_any_units(family, method):
    for seed in range(12):
        plain, rng = random_plant(family, seed), np.random.default_rng(seed)
        y, u, d = (10 ** rng.uniform(-6, 6, k) for k in (*plain.G.shape, 3))
        problem = Problem(
            G=y[:, None] * plain.G / u,
            Gd=y[:, None] * plain.Gd / d,
            ais=Box(99 * u, 101 * u),
            eds=Box(-d, d),
            weights=1 / y,
            u_ss=100 * u,
            y_ss=-7 * y,
        )
        result = aois(problem, method)
        assert_pins_alpha(result)
        assert_pins_alpha(result, exact=seed < 3)
        with pytest.raises(CertificateError):
            replace(result, alphas=result.alphas + 1e-6).verify()


@pytest.mark.parametrize("family", FAMILIES)
def test_limits_that_stand_for_no_limit_hide_nothing(family):
    for seed in range(6):
        problem = random_plant(family, seed)
        m = problem.n_inputs
        result = aois(problem.replace(ais=Box(np.full(m, -1.0), np.full(m, 1e15))))
        assert_pins_alpha(result)
        with pytest.raises(CertificateError, match="outside the AIS"):
            replace(result, inputs=np.full_like(result.inputs, -1.001)).verify()


def test_exact_lower_bound_is_tight_beside_distant_limits():
    ais = Box(np.full(4, -1e15), np.full(4, 1e15))
    assert_pins_alpha(aois(random_plant("dense", 0, (8, 4, 2)).replace(ais=ais)), exact=True)


def test_distant_nominal_values():
    u, d, y = np.full(4, 1e12), np.full(3, -1e11), np.full(8, 1e10)
    problem = random_plant("dense", 0, (8, 4, 3))
    moved = problem.replace(ais=Box(u - 1, u + 1), eds=Box(d - 1, d + 1), u_ss=u, d_ss=d, y_ss=y)
    for exact in (False, True):
        lower, upper = aois(moved).verify(exact)
        # The inputs are stored to four decimals, which is all that the upper bound can show.
        assert aois(problem).alpha - 1e-9 < lower <= aois(problem).alpha + 1e-12
        assert lower <= upper < lower + 1e-3


@pytest.mark.parametrize(("role", "dim"), [("ais", 3), ("ais", 7), ("eds", 3), ("eds", 5)])
@pytest.mark.parametrize("name", SETS)
def test_any_set_needs_no_linear_program(name, dim, role, monkeypatch):
    shape = (dim + 3, dim, 2) if role == "ais" else (5, 3, dim)
    result = aois(random_plant("dense", 2, shape).replace(**{role: SETS[name](dim)}))
    monkeypatch.setattr(LinearProgram, "__init__", pytest.fail)
    assert_pins_alpha(result)
    with pytest.raises(CertificateError, match="larger than duals"):
        replace(result, alphas=result.alphas + 1e-5).verify()
    rows = "inputs" if role == "ais" else "disturbances"
    with pytest.raises(CertificateError, match=f"outside the {role.upper()}"):
        replace(result, **{rows: changed(getattr(result, rows), 0, 50)}).verify()


@pytest.mark.parametrize("role", ["ais", "eds"])
@pytest.mark.parametrize("name", GENERATED)
def test_exact_bounds_need_no_cdd(name, role, no_cdd):
    problem = random_plant("dense", 3, (5, 3, 3)).replace(**{role: GENERATED[name](3)})
    assert_pins_alpha(aois(problem), exact=True)


@pytest.mark.parametrize("role", ["ais", "eds"])
@pytest.mark.parametrize("name", BY_HALFSPACES)
def test_exact_bounds_with_inequalities(name, role):
    pytest.importorskip("cdd.gmp")
    problem = random_plant("dense", 3, (5, 3, 3)).replace(**{role: BY_HALFSPACES[name](3)})
    assert_pins_alpha(aois(problem), exact=True)


def test_exact_bounds_hold_the_closed_form():
    # With one input that does not saturate, alpha is set by a pair of outputs.
    for seed in range(30):
        g, c, w = np.random.default_rng(seed).uniform(0.1, 3, (3, 5))
        outputs = [tuple(map(Fraction, row)) for row in zip(g, c, w, strict=True)]
        alpha = max(
            abs(g1 * c2 - g2 * c1) / (g1 / w2 + g2 / w1)
            for g1, c1, w1 in outputs
            for g2, c2, w2 in outputs
        )
        ais = [Box([-99], [99]), Zonotope([1], [[60, 40]]), Polytope.from_vertices([[-99], [99]])]
        result = aois(Problem(G=g[:, None], ais=ais[seed % 3], target=-c, weights=w))
        for exact in (False, True):
            lower, upper = result.verify(exact)
            assert lower <= alpha <= upper < lower + 1e-11


def test_exact_bounds_count_a_point_that_is_a_vertex_only_by_a_rounding():
    bulge = math.nextafter(1, 2)
    eds = Polytope.from_vertices([[1, -1], [1, 1], [bulge, 0], [0, 0]])
    result = aois(Problem(G=[[1]], Gd=[[1, 0]], ais=Box([0], [0]), eds=eds))
    assert result.verify(exact=True) == (bulge, bulge)


def test_exact_bounds_cover_a_zonotope_of_many_generators(no_cdd):
    eds = Zonotope([0, 0], normal(2, 40))
    result = aois(Problem(G=[[1]], Gd=[[1, 3]], ais=Box([0], [0]), eds=eds))
    alpha = sum(abs(Fraction(a) + 3 * Fraction(b)) for a, b in eds.generators.T)
    assert result.verify(exact=True) == (alpha, alpha)


@pytest.mark.parametrize("ais", [cube(4), Zonotope(np.zeros(4), normal(4, 6)), SETS["simplex"](4)])
def test_set_points_are_held_exactly(ais):
    for seed in range(5):
        problem = random_plant("dense", seed, (7, 4, 2))
        problem = problem.replace(
            ais=30 * np.eye(4) @ ais, weights=[1, 2, np.inf, 0.5, np.inf, 1, 3]
        )
        result = aois(problem)
        assert result.alpha == pytest.approx(
            max(linprog_alpha(problem, d) for d in cube(2).vertices())
        )
        assert_pins_alpha(result)
        assert_pins_alpha(result, exact=True)


def test_a_set_point_held_only_to_rounding_proves_no_upper_bound():
    problem = Problem(G=[[3], [1]], ais=Box([0], [1 / 3]), target=[1, 0], weights=[np.inf, 1])
    assert 3 * Fraction(1 / 3) < 1
    assert aois(problem).verify(exact=True).upper == math.inf
    assert aois(problem.replace(ais=Box([0], [1]))).verify(exact=True).upper == Fraction(1, 3)


@pytest.mark.parametrize("name", ["two-by-one shifted", "dryer"])
def test_an_approximate_result_brackets_the_true_alpha(name):
    result = legacy_iterative.aois(published_problem(name))
    alpha = aois(result.problem).alpha
    for exact in (False, True):
        lower, upper = result.verify(exact)
        assert result.alpha - result.accuracy <= lower <= alpha + 1e-12
        assert alpha - 1e-12 <= upper <= result.alpha + result.accuracy
    with pytest.raises(CertificateError, match="too small"):
        replace(result, accuracy=0.0).verify()


ROWS = ("alphas", "disturbances", "inputs", "contacts", "duals")
TAMPERINGS = {
    r"alphas\[2\] is larger": lambda r: {"alphas": changed(r.alphas, 2, 1e-6)},
    r"alphas\[2\] is too small": lambda r: {"alphas": changed(r.alphas, 2, -1e-6)},
    r"alphas\[1\] is negative": lambda r: {"alphas": changed(r.alphas, 1, -99)},
    "more vertices than the 7": lambda r: {name: getattr(r, name)[1:] for name in ROWS},
    "lacks the vertex .-1.0, -1.0, -1.0": lambda r: {
        name: getattr(r, name)[[1, *range(1, 8)]] for name in ROWS
    },
    "lacks the vertex .1.0, 1.0, 1.0": lambda r: {
        "disturbances": changed(r.disturbances, (7, 0), -1e-12)
    },
    "outside the EDS": lambda r: {"disturbances": changed(r.disturbances, (7, 0), 1e-12)},
    "outside the AIS": lambda r: {"problem": r.problem.replace(ais=0.5 * np.eye(3) @ cube(3))},
    r"contacts\[3\] is not the output": lambda r: {
        "inputs": r.inputs * changed(np.ones((8, 1)), 3, -1e-6)
    },
    r"contacts\[4\] is not the output": lambda r: {"contacts": changed(r.contacts, (4, 1), 1e-6)},
    r"contacts\[0\] is not the output": lambda r: {
        "problem": r.problem.replace(G=1.01 * r.problem.G)
    },
    r"duals\[5\] is neither": lambda r: {"duals": changed(r.duals, (5, 0), 1e-6)},
    r"larger than duals\[0\]": lambda r: {"duals": r.duals[::-1]},
    "larger than duals": lambda r: {"problem": r.problem.replace(ais=Box([-2] * 3, [2] * 3))},
    "no duals": lambda r: {"duals": None},
    "inputs has shape": lambda r: {"problem": random_plant("dense", 0, (6, 4, 3))},
    "is empty": lambda r: {name: getattr(r, name)[:0] for name in ROWS},
    "not a Problem": lambda r: {"problem": None},
    "accuracy is nan": lambda r: {"accuracy": math.nan},
    "accuracy is inf": lambda r: {"accuracy": math.inf},
    "alpha does not follow": lambda r: {"alpha": r.alpha * (1 - 1e-12)},
    "box does not follow": lambda r: {"box": cube(6)},
    "hvr does not follow": lambda r: {"hvr": 2.0},
    "contact_box does not": lambda r: {"_contact_box": Box(r.box.lower / 2, r.box.upper / 2)},
    **{
        rf"{name}\[6\] is not finite": lambda r, name=name: {
            name: changed(getattr(r, name), 6, np.nan)
        }
        for name in ROWS
    },
}


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("message", TAMPERINGS)
def test_tampering_fails_and_is_named(message, exact):
    result = aois(random_plant("dense", 4, (6, 3, 3)).replace(Gd=2 * normal(6, 3), dos=cube(6)))
    assert result.contact_box.is_subset(result.box)
    result.verify()
    for name, value in TAMPERINGS[message](result).items():
        object.__setattr__(result, name, value)
    with pytest.raises(CertificateError, match=message) as caught:
        result.verify(exact)
    assert isinstance(caught.value, PolyopError)


@pytest.mark.parametrize("name", ["hull", "zonotope", "coupled"])
def test_the_order_of_rows_is_free_but_none_may_be_lost(name):
    result = aois(random_plant("dense", 1, (5, 3, 3)).replace(eds=SETS[name](3)))
    order = np.arange(len(result.alphas))[::-1].copy()
    assert_pins_alpha(replace(result, **{row: getattr(result, row)[order] for row in ROWS}))
    order[0] = order[1]
    with pytest.raises(CertificateError, match="lacks the vertex"):
        replace(result, **{row: getattr(result, row)[order] for row in ROWS}).verify()


def test_no_disturbance_and_no_alpha():
    assert aois(two_by_one(Gd=None, eds=None)).verify(exact=True) == (0, 0)
    assert aois(two_by_one(Gd=None, eds=None, target=[3, 0], G=[[1], [1]])).verify(True) == (2, 2)
