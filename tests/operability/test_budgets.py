"""Every long call takes `time_limit` and `progress`, and every limit names its remedies."""

import pickle
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial

import pytest

import legacy_iterative
from polyop import (
    Budget,
    InputError,
    PolyopError,
    TimeLimitError,
    aois,
    compare,
    disturbance_margin,
    hvr,
    ioi,
    is_operable,
    log_hvr,
    operability_index,
    sweep,
    tightest_box,
    worst_case,
)
from polyop.views import ProgressDisplay
from tests.operability.plants import cube, random_plant, two_by_one
from tests.published import published_problem


def operable():
    """A plant whose vertices take several chunks."""
    problem = random_plant("dense", 0, (15, 9, 12))
    return problem.replace(dos=aois(problem).box)


# Each returns a call that lacks only its budget.
RAISING = {
    "lp": lambda: partial(aois, two_by_one()),
    "geometric": lambda: partial(aois, two_by_one(), "geometric"),
    "iterative": lambda: partial(legacy_iterative.aois, two_by_one()),
    "tightest_box": lambda: partial(tightest_box, two_by_one()),
    "is_operable": lambda: partial(is_operable, operable()),
    "disturbance_margin": lambda: partial(disturbance_margin, two_by_one()),
    "operability_index": lambda: partial(operability_index, two_by_one()),
    "contact_box": lambda: aois(two_by_one()).find_contact_box,
    "binding_limits": lambda: aois(two_by_one()).find_binding_limits,
    "verify": lambda: aois(two_by_one()).verify,
    "verify exactly": lambda: partial(aois(two_by_one()).verify, True),
}
FORGIVING = {
    "worst_case": lambda: partial(worst_case, operable(), "vertices"),
    "compare": lambda: partial(compare, two_by_one(), ["lp", "geometric"]),
    "sweep": lambda: partial(sweep, [two_by_one()] * 2),
}
INDICES = {f.__name__: lambda f=f: partial(f, cube(2), cube(2)) for f in (ioi, hvr, log_hvr)}
CALLS = RAISING | FORGIVING | INDICES


@pytest.mark.parametrize("name", CALLS)
def test_progress_reaches_its_total(name):
    calls = []
    CALLS[name]()(time_limit=600, progress=lambda *call: calls.append(call))
    assert calls[-1][0] == calls[-1][1] > 0
    CALLS[name]()(progress=ProgressDisplay())


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("option", ["time_limit", "progress"])
def test_a_bad_budget_is_refused(name, option):
    with pytest.raises(InputError, match=f"{option} must be"):
        CALLS[name]()(**{option: -1})


@pytest.mark.parametrize("name", RAISING)
def test_no_time_is_an_error(name):
    with pytest.raises(TimeLimitError) as caught:
        RAISING[name]()(time_limit=0)
    assert caught.value.remedies[-1].name == "time_limit"


@pytest.mark.parametrize("name", RAISING | FORGIVING)
def test_no_call_forgives_the_time_limit_of_its_caller(name):
    call = CALLS[name]()
    with pytest.raises(TimeLimitError, match="limit of 0 s"), Budget(0):
        call()


@pytest.mark.parametrize("method", ["lp", "geometric"])
def test_time_is_checked_between_chunks(method):
    problem, calls = operable(), []

    def dawdle(*call):
        calls.append(call)
        time.sleep(0.2)

    with pytest.raises(TimeLimitError):
        aois(problem, method, time_limit=0.2, progress=dawdle)
    assert len(calls) <= 1


def outlast(problem):
    time.sleep(Budget().left + 0.01)
    return 1.0


def test_a_comparison_keeps_the_trials_that_finished():
    found = compare(two_by_one(), [outlast, "lp"], time_limit=0.3)
    assert [trial.alpha for trial in found] == [1, None]
    assert found["lp"].reason.remedies[0].name == "time_limit"


def test_a_sweep_keeps_the_rows_that_finished():
    table = sweep([two_by_one(dos=None)] * 3, outlast, time_limit=0.3)
    assert [row.alpha for row in table] == [1, None, None]
    assert "time limit of 0.3 s" in table[2].error


def test_workers_have_the_time_that_is_left():
    with ThreadPoolExecutor(1) as pool:
        (row,) = sweep(two_by_one(), lambda _: Budget().left, executor=pool, time_limit=600)
    assert 500 < row.alpha <= 600


def test_the_time_limit_ends_the_wait_for_an_executor():
    class Idle(Executor):
        def submit(self, *_):
            return Future()

    assert "time limit" in sweep(two_by_one(), executor=Idle(), time_limit=0.05)[0].error
    with pytest.raises(TimeLimitError):
        aois(two_by_one(), executor=Idle(), time_limit=0.05)


@pytest.mark.parametrize(
    ("call", "names"),
    [
        (lambda: aois(two_by_one(), max_vertices=1), ["worst_case", "max_vertices", None]),
        (lambda: aois(random_plant("dense", 0, (30, 15, 2)), "geometric"), ["lp", "work_limit"]),
        (lambda: worst_case(published_problem("dryer"), "milp"), ["lp"]),
        (lambda: worst_case(operable(), "vertices", time_limit=0).alpha, ["time_limit", None]),
        (lambda: legacy_iterative.aois(two_by_one(), max_outputs=1), ["lp", "max_outputs"]),
        (lambda: legacy_iterative.aois(two_by_one(), max_vertices=1), ["lp", "max_vertices"]),
        (lambda: legacy_iterative.aois(two_by_one(), time_limit=0), ["lp", "time_limit"]),
    ],
)
def test_advice_is_data(call, names):
    with pytest.raises(PolyopError) as caught:
        call()
    assert [remedy.name for remedy in pickle.loads(pickle.dumps(caught.value)).remedies] == names
