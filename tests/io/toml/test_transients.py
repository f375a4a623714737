"""The sections of a problem file on transients."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from polyop import InputError, load_example
from polyop.dynamics import decay_rates
from polyop.examples import example_text
from polyop.io import funnels_from_toml, problem_to_csv, read_funnels

PLANT = """
model = {G = [[2, 0], [1, 3]], Gd = [[0.5], [-1]]}
inputs = {lower = [-1, -1], upper = [1, 1]}
disturbances = {lower = [-1], upper = [1]}
"""
LAGS = "[dynamics]\nsample_time = 0.5\ntime_constants = [[4, 99, 2], [0, 1, 3]]\n"
TABLE = "[dynamics]\nstep_responses = 'steps.csv'\n"


def write_table(folder, pairs):
    times = np.arange(1, 101)
    columns = [gain * -np.expm1(-times / lag) for _, _, gain, lag in pairs]
    lines = [
        ["output", *(pair[0] for pair in pairs)],
        ["from", *(pair[1] for pair in pairs)],
        ["role", *("input" if pair[1][0] == "u" else "disturbance" for pair in pairs)],
        *np.column_stack([times, *columns]).tolist(),
    ]
    (folder / "steps.csv").write_text("\n".join(",".join(map(str, line)) for line in lines))
    (folder / "plant.toml").write_text(PLANT + TABLE)
    return folder / "plant.toml"


SHUFFLED = [
    ("y2", "u2", 3, 2),
    ("y2", "d1", -1, 5),
    ("y1", "d1", 0.5, 1),
    ("y2", "u1", 1, 3),
    ("y1", "u1", 2, 4),
]


def test_equation_11_from_the_example_both_exact_and_fitted():
    file = funnels_from_toml(example_text("two-by-one"))
    assert_allclose(file.funnels.decay_rates, [1.89e-2, 4.07e-2], rtol=1e-6)
    assert_allclose(decay_rates(file.model).rates, [1.89e-2, 4.07e-2], rtol=0.02)
    assert "reconstructed" in file.note


def test_reformer_has_the_rates_and_the_openings_of_equations_20_and_21():
    file = funnels_from_toml(example_text("reformer-9"))
    rates = [0.0151, 0.0286, 0.0140, 0.0364, 0.5177, 0.0195, 0.0221, 0.0248, 0.0110]
    assert_allclose(file.funnels.decay_rates, rates, rtol=1e-5)
    assert_allclose(file.funnels.upper(0)[[0, 2, 6]], [47.92, 3.18, 601.54])
    assert "reconstructed" in file.note


def test_constants_give_the_response_of_their_transfer_function():
    text = (
        LAGS + "dead_times = [[1.5, 0, 0], [0, 0, 0]]\nperiods = [[7, inf, inf], [inf, inf, inf]]"
    )
    file = funnels_from_toml(PLANT + text)
    a, w, times = 1 / 4, 2 * np.pi / 7, 0.5 * np.arange(60)
    system = [2 * a, 2 * (a * a + w * w)], [1, 2 * a, a * a + w * w]
    assert_allclose(file.model.S[2:62, 0, 0], signal.step(system, T=times)[1], atol=1e-9)
    assert_allclose(file.model.Sd[:59, 1, 0], signal.step(([-1], [3, 1]), T=times)[1][1:])
    assert_array_equal(file.model.S[:, 1, 0], 1)
    assert_array_equal(file.model.G, [[2, 0], [1, 3]])
    assert_allclose(file.funnels.decay_rates, [1 / 4, 1 / 3])  # A pair with no gain is no part.


def test_table_is_matched_to_the_problem_by_name(tmp_path):
    file = read_funnels(write_table(tmp_path, SHUFFLED))
    assert_allclose(file.model.G, [[2, 0], [1, 3]], rtol=1e-6)
    assert_allclose(file.model.Gd, [[0.5], [-1]], rtol=1e-6)
    assert_allclose(file.funnels.decay_rates, [1 / 4, 1 / 5], rtol=1e-3)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (SHUFFLED[:-1], "no response of y1 to u1, but its gain is not zero"),
        ([*SHUFFLED, ("y3", "u1", 1, 1)], "the output 'y3', but the problem has y1, y2"),
    ],
)
def test_table_of_another_plant_is_refused(tmp_path, pairs, message):
    with pytest.raises(InputError, match=message):
        read_funnels(write_table(tmp_path, pairs))


def test_stated_rates_replace_those_of_the_dynamics():
    file = funnels_from_toml(PLANT + LAGS + "[funnel]\ndecay_rates = [0.1, inf]")
    assert_array_equal(file.funnels.decay_rates, [0.1, np.inf])


def test_gain_table_is_refused(tmp_path):
    (tmp_path / "gains.csv").write_text(problem_to_csv(load_example("dryer")))
    with pytest.raises(InputError, match=r"gains\.csv: a gain table has no dynamics"):
        read_funnels(tmp_path / "gains.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no dynamics"),
        (LAGS + "dead_time = 1", "did you mean 'dead_times'"),
        (LAGS + "alpha_f = 1", r"it belongs in \[funnel\]"),
        (LAGS + "step_responses = 'a.csv'", "both step_responses and time_constants"),
        (LAGS + "dead_times = [[1, 1], [1, 1]]", "the inputs, then the disturbances"),
        (LAGS + "dead_times = [[0, 0, 0], [0, 0, -1]]", "output 'y2' and disturbance 'd1' is -1"),
        (LAGS + "periods = 0", "longer than two samples"),
        ("[dynamics]\ntime_constants = 3", "needs sample_time"),
        ("[dynamics]\ntime_constants = 3\nsample_time = 0", "must be positive"),
        ("[dynamics]\ntime_constants = 1e9\nsample_time = 1", "longer sample_time"),
        (TABLE, "there is no file steps.csv"),
        (TABLE + "sample_time = 1", "its own times"),
        (LAGS + "[funnel]\nlower = [0, 0]", "only lower"),
        (LAGS + "[funnel]\nlower = [0, 2]\nupper = [1, 1]", "output 'y2' is 2, above"),
        (LAGS + "[funnel]\nsamples = 1.5", "whole number"),
        (LAGS + "[funnel]\nbeta_f = -1", "above -1"),
        (LAGS + "[controller]\nmax_move = [1, -1]", "input 'u2' is -1"),
        (LAGS + "[controller]\nmeasured = 'no'", "true or false"),
    ],
)
def test_mistake_is_named(tmp_path, text, message):
    (tmp_path / "plant.toml").write_text(PLANT + text)
    with pytest.raises(InputError, match=message):
        read_funnels(tmp_path / "plant.toml")
