"""Solve the whole of the funnels' LP by an interior point method, where the simplex method stalls.

Against tight limits a plan must move at every sample, and cancel the slow tails of the responses
to many digits. The simplex method's bases are then large, dense and nearly singular.
"""

import numpy as np

from polyop._base import Floats
from polyop._solvers import Solver, cholesky_solver, interior_iterates
from polyop.dynamics._feasibility._convolution import Convolution
from polyop.dynamics._feasibility._program import Outcome, Program
from polyop.dynamics._tolerances import (
    BLAME_SHARES,
    INPUT_ROUNDING,
    INPUT_SLACK,
    INTERIOR_GAP,
    OUTPUT_SLACK,
    TOLERANCE,
)


def by_interior_point(program: Program, hopeless: float = np.inf) -> Outcome:
    """Return the best stretch and the best bound among the iterates, up to a `hopeless` bound."""
    plant, band, moves, watched = program
    _, n, m = plant.S.shape
    rows, clock = DenseRows(program), np.arange(len(band.lower))
    start = np.append(np.zeros(len(moves) * m), band.ends[0] + 1)
    cost = np.append(0 * start[:-1], 1)
    best = Outcome(np.inf, band.ends[0])
    for x, multipliers in interior_iterates(cost, rows, rows.room + rows.slack, start):
        if (stretch := rows.stretch(x)) < best.stretch:
            levels = np.vstack((np.zeros(m), x[:-1].reshape(-1, m)))
            inputs = levels[np.searchsorted(moves, clock, side="right")]
            best = best._replace(stretch=stretch, inputs=inputs)
        if (bound := rows.bound(multipliers, best.stretch)) > best.bound:
            pressure = rows.blamed(multipliers, best.stretch)
            blamed = np.argwhere(pressure.reshape(2, -1, n).any(axis=0))
            blamed[:, 0] = clock[watched][blamed[:, 0]]
            best = best._replace(bound=bound, blamed=blamed)
        if best.stretch * (1 - INTERIOR_GAP) <= best.bound or best.bound > hopeless:
            break
    return best


class DenseRows:
    """A program's limits as ``G @ x <= room``, where x holds the inputs at each move, and then z.

    The rows are the upper limits at each sample and output, the lower limits, the hard limits of
    the inputs, and the two ends of z. To add `slack` to `room` gives them an interior.
    """

    def __init__(self, program: Program) -> None:
        from scipy import sparse

        plant, band, moves, watched = program
        _, n, m = plant.S.shape
        size, ais, samples = len(moves) * m, plant.ais, np.arange(len(band.lower))[watched]
        self._R = Convolution(plant.S, samples, moves)
        sides = sparse.kron(sparse.eye(len(moves)), ais.A)
        changes = sparse.eye(size) - sparse.eye(size, k=-m)
        largest = np.resize(plant.max_move, size)
        hard_room = np.concatenate(
            (np.tile(ais.upper, len(moves)), -np.tile(ais.lower, len(moves)), largest, largest)
        )
        finite = np.isfinite(hard_room)
        self._hard = sparse.vstack((sides, -sides, changes, -changes), format="csr")[finite]
        self._hard_T = self._hard.T.tocsr()
        self._soft, self._ends = 2 * n * len(samples), band.ends  # The outputs' rows are soft.
        self._box = np.resize(plant.lowest, size), np.resize(plant.highest, size)

        room = band.upper[watched], -band.lower[watched], hard_room[finite]
        self.room: Floats = np.concatenate((*room, -band.ends[0], band.ends[1]), axis=None)
        give = band.above[watched], band.below[watched], np.zeros(finite.sum())
        self._give = np.concatenate((*give, 1, -1), axis=None)
        widths = np.concatenate((np.tile(ais.upper - ais.lower, 2 * len(moves)), largest, largest))
        eased = INPUT_SLACK * (widths[finite] < INPUT_SLACK)
        self.slack = np.concatenate((np.full(self._soft, OUTPUT_SLACK / 2), eased, [0, 0]))

    def times(self, x: Floats) -> Floats:
        """Return ``G @ x``."""
        y = self._R.times(x[:-1])
        rows: Floats = np.concatenate((y, -y, self._hard @ x[:-1], [0, 0])) - x[-1] * self._give
        return rows

    def transposed_times(self, v: Floats) -> Floats:
        """Return ``G.T @ v``."""
        upper, lower = v[: self._soft].reshape(2, -1)
        inputs = self._R.transposed_times(upper - lower) + self._hard_T @ v[self._soft : -2]
        return np.append(inputs, -self._give @ v)

    def normal_solver(self, weights: Floats) -> Solver | None:
        """Return a solver for ``G.T @ diag(weights) @ G``."""
        hard = self._hard_T.multiply(weights[self._soft : -2]) @ self._hard
        hard.resize(hard.shape[0] + 1, hard.shape[0] + 1)
        H = hard.toarray(order="C")
        self._R.add_normal_matrix(weights[: self._soft].reshape(2, -1).sum(axis=0), H)
        H[:, -1] = self.transposed_times(-weights * self._give)
        return cholesky_solver(H)

    def stretch(self, x: Floats) -> float:
        """Return the least z at which these inputs pass no limit by more than twice its slack."""
        allowed = 2 * self.slack
        allowed[self._soft :] += INPUT_ROUNDING
        excess = (self.times(np.append(x[:-1], 0)) - self.room - allowed)[:-2]
        over = excess > 0
        with np.errstate(divide="ignore", over="ignore"):
            z = float((excess[over] / self._give[:-2][over]).max(initial=self._ends[0]))
        return z if z <= self._ends[1] and np.isfinite(x).all() else np.inf

    def bound(self, duals: Floats, stretch: float) -> float:
        """Return a z below which the limits cannot be kept. Any positive multipliers give one."""
        duals = np.append(duals[:-2], [0, 0])
        reduced = self.transposed_times(duals)
        reduced[-1] += 1
        lower = np.append(self._box[0], self._ends[0])
        upper = np.append(self._box[1], min(stretch, self._ends[1]))
        least = np.minimum(reduced * lower, reduced * upper).sum() - duals @ self.room
        return float(min(least, upper[-1]))  # Nothing is proved about a larger z.

    def blamed(self, duals: Floats, stretch: float) -> Floats:
        """Return the outputs' multipliers, less the small ones that a refusal can do without."""
        soft = duals[: self._soft]
        for share in BLAME_SHARES:
            kept: Floats = soft * (soft > share * soft.max())
            if self.bound(np.append(kept, duals[self._soft :]), stretch) > TOLERANCE:
                return kept
        return soft
