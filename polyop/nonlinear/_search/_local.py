"""Minimise the largest of several functions over a domain, from one start.

SLSQP does it where they are smooth. If the point that it ends at fails the conditions for a
minimum, as at a kink or at the edge of a failure, Nelder and Mead's method goes on from there.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polyop._base import Floats
from polyop.nonlinear._model import Domain
from polyop.nonlinear._tolerances import (
    BINDING,
    FORWARD_STEP,
    SIMPLEX_SIZE,
    STATIONARY,
    TINY,
)

_PENALTY = 1e4  # The cost of missing an equation, in scales of the objective.
_MOST_STEPS, _SIMPLEX_STEPS, _SIMPLEX_STARTS = 40, 150, (0.05, 0.02, 0.002)
_UNBALANCED = 0.003  # Multipliers that leave more of a gradient than this show no minimum.
_RESCALED = 0.03
_FAILED, _PATIENCE = 1e3, 12


class Goal(NamedTuple):
    """The largest of some rows, subject to the last `equations` being zero.

    `scale` is about how much it varies. A goal with `floors` is never negative, and must be found
    to a share of its own size, unless every row is below its floor.
    """

    scale: float = 1.0
    equations: int = 0
    floors: Floats | None = None

    @property
    def relative(self) -> bool:
        """Whether the goal has floors."""
        return self.floors is not None

    def is_zero(self, rows: Floats) -> bool:
        """Tell whether nothing is left to gain at a point with these rows."""
        return self.floors is not None and bool((np.abs(rows) <= self.floors).all())

    def split(self, rows: Floats) -> tuple[Floats, Floats]:
        """Return the largest row, and by how much the equations are missed."""
        count = rows.shape[-1] - self.equations
        largest = rows[..., :count].max(axis=-1, initial=0.0 if self.relative else -np.inf)
        return largest, np.abs(rows[..., count:]).max(axis=-1, initial=0.0)

    def merit(self, rows: Floats) -> Floats:
        """Return the objective with its penalty, and infinity for a failure."""
        largest, miss = self.split(rows)
        total = largest + _PENALTY * self.scale * miss
        return np.where(np.isnan(total), np.inf, total)


class Minimum(NamedTuple):
    """A point, its rows and their merit. `duals` are the rows' multipliers, if it is stationary."""

    x: Floats
    rows: Floats
    value: float
    duals: Floats | None = None


def jacobian(
    function: Callable[[Floats], Floats], x: Floats, domain: Domain, step: float = FORWARD_STEP
) -> Floats:
    """Return the gradient of each row by forward differences, which never leave the domain."""
    steps = domain.directions(x, step)
    values = function(np.vstack([x, x + steps]))
    turned = np.isnan(values[1:]).any(axis=1) & domain.holds(x - steps)
    if turned.any():  # Step away from a failure.
        steps[turned] *= -1
        values[1:][turned] = function(x + steps[turned])
    return np.linalg.solve(steps, np.nan_to_num(values[1:] - values[0])).T


def minimise(
    function: Callable[[Floats], Floats],
    goal: Goal,
    domain: Domain,
    start: Floats,
    *,
    precision: float | None = SIMPLEX_SIZE,
    is_smooth: bool = True,
    gradients: Callable[[Floats], Floats] | None = None,
) -> Minimum:
    """Return the best point found. `function` takes points as rows, and gives NaN for a failure.

    A simplex search ends at the size `precision`, and with None there is none. It is the only
    search for a function that is known not to be smooth.
    """
    search = _Search(function, goal, domain, gradients)
    search.rows(start)
    if not domain.dim or not np.isfinite(search.best.value):
        return search.best._replace(duals=search.duals(goal.scale) if not domain.dim else None)
    scale, duals = goal.scale, None
    if is_smooth:
        search.descend(scale)
        while (
            goal.relative
            and not goal.is_zero(search.best.rows)
            and search.best.value < _RESCALED * scale
        ):
            search.descend(scale := search.best.value)
        duals = 0 * search.best.rows if goal.is_zero(search.best.rows) else search.duals(scale)
    if duals is None and precision is not None:
        search.crawl(scale, precision)
    return search.best._replace(duals=duals)


class _StalledError(Exception):
    """Ends SLSQP, which would spend many evaluations on the noise of its gradients."""


class _Search:
    """A function with the best point that any method has tried."""

    def __init__(
        self,
        function: Callable[[Floats], Floats],
        goal: Goal,
        domain: Domain,
        gradients: Callable[[Floats], Floats] | None,
    ) -> None:
        self.function, self.goal, self.domain = function, goal, domain
        self.gradients = gradients or (lambda x: jacobian(function, x, domain))
        self.best = Minimum(np.empty(0), np.empty(0), np.nan)

    def rows(self, x: Floats) -> Floats:
        """Return the rows at the point of the domain that stands for x."""
        x = self.domain.retracted(np.nan_to_num(x))
        rows: Floats = self.function(x[None])[0]
        if not (value := float(self.goal.merit(rows))) >= self.best.value:
            self.best = Minimum(x, rows, value)
        return rows

    def _epigraph(self, scale: float) -> tuple[Floats, Floats]:
        """Return matrices such that the limits are ``first @ rows <= second @ [t, s]``."""
        count, equations = len(self.best.rows), self.goal.equations
        own, pinned = np.vsplit(np.eye(count), [count - equations])
        bounds = np.eye(2).repeat([len(own), 2 * equations], axis=0)
        return np.vstack([own / scale, pinned, -pinned]), bounds

    def descend(self, scale: float) -> None:
        """Minimise ``t + penalty * s``, with the rows at most t and the equations within s."""
        from scipy.optimize import minimize

        domain, dim = self.domain, self.domain.dim
        first, second = self._epigraph(scale)
        largest, miss = self.goal.split(self.best.rows)
        shift = second[:, 0] * largest / scale
        cost = np.concatenate([np.zeros(dim), [1.0, _PENALTY * bool(self.goal.equations)]])

        tried: dict[bytes, tuple[Floats, float]] = {}

        def limits(v: Floats) -> Floats:
            if (key := v[:dim].tobytes()) not in tried:
                tried[key] = self.rows(v[:dim]), self.best.value
                earlier = [*tried.values()][-_PATIENCE:][0][1]
                is_stuck = len(tried) >= _PATIENCE and earlier - self.best.value < BINDING * scale
                if is_stuck or self.goal.is_zero(self.best.rows):
                    raise _StalledError
            excess = np.where(np.isnan(tried[key][0][0]), _FAILED, first @ tried[key][0] - shift)
            return np.concatenate([second @ v[dim:] - excess, domain.slack(v[:dim])[0]])

        def slopes(v: Floats) -> Floats:
            rows = -first @ self.gradients(domain.retracted(np.nan_to_num(v[:dim])))
            inward = domain.slack(v[:dim])[1]
            return np.vstack(
                [np.hstack([rows, second]), np.hstack([inward, np.zeros((len(inward), 2))])]
            )

        least = -largest / scale if self.goal.relative else None
        with warnings.catch_warnings(), suppress(_StalledError):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            minimize(
                lambda v: (cost @ v, cost.copy()),
                np.concatenate([self.best.x, [0.0, miss]]),
                jac=True,
                method="SLSQP",
                bounds=[*[(0, 1)] * dim, (least, None), (0, None)],
                constraints={"type": "ineq", "fun": limits, "jac": slopes},
                options={"ftol": STATIONARY, "maxiter": _MOST_STEPS + 4 * dim},
            )

    def duals(self, scale: float) -> Floats | None:
        """Return multipliers of the rows that make the best point stationary, if there are any."""
        from scipy.optimize import nnls

        x, rows, value, _ = self.best
        if not np.isfinite(value):
            return None
        first, second = self._epigraph(scale)
        largest, miss = self.goal.split(rows)
        room, outward = self.domain.slack(x)
        normals = np.vstack([-np.eye(len(x)), np.eye(len(x)), -outward])
        normals = normals[np.concatenate([x, 1 - x, room]) < BINDING]
        gradients = first @ self.gradients(x) if len(x) else first[:, :0]
        sizes = np.maximum(np.linalg.norm(gradients, axis=1), 1)
        binds = first @ rows - second @ [largest / scale, miss] > -BINDING * sizes
        # The multipliers of the objective's rows add up to 1, unless an equation outweighs them.
        shares = second[binds, int(miss > BINDING)]
        matrix = np.column_stack([gradients[binds], shares]) / sizes[binds, None]
        matrix = np.vstack([matrix, np.pad(normals, ((0, 0), (0, 1)))])
        try:
            weights, left = nnls(matrix.T, np.eye(len(x) + 1)[-1], maxiter=50 * len(matrix))
        except RuntimeError, np.linalg.LinAlgError:
            return None
        if left > _UNBALANCED:
            return None
        weights = weights[: len(shares)] / sizes[binds] * (_PENALTY if miss > BINDING else 1)
        return np.asarray(scale * weights @ first[binds])

    def crawl(self, scale: float, precision: float) -> None:
        """Go on with no derivatives, from fresh simplices for as long as they gain."""
        from scipy.optimize import minimize

        def merit(x: Floats) -> float:
            outside = np.linalg.norm(x - self.domain.retracted(x))
            return min(float(self.goal.merit(self.rows(x))) / scale, 1 / TINY) + float(outside)

        dim = self.domain.dim
        for size in _SIMPLEX_STARTS[: 1 if dim == 1 else None]:
            x, before = self.best.x, self.best.value
            options = {
                "initial_simplex": np.vstack([x, x + self.domain.directions(x, size)]),
                "xatol": precision,
                "fatol": np.inf,
                "maxfev": _SIMPLEX_STEPS * dim,
                "adaptive": dim > 2,
            }
            minimize(merit, x, method="Nelder-Mead", options=options)
            if self.best.value > before - 10 * precision * scale:
                break
