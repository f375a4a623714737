"""The methods that a study can run: built in, installed under an entry point, or any function."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any

from polyop._base import InputError, PolyopError
from polyop.operability._model import Problem
from polyop.operability._results import METHODS, aois

type Function = Callable[[Problem], Any]
type Method = str | Function

_GROUP = "polyop.methods"


def as_function(method: object, known: Mapping[str, Function] | None = None) -> Function:
    """Return the function that a method stands for. A named one can be pickled."""
    # To look for installed methods takes longer than a small sweep.
    if isinstance(method, str) and method in METHODS:
        return partial(aois, method=str(method))
    if callable(method):
        return method
    known = known or known_methods()
    if isinstance(method, str) and method in known:
        return known[method]
    raise InputError(
        f"a method must be a function or one of {', '.join(map(repr, known))}, not {method!r}"
    )


def alpha_of(result: object) -> float:
    """Return the alpha in what a method returned."""
    alpha = getattr(result, "alpha", result)
    if isinstance(alpha, bool) or not isinstance(alpha, Real):
        raise InputError(f"it returned {type(alpha).__name__}, not a number or a result")
    if not math.isfinite(alpha):
        raise InputError(f"it returned {float(alpha)}")
    return float(alpha)


def reason_for(error: BaseException) -> str:
    """Return an error's message, after its type unless it is one of ours."""
    if str(error) and isinstance(error, PolyopError):
        return error.message
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def known_methods() -> dict[str, Function]:
    """Return every method that has a name, the built-in ones first."""
    from importlib.metadata import entry_points  # It is slow to import.

    known = {name: as_function(name) for name in METHODS}
    for point in sorted(entry_points(group=_GROUP), key=lambda point: point.name):
        # Loaded when it runs, so that a broken package loses only its own row.
        known.setdefault(point.name, partial(_run_installed, point.load))
    return known


def _run_installed(load: Callable[[], Function], problem: Problem) -> Any:
    return load()(problem)
