import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

from polyop import Box, InputError, Problem
from tests.operability.systems import REALISATIONS, cascade, rescaled, s, turned

TURN = np.array([[0.6, 0.7], [-0.9, 0.31]])
FORMS = {
    "tf": lambda system: system,
    "ss": control.ss,
    "discrete tf": lambda system: system.sample(0.1),
    "discrete ss": lambda system: control.ss(system).sample(0.1),
    "turned ss": lambda system: control.similarity_transform(control.ss(system), TURN),
    "rounded tf": lambda system: control.tf(FORMS["turned ss"](system)),
}
forms = pytest.mark.parametrize("form", FORMS)


def gain(system, **options):
    return Problem.from_control(system, ais=Box([-1], [1]), **options).G[0, 0]


@forms
@pytest.mark.parametrize(
    ("system", "expected"),
    [((3 - s) / (s**2 + s + 2), 1.5), (2 / (1e4 * s + 1) / (s + 1), 2), (s / (s + 1) ** 2, 0)],
)
def test_known_gains(form, system, expected):
    assert gain(FORMS[form](system)) == pytest.approx(expected, rel=1e-7, abs=1e-10)


@forms
@pytest.mark.parametrize("system", [1 / s / (s + 1), 1 / s**2, 1e-9 / s / (s + 3)])
def test_integrators_are_refused(form, system):
    with pytest.raises(InputError, match=r"integrating: it has a pole at (s = 0|z = 1)"):
        gain(FORMS[form](system), allow_unstable=True)


@forms
@pytest.mark.parametrize(
    ("system", "expected"), [(1 / (s - 2) / (s + 1), -0.5), (1 / (s**2 + 4), 0.25)]
)
def test_unstable_systems_need_consent(form, system, expected):
    with pytest.raises(InputError, match="allow_unstable=True"):
        gain(FORMS[form](system))
    assert gain(FORMS[form](system), allow_unstable=True) == pytest.approx(expected)


@pytest.mark.parametrize(
    "system",
    [
        control.tf([4, 0], [1, 2, 0]),
        control.tf([1, -1], [1, -1.5, 0.5], 1),
        control.ss([[-2, 0], [1, 0]], [[1], [0]], [[4, 0]], 0),
        control.ss([], [], [], 2),
    ],
)
def test_poles_that_do_not_show_are_no_obstacle(system):
    assert gain(system) == pytest.approx(2)


@pytest.mark.parametrize("form", REALISATIONS)
@pytest.mark.parametrize(("lag", "order"), [(100, 5), (10, 8), (1000, 3), (1e5, 2), (1e8, 1)])
def test_repeated_slow_poles(form, lag, order):
    system = REALISATIONS[form]([1 / (lag * s + 1)] * order)
    # The sampled polynomials hold no more than four digits of the gain.
    assert gain(system) == pytest.approx(1, rel=1e-4 if form == "discrete tf" else 1e-7)


@pytest.mark.parametrize("form", ["tf", "companion", "cascade", "rescaled"])
@pytest.mark.parametrize("lags", [[1e4, 1e4, 1e-4], [1e8, 2e8], [1e-9] * 3, [5] * 12])
def test_stiff_and_extreme_time_scales(form, lags):
    assert gain(REALISATIONS[form]([1 / (lag * s + 1) for lag in lags])) == pytest.approx(1)


@pytest.mark.parametrize("form", [lambda system: system, rescaled])
def test_a_long_cascade_of_ringing_amplifiers(form):
    system = form(cascade(*[10 / (s**2 + 0.02 * s + 1)] * 30))
    assert gain(system) == pytest.approx(1e30, rel=1e-12)


@pytest.mark.parametrize("form", REALISATIONS)
@pytest.mark.parametrize(
    "stages",
    [
        [1 / (100 * s + 1)] * 4 + [0.01 / s],
        [0.01 / s] * 2 + [1 / (100 * s + 1)],
        [1 / s] * 3,
        [1 / (s + 1) + 1e-9 / s],
    ],
    ids=["behind slow lags", "double", "triple", "weak"],
)
def test_integrators_among_other_poles_are_refused(form, stages):
    with pytest.raises(InputError, match="integrating"):
        gain(REALISATIONS[form](stages), allow_unstable=True)


@pytest.mark.parametrize(
    "system",
    [
        control.ss(-1e-17, 1, 1, 0),
        control.ss([[-1e-15, 1], [-1e-16, 0]], [[0], [1]], [[1, 0]], 0),
        control.ss([[1e-8, 1], [0, -1e-8]], [[0], [1]], [[1, 0]], 0),
        control.ss(np.diag([-1, 0]), [[1], [1e-30]], [[1, 1]], 0),
        control.tf(1, [1, 1e-16, -1e-15, 1e-16]),
        control.tf(1, [1, 1e-6, 1e-15]),
        control.tf(1, np.poly([1, 0.99, 0.98, 0.97]) + np.array([0, 0, 0, 0, 1e-10]), 1),
    ],
)
def test_integrators_that_rounding_has_moved_are_refused(system):
    with pytest.raises(InputError, match="too near it to tell"):
        gain(system, allow_unstable=True)


@pytest.mark.parametrize(("lag", "order"), [(1e3, 6), (1e5, 3), (1e8, 2)])
def test_slow_poles_and_zeros_whose_digits_are_lost_do_not_cancel(lag, order):
    top, bottom = (np.poly([1 - speed / lag] * order) for speed in (2, 1))
    with pytest.raises(InputError, match="too near it to tell"):
        gain(control.tf(top, bottom, 1))


@pytest.mark.parametrize("form", REALISATIONS)
@pytest.mark.parametrize("way", [1, -1], ids=["uncontrollable", "unobservable"])
def test_an_integrator_that_cancels(form, way):
    stages = [3 * s / (4 * s + 1), 1 / s][::way]
    assert gain(REALISATIONS[form](stages)) == pytest.approx(3, rel=1e-12)


def test_a_conserved_total():
    tanks = [[-1, 1], [1, -1]]
    assert gain(control.ss(tanks, [[1], [-1]], [[1, 0]], 0)) == pytest.approx(0.5)  # A transfer.
    assert gain(control.ss(tanks, [[1], [0]], [[1, -1]], 0)) == pytest.approx(0.5)  # A difference.
    with pytest.raises(InputError, match="integrating"):
        gain(control.ss(tanks, [[1], [-1 + 1e-12]], [[1, 0]], 0))


def test_a_hidden_unstable_mode_still_needs_consent():
    with pytest.raises(InputError, match="pole at 2"):
        gain(turned(control.ss(np.diag([-1, 2]), [[1], [0]], [[1, 1]], 0)))


@pytest.mark.parametrize("dt", [0, 1])
def test_channels_of_very_different_gain(dt):
    gains = np.array([1e-12, 1, 1e12])
    system = control.append(*(cascade(k / (100 * s + 1), 1 / (100 * s + 1)) for k in gains))
    system = rescaled(system.sample(dt) if dt else system)
    problem = Problem.from_control(system, ais=Box([-1] * 3, [1] * 3))
    assert_allclose(problem.G, np.diag(gains), rtol=1e-11)


def test_signals_are_split_and_keep_their_labels():
    rng = np.random.default_rng(0)
    A, B, C, D = (rng.normal(size=shape) for shape in [(3, 3), (3, 4), (2, 3), (2, 4)])
    system = control.ss(A - 4 * np.eye(3), B, C, D, inputs=list("abcd"), outputs=["top", "end"])
    ais, eds = Box([0, 0], [1, 1]), Box([0], [1])
    problem = Problem.from_control(system, inputs=["d", 0], disturbances="b", ais=ais, eds=eds)
    assert_allclose(np.hstack([problem.G, problem.Gd]), system.dcgain()[:, [3, 0, 1]])
    names = problem.input_names, problem.disturbance_names, problem.output_names
    assert names == (("d", "a"), ("b",), ("top", "end"))


@pytest.mark.parametrize(
    ("system", "options", "message"),
    [
        (np.eye(2), {}, "not ndarray"),
        (control.frd([1], [1]), {}, "not FrequencyResponseData"),
        (control.tf(1, [1, 0.5], None), {}, "dt=None"),
        (1 / (s + 1), {"inputs": "steam"}, "no input 'steam'"),
        (1 / (s + 1), {"inputs": 1}, "no input 1"),
        (1 / (s + 1), {"inputs": 0, "disturbances": 0}, "twice"),
        (1 / (s + 1), {"disturbances": 0}, "left to be manipulated"),
        (1 / (s + 1), {"G": [[1]]}, "comes from the system"),
    ],
)
def test_wrong_arguments(system, options, message):
    with pytest.raises(InputError, match=message):
        gain(system, **options)
