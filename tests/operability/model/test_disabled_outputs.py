"""A problem with a disabled output gives the results of the problem without that output's row."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import legacy_iterative
from polyop import (
    Box,
    GainUncertainty,
    InputError,
    Polytope,
    Problem,
    aois,
    conflict,
    is_operable,
    operability_index,
    robust_aois,
    sweep,
    unreachable_outputs,
    worst_case,
)
from polyop.dynamics import StepModel, least_amplitude, output_funnels, simulate_dmc
from polyop.views import plot_funnels, plot_operability, plot_unreachable

ENABLED = [0, 2]
G = np.array([[1.0, 0.5], [3.0, -2.0], [0.4, -1.0]])
GD = np.array([[1.5, 0.4], [-9.0, 7.0], [-0.8, 0.9]])
UNIT_BOX = Box([-1, -1], [1, 1])
POINTS = np.array([[-1, 5, -1], [1.5, 5.5, -0.5], [1, 6, 2], [-1, 7, 1], [0, 5.1, 2.2]])
# Each DOS with its projection on the enabled outputs. The plant cannot reach the limits of y2.
DESIRED = {
    "box": (Box([-1, 50, -2], [1.5, 51, 1]), Box([-1, -2], [1.5, 1])),
    "tight box": (Box([-0.1, 50, -0.2], [0.1, 51, 0.1]), Box([-0.1, -0.2], [0.1, 0.1])),
    "coupled": (Polytope.from_vertices(POINTS), Polytope.from_vertices(POINTS[:, ENABLED])),
    "union": (
        Box([-1, 50, -2], [1, 51, 1]) | Box([0, -61, 0], [2, -60, 2]),
        Box([-1, -2], [1, 1]) | Box([0, 0], [2, 2]),
    ),
}


def make_problems(dos="box", weights=None, **shared):
    """Return the problem with y2 disabled, and the problem without y2."""
    shared = {"ais": UNIT_BOX, "eds": UNIT_BOX} | shared
    full_dos, reduced_dos = DESIRED[dos]
    reduced_weights = np.take(weights, ENABLED) if isinstance(weights, list) else weights
    return (
        Problem(G=G, Gd=GD, dos=full_dos, weights=weights, disabled_outputs="y2", **shared),
        Problem(G=G[ENABLED], Gd=GD[ENABLED], dos=reduced_dos, weights=reduced_weights, **shared),
    )


@pytest.mark.parametrize("weights", [None, "dos", [2, np.inf, 1], [0, 5, 1]])
@pytest.mark.parametrize("dos", DESIRED)
def test_results_equal_those_without_the_row(dos, weights):
    problem, reduced = make_problems(dos, weights)
    actual, expected = aois(problem), aois(reduced)
    actual.verify()
    assert actual.alpha == pytest.approx(expected.alpha)
    assert actual.box.upper == pytest.approx(np.insert(expected.box.upper, 1, np.inf))
    assert (actual.ioi, actual.hvr) == pytest.approx((expected.ioi, expected.hvr))
    assert aois(problem, method="geometric").alpha == pytest.approx(expected.alpha)
    assert worst_case(problem).upper == pytest.approx(expected.alpha, abs=1e-9)
    assert is_operable(problem) == is_operable(reduced)


@pytest.mark.parametrize("every_disturbance", [False, True])
@pytest.mark.parametrize("dos", DESIRED)
def test_indices_equal_those_without_the_row(dos, every_disturbance):
    problem, reduced = make_problems(dos, eds=UNIT_BOX / 5)
    options = {"every_disturbance": every_disturbance}
    expected = operability_index(reduced, **options)
    assert operability_index(problem, **options) == pytest.approx(expected)
    points = np.random.default_rng(0).uniform(-2, 2, (200, 3)) * [1, 100, 1]
    assert np.array_equal(
        unreachable_outputs(problem, **options).contains(points),
        unreachable_outputs(reduced, **options).contains(points[:, ENABLED]),
    )


def test_other_analyses_equal_those_without_the_row():
    problem, reduced = make_problems("tight box", "dos")
    for kind in (GainUncertainty.columns, GainUncertainty.intervals):
        errors = kind(10, 5, percent=True)
        expected = robust_aois(reduced, errors).alpha
        assert robust_aois(problem, errors).alpha == pytest.approx(expected)
    expected = legacy_iterative.aois(reduced).alpha
    assert legacy_iterative.aois(problem).alpha == pytest.approx(expected)
    relaxed = [[limit.relaxed for limit in conflict(x).limits] for x in (problem, reduced)]
    assert relaxed[0] == pytest.approx(relaxed[1])
    table = sweep(problem, vary={"disabled_outputs": ["y2", None]})
    assert table["alpha"][0] == pytest.approx(aois(reduced).alpha)
    assert table["alpha"][1] > table["alpha"][0]


def test_transients_equal_those_without_the_row():
    problem, reduced = make_problems(ais=Box([-np.inf, -1], [np.inf, 1]))
    problem = problem.replace(integrating="y2")
    results = []
    for plant, rows in ((problem, [0, 1, 2]), (reduced, ENABLED)):
        scale = np.array([[1], [3], [1]])[rows]  # The model of y2 disagrees with its gains.
        model = StepModel.first_order(G[rows] * scale, GD[rows], 2, 3, samples=10)
        limits = Box([-1] * len(rows), [1] * len(rows))
        funnels = output_funnels(plant, limits=limits, decay_rates=[0.3] * len(rows))
        results.append(
            (
                least_amplitude(funnels, model, samples=8, max_move=0.4).alpha_f,
                simulate_dmc(plant, model, funnels, samples=8),
                simulate_dmc(plant, model, limits, samples=8),
                len(plot_funnels(funnels, figure=Figure()).axes),
            )
        )
    (alpha_f, *loops, panel_count), (expected_alpha_f, *expected_loops, _) = results
    assert np.isfinite(alpha_f)
    assert alpha_f == pytest.approx(expected_alpha_f, abs=1e-5)
    assert panel_count == 2
    for loop, expected in zip(loops, expected_loops, strict=True):
        assert loop.inputs == pytest.approx(expected.inputs, abs=1e-6)
        assert len(loop.violations) == len(expected.violations)


def test_plots_leave_out_the_disabled_output():
    problem, _ = make_problems()
    for ax in (
        plot_operability(aois(problem), Figure().add_subplot()),
        plot_unreachable(problem, Figure().add_subplot()),
    ):
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("y1", "y3")


def test_enabling_restores_the_limits_the_weight_and_the_ramp_flag():
    problem = make_problems(weights=[1, 2, 3])[0].replace(integrating="y2", target=[0, 50.5, 0])
    problem = pickle.loads(pickle.dumps(problem)).replace(output_names=["a", "b", "c"])
    assert (problem.disabled_outputs, problem.integrating) == (("b",), ())
    assert problem.weights.tolist() == [1, 0, 3]
    assert (problem.dos.lower[1], problem.dos.upper[1]) == (-np.inf, np.inf)
    enabled = problem.replace(disabled_outputs=None)
    assert (enabled.integrating, enabled.dos.lower[1]) == (("b",), 50)
    assert enabled.replace(integrating=None).weights.tolist() == [1, 2, 3]


def test_a_zone_of_disabled_outputs_is_disabled():
    problem, reduced = make_problems(weights=[1, 4, 3])
    zones = problem.map_outputs([[0.5, 0, 0.5], [0, 2, 0]])
    assert zones.disabled_outputs == ("y2",)
    assert aois(zones).alpha == pytest.approx(aois(reduced.map_outputs([[0.5, 0.5]])).alpha)
    enabled = zones.replace(disabled_outputs=None)
    assert (enabled.weights[1], enabled.dos.upper[1]) == (2, 102)
    with pytest.raises(InputError, match=r"Z\[0\] combines the disabled output y2"):
        problem.map_outputs([[0.5, 0.5, 0]])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"disabled_outputs": [0, 1, 2]}, "every output is disabled"),
        ({"disabled_outputs": "y4"}, "disabled_outputs: the problem has no output 'y4'"),
        ({"weights": [0, 1, 0]}, "apart from the disabled outputs, every weight is 0"),
    ],
)
def test_invalid_choices_are_errors(changes, message):
    with pytest.raises(InputError, match=message):
        make_problems()[0].replace(**changes)
