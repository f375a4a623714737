import pickle
import re

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import gammainc

from polyop import InputError, LimitError, TimeLimitError
from polyop.dynamics import StepModel
from tests.operability.systems import REALISATIONS, s, turned

FORMS = {
    "tf": lambda system: system,
    "ss": control.ss,
    "discrete tf": lambda system: system.sample(0.5),
    "discrete ss": lambda system: control.ss(system).sample(0.5),
}
forms = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def test_a_model_is_an_immutable_value():
    model = StepModel([[[1.0]], [[2.0]]], [[[3.0, 0]], [[4.0, 0]]], sample_time=0.5)
    copy = pickle.loads(pickle.dumps(model))
    assert (copy.G.tolist(), copy.Gd.tolist(), copy.times.tolist()) == ([[2]], [[4, 0]], [0.5, 1])
    assert copy.disturbance_names == ("d1", "d2")
    assert not copy.S.flags.writeable
    with pytest.raises(AttributeError, match="immutable"):
        model.sample_time = 2
    assert model.extended(4)[0].ravel().tolist() == [1, 2, 2, 2]
    assert model.extended(1)[1].tolist() == [[[3, 0]]]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: StepModel([[1.0]]), "S must have shape"),
        (lambda: StepModel([[[np.nan]]]), r"S\[0, 0, 0\] is NaN"),
        (lambda: StepModel(np.ones((3, 2, 1)), np.ones((4, 2, 1))), "Sd must have shape"),
        (lambda: StepModel([[[1]]], sample_time=0), "positive"),
        (lambda: StepModel.first_order([[1]], None, -1, None, samples=3), "negative"),
        (lambda: StepModel.first_order([[1]], None, [1, 2], None, samples=3), "broadcast"),
        (lambda: StepModel.first_order([[1]], [[1]], 1, None, samples=3), "disturbance_time"),
        (lambda: StepModel.first_order([[1]], None, 1, None, samples=2.5), "whole number"),
        (lambda: StepModel.from_control(s + 1), "more zeros than poles"),
        (lambda: StepModel.from_control(1 / (s + 1), samples=2, sample_time=0.1), "its gain is 1"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_first_order_goes_on_until_it_reaches_the_gains():
    model = StepModel.first_order([[2, 0]], [[3]], [4, 1e9], 10, samples=5, dead_times=1)
    assert (len(model.S), model.G.tolist(), model.Gd.tolist()) == (140, [[2, 0]], [[3]])
    assert_allclose(model.Sd[:, 0, 0], -3 * np.expm1(-model.times / 10), rtol=1e-6)
    with pytest.raises(LimitError, match="give a longer sample_time"):
        StepModel.first_order([[1]], None, 1e9, None, samples=5)


def test_first_order_agrees_with_a_delayed_system():
    system = control.tf([[[2], [-1], [3]]], [[[4, 1], [1], [7, 1]]])
    timing = {"samples": 300, "sample_time": 0.7, "dead_times": [1.6, 2.1]}
    lags = StepModel.first_order([[2, -1]], [[3]], [4, 0], 7, **timing)
    model = StepModel.from_control(system, disturbances=2, **timing)
    assert_allclose(model.S, lags.S, atol=1e-12)
    assert_allclose(model.Sd, lags.Sd, atol=1e-12)
    assert lags.S[:4, 0, 1].tolist() == [0, 0, -1, -1]  # 3 * 0.7 falls just short of 2.1.


@forms
@pytest.mark.parametrize(
    "plant",
    [(1 - 3 * s) / (s**2 + 0.4 * s + 1), (5 * s + 1) / (2 * s + 1), s / (3 * s + 1) ** 3],
    ids=["inverse oscillation", "feed-through", "zero gain"],
)
def test_responses_agree_with_python_control(form, plant):
    model = StepModel.from_control(form(plant), sample_time=0.5, dead_times=1)
    expected = control.step_response(plant, np.append(0, model.times)).outputs
    assert_allclose(model.S[:, 0, 0], np.append(0, expected[:-2]), atol=1e-10)
    assert abs(model.G.item() - plant.dcgain()) <= 1e-4 * np.abs(expected).max()


@pytest.mark.parametrize("lag", [1e-4, 1, 3600])
def test_the_default_sampling_follows_the_time_scale(lag):
    model = StepModel.from_control(2 / (lag * s + 1))
    assert 200 <= len(model.S) <= 502
    assert_allclose(model.G, 2, rtol=1e-4)


@forms
@pytest.mark.parametrize(("pole", "cause"), [(0, "integrating"), (0.1, "unstable")])
def test_a_pair_that_never_settles_is_named(form, pole, cause):
    system = form(control.ss([[pole]], [[1]], [[1]], 0) if form is control.ss else 1 / (s - pole))
    system.set_inputs(["valve"])
    system.set_outputs(["level"])
    with pytest.raises(InputError, match=f"the response of level to valve is {cause}"):
        StepModel.from_control(system)


@pytest.mark.parametrize("form", REALISATIONS)
def test_repeated_slow_poles_follow_the_gamma_distribution(form):
    model = StepModel.from_control(REALISATIONS[form]([1 / (100 * s + 1)] * 5))
    # The sampled polynomials hold no more than four digits of the gain.
    digits = 1e-4 if form == "discrete tf" else 1e-10
    assert_allclose(model.S[:, 0, 0], gammainc(5, model.times / 100), rtol=0, atol=digits)
    assert model.G.item() == pytest.approx(1, abs=1e-4)
    assert len(model.S) >= 200
    assert model.times[-1] < 2000  # It is within 1e-4 from 1778.


def ringing(t, damping=0.002):
    frequency = np.sqrt(1 - damping**2)
    swing = np.cos(frequency * t) + damping / frequency * np.sin(frequency * t)
    return 1 - np.exp(-damping * t) * swing


# A plant of gain 1, its response, a sample time, and a record that ends too soon.
UNSETTLED = {
    "5% short": (1 / (s + 1), lambda t: 1 - np.exp(-t), 0.1, 30),
    "0.1% short": (1 / (s + 1), lambda t: 1 - np.exp(-t), 0.1, 69),
    "slow tail": (
        0.999 / (s + 1) + 0.001 / (1000 * s + 1),
        lambda t: 1 - 0.999 * np.exp(-t) - 0.001 * np.exp(-t / 1000),
        1,
        100,
    ),
    "crossing its gain": (1 / (s**2 + 0.004 * s + 1), ringing, 1.5728 / 2, 2),
    "late hump": (
        1 + 1e3 * s / (1e3 * s + 1) ** 4,
        lambda t: 1 + (t / 1e3) ** 3 * np.exp(-t / 1e3) / 6,
        20,
        2,
    ),
    "inverse response": (
        (1 - 1e5 * s) / (s + 1) ** 2,
        lambda t: 1 - (1 + 100_001 * t) * np.exp(-t),
        0.1,
        150,
    ),
}


@pytest.mark.parametrize("case", UNSETTLED)
@pytest.mark.parametrize("discrete", [False, True])
def test_a_record_must_last_until_the_response_stays_at_its_gain(case, discrete):
    plant, response, step, samples = UNSETTLED[case]
    system = control.ss(plant).sample(step) if discrete else plant
    with pytest.raises(InputError, match=f"after {samples} samples") as refusal:
        StepModel.from_control(system, sample_time=step, samples=samples)
    enough = int(re.search(r"give (\d+) samples", str(refusal.value))[1])
    model = StepModel.from_control(system, sample_time=step, samples=enough)
    assert_array_equal(model.S, StepModel.from_control(system, sample_time=step).S)
    assert_allclose(model.S[:, 0, 0], response(model.times), rtol=1e-9, atol=1e-9)
    assert np.abs(response(step * np.arange(enough, 3 * enough)) - 1).max() <= 1e-4
    assert np.abs(response(step * np.arange(0.7 * enough, enough)) - 1).max() > 1e-4


def test_a_record_that_is_just_long_enough():
    model = StepModel.from_control(1 / (s + 1), sample_time=0.1, samples=93)
    assert model.G.item() == pytest.approx(1 - np.exp(-9.3))


def test_a_record_that_ends_in_the_dead_time():
    with pytest.raises(InputError, match="yet to settle"):
        StepModel.from_control(s / (s + 1) ** 2, sample_time=1, samples=30, dead_times=40)


@pytest.mark.parametrize("hidden", [-1e-7, 0])
@pytest.mark.parametrize(("B", "C"), [([1, 0], [2, 1]), ([1, 1], [2, 0])])
def test_a_hidden_mode_does_not_stretch_the_record(hidden, B, C):
    model = StepModel.from_control(turned(control.ss(np.diag([-1, hidden]), B, C, 0)))
    assert model.times[-1] < 11
    assert_allclose(model.S[:, 0, 0], -2 * np.expm1(-model.times), rtol=1e-12)


def test_a_pair_of_rounding_errors_alone_counts_as_settled():
    system = turned(control.ss(np.diag([-1, -0.5]), np.eye(2), np.eye(2), 0))
    model = StepModel.from_control(system, sample_time=1, samples=20)
    assert_allclose(model.G, np.diag([1, 2]), rtol=1e-4, atol=1e-14)


def test_each_pair_settles_to_its_own_gain():
    gains, lags = np.array([1e12, 1e-12]), np.array([1, 30])
    system = control.ss(np.diag(-1 / lags), np.diag(gains / lags), [[1, 1]], 0)
    model = StepModel.from_control(system)
    assert_allclose(model.S[:, 0], -gains * np.expm1(-model.times[:, None] / lags), rtol=1e-12)
    assert_allclose(model.G[0], gains, rtol=1e-4)


def test_a_delay_of_whole_samples_is_exact():
    model = StepModel.from_control(control.tf([3, -1], [1] + [0] * 40, 1))
    assert model.S[:40, 0, 0].tolist() == [0] * 38 + [3, 2]
    assert model.G.item() == 2


def test_fast_modes_may_vanish_when_numpy_is_set_to_raise():
    with np.errstate(all="raise"):
        model = StepModel.from_control(100 / (s + 1) / (s + 100))
    assert model.G.item() == pytest.approx(1, rel=1e-4)


def test_only_the_chosen_pairs_matter():
    system = control.ss(np.diag([-1, 50]), np.eye(2), np.eye(2), 0, inputs=["a", "b"])
    model = StepModel.from_control(system, inputs="a")
    assert model.input_names == ("a",)
    assert_array_equal(model.S[:, 1], 0)
    with pytest.raises(InputError, match=r"y\[1\] to b is unstable"):
        StepModel.from_control(system)


def test_too_many_samples():
    with pytest.raises(LimitError, match="longer sample_time"):
        StepModel.from_control(1 / (s + 1), sample_time=1e-6)


def test_progress_and_time_limit():
    system, calls = control.tf([[[1], [2]]], [[[1, 1], [3, 1]]]), []
    StepModel.from_control(system, time_limit=100, progress=lambda *a: calls.append(a))
    assert calls == [(1, 2), (2, 2)]
    with pytest.raises(TimeLimitError):
        StepModel.from_control(system, time_limit=0)
