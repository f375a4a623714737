"""A bound in which the inputs answer the errors whose signs are open.

One input for all plants cannot hold a set-point, nor reach a level of zero. Here least squares
cancels each open error on some outputs. What that moves of every row and variable is taken off its
limits, so the LP's solution gives one for each way of fixing the signs.
"""

from typing import NamedTuple

import numpy as np

from polyop._base import Bools, Floats
from polyop._solvers import LANES
from polyop.operability._model import ScaledProblem
from polyop.operability._tolerances import NOISE
from polyop.operability._uncertainty._program import SignProgram, Signs, pushed


class Feedback(NamedTuple):
    """A program's LP with rows for its variables, and how a push on an output moves each row."""

    program: SignProgram
    lp: ScaledProblem
    responses: Floats
    sides: Floats  # 1 where a row has an upper limit, and -1 where it has a lower one.

    @classmethod
    def of(cls, program: SignProgram, cancelled: Bools) -> Feedback | None:
        """Return the bound that cancels errors on these outputs; None if the inputs cannot."""
        lp, n = program.lp, len(cancelled)
        (height, width), own = lp.matrix.shape, lp.matrix.shape[1] - program.moves
        if not 0 < np.count_nonzero(cancelled) <= own:
            return None
        # A coupled row may have two limits, and each needs its own back-off.
        both = np.vstack((lp.matrix[2 * n : height - 2 * program.moves], np.eye(own, width)))
        places = np.r_[2 * n : height - 2 * program.moves, height : height + own]
        matrix = np.vstack((lp.matrix, both, both))
        responses = np.zeros((len(matrix), n))
        responses[:, cancelled] = -matrix[:, :own] @ np.linalg.pinv(lp.matrix[:n][cancelled, :own])
        responses[: 2 * n] += np.tile(np.eye(n), (2, 1))
        if np.abs(responses[: 2 * n][held := np.tile(cancelled, 2)]).max() > NOISE:
            return None
        responses[: 2 * n][held] = 0.0
        counts = n, n, height - 2 * n - 2 * program.moves, 2 * program.moves, len(both), len(both)
        sides = np.repeat([1.0, -1.0, 0.0, 1.0, 1.0, -1.0], counts)

        ends = np.array((lp.lower, lp.upper, lp.slope, lp.loads))
        ends[0, height + own : height + width] = 0.0  # Large swings would let a negative t pass.
        uppers, lowers = ends[:, places], ends[:, places]
        uppers[0], lowers[1] = -np.inf, np.inf
        ends = np.hstack((ends[:, :height], uppers, lowers, ends[:, height : height + width + 1]))
        ends = np.ascontiguousarray(np.pad(ends, ((0, 0), (0, -ends.shape[1] % LANES))))
        offset = np.append(lp.offset, np.zeros(own))[places]
        wider = lp._replace(
            matrix=matrix, offset=np.concatenate((lp.offset, offset, offset)),
            effects=np.pad(lp.effects, ((0, 2 * len(both)), (0, 0))),
            lower=ends[0], upper=ends[1], slope=ends[2], loads=ends[3],
            reference=np.zeros(len(matrix)), row_units=np.ones(len(matrix)),
        )  # fmt: skip
        return cls(program, wider, responses, sides)

    def swings(self, signs: Signs) -> Floats:
        """Return how far the open errors can move each row, for each unit of each move.

        For intervals every sign is taken to be open.
        """
        errors = self.program.errors
        if self.program.by_rows:
            return np.abs(self.responses) @ errors
        return np.asarray(np.abs(self.responses @ errors) * (signs == 0))

    def at(self, signs: Signs) -> ScaledProblem:
        """Return the LP that bounds every way of fixing the open signs."""
        errors, pushes = self.program.errors, self.sides[:, None] * self.swings(signs)
        if not self.program.by_rows:
            pushes[: 2 * len(errors)] += np.tile(errors * signs, (2, 1))
        return pushed(self.lp, pushes, self.program.moves)

    def doubts(self, signs: Signs, moves: Floats, duals: Floats) -> Floats:
        """Return for each column about how much of an optimum is due to its swings."""
        n = len(self.program.errors)
        needed = np.abs((duals[:n] + duals[n : 2 * n]) @ self.program.errors)
        return np.asarray((np.abs(duals) @ self.swings(signs) - needed) * moves)
