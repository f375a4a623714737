"""The funnel LP and the DMC on the reformer, 9 x 4 x 1 over 200 samples, with assumed dynamics."""

from dataclasses import replace

import numpy as np
import pytest

from polyop import aois, load_example
from polyop.dynamics import StepModel, can_meet, least_amplitude, output_funnels, simulate_dmc

SAMPLES = 200
REFORMER = load_example("reformer-9")
_rng = np.random.default_rng(0)
LAGS = _rng.uniform(10, 40, (9, 4)), _rng.uniform(2, 8, (9, 1))
MODEL = StepModel.first_order(REFORMER.G, REFORMER.Gd, *LAGS, samples=SAMPLES)
FUNNELS = output_funnels(
    REFORMER,
    limits=aois(REFORMER).box.rounded_outward(2),
    decay_rates=1 / LAGS[0].max(axis=1),
    alpha_f=1.0,
    beta_f=0.36,
)
MOVES = {"free moves": None, "limited moves": REFORMER.ais.widths / 50}
# From the interior point method on the whole LP, with its matrix written out.
LEAST = {"free moves": -1, "limited moves": -0.7169048}
LEAST_IF_TIGHT = {"free moves": -1, "limited moves": -0.6339}


@pytest.mark.parametrize("moves", MOVES)
def test_can_meet(benchmark, moves):
    options = {"samples": SAMPLES, "max_move": MOVES[moves]}
    assert benchmark.pedantic(can_meet, (FUNNELS, MODEL), options, rounds=2)


@pytest.mark.heavy
@pytest.mark.parametrize("moves", MOVES)
def test_least_amplitude(benchmark, moves):
    options = {"samples": SAMPLES, "max_move": MOVES[moves]}
    least = benchmark.pedantic(least_amplitude, (FUNNELS, MODEL), options, rounds=3)
    assert least.alpha_f == pytest.approx(LEAST[moves], abs=1e-6)


@pytest.mark.heavy
@pytest.mark.parametrize("moves", MOVES)
def test_least_amplitude_at_exactly_tight_limits(benchmark, moves):
    options = {"samples": SAMPLES, "max_move": MOVES[moves]}
    tight = replace(FUNNELS, limits=aois(REFORMER).box)
    least = benchmark.pedantic(least_amplitude, (tight, MODEL), options, rounds=3)
    # At such limits the tolerance on the outputs is worth this much of the factor.
    assert least.alpha_f == pytest.approx(LEAST_IF_TIGHT[moves], abs=1e-3)


@pytest.mark.heavy
@pytest.mark.parametrize("moves", MOVES)
def test_closed_loop(benchmark, moves):
    options = {"samples": SAMPLES, "max_move": MOVES[moves], "prediction_horizon": SAMPLES}
    assert benchmark.pedantic(simulate_dmc, (REFORMER, MODEL, FUNNELS), options, rounds=1).holds
