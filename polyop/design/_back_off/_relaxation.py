"""The convex part of the back-off problem: a steady state, and the variances that a gain allows."""

from typing import Literal, NamedTuple

import numpy as np

from polyop._base import Floats, import_extra
from polyop.design._back_off._clarabel import solve
from polyop.design._back_off._plant import Plant
from polyop.design._back_off._steady_states import SteadyStates
from polyop.design._tolerances import NARROWEST, UNEXCITED

_ROOM = 0.01  # How far a slack may pass the ends of its secant.
_GIVE = 0.01  # How far a variance may pass its secant, for each unit of cost that is paid.


class Relaxed(NamedTuple):
    """A solution of the relaxation. Its arrays have an entry for each limit."""

    status: Literal["optimal", "inaccurate", "infeasible", "failed"]
    value: float = np.nan
    allowed: Floats = np.empty(0)  #: The slacks of the steady state.
    needed: Floats = np.empty(0)  #: The slacks that its gain calls for.
    weights: Floats = np.empty(0)  #: The multipliers of the variances.
    gain: Floats = np.empty(0)


class Relaxation:
    """The LMIs of Chmielewski and Peng, with a line in place of each ``variance <= slack**2``.

    A secant of the parabola gives a lower bound, and a tangent a feasible point.
    """

    def __init__(self, plant: Plant, steady: SteadyStates, sigmas: float, level: float) -> None:
        cp = import_extra("cvxpy", "design", "back_off")
        (n, m), count = plant.B.shape, len(steady.rows)
        self._unit = sigmas * level  # Of the slacks in the solver, as `level` is of X's root.
        self._X, self._Y = X, Y = cp.Variable((n, n), symmetric=True), cp.Variable((m, n))
        self._slope, self._shift, self._low, self._cap = (cp.Parameter(count) for _ in range(4))
        moved, noise = plant.A @ X + plant.B @ Y, plant.noise / level**2
        if plant.discrete:
            stable = cp.bmat([[X - noise, moved], [moved.T, X]]) >> 0
        else:
            stable = -(moved + moved.T + noise) >> 0
        # One block bounds the covariance of (x, u), and so every row's variance at once.
        U = cp.Variable((m, m), symmetric=True)
        joint = cp.bmat([[X, Y.T], [Y, U]])
        D, v = plant.D[steady.rows], cp.Variable(len(steady.cost))
        self._variances = cp.sum(cp.multiply(D @ joint, D), axis=1)
        self._variances += plant.base[steady.rows] / level**2
        self._slacks = slacks = (steady.bounds - steady.normals @ v) / self._unit
        self._give, miss = cp.Parameter(), cp.Variable(nonneg=True)
        room = slacks - self._shift + self._give * miss
        self._fits = cp.multiply(self._slope, self._variances) <= room
        within = [slacks >= self._low, cp.multiply(self._cap, slacks) <= 1]
        constraints = [stable, joint >> 0, self._fits, *within]
        self._problem = cp.Problem(cp.Minimize(steady.cost @ v + miss), constraints)

    def between(self, low: Floats, high: Floats) -> Relaxed:
        """Return a bound on the cost of the designs whose slacks lie between `low` and `high`."""
        low, high = low / self._unit, np.maximum(high / self._unit, NARROWEST)
        slope = 1 / (low + high)
        # Past its ends a secant is stricter than the parabola, so the ends can be loose.
        lines = slope, low * (1 - low * slope), low - _ROOM, 1 / (high + _ROOM)
        found = self._solve(*lines)
        if found.status in ("optimal", "infeasible"):
            return found
        # Solvers fail at the edge of feasibility. Allowing a miss at a price is still a relaxation.
        return self._solve(*lines, give=_GIVE)

    def near(self, slacks: Floats, spare: float) -> Relaxed:
        """Return the best design under the tangents at these slacks, with room to `spare`."""
        slacks = np.maximum(slacks / self._unit, NARROWEST)
        return self._solve(0.5 / slacks, slacks / 2 + spare, 0 * slacks, 0 * slacks)

    def _solve(
        self, slope: Floats, shift: Floats, low: Floats, cap: Floats, give: float = 0.0
    ) -> Relaxed:
        self._slope.value, self._shift.value = slope, shift
        self._low.value, self._cap.value, self._give.value = low, cap, give
        status = solve(self._problem)
        if status not in ("optimal", "optimal_inaccurate"):
            return Relaxed("infeasible" if status == "infeasible" else "failed")
        return Relaxed(
            "optimal" if status == "optimal" else "inaccurate",
            float(self._problem.value),
            self._unit * np.maximum(self._slacks.value, 0.0),
            self._unit * np.sqrt(np.maximum(self._variances.value, 0.0)),
            slope * np.maximum(self._fits.dual_value, 0.0),
            self._Y.value @ np.linalg.pinv(self._X.value, UNEXCITED, hermitian=True),
        )
