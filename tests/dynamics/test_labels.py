"""Step models, funnels and the DMC match labelled arguments to the problem's variables."""

import numpy as np
import pandas as pd
import pytest

from polyop import Box, InputError, Problem
from polyop.dynamics import StepModel, decay_rates, least_amplitude, output_funnels, simulate_dmc
from tests.extras import import_or_skip

G = pd.DataFrame([[2, 0.5], [-0.4, 1]], ["top", "bottom"], ["reflux", "steam"])
GD = pd.DataFrame({"feed": [1, 0.3]}, G.index)
LAGS = pd.DataFrame([[1, 2], [3, 1.5]], G.index, G.columns)
PROBLEM = Problem(G=G, Gd=GD, ais=Box([-2, -1], [2, 1]), eds=Box([-1], [1]))
MODEL = StepModel.first_order(
    G.to_numpy(), GD.to_numpy(), LAGS.to_numpy(), [[2], [4]], samples=10, dead_times=[0, 1]
)


def make_labelled_model(gains):
    lags, dead_times = {"bottom": 4, "top": 2}, {"steam": 1}
    return StepModel.first_order(
        gains, GD[::-1], LAGS[::-1], lags, samples=10, dead_times=dead_times
    )


def test_a_step_model_matches_its_arguments():
    model = make_labelled_model(G)
    assert (model.output_names, model.disturbance_names) == (("top", "bottom"), ("feed",))
    assert np.array_equal(model.S, MODEL.S)
    assert np.array_equal(model.Sd, MODEL.Sd)
    with pytest.raises(InputError, match="time_constants has labels, but the variables have no"):
        StepModel.first_order(G.to_numpy(), None, LAGS, None, samples=10)


def test_dead_times_are_matched_to_the_signals():
    control = import_or_skip("control")
    system = control.ss(-np.eye(2), G, np.eye(2), 0, inputs=list(G), outputs=list(G.index))
    actual = StepModel.from_control(system, dead_times={"steam": 1})
    assert np.array_equal(actual.S, StepModel.from_control(system, dead_times=[0, 1]).S)


def test_transient_analyses_match_their_arguments():
    model = make_labelled_model(G.iloc[::-1, ::-1])
    limits = Box({"bottom": -0.2, "top": -0.1}, {"bottom": 0.3, "top": 0.1})
    funnels = output_funnels(PROBLEM, limits=limits, decay_rates=decay_rates(model))
    rates = decay_rates(MODEL).rates
    expected = output_funnels(PROBLEM, limits=Box([-0.1, -0.2], [0.1, 0.3]), decay_rates=rates)
    assert funnels.curve([0, 1], {"feed": 1}) == pytest.approx(expected.curve([0, 1], [1]))
    by_name = output_funnels(PROBLEM, decay_rates={"bottom": 2, "top": 1})
    assert by_name.decay_rates.tolist() == [1, 2]
    actual = least_amplitude(funnels, model, samples=8, max_move={"steam": 0.1})
    alpha_f = least_amplitude(expected, MODEL, samples=8, max_move=[np.inf, 0.1]).alpha_f
    assert actual.alpha_f == pytest.approx(alpha_f)
    loop = simulate_dmc(PROBLEM, model, limits, samples=5, move_weights={"steam": 3}, plant=model)
    expected_loop = simulate_dmc(PROBLEM, MODEL, expected.limits, samples=5, move_weights=[0.1, 3])
    assert loop.inputs == pytest.approx(expected_loop.inputs)


def test_a_model_with_conflicting_names_is_an_error():
    model = StepModel(MODEL.S, MODEL.Sd, output_names=["bottom", "side"])
    with pytest.raises(InputError, match="neither by name nor by position"):
        simulate_dmc(PROBLEM, model, Box([-1, -1], [1, 1]), samples=5)


def test_decay_rates_may_omit_a_disabled_output():
    funnels = output_funnels(PROBLEM.replace(disabled_outputs="top"), decay_rates={"bottom": 2})
    assert funnels.decay_rates.tolist() == [np.inf, 2]
    assert funnels.upper([0, 1])[:, 0].tolist() == [np.inf, np.inf]
    with pytest.raises(InputError, match="decay_rates lacks the label 'top'"):
        output_funnels(PROBLEM, decay_rates={"bottom": 2})
