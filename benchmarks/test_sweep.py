"""Sweeps on every core, beside the same rows solved one after another on one thread."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from benchmarks.plants import plant
from polyop import Box, sweep
from polyop._base import one_thread
from polyop.operability._lp import _simplex_kernels

# The shape, the rows, and the speed-up to reach on two cores.
CASES = {
    "small": ((15, 9, 3), 40, 0.95),
    "medium": ((15, 9, 9), 400, 1.6),
    "wide": ((60, 30, 6), 200, 1.6),
    "one chunk each": ((15, 9, 11), 100, 1.6),
    "many chunks each": ((15, 9, 17), 4, 1.6),
}


def study(shape, rows, **options):
    problem = plant(*shape).replace(dos=Box([-5] * shape[0], [5] * shape[0]))
    return sweep(problem, vary={"disturbance_scale": np.linspace(0.5, 1.5, rows)}, **options)


def serial(shape, rows):
    with one_thread():
        return study(shape, rows)


def assert_same(table, expected):
    assert [row | {"seconds": 0} for row in table] == [row | {"seconds": 0} for row in expected]


@pytest.mark.parametrize(
    "case", [pytest.param(name, marks=[pytest.mark.heavy] * (name != "small")) for name in CASES]
)
def test_in_process(benchmark, versus, note, monkeypatch, case):
    shape, rows, target = CASES[case]
    table = benchmark.pedantic(study, (shape, rows), rounds=5, warmup_rounds=1)
    name = f"sweep, {rows} of {' x '.join(map(str, shape))}"
    versus(name, "one thread", lambda: serial(shape, rows), rounds=5, target=target)

    walk, unlocked = _simplex_kernels.walk, []

    def timed(*arguments):
        start, failures = time.thread_time(), walk(*arguments)
        unlocked.append(time.thread_time() - start)
        return failures

    monkeypatch.setattr(_simplex_kernels, "walk", timed)
    start, expected = time.thread_time(), serial(shape, rows)
    note(f"{name}: {sum(unlocked) / (time.thread_time() - start):.0%} is outside the GIL")
    assert_same(table, expected)


@pytest.mark.heavy
def test_small_problems_on_two_processes(benchmark, versus):
    shape, rows = (15, 9, 3), 4000
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        options = {"executor": pool}
        table = benchmark.pedantic(study, (shape, rows), options, rounds=3, warmup_rounds=1)
    name = f"sweep, {rows} of 15 x 9 x 3, two processes"
    versus(name, "one thread", lambda: serial(shape, rows), target=1.6)
    assert_same(table, serial(shape, rows))


@pytest.mark.heavy
def test_the_most_that_two_cores_give(benchmark, versus):
    """Two processes each build and solve half of the rows, and share nothing."""
    shape, rows = (15, 9, 9), 400
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        halves = benchmark.pedantic(
            lambda: list(pool.map(serial, [shape] * 2, [rows // 2] * 2)), rounds=5, warmup_rounds=2
        )
    versus("two separate sweeps", "one thread", lambda: serial(shape, rows), rounds=5)
    assert_same(halves[0], serial(shape, rows // 2))
