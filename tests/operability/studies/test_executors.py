import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import polyop
from polyop import (
    ComputationError,
    InputError,
    Polytope,
    Problem,
    Zonotope,
    aois,
    sweep,
    work_limit,
    worst_case,
)
from polyop.operability._lp import _simplex_kernels
from tests.operability.plants import assert_certified, cube, random_plant, two_by_one
from tests.operability.studies import faults

ARRAYS = ("alphas", "disturbances", "inputs", "contacts", "duals")


def spawn_pool(workers=2):
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(3) as pool:
        yield pool


@pytest.fixture(scope="module")
def processes():
    with spawn_pool() as pool:
        yield pool


@pytest.fixture(params=["threads", "processes", "client"])
def executor(request):
    return request.getfixturevalue(request.param)


class Stalled(Executor):
    """Runs its first task, and leaves the others pending."""

    _max_workers = 3

    def __init__(self):
        self.futures = []

    def submit(self, function, *arguments):
        self.futures.append(Future())
        if len(self.futures) == 1:
            self.futures[0].set_result(function(*arguments))
        return self.futures[-1]


class Unsendable(Problem):
    def __getstate__(self):
        return {"lock": threading.Lock()}


def numbered(count, **titles):
    problems = [two_by_one(target=[i, 0], dos=None) for i in range(count)]
    for title, i in titles.items():
        problems[i] = problems[i].replace(title=title)
    return problems


def assert_only_failures(table, *rows):
    expected = np.arange(len(table), dtype=float)
    expected[list(rows)] = np.nan
    np.testing.assert_array_equal(table["alpha"], expected)
    assert [row.label for row in table if row.error] == list(rows)


def large(kind):
    problem, rng = random_plant("dense", 1, (24, 16, 12)), np.random.default_rng(2)
    if kind == "zonotope":
        return problem.replace(eds=Zonotope(np.ones(12), rng.normal(size=(12, 13))))
    if kind == "listed":
        angles = np.linspace(0, 2 * np.pi, 1500, endpoint=False)
        circle = Polytope.from_vertices(np.column_stack((np.cos(angles), np.sin(angles))))
        return problem.replace(Gd=9 * problem.Gd[:, :2], eds=circle)
    return problem


def test_a_sweep_is_the_same_anywhere(executor):
    vary = {"weights": [[1, 2], [0, 1], [np.inf] * 2], "disturbance_scale": np.linspace(0, 3, 40)}
    here, there = (sweep(two_by_one(), vary=vary, executor=e) for e in (None, executor))
    assert [row | {"seconds": 0} for row in there] == [row | {"seconds": 0} for row in here]
    assert here[1].alpha > 0


def test_order_holds_when_early_problems_finish_last(executor):
    done, problems = [], numbered(60, slow=20, **{"raise": 41})
    table = sweep(
        problems, faults.by_title, executor=executor, progress=lambda count, _: done.append(count)
    )
    assert_only_failures(table, 41)
    assert table[41].error == "ZeroDivisionError: on purpose"
    assert done == list(range(61))


def test_workers_keep_to_one_thread_and_to_the_callers_work_limit(executor, monkeypatch):
    monkeypatch.setenv("POLYOP_THREADS", "5")
    assert sweep(two_by_one(), faults.threads, executor=executor)[0].alpha == 1
    assert sweep(two_by_one(), faults.threads)[0].alpha == 5
    with work_limit(1e-12):
        assert "limit" in sweep(two_by_one(), "geometric", executor=executor)[0].error


def test_an_installed_method_reaches_another_process(processes):
    (row,) = sweep(two_by_one(), "iterative", executor=processes)
    assert row.alpha == pytest.approx(0.96 / 2.07, abs=1e-3)


@pytest.mark.parametrize("kind", ["processes", "client"])
def test_a_problem_that_cannot_be_pickled_fails_alone(kind, request):
    problems = numbered(40)
    problems[25] = Unsendable(G=[[1]], ais=cube(1))
    table = sweep(problems, faults.by_title, executor=request.getfixturevalue(kind))
    assert_only_failures(table, 25)
    assert table[25].error.startswith("lost on the executor")


def test_dask_does_not_merge_equal_problems(client):
    for executor in (client, client.get_executor()):
        table = sweep([two_by_one(dos=None)] * 8, faults.now, executor=executor)
        assert len(set(table["alpha"].tolist())) == 8


@pytest.mark.parametrize("kind", ["box", "zonotope", "listed"])
def test_split_vertices_give_the_same_bits(executor, kind):
    problem, calls = large(kind), []
    here = aois(problem)
    there = aois(problem, executor=executor, progress=lambda *counts: calls.append(counts))
    for name in ARRAYS:
        np.testing.assert_array_equal(getattr(there, name), getattr(here, name))
    assert (there.iterations, there.fallbacks) == (here.iterations, here.fallbacks)
    assert_certified(there)
    assert len(calls) > 2
    assert calls[-1] == (len(here.alphas),) * 2
    alone, split = (worst_case(problem, "vertices", executor=e) for e in (None, executor))
    assert (split.lower, split.upper) == (alone.lower, alone.upper)
    np.testing.assert_array_equal(split.disturbance, alone.disturbance)
    assert split.alpha == pytest.approx(here.alpha)


@pytest.mark.parametrize("solve", [aois, lambda p, **how: worst_case(p, "vertices", **how)])
def test_a_set_point_fails_as_it_does_in_process(executor, solve):
    problem = large("box")
    problem = problem.replace(weights=[np.inf, *[1] * 23], Gd=problem.Gd * 5)
    with pytest.raises(InputError, match="cannot be held") as here:
        solve(problem)
    with pytest.raises(InputError) as there:
        solve(problem, executor=executor)
    assert str(there.value) == str(here.value)


def test_rows_that_the_kernel_leaves_are_solved_by_the_caller(threads, monkeypatch):
    problem, kernel = large("box"), _simplex_kernels.walk
    expected = aois(problem)

    def leave_the_highest(*arguments):
        kernel(*arguments)
        levels = arguments[-1].levels
        levels[levels.argmax()] = np.nan
        return 1

    monkeypatch.setattr(_simplex_kernels, "walk", leave_the_highest)
    monkeypatch.setattr("polyop.operability._worst_case.Search.climb", lambda *_: None)
    found = aois(problem, executor=threads)
    assert found.fallbacks == aois(problem).fallbacks > 1
    np.testing.assert_allclose(found.alphas, expected.alphas, atol=1e-8)
    assert worst_case(problem, "vertices", executor=threads).alpha == pytest.approx(expected.alpha)


@pytest.mark.parametrize("work", [lambda **how: sweep(numbered(500), **how), "aois"])
def test_little_is_in_flight_and_an_interrupt_cancels_it(work):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    executor = Stalled()
    options = {"executor": executor, "progress": interrupt}
    with pytest.raises(KeyboardInterrupt):
        aois(large("zonotope"), **options) if work == "aois" else work(**options)
    assert [future.cancelled() for future in executor.futures] == [False] + 5 * [True]


def test_a_closed_executor_gives_no_numbers():
    pool = ThreadPoolExecutor(1)
    pool.shutdown()
    with pytest.raises(ComputationError, match=r"after shutdown.*executor is open"):
        sweep(numbered(9), executor=pool)
    with pytest.raises(ComputationError, match="after shutdown"):
        aois(two_by_one(), executor=pool)


def test_closing_a_dask_client_keeps_the_finished_rows(client):
    problems = [problem.replace(title="slow") for problem in numbered(12)]
    with type(client)(client.scheduler.address, set_as_default=False) as second:
        table = sweep(
            problems,
            faults.by_title,
            executor=second,
            progress=lambda done, _: done == 1 and second.close(),
        )
    assert any(row.alpha == row.label for row in table)
    assert table[-1].error.startswith("lost on the executor")


def test_only_vertices_can_be_split(threads):
    with pytest.raises(InputError, match='needs method="lp"'):
        aois(two_by_one(), "geometric", executor=threads)
    with pytest.raises(InputError, match='needs method="vertices"'):
        worst_case(two_by_one(), executor=threads)


def test_a_problem_that_breaks_a_process_pool_fails_alone():
    before = set(multiprocessing.active_children())
    with spawn_pool() as pool:
        table = sweep(numbered(200, die=70), faults.by_title, executor=pool)
    assert_only_failures(table, 70)
    assert "BrokenProcessPool" in table[70].error
    assert set(multiprocessing.active_children()) <= before


def test_a_method_that_kills_every_worker_is_soon_given_up():
    with spawn_pool(1) as pool, pytest.raises(ComputationError, match="BrokenProcessPool"):
        sweep(numbered(300), faults.DiesOnArrival(), executor=pool)


def test_a_method_that_cannot_be_pickled_is_an_error_with_a_remedy(processes):
    lock = threading.Lock()
    with pytest.raises(ComputationError, match=r"cannot pickle.*top level of a module"):
        sweep(numbered(9), lambda _: float(lock.locked()), executor=processes)


def test_a_method_that_workers_cannot_import_is_an_error_and_spares_the_pool(
    processes, monkeypatch
):
    module = ModuleType("only_in_this_process")
    exec("def method(problem): return 1.0", vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    with pytest.raises(ComputationError, match=r"only_in_this_process.*top level of a module"):
        sweep(numbered(9), module.method, executor=processes)
    assert processes.submit(abs, -1).result() == 1


# Like a notebook, `python -c` has a `__main__` that workers cannot import.
NOTEBOOK = """
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from polyop import Box, load_example, nonlinear, sweep

FACTOR = 2
def scale_target(problem):
    return FACTOR * problem.target[0]
def model(u):
    return FACTOR * u

problem, vary = load_example("two-by-one"), {"target": [[0.125, 0], [0.25, 0]]}
with ProcessPoolExecutor(1, get_context(sys.argv[1])) as pool:
    for method in (scale_target, lambda problem: 3 * problem.target[0]):
        print(*sweep(problem, method, vary=vary, executor=pool)["alpha"])
    print(*nonlinear.required_inputs(model, [1], Box([0], [1]), executor=pool).inputs.round(6))
"""
SCRIPT = """
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from polyop import load_example, sweep

alpha = 0
def initialize():
    global alpha
    alpha = 7
def get_alpha(problem):
    return alpha

if __name__ == "__main__":
    with ProcessPoolExecutor(1, get_context("spawn"), initialize) as pool:
        print(*sweep(load_example("two-by-one"), get_alpha, executor=pool)["alpha"])
"""


def run_python(*arguments):
    environment = os.environ | {"PYTHONPATH": str(Path(polyop.__file__).parents[1])}
    process = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True
    )
    assert (process.returncode, process.stderr) == (0, "")
    return process.stdout.splitlines()


@pytest.mark.parametrize(
    "start_method", sorted({*multiprocessing.get_all_start_methods()} - {"fork"})
)
def test_functions_defined_in_a_notebook_run_in_a_process_pool(start_method):
    assert run_python("-c", NOTEBOOK, start_method) == ["0.25 0.5", "0.375 0.75", "0.5"]


def test_a_function_of_a_script_reads_the_globals_of_its_worker(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    assert run_python(tmp_path / "script.py") == ["7.0"]


def test_a_problem_that_kills_a_dask_worker_fails_alone(client):
    table = sweep(numbered(60, die=30), faults.by_title, executor=client)
    assert_only_failures(table, 30)
    assert "KilledWorker" in table[30].error
