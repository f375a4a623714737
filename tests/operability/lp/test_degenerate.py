"""Banded, symmetric and rounded gains, whose LPs are degenerate, against SciPy's `linprog`."""

import numpy as np
import pytest
from scipy.linalg import circulant

from benchmarks.plants import generate_sheet_plant
from polyop import Box, Problem, aois, is_operable
from tests.operability.plants import assert_certified, cube, linprog_alpha


def assert_solved_by_kernel(problem):
    result = aois(problem, time_limit=120)
    assert result.fallbacks == 0
    result.verify()
    for row in (0, result.alphas.argmax()):
        expected = linprog_alpha(problem, result.disturbances[row])
        assert result.alphas[row] == pytest.approx(expected, rel=1e-8, abs=1e-9)
    return result


@pytest.mark.parametrize(
    ("output_count", "input_count", "decimals", "response_width"),
    [
        (120, 40, None, 5),
        (150, 50, None, 5),
        (150, 50, None, 3),
        (150, 50, 2, 8),
        (160, 80, 3, 4),
        (300, 100, None, 5),
    ],
)
def test_banded_gains_need_no_fallback(output_count, input_count, decimals, response_width):
    problem = generate_sheet_plant(output_count, input_count, decimals, response_width)
    result = assert_solved_by_kernel(problem)
    assert_certified(result)
    assert result.iterations < 2 * input_count * len(result.alphas)


@pytest.mark.parametrize("input_limit", [0.3, 1e6, 1e15, np.inf])
def test_banded_gains_with_saturated_or_distant_input_limits(input_limit):
    ais = Box([-input_limit] * 70, [input_limit] * 70)
    problem = generate_sheet_plant(210, 70, response_width=3).replace(ais=ais)
    if input_limit < 1e15:
        assert_solved_by_kernel(problem)
        return
    result = aois(problem, time_limit=120)
    assert result.fallbacks == 0
    expected = aois(problem.replace(ais=Box([-100] * 70, [100] * 70))).alpha
    assert result.verify() == pytest.approx((expected, expected), rel=1e-9)


@pytest.mark.parametrize("stride", [1, 2, 3])
@pytest.mark.parametrize("response", [[2, 1, 1], [6, 4, 1, 1, 4], [1, 1, 1], [2, -1, -1]])
def test_circulant_integer_gains(response, stride):
    first_column = np.roll(np.pad(response, (0, 96 - len(response))), -1)
    Gd = np.cos(2 * np.pi * np.outer(np.arange(96), [0, 1, 8, 24, 48]) / 96).round(1)
    G = circulant(first_column)[:, ::stride]
    assert_solved_by_kernel(Problem(G=G, Gd=Gd, ais=cube(G.shape[1]), eds=cube(5)))


def test_the_verdict_and_the_limiting_outputs_of_a_banded_plant():
    result = aois(problem := generate_sheet_plant(150, 50))
    for factor in (1 - 1e-6, 1 + 1e-6):
        assert is_operable(problem.replace(dos=result.box * factor)) == (factor > 1)
    worst_dual = result.duals[result.alphas.argmax()]
    assert {*np.flatnonzero(np.abs(worst_dual) > 1e-8)} <= {*result.binding_outputs}
    assert 75 not in result.binding_outputs  # The edge of the sheet sets alpha, not its middle.


def test_the_binding_limits_of_a_saturated_sheet_match_finite_differences():
    lower, upper = np.full(75, -0.5), np.full(75, 0.5)
    problem = generate_sheet_plant(225, 75).replace(ais=Box(lower, upper))
    problem = problem.replace(eds=Box([-1] * 9, [1, 1] + [-1] * 7))
    result = aois(problem)
    limit = max(result.find_binding_limits(time_limit=60).limits, key=lambda limit: limit.loss)
    {"lower": lower, "upper": upper}[limit.side][limit.input] *= 1 - 1e-4
    narrowed = linprog_alpha(problem.replace(ais=Box(lower, upper)), result.worst_disturbance)
    assert limit.loss == pytest.approx((narrowed - result.alpha) / 0.5e-4, rel=1e-4)
