"""Errors about the nominal gains, and the plants that a search over their signs finds."""

from typing import NamedTuple

import numpy as np

from polyop._base import Bools, Floats
from polyop.geometry import Box, ConvexSet
from polyop.operability._model import GainUncertainty, Problem, rounding, without_free_outputs
from polyop.operability._tolerances import CANCELLED_GAIN
from polyop.operability._uncertainty._program import SignProgram
from polyop.operability._uncertainty._signs import Leaf


class Errors(NamedTuple):
    """The plants ``gains + shares * errors``, for shares from -1 to 1, with G and Gd side by side.

    There is a share for each gain if `by_rows`, and otherwise for each column.
    """

    gains: Floats
    errors: Floats
    by_rows: bool

    @classmethod
    def of(cls, problem: Problem, uncertainty: GainUncertainty) -> Errors:
        """Return the family of columns or intervals."""
        errors = np.hstack(uncertainty.errors(problem.G, problem.Gd))
        return cls(np.hstack((problem.G, problem.Gd)), errors, uncertainty.kind == "intervals")

    def settled(self, problem: Problem) -> Errors:
        """Return the family with each error that only scales its column fixed at its worst.

        Between limits on either side of the nominal value, the weakest input reaches a subset of
        what any other does, and the strongest disturbance a superset.
        """
        if self.by_rows:
            return self
        gains, errors, m = self.gains, self.errors, problem.n_inputs
        largest = np.abs(gains).argmax(axis=0), np.arange(gains.shape[1])
        ratios = errors[largest] / np.where(gains[largest] == 0, np.inf, gains[largest])
        scales = (np.abs(errors - ratios * gains) <= rounding(errors)).all(axis=0)
        ratios = np.abs(ratios)
        scales[:m] &= _straddles(problem.ais, problem.u_ss)
        scales[m:] &= _straddles(problem.eds, problem.d_ss) & (ratios[m:] <= 1)
        factors = np.append(np.maximum(1 - ratios[:m], 0), 1 + ratios[m:])
        return Errors(np.where(scales, factors * gains, gains), errors * ~scales, False)

    def program(self, problem: Problem, rows: Floats, dos: ConvexSet | None) -> SignProgram:
        """Return the LP at these disturbances, for alpha or else for the distance to a `dos`."""
        kept = _counted_outputs(problem, dos)
        centre = with_gains(problem, self.gains)
        centre = without_free_outputs(centre) if dos is None else centre
        return SignProgram.of(centre, self.errors[kept], self.by_rows, rows, dos)

    def plant(
        self, problem: Problem, program: SignProgram, leaf: Leaf, dos: ConvexSet | None
    ) -> Floats:
        """Return the gains of the plant that attains a leaf's level."""
        shares = program.shares(leaf.signs, program.points[leaf.vertex], leaf.duals, problem.d_ss)
        if self.by_rows:
            shares, own = np.zeros(self.errors.shape), shares
            shares[_counted_outputs(problem, dos)] = own
        gains = self.gains + shares * self.errors
        # An input without limits could make use of what rounding leaves of a gain that cancels.
        return np.where(np.abs(gains) <= CANCELLED_GAIN * np.abs(self.errors), 0.0, gains)


def with_gains(problem: Problem, gains: Floats) -> Problem:
    """Return the problem whose gains are exactly these, given as G and Gd side by side."""
    m = problem.n_inputs
    return problem.replace(G=gains[:, :m], Gd=gains[:, m:], uncertainty=None)


def _counted_outputs(problem: Problem, dos: ConvexSet | None) -> Bools:
    return np.asarray((problem.weights > 0) | (dos is not None))


def _straddles(region: ConvexSet | None, nominal: Floats) -> Bools:
    """Return for each variable whether it has limits of its own, which hold its nominal value."""
    if not isinstance(region, Box):
        return np.zeros(len(nominal), dtype=np.bool_)
    return (region.lower <= nominal) & (nominal <= region.upper)
