import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy import sparse

from polyop import ComputationError, TimeLimitError
from polyop._base import Budget
from polyop._solvers import LinearProgram, _highs, _lp
from tests.solvers.programs import KINDS, exact_value, seeded_program


def triangle():
    """x + 2 y <= 2, with neither negative."""
    return LinearProgram(np.array([[1.0, 2.0]]), -np.inf, 2.0, 0.0)


def dense(size):
    rng = np.random.default_rng(0)
    return LinearProgram(rng.normal(size=(2 * size, size)), -1.0, 1.0), rng.normal(size=size)


def spy_on_options(monkeypatch, run, *names):
    seen = []

    def spy(highs):
        seen.append(tuple(highs.getOptionValue(name)[1] for name in names))
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", spy)
    return seen


def on_a_new_thread(function):
    """HiGHS keeps a scheduler for each thread, so this starts with none."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


def test_the_three_verdicts():
    program = triangle()
    found = program.minimise(np.array([-1.0, -1.0]))
    assert (found.status, found.value, found.x.tolist()) == ("optimal", -2, [2, 0])
    assert found.row_duals.tolist() == [-1]
    program.set_row(0, -np.inf, np.inf)
    assert program.minimise(np.array([-1.0, 0.0])).status == "unbounded"
    program.add_rows(np.ones((1, 2)), -np.inf, -1.0)
    assert program.minimise(np.zeros(2)).status == "infeasible"


def test_a_time_limit_binds_only_inside_its_budget():
    program = triangle()
    with Budget(0), pytest.raises(TimeLimitError):
        program.minimise(np.ones(2))
    with Budget(0, binding=False):
        assert program.minimise(np.ones(2)).value == 0


def test_a_time_limit_stops_a_solve_and_the_next_one_finishes():
    program, cost = dense(200)
    with Budget(0.005), pytest.raises(TimeLimitError):
        program.minimise(cost)
    assert program.minimise(cost, retry=False).value == pytest.approx(
        dense(200)[0].minimise(cost).value
    )


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_stops_a_long_solve_and_the_next_one_finishes(monkeypatch):
    run, statuses = highspy.Highs.run, []

    def press(event):
        if event.data_out.simplex_iteration_count >= 10 and not statuses:
            statuses.append("pressed")
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            time.sleep(0.1)

    def interrupted(highs):
        highs.cbSimplexInterrupt.subscribe(press)
        status = run(highs)
        statuses.append(highs.getModelStatus().name)
        return status

    monkeypatch.setattr(highspy.Highs, "run", interrupted)
    program, cost = dense(200)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            program.minimise(cost)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert program.minimise(cost).status == "optimal"
    assert statuses == ["pressed", "kInterrupt", "kOptimal"]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_an_entry_or_a_cost_that_is_not_finite_is_an_error(bad):
    row = np.array([[1.0, bad]])
    for misuse in (
        lambda: LinearProgram(row, 0, 1),
        lambda: LinearProgram(sparse.csr_array(row), 0, 1),
        lambda: triangle().add_rows(row, 0, 1),
        lambda: triangle().minimise(row[0]),
    ):
        with pytest.raises(ComputationError, match="NaN"):
            misuse()


def test_a_bound_of_nan_is_an_error_and_changes_nothing():
    program = triangle()
    for misuse in (
        lambda: LinearProgram(np.eye(2), 0, [1, np.nan]),
        lambda: LinearProgram(np.eye(2), 0, 1, [np.nan, 0]),
        lambda: program.add_rows(np.eye(2), np.nan, 1),
        lambda: program.set_row(0, 0, np.nan),
        lambda: program.set_row_bounds(np.nan, 1),
    ):
        with pytest.raises(ComputationError, match="NaN"):
            misuse()
    assert program.minimise(-np.ones(2)).value == -2


@pytest.mark.parametrize("size", [1e-300, 1e-30, 1e-12, 1e-10, 1e15, 1e20, 1e30, 1e300])
@pytest.mark.parametrize("precise", [True, False])
def test_numbers_beyond_the_thresholds_of_highs_count(monkeypatch, size, precise):
    if not precise:  # As for a large program, which other units must rescue.
        monkeypatch.setattr(_lp, "_MOST_PRECISE_WORK", -1)
    first, ones, far = np.array([1.0, 0.0]), np.ones((1, 2)), max(size, 1 / size)
    for program, cost, value in (
        (LinearProgram(np.array([[size, 1]]), -np.inf, 1, 0), -first, -1 / size),
        (LinearProgram(np.array([[size, 0]]), 1, np.inf, 0), first, 1 / size),
        (LinearProgram(size * ones, -np.inf, size, 0, 5), -first, -1),
        (LinearProgram(ones, -np.inf, far, 0), -first, -far),
        (LinearProgram(ones, 0, np.inf, 0, far), -first, -far),
        (LinearProgram(ones, 0, np.inf, far), first, far),
        (triangle(), -size * first, -2 * size),
        (LinearProgram(ones, 0, np.inf, 0), -size * first, -np.inf),
        (LinearProgram(size * ones, -np.inf, -size, 0), first, np.inf),
    ):
        assert program.minimise(cost).value == pytest.approx(value, rel=1e-14, abs=0)


def test_a_dropped_entry_counts_where_its_variable_is_large():
    program = LinearProgram(np.array([[1e-12, 1], [1, 0]]), -np.inf, [1, 1e14], 0)
    assert program.minimise(np.array([-1.0, 0])).value == pytest.approx(-1e12, rel=1e-14)
    program.set_row(1, -np.inf, np.inf)
    assert program.minimise(np.array([-1.0, 0])).value == pytest.approx(-1e12, rel=1e-14)


def test_rounding_noise_among_ordinary_rows_does_not_close_a_strip():
    strip = LinearProgram(np.array([[1e-16, 1], [1e-16, -1], [-1, 0]]), -np.inf, 1)
    assert strip.minimise(np.array([-1.0, 0])).status == "unbounded"


def test_a_vast_bound_that_does_not_bind_costs_no_digits():
    program = LinearProgram(np.array([[1.0, -1.0]]), 1, np.inf, -1e18, 1e18)
    assert program.minimise(np.array([1.0, -1.0])).value == 1


def test_a_bound_that_highs_refuses_can_be_replaced():
    program = triangle()
    program.set_row(0, 1e25, np.inf)
    assert program.minimise(np.ones(2)).value == 5e24
    program.set_row(0, np.inf, np.inf)
    assert program.minimise(np.ones(2)).status == "infeasible"
    program.set_row(0, 4, np.inf)
    assert program.minimise(np.ones(2), retry=False).value == 2


def test_an_optimum_beyond_the_floats_is_an_error():
    with pytest.raises(ComputationError, match="range of a float"):
        LinearProgram(np.array([[1e-300]]), 0, 1e300).minimise(-np.ones(1))


@pytest.mark.parametrize("kind", KINDS)
def test_verdicts_match_exact_arithmetic(kind):
    for seed in range(12):
        (A, lower, upper), cost = seeded_program(kind, seed)
        n = len(cost)
        found = LinearProgram(A, lower[n:], upper[n:], lower[:n], upper[:n]).minimise(cost)
        assert found.value == pytest.approx(exact_value(A, lower, upper, cost), rel=1e-9, abs=0)


def test_a_retry_leaves_no_options_behind(monkeypatch):
    run, solvers = highspy.Highs.run, []

    def only_by_interior_point(highs):
        solvers.append(highs.getOptionValue("solver")[1])
        return run(highs) if solvers[-1] == "ipm" else highspy.HighsStatus.kOk

    program = triangle()
    monkeypatch.setattr(highspy.Highs, "run", only_by_interior_point)
    assert program.minimise(-np.ones(2)).value == -2
    assert solvers[-1] == "ipm"
    seen = spy_on_options(monkeypatch, run, "solver", "presolve", "simplex_strategy")
    program.minimise(-np.ones(2))
    triangle().minimise(-np.ones(2))
    assert seen == [("choose", "off", 1)] * 2


@pytest.mark.parametrize(("setting", "threads"), [("1", 1), ("3", 3), ("64", 4)])
def test_highs_takes_no_more_threads_than_the_setting(monkeypatch, setting, threads):
    monkeypatch.setattr(_highs, "_MOST_THREADS", 4)
    monkeypatch.setenv("POLYOP_THREADS", setting)
    seen = spy_on_options(monkeypatch, highspy.Highs.run, "threads")
    assert on_a_new_thread(lambda: triangle().minimise(-np.ones(2))).value == -2
    assert seen == [(threads,)]


def test_a_scheduler_that_the_user_started_is_shared_and_left_running(monkeypatch):
    def take_turns():
        users, program = highspy.Highs(), triangle()
        users.silent()
        users.setOptionValue("threads", 3)
        users.addVar(0, 1)
        assert users.run() == highspy.HighsStatus.kOk
        values = [program.minimise(cost, retry=False).value for cost in -np.eye(2)]
        return values, users.run()

    monkeypatch.setenv("POLYOP_THREADS", "1")
    assert on_a_new_thread(take_turns) == ([-2, -1], highspy.HighsStatus.kOk)


def test_a_small_program_starts_no_thread(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", None)
    with Budget(100):
        assert triangle().minimise(np.ones(2)).status == "optimal"


@pytest.mark.parametrize("status", ["kNotset", "kOptimal", "kInfeasible", "kUnbounded"])
def test_a_verdict_without_a_proof_is_never_returned(monkeypatch, status):
    minimise = _highs.Highs.minimise
    monkeypatch.setattr(_highs.Highs, "minimise", lambda h, cost: minimise(h, -cost) and status)
    cost = np.array([-1e9, 0])
    with pytest.raises(ComputationError, match="could not solve"):
        triangle().minimise(cost, retry=False)
    assert triangle().minimise(cost).value == -2e9
    monkeypatch.setattr(_lp, "_MOST_PRECISE_WORK", -1)
    with pytest.raises(ComputationError, match="could not solve"):
        triangle().minimise(cost)


def test_a_solve_that_does_not_end_is_cut_short_and_redone(monkeypatch):
    """HiGHS can cycle, which a limit of no steps stands in for."""
    program, cost = dense(6)
    expected = program.minimise(cost).value
    monkeypatch.setattr(_highs, "_MOST_STEPS", 0)
    assert _highs.Highs(program._program).minimise(cost) == "kIterationLimit"
    assert dense(6)[0].minimise(cost).value == pytest.approx(expected, rel=1e-9)
