"""Run several methods on one problem, side by side."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from polyop._base import Budget, InputError, PolyopError, Progress, checkpoint, compiled_only
from polyop.operability._model import Problem, require_problem
from polyop.operability._results import AOISResult
from polyop.operability._studies._methods import (
    Function,
    Method,
    alpha_of,
    as_function,
    known_methods,
    reason_for,
)

_BRIEF_SECONDS = 2.0  # A first run that is shorter than this is worth repeating.


class Trial(NamedTuple):
    """One method's attempt at a problem.

    Attributes
    ----------
    method : str
        Its name or label.
    alpha : float or None
        Its answer; None if it gave up.
    error : float or None
        The distance from the ground truth; None if either is lacking.
    seconds : float
        The time until it answered or gave up, without compiling or loading kernels.
    iterations : int or None
        Its own count of its steps, if it keeps one. Methods count different things.
    reason : str or None
        Why it gave up.
    result : object
        What it returned.
    """

    method: str
    alpha: float | None
    error: float | None
    seconds: float
    iterations: int | None
    reason: str | None
    result: Any


@dataclass(frozen=True)
class Comparison:
    """The trials of several methods. Iterate over it, or index it by label or position.

    Attributes
    ----------
    problem : Problem
        The problem that they were given.
    trials : tuple of Trial
        In the order in which the methods were given.
    truth : float or None
        The alpha from which errors are measured.
    truth_method : {"geometric", "lp"} or None
        Its source: the geometric method if that reaches the problem, or else the LP method with
        its certificate verified. None if neither gave an answer.
    """

    problem: Problem
    trials: tuple[Trial, ...]
    truth: float | None
    truth_method: str | None

    def __getitem__(self, key: int | str) -> Trial:
        if isinstance(key, str):
            return {trial.method: trial for trial in self.trials}[key]
        return self.trials[key]

    def __iter__(self) -> Iterator[Trial]:
        return iter(self.trials)

    def __len__(self) -> int:
        return len(self.trials)


def compare(
    problem: Problem,
    methods: Method | Iterable[Method] | Mapping[str, Method] | None = None,
    *,
    on_start: Callable[[str], object] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Solve a problem by several methods, and measure each one's error and time.

    A method that raises is recorded with its reason. A brief run that had to compile or load
    something is repeated, and only the second is timed.

    Parameters
    ----------
    problem : Problem
        The problem to solve.
    methods : iterable or mapping, optional
        Names, or functions that take the problem and return alpha or a result with an `alpha`. A
        mapping gives them labels. The names are "lp", "geometric" and those in the entry-point
        group ``polyop.methods``, such as "iterative". By default all of those run.
    on_start : callable, optional
        Called with each method's label before it runs.
    time_limit : float, optional
        The seconds allowed for all the methods. Those that it cuts short give that as their reason.
    progress : callable, optional
        Called as ``progress(done, total)`` after each of the methods.

    Returns
    -------
    Comparison
        One trial for each method, and the ground truth.

    Raises
    ------
    InputError
        If a name is not known, or two methods have one label.

    Examples
    --------
    >>> from polyop import compare, load_example
    >>> found = compare(load_example("two-by-one"), {"LP": "lp", "guess": lambda problem: 0.5})
    >>> round(found["guess"].error, 3), found.truth_method
    (0.036, 'geometric')
    """
    require_problem(problem)
    known = known_methods()
    chosen = _labelled(list(known) if methods is None else methods, known)

    def run(label: str, method: Method) -> Trial:
        if on_start is not None:
            on_start(label)
        return _attempt(label, as_function(method, known), problem)

    trials: list[Trial] = []
    with Budget(time_limit, progress, title="Comparing the methods") as budget:
        for label, method in chosen.items():
            trials.append(run(label, method))
            budget.report(len(trials), len(chosen))
        named = {m: t for m, t in zip(chosen.values(), trials, strict=True) if isinstance(m, str)}
        truth, source = _ground_truth(lambda name: named.get(name) or run(name, name))
    checkpoint()  # Only this call's own time limit may end as a reason in a row.
    if truth is not None:
        trials = [t if t.alpha is None else t._replace(error=abs(t.alpha - truth)) for t in trials]
    return Comparison(problem, tuple(trials), truth, source)


def _ground_truth(trial_of: Callable[[str], Trial]) -> tuple[float | None, str | None]:
    """Return the most trusted alpha and the name of its method, or None for both."""
    for name in ("geometric", "lp"):
        trial = trial_of(name)
        if trial.alpha is not None and (name == "geometric" or _is_certified(trial.result)):
            return trial.alpha, name
    return None, None


def _labelled(methods: Any, known: Mapping[str, Function]) -> dict[str, Method]:
    """Return the methods by their labels."""
    if isinstance(methods, Mapping):
        pairs = [(str(label), method) for label, method in methods.items()]
    else:
        is_one = isinstance(methods, str) or not isinstance(methods, Iterable)
        pairs = [(_label(method), method) for method in ([methods] if is_one else methods)]
    chosen: dict[str, Method] = {}
    for label, method in pairs:
        as_function(method, known)  # Refuse a bad one before any has run.
        if label in chosen and isinstance(method, str):
            raise InputError(f"methods has {label!r} twice")
        # Functions often share a name, as all lambdas do.
        chosen[f"{label} ({len(chosen) + 1})" if label in chosen else label] = method
    if not chosen:
        raise InputError("methods is empty, so there is nothing to compare")
    return chosen


def _label(method: object) -> str:
    function = method.func if isinstance(method, partial) else method
    name = getattr(function, "__name__", type(function).__name__)
    return method if isinstance(method, str) else str(name)


def _attempt(label: str, function: Function, problem: Problem) -> Trial:
    """Return a timed trial with compiled kernels, less the time taken to compile or load them."""
    from numba.core.event import install_timer

    for _ in range(2):
        pauses: list[float] = []
        modules = len(sys.modules)
        with compiled_only(), install_timer("numba:compiler_lock", pauses.append):
            trial = _once(label, function, problem)
        seconds = max(trial.seconds - sum(pauses), 0.0)
        if seconds > _BRIEF_SECONDS or (not pauses and len(sys.modules) == modules):
            break
    return trial._replace(seconds=seconds)


def _once(label: str, function: Function, problem: Problem) -> Trial:
    start = time.perf_counter()
    try:
        checkpoint()
        result = function(problem)
        alpha = alpha_of(result)
        seconds = time.perf_counter() - start
        steps = getattr(result, "iterations", None)
        iterations = None if steps is None else int(steps)
    except Exception as error:
        return Trial(label, None, None, time.perf_counter() - start, None, reason_for(error), None)
    return Trial(label, alpha, None, seconds, iterations, None, result)


def _is_certified(result: AOISResult) -> bool:
    try:
        result.verify()
    except PolyopError:
        return False
    return True
