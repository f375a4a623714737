"""Times, node counts and gaps of the back-off examples."""

import pytest

from polyop.design import back_off
from tests.design.cases import furnace, mass_spring
from tests.extras import import_or_skip

import_or_skip("cvxpy")

CASES = {
    "mass-spring A": mass_spring(),
    "mass-spring B": mass_spring((0, 18)),
    "mass-spring C": mass_spring((9.5, 15)),
    "mass-spring A, one sensor": mass_spring(C=[[0, 1]], sensor_noise=[[0.1]]),
    **{f"furnace {case}": furnace(case) for case in "ABC"},
}


@pytest.mark.parametrize(
    "name", [*list(CASES)[:-1], pytest.param("furnace C", marks=pytest.mark.heavy)]
)
def test_back_off(benchmark, note, name):
    result = benchmark.pedantic(back_off, kwargs=CASES[name], rounds=3, warmup_rounds=1)
    note(f"{name}: {result.nodes} nodes, {result.failures} failed, gap {result.gap:.1e}")
    assert result.optimal
