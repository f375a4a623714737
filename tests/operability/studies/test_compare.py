from dataclasses import replace
from importlib.metadata import EntryPoint
from itertools import count
from types import SimpleNamespace

import pytest
from numba.core.event import trigger_event

from polyop import InputError, LimitError, aois, compare
from polyop.operability._studies import _compare, _methods
from tests.operability.plants import random_plant, two_by_one

ALPHA = 0.96 / 2.07  # Of the two-by-one plant, by hand.


def test_every_installed_method_runs_by_default():
    found = compare(two_by_one())
    assert [trial.method for trial in found] == ["lp", "geometric", "iterative"]
    assert (found.truth, found.truth_method) == (pytest.approx(ALPHA), "geometric")
    assert found["lp"].error < 1e-12
    assert 0 < found["iterative"].error == abs(found[2].alpha - found.truth) < 2e-4
    assert found["iterative"].iterations == found["iterative"].result.iterations > 0


def test_functions_that_fail_lose_no_other_row():
    def stall(problem):
        raise LimitError("too large")

    methods = [stall, lambda p: 1 / 0, lambda p: float("nan"), lambda p: "1", aois, lambda p: 0.5]
    found = compare(two_by_one(), methods)
    assert [trial.reason for trial in found] == [
        "too large",
        "ZeroDivisionError: division by zero",
        "it returned nan",
        "it returned str, not a number or a result",
        None,
        None,
    ]
    assert [trial.error for trial in found] == pytest.approx([None] * 4 + [0, 0.5 - ALPHA])
    assert len({trial.method for trial in found}) == len(found) == 6


def test_a_label_cannot_pose_as_the_ground_truth():
    started = []
    found = compare(two_by_one(), {"geometric": lambda p: 7, "ours": "lp"}, on_start=started.append)
    assert found.truth == pytest.approx(ALPHA)
    assert found["geometric"].error == pytest.approx(7 - ALPHA)
    assert started == ["geometric", "ours", "geometric"]


def test_beyond_the_geometric_method_the_truth_is_the_verified_lp(monkeypatch):
    problem = random_plant("dense", 0, (60, 30, 1))
    found = compare(problem, ["geometric", "lp"])
    assert (found.truth, found.truth_method) == (aois(problem).alpha, "lp")
    assert found["geometric"].reason

    def flawed(problem, method):
        result = aois(problem, method)
        return replace(result, alphas=1.01 * result.alphas)

    monkeypatch.setattr(_methods, "aois", flawed)
    found = compare(problem, "lp")
    assert (found.truth, found.truth_method, found["lp"].error) == (None, None, None)


def test_registered_methods_load_only_when_they_run(monkeypatch):
    points = [
        EntryPoint("mine", "polyop:aois", "polyop.methods"),
        EntryPoint("broken", "polyop:no_such_function", "polyop.methods"),
    ]
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group: points)
    found = compare(two_by_one())
    assert found["mine"].alpha == pytest.approx(ALPHA)
    assert "no_such_function" in found["broken"].reason


def test_a_run_that_loads_kernels_is_timed_again(monkeypatch):
    clock, runs = SimpleNamespace(now=0.0), count()
    monkeypatch.setattr(_compare, "time", SimpleNamespace(perf_counter=lambda: clock.now))

    def lazy(problem):
        if next(runs) == 0:
            with trigger_event("numba:compiler_lock"):
                clock.now += 1
        clock.now += 0.25
        return 0

    assert compare(two_by_one(), lazy)["lazy"].seconds == 0.25
    assert compare(two_by_one(), lazy)["lazy"].seconds == 0.25
    assert next(runs) == 3


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        (["simplex"], "'iterative', not 'simplex'"),
        ([], "empty"),
        (3, "not 3"),
        (["lp"] * 2, "twice"),
    ],
)
def test_bad_methods(methods, message):
    with pytest.raises(InputError, match=message):
        compare(two_by_one(), methods)
