"""The result of `aois`: a solution, and whatever is derived from it when first read."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np

from polyop._base import Budget, Floats, Progress, frozen
from polyop.geometry import Box
from polyop.operability._certificates import (
    Bounds,
    float_bounds,
    rational_bounds,
    refuted,
    weighted_claim,
)
from polyop.operability._lp import contact_bounds
from polyop.operability._model import (
    Problem,
    Solution,
    box_with_free_outputs,
    designed_box,
    without_free_outputs,
)
from polyop.operability._results._indices import hvr, ioi, log_hvr
from polyop.operability._tuning import BindingLimits, binding_limits, binding_outputs


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AOISResult:
    """The tightest limits about the target that the inputs can hold at every disturbance.

    The arrays are read-only, with one row for each extreme disturbance examined. Everything else
    is derived from them when first read.

    Attributes
    ----------
    problem : Problem
        The problem that was solved.
    method : str
        The name of the method that solved it.
    alphas : ndarray, shape (k,)
        The least ``a`` for which some input gives ``abs(y - target) <= a / weights``.
    disturbances : ndarray, shape (k, n_disturbances)
        The extreme disturbances.
    inputs : ndarray, shape (k, n_inputs)
        An input that attains each alpha, and so bounds it from above. There may be others.
    contacts : ndarray, shape (k, n_outputs)
        The outputs at those inputs.
    duals : ndarray, shape (k, n_outputs), or None
        The normal ``h`` of a hyperplane that bounds each alpha from below: every achievable ``y``
        has ``h @ (y - target) >= alpha``, and ``sum(abs(h) / weights)`` is 1. It is zero where
        alpha is, and for a free output. None if the method finds no hyperplanes.
    fallbacks : int
        How many disturbances the compiled kernel left to HiGHS or to a simplex in decimals.
    accuracy : float
        For an approximate method, how far the bounds that `inputs` and `duals` prove may lie from
        `alphas`. It is 0 for a method that is exact but for rounding.
    iterations : int or None
        The method's own count of its steps, if it keeps one.
    """

    problem: Problem
    method: str
    alphas: Floats
    disturbances: Floats
    inputs: Floats
    contacts: Floats
    duals: Floats | None = None
    fallbacks: int = 0
    accuracy: float = 0.0
    iterations: int | None = None

    def __post_init__(self) -> None:
        for name in ("alphas", "disturbances", "inputs", "contacts", "duals"):
            if (array := vars(self).get(name)) is not None:
                frozen(array)

    @cached_property
    def alpha(self) -> float:
        """The largest of `alphas`."""
        return float(self.alphas.max())

    @property
    def worst_disturbance(self) -> Floats:
        """A disturbance that attains `alpha`."""
        worst: Floats = self.disturbances[self.alphas.argmax()]
        return worst

    @cached_property
    def box(self) -> Box:
        """The designed limits, ``target +- alpha / weights``. A free output's are infinite."""
        return designed_box(self.problem, self.alpha)

    @property
    def contact_box(self) -> Box:
        """The bounding box of the lexicographically least contacts; see `find_contact_box`."""
        return self.find_contact_box()

    def find_contact_box(
        self, progress: Progress | None = None, *, time_limit: float | None = None
    ) -> Box:
        """Return `contact_box`, with the `progress` and `time_limit` of `aois`.

        Many contacts may be optimal at one disturbance. This box bounds the one whose sorted
        weighted deviations are lexicographically least, which is unique, so it need not hold all
        of `contacts`. It can be flat, and a free output has no limits in it. It takes up to one LP
        for each output and disturbance.
        """
        if "_contact_box" not in vars(self):
            with Budget(time_limit, progress, title="Finding the contact box") as budget:
                budget.check()
                weighted = without_free_outputs(self.problem)
                found = contact_bounds(weighted, self.disturbances, budget)
            limits = designed_box(weighted, self.alpha)
            found = np.clip(found, limits.lower, limits.upper)
            vars(self)["_contact_box"] = box_with_free_outputs(self.problem, *found)
        box: Box = vars(self)["_contact_box"]
        return box

    @cached_property
    def ioi(self) -> float | None:
        """The share of `box` that lies in the DOS, free outputs aside; None without a DOS."""
        return None if self.problem.dos is None else ioi(self.problem.dos, self.box)

    @cached_property
    def hvr(self) -> float | None:
        """The volume of the DOS over that of `box`, as in `polyop.hvr`; None without a DOS."""
        return None if self.problem.dos is None else hvr(self.problem.dos, self.box)

    @cached_property
    def log_hvr(self) -> float | None:
        """The natural logarithm of `hvr`, which cannot overflow; None without a DOS."""
        return None if self.problem.dos is None else log_hvr(self.problem.dos, self.box)

    @cached_property
    def binding_outputs(self) -> tuple[int, ...]:
        """The indices of the outputs that set alpha: at a worst disturbance they have no room left.

        Only a lower weight on one of these, or a change to the plant, gives the others less room.
        """
        return binding_outputs(self.problem, self.alphas, self.disturbances, self._doubt, Budget())

    @property
    def binding_limits(self) -> BindingLimits:
        """The input limits that bind, and how fast alpha changes as each one moves."""
        return self.find_binding_limits()

    def find_binding_limits(
        self, *, time_limit: float | None = None, progress: Progress | None = None
    ) -> BindingLimits:
        """Return `binding_limits`, with the `time_limit` and `progress` of `aois`.

        The rates are one-sided derivatives of the true alpha, whichever method made the result.
        No limit binds when alpha is 0. A zonotope or a list of points is converted to its facets.
        """
        if "_binding_limits" not in vars(self):
            with Budget(time_limit, progress, title="Finding the binding limits") as budget:
                weighted = without_free_outputs(self.problem)
                found = binding_limits(
                    weighted, self.alphas, self.disturbances, self._doubt, budget
                )
            vars(self)["_binding_limits"] = found
        limits: BindingLimits = vars(self)["_binding_limits"]
        return limits

    @overload
    def verify(
        self,
        exact: Literal[False] = False,
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Bounds[float]: ...
    @overload
    def verify(
        self,
        exact: Literal[True],
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Bounds[Fraction | float]: ...
    def verify(
        self,
        exact: bool = False,
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Bounds[Any]:
        """Check the certificate with no solver, and return the bounds on alpha that it proves.

        The disturbances must lie in the EDS and include its vertices. In every row the input must
        lie in the AIS, give the contact and attain the alpha, and the dual must prove that alpha.
        Each test allows 1e-9 of the size of an output's terms, and `accuracy`.

        Parameters
        ----------
        exact : bool
            Then prove bounds in rational arithmetic, with no tolerance, for the floats that the
            problem holds. Only a set given by inequalities needs the ``exact`` extra.
        time_limit, progress : optional
            As for `aois`.

        Returns
        -------
        Bounds
            ``(lower, upper)``, as floats or as fractions. The exact upper bound is infinity if no
            input near to the result's holds the set-points exactly, as when they repeat each
            other but for rounding.

        Raises
        ------
        CertificateError
            If any part fails. The message names it.
        """
        with Budget(time_limit, progress, title="Checking the certificate") as budget:
            claim = weighted_claim(self.problem, self._solution, vars(self).get("_contact_box"))
            problem, solution, contact_box = claim
            bounds, row = float_bounds(problem, solution, contact_box, budget)
            self._check_cached()
            return rational_bounds(problem, solution, row, budget) if exact else bounds

    @property
    def _doubt(self) -> float:
        """How far the alphas may be off. Without duals, nothing says."""
        return math.inf if vars(self).get("duals", ()) is None else self.accuracy

    @property
    def _solution(self) -> Solution:
        return Solution._make(getattr(self, name) for name in Solution._fields)

    def _check_cached(self) -> None:
        """Raise unless the values that were derived from `alphas`, and kept, follow from them."""
        kept, names = vars(self), ["alpha", "box"]
        if isinstance(self.problem.dos, Box | None):  # Other volumes take a solver.
            names += ["ioi", "hvr", "log_hvr"]
        names = [name for name in names if name in kept]
        fresh = replace(self) if names else self
        for name in names:
            if _plain(kept[name]) != _plain(getattr(fresh, name)):
                raise refuted(f"{name} does not follow from alphas")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __repr__(self) -> str:
        return (
            f"<AOISResult: alpha={self.alpha:.6g}, method={self.method!r},"
            f" vertices={len(self.alphas)}>"
        )


def _plain(value: object) -> object:
    return (value.lower.tolist(), value.upper.tolist()) if isinstance(value, Box) else value
