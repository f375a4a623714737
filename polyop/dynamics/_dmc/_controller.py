"""The quadratic program that a constrained DMC solves at each sample."""

from functools import cached_property

import numpy as np

from polyop._base import ComputationError, Floats
from polyop._solvers import QuadraticProgram
from polyop.dynamics._prediction import dynamic_matrix, least_squares
from polyop.dynamics._scaled_plant import ScaledPlant
from polyop.dynamics._tolerances import TOLERANCE

_PENALTY = 1e4  # On a violation and on its square, where a squared deviation costs 1.


class Controller:
    """Plans moves for a scaled plant.

    A prediction has a row for each sample of the horizon, and a last one for the steady state,
    which has limits but no cost.
    """

    def __init__(self, plant: ScaledPlant, horizon: int, moves: int, move_weights: Floats) -> None:
        S, n = plant.S, plant.S.shape[1]
        self.plant, self.horizon, self._moves, self._ais = plant, horizon, moves, plant.ais
        # Weighing a move by its effect makes one tuning suit any plant, and bounds the condition.
        effects = np.linalg.norm(np.abs(S).max(axis=0), axis=0)
        self._units = 1 / np.where(effects > 0, effects, 1.0)
        A = dynamic_matrix(S * self._units, horizon, moves)
        self._H, self._B = least_squares(A, np.ones(n), move_weights)

        outputs = np.vstack((A, np.tile(S[-1] * self._units, moves)))
        self._movable = outputs.any(axis=1)  # Dead time puts the rest beyond any plan.
        self._outputs = outputs[self._movable]
        self._inputs = np.kron(np.tri(moves), self._ais.A * self._units)
        self._max_moves = np.tile(plant.max_move / self._units, moves)
        self._hard = QuadraticProgram(self._H, np.vstack((self._inputs, self._outputs)), TOLERANCE)

        # With one slack for the whole horizon, a violation that is unavoidable now would excuse
        # later ones. So each output has a slack for each of a few spans, which double in length.
        spans = np.ceil(np.log2(np.arange(1, horizon + 1))).astype(np.int64)
        lengths = np.append(np.bincount(spans), horizon)
        spans = np.append(spans, len(lengths) - 1)
        self._slacks = np.kron(np.eye(len(lengths))[spans], np.eye(n))[self._movable]
        self._prices = _PENALTY * np.repeat(lengths, n).astype(np.float64)

    @cached_property
    def _soft(self) -> QuadraticProgram:
        planned, count = len(self._H), len(self._prices)
        H = np.diag(np.concatenate((np.zeros(planned), self._prices)))
        H[:planned, :planned] = self._H
        unsoftened = np.zeros((len(self._inputs), count))
        rows = [
            [self._inputs, unsoftened],
            [self._outputs, self._slacks],
            [self._outputs, -self._slacks],
        ]
        return QuadraticProgram(H, np.block(rows), TOLERANCE, feasible=True)

    def move(self, now: Floats, errors: Floats, down: Floats, up: Floats) -> Floats:
        """Return the first move of the best plan from the inputs `now`.

        The other arguments are the target, the lower limits and the upper limits, each less the
        prediction for inputs that stay as they are.
        """
        cost = -self._B @ errors[:-1].ravel()
        used = self._ais.A @ now
        # Staying put must be allowed, even where rounding has left an input past its limit.
        back = np.tile(np.minimum(self._ais.lower - used, 0), self._moves)
        forth = np.tile(np.maximum(self._ais.upper - used, 0), self._moves)
        down, up = down.ravel()[self._movable], up.ravel()[self._movable]

        # To try without slacks first makes the penalty exact, however large the multipliers.
        plan = self._hard.minimise(
            cost,
            np.concatenate((-self._max_moves, back, down)),
            np.concatenate((self._max_moves, forth, up)),
        )
        if plan is None:
            zeros, far = np.zeros(len(self._prices)), np.full(len(up), np.inf)
            plan = self._soft.minimise(
                np.concatenate((cost, self._prices)),
                np.concatenate((-self._max_moves, zeros, back, down, -far)),
                np.concatenate((self._max_moves, zeros + np.inf, forth, far, up)),
            )
        if plan is None:
            raise ComputationError(
                f"DAQP could not solve the controller's quadratic program "
                f"(exit flag {self._soft.exit_flag})",
                remedies=["larger move_weights or shorter horizons make it easier"],
            )
        return plan[: len(now)] * self._units
