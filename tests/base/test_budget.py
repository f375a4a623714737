"""Budgets nest, bind what is called inside them, and pass on progress."""

import math

import pytest

from polyop import Budget, InputError, TimeLimitError, work_limit
from polyop._base import _budget, allowed, checkpoint, time_left


@pytest.fixture
def clock(monkeypatch):
    """A list whose sum is the time."""
    ticks = []
    monkeypatch.setattr(_budget, "monotonic", lambda: sum(ticks))
    return ticks


def test_a_budget_binds_only_inside_its_block(clock):
    with Budget(5):
        clock.append(3)
        checkpoint()
        assert time_left() == 2
        clock.append(3)
        with pytest.raises(TimeLimitError, match="of 5 s"):
            checkpoint()
    checkpoint()
    assert time_left() == math.inf


@pytest.mark.parametrize(("inner", "left"), [(None, 5), (9, 5), (2, 2)])
def test_an_inner_budget_never_outlasts_the_outer(clock, inner, left):
    with Budget(5), Budget(inner) as budget:
        assert budget.left == time_left() == left


def test_a_budget_that_does_not_bind_lets_its_callees_finish(clock):
    with Budget(9), Budget(1, binding=False) as budget:
        clock.append(2)
        checkpoint()
        assert (budget.left, time_left()) == (0, 7)
        with pytest.raises(TimeLimitError):
            budget.check()


@pytest.mark.parametrize(
    ("detailed", "expected"), [(False, [(2, 9)]), (True, [(1, 4), (2, 9), (1, 1)])]
)
def test_only_a_detailed_budget_hears_its_callees(detailed, expected):
    heard = []
    with Budget(progress=lambda *counts: heard.append(counts), detailed=detailed) as budget:
        checkpoint(1, 4)
        budget.report(2, 9)
    assert heard == expected


@pytest.mark.parametrize("limit", [-1, math.nan, True, "5"])
def test_a_bad_time_limit_is_named(limit):
    with pytest.raises(InputError, match="time_limit must be seconds"):
        Budget(limit)


def test_a_bad_progress_is_named():
    with pytest.raises(InputError, match="progress must be a function"):
        Budget(progress=True)


def test_a_work_limit_scales_within_its_block():
    with work_limit(2.5):
        assert allowed(10) == 25
        with work_limit(math.inf):
            assert allowed(10) == 2**62
    assert allowed(10) == 10
