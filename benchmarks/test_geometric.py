"""The geometric method and the routes to the worst case, with warm kernels."""

import pytest

from benchmarks.memory import needs_proc, peak_bytes
from benchmarks.plants import plant
from polyop import aois, disturbance_margin, load_example, worst_case


def label(shape):
    return "x".join(map(str, shape))


@pytest.mark.parametrize("name", ["reformer-9", "sheet-forming"])
def test_published(benchmark, name):
    problem = load_example(name)
    aois(problem, "geometric")
    assert benchmark(aois, problem, "geometric").alpha == pytest.approx(aois(problem).alpha, 1e-9)


@pytest.mark.parametrize("shape", [(15, 9, 3), (9, 4, 12), (200, 2, 3)], ids=label)
def test_dense(benchmark, shape):
    problem = plant(*shape)
    result = benchmark.pedantic(aois, (problem, "geometric"), rounds=3, warmup_rounds=1)
    assert result.alphas == pytest.approx(aois(problem).alphas, abs=1e-9)


@pytest.mark.parametrize("shape", [(9, 4, 100), (15, 9, 40), (30, 15, 25)], ids=label)
def test_worst_case(benchmark, shape):
    assert benchmark.pedantic(worst_case, (plant(*shape),), warmup_rounds=1).proven


def test_disturbance_margin(benchmark):
    assert benchmark(disturbance_margin, load_example("sheet-forming")) > 1


@needs_proc
@pytest.mark.heavy
def test_memory_does_not_grow_with_the_normals(note):
    code = "from benchmarks.test_lp import *\naois(plant(17, 9, 1), 'geometric')"
    peak = peak_bytes(code)
    note(f"5 million normals: peak memory {peak / 1e6:.0f} MB")
    assert peak < 5e8
