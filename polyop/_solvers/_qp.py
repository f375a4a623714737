"""A wrapper of DAQP, an active-set method for a series of small, dense quadratic programs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from polyop._base import Floats
from polyop._solvers._tolerances import QP_ATTEMPTS

_INFINITY = 1e30
_ITERATIONS = 100_000
# DAQP's exit flags. 4 is optimal, but with a constraint violated by more than `primal_tol`. The
# flags 2, 3 and 5 need soft, hierarchical or binary constraints. Those below -1 are failures.
_OPTIMAL, _OPTIMAL_INEXACT, _INFEASIBLE = 1, 4, -1


class QuadraticProgram:
    """Minimise ``x @ H @ x / 2 + cost @ x`` within bounds on ``x``, and then on ``A @ x``.

    The caller can bear a violation of `tolerance`. If it knows the program to be `feasible`, every
    setting of the solver is tried before giving up. `exit_flag` is DAQP's word on the last solve,
    and `multipliers` are those of the bounds there, positive at an upper one.
    """

    def __init__(self, H: Floats, A: Floats, tolerance: float, *, feasible: bool = False) -> None:
        self._H, self._A = np.ascontiguousarray(H), np.ascontiguousarray(A)
        self._solver: Any = None
        self._tolerance, self._is_feasible = tolerance, feasible
        self._attempts = [
            {"sing_tol": singular, "primal_tol": tolerance / margin, "iter_limit": _ITERATIONS}
            for singular, margin in (QP_ATTEMPTS if feasible else QP_ATTEMPTS[:1])
        ]
        self.exit_flag, self.multipliers = 0, np.empty(0)

    def minimise(self, cost: Floats, lower: Floats, upper: Floats) -> Floats | None:
        """Return the solution, from the last active set if that works; None if none is found."""
        lower, upper = (np.clip(bounds, -_INFINITY, _INFINITY) for bounds in (lower, upper))
        for x, flag, details in self._run_attempts(cost, lower, upper):
            self.exit_flag, self.multipliers = flag, np.array(details.get("lam", ()))
            if flag == _OPTIMAL or (
                flag == _OPTIMAL_INEXACT and self._satisfies_bounds(x, lower, upper)
            ):
                return np.array(x)
            if flag == _INFEASIBLE and not self._is_feasible:
                break
        return None

    def _run_attempts(
        self, cost: Floats, lower: Floats, upper: Floats
    ) -> Iterator[tuple[Any, int, dict[str, Any]]]:
        """Yield x, the exit flag and the details of a warm start, and then of each cold start."""
        import daqp

        if self._solver and self._solver.update(f=cost, bupper=upper, blower=lower) >= 0:
            x, _, flag, details = self._solver.solve()
            yield x, flag, details
        for settings in self._attempts:
            self._solver = daqp.Model()
            self._solver.settings = settings
            flag, _ = self._solver.setup(self._H, cost, self._A, upper, lower)
            if flag < 0:
                self._solver = None
                yield None, flag, {}
            else:
                x, _, flag, details = self._solver.solve()
                yield x, flag, details

    def _satisfies_bounds(self, x: Floats, lower: Floats, upper: Floats) -> bool:
        """Return True if `x` violates no bound by more than the caller's tolerance."""
        values = np.concatenate((x[: len(lower) - len(self._A)], self._A @ x))
        return bool(np.maximum(lower - values, values - upper).max() <= self._tolerance)
