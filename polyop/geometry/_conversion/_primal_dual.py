"""Extreme rays of a cone that has few rays and many rows through each.

Double description chokes on such a cone, for instance the hull of a rotated cube's corners, but
is quick the other way round. So rays are found one at a time, until converting them back gives
nothing but the rows (Bremner, Fukuda and Marzetta's primal-dual method).
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from polyop._base import Bools, ComputationError, Floats, checkpoint
from polyop._solvers import LinearProgram
from polyop.geometry._conversion._cone import Cone, OverBudgetError, float_rays
from polyop.geometry._conversion._incidence import Incidence
from polyop.geometry._numerics import split_space, unit_rows
from polyop.geometry._tolerances import DECISIVE, FIT, NEAR, NUDGE

#: Finding one ray takes about this many steps, and this many for each entry of the rows.
_STEPS_PER_RAY = 500_000
_STEPS_PER_ENTRY = 30
#: The budget is shared among about this many conversions back.
_ROUNDS = 4
_FITS = 6
_MANY_ROWS = 100
#: The way back should end with the given rows, and is left if it needs this many times more.
_SWELLING = 100


class _DoubtError(Exception):
    """Rounding has left this method unsure, so another must decide."""


class PrimalDual:
    """A search for the rays of ``rows @ y >= 0``, which can go on when given a larger budget."""

    def __init__(self, rows: Floats, tolerance: float) -> None:
        self._rows, self._tolerance = rows, tolerance
        self._rays = np.empty((0, rows.shape[1]))
        self._given_up = False

    @property
    def is_promising(self) -> bool:
        """Whether the rows are many, and a larger budget could still bring the answer."""
        return not self._given_up and len(self._rows) > max(_MANY_ROWS, len(self._rays))

    def run(self, budget: int) -> Cone | None:
        """Return the checked cone, or None in doubt or when the budget is spent."""
        most = budget // (_STEPS_PER_RAY + _STEPS_PER_ENTRY * self._rows.size)
        most = min(most, len(self._rows))  # With more rays than rows, the way back is the harder.
        try:
            while not self._given_up and max(len(self._rays), self._rows.shape[1]) < most:
                known = len(self._rays)
                for ray in self._missing_rays(budget // _ROUNDS):
                    checkpoint()
                    self._rays = np.vstack([self._rays, ray])
                    if len(self._rays) >= most:
                        return None
                if len(self._rays) == known:
                    return self._cone()
        except _DoubtError, ComputationError:
            self._given_up = True
        except OverBudgetError as error:
            self._given_up = error.hopeless
        return None

    @cached_property
    def _program(self) -> LinearProgram:
        """How little of the mean row brings a vector into the cone of the rows."""
        columns = np.vstack([-self._rows.mean(axis=0), self._rows]).T
        return LinearProgram(columns, 0.0, 0.0, np.append(-np.inf, np.zeros(len(self._rows))))

    def _missing_rays(self, budget: int) -> Iterator[Floats]:
        """Yield rays that cut off what the known ones allow beyond the cone of the rows."""
        rays = self._rays
        if len(rays) < rays.shape[1]:
            free = split_space(rays)[1][:, 0]
            yield self._separating(free if free @ self._rows.sum(axis=0) < 0 else -free)
            return
        most = _SWELLING * len(self._rows)
        back = float_rays(rays, np.arange(len(rays)), self._tolerance, budget, most)
        if back is None:
            raise _DoubtError
        on = np.zeros((len(back.rays), len(back.used)), dtype=np.bool_)
        on[np.repeat(np.arange(len(on)), back.incidence.sizes), back.incidence.members] = True
        given = set(_keys(self._rows @ rays[back.used].T <= FIT * self._tolerance))
        outside = back.rays[[key not in given for key in _keys(on)]]
        while len(outside):
            ray = self._separating(outside[0])
            yield ray
            outside = outside[outside @ ray > -NEAR * self._tolerance]

    def _separating(self, vector: Floats) -> Floats:
        """Return an extreme ray that is negative on a vector outside the cone of the rows."""
        rows, near = self._rows, max(DECISIVE, FIT * self._tolerance)
        # A generic nudge leaves the LP one dual optimum, which is then an extreme ray.
        nudged = vector + NUDGE * np.sin(np.arange(1, len(vector) + 1) ** 2)
        self._program.set_row_bounds(nudged, nudged)
        found = self._program.minimise(np.eye(1, len(rows) + 1)[0])
        if found.status != "optimal":
            raise _DoubtError
        ray = unit_rows(-found.row_duals)
        # Rows that only pass near would pull the fit aside, so each fit takes nearer ones.
        for within in np.geomspace(near, FIT * self._tolerance, _FITS):
            fitted = split_space(rows[rows @ ray <= within], np.sqrt(near))[1]
            if fitted.shape[1] != 1:
                raise _DoubtError
            ray = fitted[:, 0] * np.sign(fitted[:, 0] @ ray)
            slack = rows @ ray
            if np.abs(slack[slack <= within]).max() <= self._tolerance:
                break
        if slack.min() < -FIT * self._tolerance or ray @ vector > -NEAR * self._tolerance:
            raise _DoubtError
        return np.asarray(ray)

    def _cone(self) -> Cone:
        slack = self._rays @ self._rows.T
        tight = slack <= FIT * self._tolerance
        clearance = float(slack[~tight].min())
        error = float(np.abs(slack[tight]).max())
        if clearance < NEAR * error:
            raise _DoubtError
        return Cone(self._rays, np.arange(len(self._rows)), Incidence.of(tight), error, clearance)


def _keys(flags: Bools) -> list[bytes]:
    return [row.tobytes() for row in np.packbits(flags, axis=1)]
