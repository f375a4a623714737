"""The frequency-domain analysis of one loop, against a DMC that is simulated step by step."""

import math

import numpy as np
import pytest

from polyop import InputError, LimitError
from polyop.design import DistillationColumn, DMCLoop, FirstOrderModel, storage_volume

PLANT = FirstOrderModel(-2.0, 4.0, 1.3, 0.3)
COLUMN = DMCLoop(DistillationColumn().model(1.5), sample_time=10, suppression=0.045)
TWO_MOVES = DMCLoop(PLANT, sample_time=1, suppression=2, prediction_horizon=6, control_horizon=2)
NO_LAG = DMCLoop(FirstOrderModel(1, 0, 1.5, 0.2), sample_time=1, suppression=1)
# The dead time ends just before the only prediction, so the inverse of the model is unstable.
UNSTABLE = DMCLoop(FirstOrderModel(1, 5, 0.9), sample_time=1, suppression=0, prediction_horizon=1)


def simulate(loop, disturbance, mismatch):
    """Return the outputs and the moves, by superposing untruncated step responses."""
    model, p, m = loop.model, loop.prediction_horizon, loop.control_horizon
    count = len(disturbance)
    elapsed = np.maximum(np.arange(count + p + 1) * loop.sample_time - model.dead_time, 0)
    step = model.gain * (1 - np.exp(-elapsed / max(model.time_constant, 1e-30)))
    A = [[step[max(i + 1 - j, 0)] for j in range(m)] for i in range(p)]
    first_move = np.linalg.pinv(np.vstack([A, loop.suppression * np.eye(m)]))[0, :p]
    predicted, outputs, moves = np.zeros(len(step)), np.zeros(count), np.zeros(count)
    for k in range(count):
        outputs[k] = (1 + mismatch) * predicted[k] + disturbance[k]
        moves[k] = -first_move @ (predicted[k + 1 : k + p + 1] + outputs[k] - predicted[k])
        predicted[k:] += moves[k] * step[: len(step) - k]
    return outputs, moves


def simulated_amplitudes(loop, frequency, mismatch):
    phase = frequency * loop.sample_time * np.arange(1000)
    outputs, moves = simulate(loop, np.sin(phase), mismatch)
    waves = np.column_stack([np.sin(phase), np.cos(phase)])[700:]
    signals = np.column_stack([outputs, moves, moves.cumsum()])[700:]
    return np.hypot(*np.linalg.lstsq(waves, signals, rcond=None)[0])


def test_reference_values():
    nominal, worst = COLUMN.response(0.005), COLUMN.worst_case(0.005)
    assert COLUMN.gain == pytest.approx([0.2386796723, 2.4341208987, 4.3167464227], abs=1e-10)
    assert COLUMN.stability_measure == pytest.approx(0.45686, abs=5e-6)
    assert nominal[:2] == pytest.approx((0.341954, 1.614418), abs=5e-7)
    assert worst[:2] == pytest.approx((0.556653, 2.628042), abs=5e-7)


@pytest.mark.parametrize("loop", [COLUMN, TWO_MOVES, NO_LAG])
@pytest.mark.parametrize("angle", [0.05, 0.6, 2.9])
@pytest.mark.parametrize("mismatch", [-0.3, 0.0, 0.2])
def test_amplitudes_match_a_simulation(loop, angle, mismatch):
    frequency = angle / loop.sample_time
    expected = 3 * simulated_amplitudes(loop, frequency, mismatch)
    assert loop.response(frequency, 3, mismatch=mismatch)[:3] == pytest.approx(expected, rel=1e-6)


def test_worst_mismatch_can_be_inside_the_range():
    worst = COLUMN.worst_case(0.016)
    reach = COLUMN.model.uncertainty
    grid = np.linspace(-reach, reach, 21)
    sizes = np.array([simulated_amplitudes(COLUMN, 0.016, mismatch) for mismatch in grid])
    assert 0 < sizes[:, 0].argmax() < 20
    assert worst.mismatch == pytest.approx(grid[sizes[:, 0].argmax()], abs=reach / 20)
    assert (sizes <= np.array(worst[:3]) * (1 + 1e-6)).all()
    assert worst[:3] == pytest.approx(simulated_amplitudes(COLUMN, 0.016, worst.mismatch), rel=1e-6)


@pytest.mark.parametrize("loop", [COLUMN, TWO_MOVES, NO_LAG])
def test_stability_measure_matches_a_simulated_impulse(loop):
    impulse = np.eye(1, 600)[0]
    peak = abs(np.fft.rfft(impulse - simulate(loop, impulse, 0)[0], 2**18)).max()
    assert loop.stability_measure == pytest.approx(loop.model.uncertainty * peak, rel=1e-6)


def test_an_unstable_loop_has_no_amplitudes_even_with_no_uncertainty():
    assert abs(simulate(UNSTABLE, np.ones(30), 0)[1][-1]) > 1e9
    assert not UNSTABLE.is_stable
    assert not UNSTABLE.is_robust
    assert UNSTABLE.stability_measure == math.inf
    with pytest.raises(InputError, match="fails the robust-stability test"):
        UNSTABLE.worst_case(0.1)


@pytest.mark.parametrize("mismatch", [-1.5, -1, 8])
def test_a_mismatch_that_destabilises_is_refused(mismatch):
    last_move = simulate(TWO_MOVES, np.ones(300), mismatch)[1][-1]
    assert abs(last_move) > 0.1
    with pytest.raises(InputError, match="unstable at mismatch"):
        TWO_MOVES.response(0.1, mismatch=mismatch)


def test_a_frozen_controller_passes_the_disturbance():
    loop = DMCLoop(COLUMN.model, sample_time=10, suppression=1000)
    assert loop.stability_measure == pytest.approx(loop.model.uncertainty, rel=2e-9)
    assert loop.worst_case(0.005).output == pytest.approx(1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": 1}, "must be a FirstOrderModel"),
        ({"suppression": -1}, "suppression must be zero or positive"),
        ({"suppression": 1e9}, "lost in rounding"),
        ({"sample_time": 0}, "sample_time must be"),
        ({"prediction_horizon": 1}, "does not see past the dead time"),
        ({"control_horizon": 4}, "beyond prediction_horizon"),
        ({"control_horizon": 3, "suppression": 0}, "hides the last planned move"),
    ],
)
def test_bad_loops(change, message):
    with pytest.raises(InputError, match=message):
        DMCLoop(**{"model": PLANT, "sample_time": 1, "suppression": 1} | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FirstOrderModel(0, 1), "gain is 0"),
        (lambda: FirstOrderModel([1, 2], 1), "gain must be one number"),
        (lambda: FirstOrderModel(1, 1, uncertainty=math.nan), "uncertainty is NaN"),
        (lambda: COLUMN.response(0.4), "resolves only"),
        (lambda: COLUMN.worst_case(0), "frequency must be positive"),
        (lambda: storage_volume(1, allowed=0, flow=1, frequency=1), "allowed must be positive"),
    ],
)
def test_bad_numbers(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_too_many_samples():
    with pytest.raises(LimitError, match="longer sample_time"):
        PLANT.step_model(1e-4)
