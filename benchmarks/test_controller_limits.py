"""`compute_controller_limits` beside the call that finds the AOIS of the same problem."""

import numpy as np
import pytest

from benchmarks.plants import generate_sheet_plant, plant
from polyop import (
    Box,
    GainUncertainty,
    aois,
    compute_controller_limits,
    load_example,
    robust_aois,
    worst_case,
)


def add_desired_limits(problem):
    """Return the problem with off-center limits, a third of them one-sided, and weights="dos"."""
    rng, count = np.random.default_rng(1), problem.n_outputs
    distances = worst_case(problem).alpha * rng.uniform(1, 4, (2, count))
    distances[0, rng.random(count) < 1 / 3] = np.inf
    return problem.replace(dos=Box(-distances[0], distances[1]), weights="dos")


def load_crude_unit(**changes):
    return load_example("crude-unit").replace(weights="dos", **changes)


CASES = {
    "2 x 1 x 1": (aois, lambda: load_example("two-by-one")),
    "15 x 9 x 3": (aois, lambda: load_example("sheet-forming")),
    "crude unit": (aois, load_crude_unit),
    "60 x 20 x 8": (aois, lambda: add_desired_limits(plant(60, 20, 8, "sparse"))),
    "60 x 30 x 10": (aois, lambda: add_desired_limits(plant(60, 30, 10))),
    "sheet 300 x 100": (aois, lambda: add_desired_limits(generate_sheet_plant(300, 100))),
    "15 x 9 x 30": (worst_case, lambda: add_desired_limits(plant(15, 9, 30))),
    "40 x 15 x 20": (worst_case, lambda: add_desired_limits(plant(40, 15, 20))),
    "Shell": (robust_aois, lambda: load_example("shell")),
    "crude unit, 1% errors": (
        robust_aois,
        lambda: load_crude_unit(uncertainty=GainUncertainty.intervals(1, 1, percent=True)),
    ),
}
HEAVY = ("sheet 300 x 100", "15 x 9 x 30", "40 x 15 x 20")


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[pytest.mark.heavy] * (case in HEAVY)) for case in CASES]
)
def test_controller_limits(benchmark, versus, case):
    find_aois, build_problem = CASES[case]
    result = benchmark(compute_controller_limits, problem := build_problem())
    assert result.verify(max_vertices=2**10).lower == pytest.approx(result.alpha)
    versus(case, find_aois.__name__, lambda: find_aois(problem), rounds=10, target=0.5)
