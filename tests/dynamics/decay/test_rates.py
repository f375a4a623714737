import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from polyop import InputError, TimeLimitError
from polyop.dynamics import StepModel, decay_rate, decay_rates

T = np.arange(1.0, 401)
RATE = 0.03


def mode(rate, t=T):
    return np.exp(-rate * t)


def ringing(frequency, t=T):
    return 1 - mode(RATE, t) * (np.cos(frequency * t) + RATE / frequency * np.sin(frequency * t))


DELAYED = np.maximum(T - 17.4, 0)
SHAPES = {
    "lag": (1 - mode(RATE), "arx"),
    "dead time": (1 - mode(RATE, DELAYED), "arx"),
    "oscillation": (ringing(0.3), "envelope"),
    "delayed oscillation": (ringing(0.1, DELAYED), "envelope"),
    "inverse response": (1 - 3 * mode(RATE) + 2 * mode(0.1), "envelope"),
    "lead": (1 + mode(RATE), "envelope"),
    "zero gain": (mode(RATE) - mode(0.1), "envelope"),
}
shapes = pytest.mark.parametrize(("response", "route"), SHAPES.values(), ids=SHAPES)


def noisy(response, level, seed):
    noise = np.random.default_rng(seed).normal(size=len(response))
    return response + level * np.abs(response).max() * noise


def within(gain, amplitude, rate):
    """Return a response that starts at zero and rings inside a printed exponential."""
    return gain + amplitude * mode(rate) * np.cos(np.pi * T / 25) - (gain + amplitude) * mode(0.5)


EQUATION_8 = [(1.41, 0.47, 1.89e-2), (-0.6, -1.7, 2.12e-2), (0.4, 0.18, 4.22e-2)]
EQUATION_10 = lfilter([0.0283], [1, -0.9601], np.ones(len(T)))


@pytest.mark.parametrize("printed", EQUATION_8)
def test_equation_8(printed):
    fit = decay_rate(within(*printed), points=(50, 100))
    at_zero = fit.amplitude * np.exp(fit.rate * fit.start)
    assert_allclose((fit.gain, at_zero, fit.rate), printed, rtol=1e-6)


def test_equation_10():
    fit = decay_rate(EQUATION_10)
    pole = np.exp(-fit.rate)
    assert fit.route == "arx"
    assert_allclose([pole, fit.gain * (1 - pole)], [0.9601, 0.0283], rtol=1e-6)


def test_equation_11():
    y1_u1, y1_d1, y2_d1 = (within(*printed) for printed in EQUATION_8)
    S, Sd = (np.column_stack(pair)[..., None] for pair in [(y1_u1, EQUATION_10), (y1_d1, y2_d1)])
    found = decay_rates(StepModel(S, Sd))
    assert found.routes == (("envelope", "envelope"), ("arx", "envelope"))
    assert found.rates.round(4).tolist() == [0.0189, 0.0407]


@shapes
@pytest.mark.parametrize(("scale", "sample_time"), [(1, 1), (-1e-12, 60)])
def test_known_rates(response, route, scale, sample_time):
    fit = decay_rate(scale * response, sample_time=sample_time)
    assert fit.route == route
    assert fit.rate == pytest.approx(RATE / sample_time, rel=0.01)


@shapes
def test_known_rates_through_noise(response, route):
    fits = [decay_rate(noisy(response, 0.02, seed)) for seed in range(6)]
    assert {fit.route for fit in fits} == {route}
    assert_allclose([fit.rate for fit in fits], RATE, rtol=0.1)


def test_the_arx_fit_lacks_the_bias_of_plain_least_squares():
    records = [noisy(1 - mode(RATE), 0.05, seed) for seed in range(20)]
    plain = [-np.log(np.polyfit(y[:-1], y[1:], 1)[0]) for y in records]
    assert np.mean(plain) > 2 * RATE
    assert np.mean([decay_rate(y).rate for y in records]) == pytest.approx(RATE, rel=0.01)


@shapes
def test_the_envelope_bounds_the_transient(response, route):
    fit = decay_rate(response, method="envelope")
    transient = np.abs(response - fit.gain)
    bound = abs(fit.amplitude) * mode(fit.rate, T - fit.start)
    counted = (fit.start <= T) & (transient > 0.011 * transient.max())
    assert (transient[counted] <= bound[counted] + 1e-9).all()
    assert_allclose([y for _, y in fit.points], [response[int(t) - 1] for t, _ in fit.points])


@pytest.mark.parametrize("level", [0, 0.03])
@pytest.mark.parametrize("delay", [0, 20])
def test_pure_gains(level, delay):
    fit = decay_rate(noisy(2.0 * (delay < T), level, 0))
    assert (fit.rate, fit.route, fit.start) == (np.inf, "gain", delay)


@pytest.mark.parametrize("level", [0, 0.03])
@pytest.mark.parametrize("method", ["auto", "arx", "envelope"])
@pytest.mark.parametrize(
    "response",
    [T, T / 400 + 1 - mode(0.1), 1 - np.cos(0.2 * T), mode(-0.01), 1 - mode(0.002), T % 2],
    ids=["ramp", "lag and ramp", "undamped", "unstable", "cut short", "alternating"],
)
def test_a_response_that_does_not_settle_is_named(response, method, level):
    S = np.column_stack([0 * T, noisy(response, level, 1)])[..., None]
    with pytest.raises(InputError, match="the response of y2 to u1 does not settle"):
        decay_rates(StepModel(S), method=method)


def test_short_and_jagged_responses_give_a_positive_rate():
    rng = np.random.default_rng(0)
    for _ in range(60):
        start = rng.integers(-2, 3, size=rng.integers(1, 9))
        response = np.pad(start, (0, rng.integers(3, 9)), mode="edge")
        assert decay_rate(response, method="envelope").rate > 0
    assert decay_rate([3.0]).route == "gain"


MODEL = StepModel.first_order([[1, 2], [3, 0]], [[1], [0]], [[10, 20], [0, 5]], 8, samples=280)


def test_each_output_takes_its_slowest_pair():
    found = decay_rates(MODEL)
    assert found.routes == (("arx", "arx", "arx"), ("gain", "none", "none"))
    assert_allclose(found.pair_rates[0], [1 / 10, 1 / 20, 1 / 8], rtol=1e-6)
    assert_allclose(found.rates, [1 / 20, np.inf], rtol=1e-6)


def test_overrides():
    overrides = {("y1", "u1"): (5, 30), ("y1", "u2"): np.inf, ("y1", "d1"): "envelope"}
    found = decay_rates(MODEL, overrides=overrides | {("y2", "u1"): 0.5})
    assert found.routes == (("envelope", "given", "envelope"), ("given", "none", "none"))
    assert_allclose(found.rates, [0.1, 0.5], rtol=1e-6)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({("u1", "y1"): 1}, "must name one pair"),
        ({("y1", "u1"): 0}, "y1 to u1 is 0, but it must be positive"),
        ({("y1", "u1"): "fast"}, "must be one of"),
        ({("y1", "u1"): (5, 900)}, "from 1 to 280"),
        ({("y2", "u1"): (5, 9)}, "y2 to u1 .* the second must be nearer"),
    ],
)
def test_bad_overrides(overrides, message):
    with pytest.raises(InputError, match=message):
        decay_rates(MODEL, overrides=overrides)


def test_progress_and_time_limit():
    calls = []
    decay_rates(MODEL, time_limit=100, progress=lambda *a: calls.append(a))
    assert calls == [(done, 6) for done in range(1, 7)]
    with pytest.raises(TimeLimitError):
        decay_rates(MODEL, time_limit=0)
