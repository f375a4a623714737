"""Interval limits, the flexibility index, the inverse map and linearization."""

import numpy as np
import pytest
from numpy import inf

import polyop
from polyop import Box, ComputationError, Ellipsoid, InputError, LimitError, Polytope
from polyop.nonlinear import aois, flexibility_index, linearize, required_inputs
from tests.nonlinear.models import LINE, SQUARE, TAPS, TURNS, UNIT, Recorded, fragile, ring, shower

TRIANGLE = Polytope.from_vertices([[0, 0], [1, 0], [0, 1]])


def linear(problem):
    p = problem
    return lambda u, d: p.y_ss + p.G @ (u - p.u_ss) + p.Gd @ (d - p.d_ss)


@pytest.mark.parametrize("name", ["two-by-one", "dryer", "sheet-forming", "shell"])
def test_alpha_of_a_linear_plant_is_that_of_the_lp(name):
    problem = polyop.load_example(name)
    model, exact = Recorded(linear(problem)), polyop.aois(problem)
    found = aois(model, problem.ais, problem.eds, problem.target, problem.weights)
    assert found.converged
    assert found.alpha == pytest.approx(exact.alpha, rel=1e-6)
    np.testing.assert_allclose(found.box.widths, exact.box.widths, rtol=1e-6)
    model.check(found, problem.ais)
    assert (found.output == model(found.input, found.disturbance)).all()


def inside(u, d):
    return u[0] + np.sin(np.pi * d[0]) * np.array([1, -1])


def two_basins(u, d):
    return [u[0] ** 2 - 1, 0.2 * (u[0] - 1) + d[0]]


def decades(u, d):
    return [1e6 * (u[0] + u[1] ** 2 + d[0] / 2), 1e-6 * (u[1] - 2 + d[0])]


@pytest.mark.parametrize(
    ("model", "ais", "eds", "alpha", "worst"),
    [
        (inside, LINE, Box([0], [1]), 1, [0.5]),
        (two_basins, 2 * LINE, Box([0], [0.3]), 0.1809975, [0.2]),
        (decades, SQUARE, LINE, 2e-6, [-1]),
        (
            lambda u, d: [u[0] + 3 * d[0] + 4 * d[1] + 1, 0],
            LINE,
            Ellipsoid([0, 0], np.eye(2)),
            5,
            [0.6, 0.8],
        ),
        (lambda u, d: u - 2 - d[0] * d[1], TRIANGLE, TRIANGLE, 1.75, [0.5, 0.5]),
        (lambda u, d: [abs(u[0] - 0.2) + 1 - abs(d[0] - 0.3), 0], LINE, LINE, 1, [0.3]),
        (lambda u, d: [u[0] - 2 - d[0], 0] if u[0] < 0.5 else None, LINE, LINE, 2.5, [1]),
    ],
    ids=["inside", "two basins", "decades", "ellipsoid", "triangles", "kinks", "failures"],
)
def test_closed_forms_of_alpha(model, ais, eds, alpha, worst):
    recorded = Recorded(model)
    found = aois(recorded, ais, eds, [0, 0])
    assert found.alpha == pytest.approx(alpha, rel=1e-4)
    assert found.disturbance == pytest.approx(worst, abs=2e-3)
    recorded.check(found, ais)


def test_set_points_and_free_outputs():
    found = aois(lambda u: [u @ u, u.sum() - 3, 1e9], SQUARE, None, [0.5, 0, 0], [inf, 2, 0])
    assert found.box.widths == pytest.approx([0, 4, inf], rel=1e-4)
    with pytest.raises(
        InputError, match=r"no input was found that holds the set-points at d = \[1"
    ):
        aois(lambda u, d: [u[0] + 2 * d[0], 0], LINE, Box([0], [1]), [0, 0], [inf, 1])


def test_no_limits_hold_where_every_input_fails():
    found = aois(lambda u, d: u if d[0] < 0.9 else None, LINE, LINE, [0])
    assert found.alpha == found.box.upper[0] == inf
    assert "no limits can be held at d = [1.0]" in found.notes[0]


def network(u, d):
    """Grossmann and Floudas's heat exchangers."""
    gains = [
        [0, 1, 0, 0],
        [-0.75, -1, -1, 0],
        [-1.5, -2, -1, 0],
        [-1.5, -2, -1, -2],
        [1.5, 2, 1, 3],
    ]
    return gains @ d + u[0] * np.array([-2 / 3, 0.5, 1, 1, -1]) + [-350, 1388.5, 2044, 2830, -3153]


def non_convex(u, d):
    """Saboo and Morari's network, which is feasible at both ends of its range."""
    return (u[0] + np.array([10, 10, 250, 250])) / d[0] * [1, 1, 1, -1] + [
        -25 - u[0] / 2,
        -190,
        -270,
        260,
    ]


NOMINAL = np.array([620, 388, 583, 313])


@pytest.mark.parametrize(
    ("constraints", "ais", "eds", "nominal", "value", "critical"),
    [
        (
            network,
            Box([0], [1000]),
            Box(NOMINAL - 10, NOMINAL + 10),
            NOMINAL,
            0.5,
            None,
        ),
        (non_convex, Box([0], [1000]), Box([1], [1.8]), [1], 0.14768254, [1.118146]),
        (lambda u, d: d[0] ** 3 - 9 - u, LINE, LINE, [0], 10 ** (1 / 3), [10 ** (1 / 3)]),
        (
            lambda u, d: 0.01 - ((d - [0.6, 0.1]) ** 2).sum() + u**2,
            LINE,
            SQUARE,
            [0, 0],
            0.5,
            [0.5, 0.1],
        ),
        (lambda u, d: [u[0] - 3 * d[0], 3 * d[0] - u[0]], LINE, LINE, [0.2], 1 / 6, [1 / 3]),
        (lambda u, d: u if d[0] < 0.4 else None, LINE, LINE, [0], 0.4, [0.4]),
        (lambda u, d: u + 2, LINE, LINE, [0], 0, [0]),
        (lambda u, d: u - 2, LINE, LINE, [0], inf, None),
    ],
    ids=["linear", "non-convex", "above 1", "an island", "an equation", "failures", "none", "all"],
)
def test_flexibility(constraints, ais, eds, nominal, value, critical):
    recorded = Recorded(constraints)
    found = flexibility_index(recorded, ais, eds, nominal)
    assert found.converged
    assert found.value == pytest.approx(value, abs=1e-6)
    if constraints is network:  # Two of its vertices are critical.
        assert abs(found.disturbance - NOMINAL) == pytest.approx([5] * 4, abs=1e-4)
        assert found.constraints.max() == pytest.approx(0, abs=1e-4)
    else:
        assert found.disturbance == (critical and pytest.approx(critical, abs=1e-4))
    recorded.check(found, ais)


def test_required_inputs_or_the_closest_outputs():
    model = Recorded(ring)
    found = required_inputs(lambda u: model(u), [[0, -1.5], [0.3, 0.4], [3, 4]], TURNS)
    assert found.reached.tolist() == [True, False, False]
    np.testing.assert_allclose(found.outputs, [[0, -1.5], [0.6, 0.8], [1.2, 1.6]], atol=1e-4)
    assert (found.outputs == [ring(u) for u in found.inputs]).all()
    model.check(found, TURNS)


def test_the_inverse_of_the_shower():
    found = required_inputs(shower, [12, 80], TAPS)
    assert found.reached is True
    assert found.inputs == pytest.approx([8, 4])
    flow, heat = Box([10, 70], [20, 100]).sample(12, 0).T
    hot = flow * (heat - 60) / 60
    reached = required_inputs(shower, np.column_stack([flow, heat]), TAPS).reached
    assert (reached == TAPS.contains(np.column_stack([flow - hot, hot]))).all()


@pytest.mark.parametrize(("first", "reached"), [(0.3e6, True), (2e6, False)])
def test_a_tiny_output_is_met_beside_a_huge_one(first, reached):
    found = required_inputs(lambda u: u**3 * [1e6, 1e-6], [first, 0.125e-6], SQUARE)
    assert (found.reached, found.inputs[1]) == (reached, pytest.approx(0.5, abs=1e-4))


def test_weights_say_what_is_closest():
    found = required_inputs(lambda u: [u[0], u[0]], [0, 1], LINE, weights=[1, 2])
    assert found.inputs == pytest.approx([0.8], abs=1e-4)
    assert required_inputs(fragile, [1, 0.5], UNIT).outputs == pytest.approx([0.6, 0.5], abs=1e-3)


@pytest.mark.parametrize(
    ("ais", "u"),
    [
        (SQUARE, [0.2, 0.5]),
        (SQUARE, [1, -1]),
        (TRIANGLE, [1, 0]),
        (Box([0, -inf], [inf, inf]), [0, 2]),
    ],
)
def test_gains_are_derivatives_taken_inside_the_ais(ais, u):
    model = Recorded(lambda u, d: [u[0] * u[1] * d[0], np.exp(u[0])])
    problem = linearize(model, u, [-1], ais=ais, eds=LINE, weights=[1, 2])
    np.testing.assert_allclose(problem.G, [[-u[1], -u[0]], [np.exp(u[0]), 0]], atol=1e-6)
    np.testing.assert_allclose(problem.Gd, [[u[0] * u[1]], [0]], atol=1e-6)
    np.testing.assert_allclose(problem.y_ss, [-u[0] * u[1], np.exp(u[0])], atol=1e-10)
    assert (problem.ais, problem.weights[1]) == (ais, 2)
    assert ais.contains(np.array(model.points)[:, :2]).all()


def test_linearizing_beside_a_failure():
    np.testing.assert_allclose(linearize(fragile, [0.6, 0.5], ais=UNIT).G, np.eye(2), atol=1e-9)
    with pytest.raises(ComputationError, match="ArithmeticError: no steady state"):
        linearize(fragile, [0.7, 0.5], ais=UNIT)
    with pytest.raises(LimitError, match="3 evaluations"):
        linearize(ring, [1.5, 1], ais=TURNS, max_evaluations=3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: aois(inside, LINE, LINE, [0]), "target has 1 entry, but the model returns 2"),
        (lambda: aois(inside, LINE, LINE, [0, 0], [1, -1]), "weights must be positive"),
        (
            lambda: flexibility_index(inside, LINE, LINE, [2]),
            r"nominal = \[2.0\] is outside the EDS",
        ),
        (lambda: flexibility_index(inside, LINE, None, [0]), "the EDS must be"),
        (lambda: required_inputs(ring, [1, 2, 3], TURNS), "3 entries, but the model returns 2"),
        (lambda: linearize(ring, [0, 0], ais=TURNS), "is outside the AIS"),
        (lambda: linearize(inside, [0], [0], ais=LINE), "both d and an EDS"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()
