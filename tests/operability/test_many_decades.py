"""Gains that span 6 to 16 decades within a row, against rational arithmetic.

Through a tiny gain, a shift of one output by a rounding can be worth all the room of another. So a
result must be achievable but for such a shift, and be no worse than the exact one.
"""

import os
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

from polyop import Box, Problem, aois, is_operable, tightest_box
from tests.operability.plants import cube, random_plant
from tests.operability.rational import KINDS, RationalPlant, stiff_plant

DEPTH = int(os.environ.get("POLYOP_TEST_DEPTH", "1"))


def plants(kind, *seeds):
    """Yield the plants of seeds that are known to be hard, and more of them at a greater depth."""
    for seed in (*seeds, *range(1000, 1000 + len(seeds) * (DEPTH - 1))):
        problem = stiff_plant(kind, seed)
        yield problem, RationalPlant(problem)


def sizes(problem):
    """The size of each output's terms, with no input moved by more than 1."""
    return np.abs(problem.G).sum(axis=1) + np.abs(problem.Gd) @ np.abs(problem.eds.upper)


def check_alpha(problem, exact):
    alpha, unit = float(exact.alpha()), (sizes(problem) * problem.weights).max()
    for method in ("lp", "geometric"):
        assert aois(problem, method).alpha == pytest.approx(alpha, rel=1e-10, abs=1e-10 * unit)
    if alpha > 1e-3 * unit:
        for factor in (0.999, 1.001):
            radii = factor * alpha / problem.weights
            assert is_operable(problem.replace(dos=Box(-radii, radii))) == (factor > 1)


def check_tightest(problem, exact):
    box, unit = tightest_box(problem), (sizes(problem) * problem.weights).max()
    assert box.is_subset(aois(problem).box)
    assert exact.miss(box, sizes(problem)) <= 1e-9
    assert box.widths @ problem.weights <= float(exact.least_sum()) + 1e-8 * unit


def check_contact(problem):
    corner = problem.eds.upper
    problem = problem.replace(eds=Box(corner, corner))
    exact, box = RationalPlant(problem), aois(problem).contact_box
    assert exact.miss(box, sizes(problem)) <= 1e-8
    found = np.sort(np.abs(box.upper) * problem.weights)[::-1]
    excess = found - exact.sorted_deviations(exact.pushes[0])
    unit = (sizes(problem) * problem.weights).max()
    differences = excess[(excess > 1e-7 * unit) | (excess < -1e-14 * unit)]
    assert (differences[:1] < 0).all()


def check_binding(problem, exact):
    """By convexity a rate lies between the exact derivative and a secant, which near ties reach."""
    found, alpha, m = aois(problem).binding_limits, exact.alpha(), problem.n_inputs
    losses, unit = np.zeros(2 * m), (sizes(problem) * problem.weights).max()
    for limit in found.limits:
        losses[limit.input + m * (limit.side == "upper")] = limit.loss
    sides = np.eye(2 * m, dtype=int)
    for slope, move in zip(
        (*losses[:m], *-found.input_gains), (*-sides[:m], *sides[:m] + sides[m:]), strict=True
    ):
        reach = exact.limits[move.nonzero()[0][0]]
        near, far = (
            float((exact.alpha(exact.limits + step * move) - alpha) / step)
            for step in (reach * Fraction(1, 10**60), reach / 1000)
        )
        allowed = 1e-8 * unit / float(reach)
        assert near - 1e-6 * abs(near) - allowed <= slope <= far + 1e-6 * abs(far) + 1e3 * allowed


@pytest.mark.parametrize("kind", KINDS)
def test_alpha_and_operability(kind):
    for problem, exact in plants(kind, 7, 31, 32):
        check_alpha(problem, exact)


@pytest.mark.parametrize("kind", KINDS)
def test_tightest_box(kind):
    for problem, exact in plants(kind, 6, 8, 14, 18, 248):
        check_tightest(problem, exact)


@pytest.mark.parametrize(
    ("kind", "seed"), [("noise", 192), ("noise", 510), ("wide", 249), ("graded", 373)]
)
def test_tightest_box_where_the_first_attempt_is_in_doubt(kind, seed):
    problem = stiff_plant(kind, seed)
    check_tightest(problem, RationalPlant(problem))


@pytest.mark.parametrize("kind", KINDS)
def test_contact_box(kind):
    for problem, _ in plants(kind, 4, 37, 58, 107):
        check_contact(problem)


@pytest.mark.parametrize("kind", KINDS)
def test_binding_limits(kind):
    for problem, exact in plants(kind, 8, 367):
        check_binding(problem, exact)


@pytest.mark.parametrize("noise", [1e-14, 1e-16])
def test_gains_that_are_rounding_noise_change_nothing(noise):
    for seed in range(10):
        plain = random_plant("sparse", seed, (7, 4, 2))
        specks = noise * np.random.default_rng(seed).normal(size=plain.G.shape)
        plain = plain.replace(Gd=plain.Gd + 0.5, target=np.linspace(-1, 1, 7))
        found, expected = aois(noisy := plain.replace(G=plain.G + specks)), aois(plain)
        assert_allclose(found.contact_box.widths, expected.contact_box.widths, atol=1e-9)
        assert tightest_box(noisy).widths.sum() == pytest.approx(tightest_box(plain).widths.sum())
        gains = found.binding_limits.input_gains, expected.binding_limits.input_gains
        assert_allclose(*gains, atol=1e-9)


def test_twin_inputs_do_not_cancel_each_other_at_their_far_limits():
    problem, rng = stiff_plant("wide", 32, (12, 7, 3)), np.random.default_rng(32)
    rows = rng.integers(12, size=12)
    problem = problem.replace(G=problem.G[rows][:, rng.integers(7, size=7)], Gd=problem.Gd[rows])
    assert aois(problem).alpha == pytest.approx(float(RationalPlant(problem).alpha()), rel=1e-10)


def test_a_box_far_narrower_than_the_designed_one_is_operable():
    problem, rng = stiff_plant("weighted", 107, (12, 7, 3)), np.random.default_rng(107)
    target = rng.normal(size=12) * np.abs(problem.Gd).sum(axis=1)
    ais = Box(-rng.random(7), np.where(rng.random(7) < 0.3, 1e15, 1))
    problem = problem.replace(target=target, ais=ais)
    assert is_operable(problem.replace(dos=tightest_box(problem)))


def test_a_tiny_gain_binds_no_limit_though_the_other_one_stands_for_none():
    problem = Problem(G=[[1e-15, 1], [0, 1]], ais=Box([-1, -1], [1e15, 1]), target=[-5, -1])
    assert_allclose(aois(problem).binding_limits.input_gains, [0, 1], atol=1e-14)


def test_a_tiny_gain_on_a_wide_input_binds():
    problem = Problem(G=[[1e-13, 1], [0, 1]], ais=Box([0, 0], [1e13, 1]), target=[5, 1])
    result = aois(problem)
    assert result.alpha == pytest.approx(3)
    assert_allclose(result.binding_limits.input_gains, [1e-13, 1])


@pytest.mark.parametrize("weight", [1, np.inf])
def test_a_tiny_gain_on_a_wide_input_does_not_blunt_another_output(weight):
    # The first input could cancel the first load only by ruining the second output.
    ais = Box([-1e14, -1], [1e14, 1])
    problem = Problem(G=[[1e-14, 0], [1, 1]], Gd=[[1], [3]], ais=ais, eds=cube(1))
    result = aois(problem.replace(weights=[1, weight]))
    assert result.alpha == pytest.approx(1, rel=1e-12)
    deviations = result.inputs @ problem.G.T + result.disturbances @ problem.Gd.T
    assert_allclose(result.contacts, deviations, rtol=0, atol=1e-9)
