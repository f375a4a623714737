"""Solve the funnels' LP by the simplex method, generating its rows as they are broken.

The variables are the rises and falls of the inputs, and the stretch. Written out, the LP is large,
dense and badly conditioned. But a good plan moves seldom and touches few limits, so small moves are
preferred at first, and few rows are ever needed.
"""

import numpy as np

from polyop._base import ComputationError, Floats, Ints
from polyop._solvers import LinearProgram
from polyop.dynamics._feasibility._program import Outcome, Program
from polyop.dynamics._prediction import response_at
from polyop.dynamics._tolerances import BROKEN, MOVE_COSTS, NOISE_SHARE

_MOST_ROWS = 120  # Beyond them each round of the simplex method costs several times the last.


def by_simplex(program: Program) -> Outcome | None:
    """Return the program's outcome, or None if it needs many rows or HiGHS reaches no verdict."""
    plant, band, moves, _ = program
    n, limits = plant.S.shape[1], _Limits(program)
    largest = np.tile(np.minimum(plant.max_move, plant.highest - plant.lowest), 2 * len(moves))
    lower, upper = np.append(0 * largest, band.ends[0]), np.append(largest, band.ends[1])
    lp = LinearProgram(np.empty((0, len(lower))), -np.inf, np.inf, lower, upper)

    for move_cost in MOVE_COSTS:
        cost = np.append(np.full(len(largest), move_cost), 1.0)
        while True:
            try:
                found = lp.minimise(cost, retry=False)
            except ComputationError:
                return None
            if found.status != "optimal":
                return Outcome(np.inf, band.ends[0])
            x = np.clip(found.x, lower, upper)
            if (broken := limits.broken_by(x)) is None:
                break
            if len(limits.known) > _MOST_ROWS:
                return None
            lp.add_rows(broken[0], -np.inf, broken[1])
        if x[-1] <= band.ends[0]:
            return Outcome(band.ends[0], band.ends[0], limits.inputs(x))

    # Every variable is bounded, so any multipliers give a true bound, even wrong ones.
    multipliers = np.maximum(-found.row_duals, 0)
    A, room = limits.rows(limits.known)
    reduced = cost + multipliers @ A
    upper[-1] = x[-1]  # Only smaller stretches need ruling out, and this keeps rounding small.
    bound = np.minimum(reduced * lower, reduced * upper).sum() - multipliers @ room

    pressure = multipliers * (limits.known[:, 1] < 2 * n)
    blamed = limits.known[pressure > NOISE_SHARE * pressure.max(initial=0)]
    blamed[:, 1] %= n
    return Outcome(float(x[-1]), float(bound), limits.inputs(x), blamed)


class _Limits:
    """Every limit as ``signal - z * give <= room``, at each sample.

    The signals are the outputs, their negatives, and then the sides of the AIS, which answer a
    step at once. `known` holds the sample and the signal of each row of the program.
    """

    def __init__(self, program: Program) -> None:
        plant, band, moves, watched = program
        S, ais, count = plant.S, plant.ais, len(band.lower)
        sides, ends = np.vstack((ais.A, -ais.A)), np.concatenate((ais.upper, -ais.lower))
        signals = np.hstack((S, -S, np.tile(sides, (len(S), 1, 1))))
        self._moves = moves
        self._steps = response_at(signals, np.arange(count)).transpose(2, 0, 1).copy()  # By input.
        self._room = np.hstack((band.upper, -band.lower, np.tile(ends, (count, 1))))
        self._give = np.hstack((band.above, band.below, np.zeros((count, len(ends)))))
        self._unknown = np.zeros(self._room.shape, dtype=np.bool_)
        self._unknown[watched] = True
        self.known: Ints = np.empty((0, 2), dtype=np.int64)

    def inputs(self, x: Floats) -> Floats:
        """Return a solution's inputs at every sample."""
        return np.cumsum(self._changes(x), axis=0)

    def broken_by(self, x: Floats) -> tuple[Floats, Floats] | None:
        """Add to `known`, and return, the broken rows that are worse than their neighbours."""
        changes, excess = self._changes(x), -self._room - x[-1] * self._give
        for k, j in np.argwhere(changes):
            excess[k:] += self._steps[j, : len(excess) - k] * changes[k, j]
        excess[~self._unknown] = 0
        padded = np.pad(excess, ((1, 1), (0, 0)))
        peaks = (excess > BROKEN) & (excess > padded[:-2]) & (excess >= padded[2:])
        if not peaks.any():
            return None
        self._unknown[peaks] = False
        self.known = np.vstack((self.known, broken := np.argwhere(peaks)))
        return self.rows(broken)

    def rows(self, limits: Ints) -> tuple[Floats, Floats]:
        """Return these limits as ``A @ x <= room``."""
        samples, signals = limits.T
        lags = np.maximum(samples[:, None] - self._moves, 0)
        rises = self._steps[:, lags, signals[:, None]].transpose(1, 2, 0).reshape(len(limits), -1)
        A = np.column_stack((rises, -rises, -self._give[samples, signals]))
        return A, self._room[samples, signals]

    def _changes(self, x: Floats) -> Floats:
        rises, falls = x[:-1].reshape(2, len(self._moves), -1)
        changes = np.zeros((len(self._room), rises.shape[1]))
        changes[self._moves] = rises - falls
        return changes
