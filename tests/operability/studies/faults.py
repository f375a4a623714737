"""Methods for sweeps, in a module that a spawned worker can import."""

import os
import time

from polyop._base import thread_count


def by_title(problem):
    """Act as the title says, and otherwise return the first target."""
    if problem.title == "die":
        os._exit(1)
    if problem.title == "raise":
        raise ZeroDivisionError("on purpose")
    if problem.title == "slow":
        time.sleep(0.25)
    return problem.target[0]


def threads(problem):
    return thread_count()


def now(problem):
    return time.perf_counter()


class DiesOnArrival:
    def __call__(self, problem):
        return 1.0

    def __reduce__(self):
        return os._exit, (1,)
