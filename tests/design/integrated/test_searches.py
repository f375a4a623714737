"""The integrated and the sequential search, against grids and known optima."""

import math
from dataclasses import replace

import numpy as np
import pytest

from polyop import ComputationError, InputError, TimeLimitError
from polyop.design import (
    DesignProblem,
    DistillationColumn,
    FirstOrderModel,
    integrated_design,
    sequential_design,
)
from polyop.design._integrated import _evolution

COLUMN = DistillationColumn(price=20).problem()
# A larger valve costs more, and needs smaller moves.
VALVE = DesignProblem(
    lower=1,
    upper=4,
    model=lambda x: FirstOrderModel(x[0], 0.5, 0.7, 0.2),
    process_cost=lambda x: x[0],
    variability_cost=lambda x, amplitude: 10 * amplitude,
    frequency=0.2,
    amplitude=1,
    suppression=(0.01, 100),
    sample_time=1,
    move_limit=0.1,
)


@pytest.mark.parametrize("problem", [COLUMN, VALVE], ids=["column", "valve"])
def test_no_point_of_a_grid_is_better(problem):
    best = integrated_design(problem, population=8)
    baseline = sequential_design(problem, population=8)
    tunings = np.geomspace(*problem.suppression, 12)
    variables = np.linspace(problem.lower, problem.upper, 16)
    grid = [problem.evaluate(x, tuning) for x in variables for tuning in tunings]
    least = min(design.cost for design in grid if design.feasible)
    assert best.feasible
    assert best.cost <= least < 1.05 * best.cost
    assert best.cost < baseline.cost

    assert baseline.feasible
    assert baseline.process_cost <= min(design.process_cost for design in grid)
    retuned = [problem.evaluate(baseline.variables, tuning) for tuning in tunings]
    assert baseline.cost <= min(design.cost for design in retuned if design.feasible) * (1 + 1e-12)


@pytest.mark.parametrize(
    ("name", "limit", "used"),
    [
        ("move_limit", 0.2, lambda design: design.worst.move),
        ("input_limit", 1.0, lambda design: design.worst.input),
    ],
)
def test_the_tuning_stops_at_a_limit(name, limit, used):
    design = sequential_design(replace(VALVE, **{"move_limit": math.inf, name: lambda x: limit}))
    assert design.variables[0] == 1
    assert limit * (1 - 1e-5) < used(design) <= limit


def test_the_search_leaves_unstable_tunings_and_stops_at_the_stability_limit():
    problem = replace(
        VALVE,
        model=lambda x: FirstOrderModel(1, 0.5, 0.9, 0.2),
        prediction_horizon=1,
        move_limit=math.inf,
        stability_limit=0.5,
    )
    unstable = problem.evaluate(1, 0.01)
    assert (unstable.worst, unstable.cost, unstable.feasible) == (None, math.inf, False)
    assert 0.5 * (1 - 1e-5) < sequential_design(problem).loop.stability_measure < 0.5


def test_two_variables_with_a_constraint_and_a_false_minimum():
    problem = replace(
        VALVE,
        lower=[1, -2],
        upper=[4, 2],
        process_cost=lambda x: x[0] + min((x[1] + 1) ** 2 + 0.2, 4 * (x[1] - 1) ** 2),
        constraints=lambda x: [2 - x[0]],
        suppression=(20, 20),
    )
    first, again = sequential_design(problem, seed=3), sequential_design(problem, seed=3)
    assert first.variables == pytest.approx([2, 1], abs=1e-3)
    assert first.variables[0] >= 2
    assert first.loop.suppression == 20
    assert (first.variables == again.variables).all()


@pytest.mark.parametrize("search", [integrated_design, sequential_design])
@pytest.mark.parametrize(
    ("change", "broken"),
    [
        ({"move_limit": 1e-9}, "move_limit"),
        ({"constraints": lambda x: 5 - x[0]}, r"constraints\[0\] by 1"),
        ({"model": lambda x: FirstOrderModel(1, 0.5, uncertainty=1)}, "stability_limit"),
    ],
)
def test_an_infeasible_problem_says_so(search, change, broken):
    with pytest.raises(InputError, match=f"found no feasible .* breaks {broken}"):
        search(replace(VALVE, **change), population=5)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(_evolution, "_GENERATIONS", 1)
    with pytest.raises(ComputationError, match="did not converge"):
        integrated_design(VALVE)


@pytest.mark.parametrize("search", [integrated_design, sequential_design])
def test_rng_progress_and_time_limit(search):
    calls, generator = [], np.random.default_rng(1)
    first = search(VALVE, population=5, rng=1, time_limit=100, progress=lambda *a: calls.append(a))
    assert search(VALVE, population=5, rng=generator).cost == first.cost
    assert generator.random() != np.random.default_rng(1).random()
    assert (calls[0], calls[-1]) == ((1, 1000), (1000, 1000))
    with pytest.raises(TimeLimitError):
        search(VALVE, time_limit=0)
    with pytest.raises(InputError, match="either seed or rng"):
        search(VALVE, seed=1, rng=1)


def test_a_design_out_of_bounds_is_infeasible():
    assert VALVE.evaluate(5, 100).violations == {"bounds": 1}


def test_an_error_in_a_cost_function_reaches_the_caller():
    with pytest.raises(ValueError, match="could not convert"):
        integrated_design(replace(VALVE, process_cost=lambda x: float("steel")))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lower": 5}, "above upper"),
        ({"upper": [4, 4]}, "upper has 2 entries"),
        ({"suppression": (0, 1)}, "positive range"),
        ({"model": FirstOrderModel(1, 1)}, "model must be a function"),
        ({"stability_limit": 2}, "at most 1"),
        ({"frequency": 4}, "resolves only"),
        ({"move_limit": math.nan}, "move_limit is NaN"),
        ({"process_cost": lambda x: math.nan}, "at the design .* process_cost is NaN"),
    ],
)
def test_bad_problems(change, message):
    with pytest.raises(InputError, match=message):
        integrated_design(replace(VALVE, **change))
