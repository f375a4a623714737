"""The iterative method on four outputs, in units of one `linprog` call on the same plant."""

import pytest

import legacy_iterative
from benchmarks.plants import FAMILIES, plant
from benchmarks.test_lp import linprog_loop
from polyop import aois, load_example

PLANTS = {name: load_example(name) for name in ("reformer-4", "dryer")}
PLANTS |= {f"{family} 4 x 3 x 1": plant(4, 3, 1, family) for family in FAMILIES}


@pytest.mark.parametrize("name", PLANTS)
def test_four_outputs(benchmark, versus, name):
    problem, exact = PLANTS[name], aois(PLANTS[name])
    result = benchmark.pedantic(legacy_iterative.aois, (problem,), rounds=5, warmup_rounds=1)
    assert result.alpha == pytest.approx(exact.alpha, abs=2e-4 * problem.weights.max())
    case, calls = f"iterative, {name}", exact.disturbances.repeat(100, axis=0)
    versus(case, "200 linprog calls", lambda: linprog_loop(problem, calls), target=1)
    versus(case, "polyop's LP", lambda: aois(problem), rounds=100)
