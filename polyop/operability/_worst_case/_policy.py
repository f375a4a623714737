"""Affine policies: inputs that follow the disturbances linearly, and so cover all at once."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from polyop._base import Bools, Budget, Floats
from polyop.operability._model import ScaledProblem
from polyop.operability._tolerances import BOUNDARY, POLICY_FAR, POLICY_FLAT
from polyop.operability._worst_case._policy_program import PolicyProgram

_REWEIGHTINGS = 60


class Policy(NamedTuple):
    """The variables ``base + gains @ s`` of a program whose rows are pushed by ``spread @ s``.

    Each entry of s is between -1 and 1. If `on_ball`, the length of s is at most 1.
    """

    base: Floats
    gains: Floats
    on_ball: bool = False

    def swings(self, lp: ScaledProblem, spread: Floats) -> Floats:
        """Return the swings: how far each entry of s moves each row, and then each variable."""
        return np.abs(np.vstack((spread + lp.matrix @ self.gains, self.gains)))

    def excess(self, lp: ScaledProblem, spread: Floats) -> Floats:
        """Return the most by which each row, and then each variable, passes its limits."""
        values = np.concatenate((lp.offset + lp.matrix @ self.base, self.base))
        excess = np.maximum(lp.lower[: len(values)] - values, values - lp.upper[: len(values)])
        return np.asarray(
            excess + np.linalg.norm(self.swings(lp, spread), 1 + self.on_ball, axis=1)
        )

    def level(self, lp: ScaledProblem, spread: Floats) -> float:
        """Return the level that it holds for every s; infinity if it breaks a hard limit."""
        excess = self.excess(lp, spread)
        slope = lp.slope[: len(excess)]
        if not (excess <= np.where(slope == 0, BOUNDARY, np.inf)).all():  # NaN fails too.
            return np.inf
        return lp.level_unit * float((excess[slope > 0] / slope[slope > 0]).max(initial=0.0))


def best_policy(lp: ScaledProblem, spread: Floats, base: Floats, seconds: float) -> Policy:
    """Return the policy of the least level, or the best that is found in time.

    The first are at hand whatever the time: least squares about `base`, scaled into the limits.
    """
    top = sum(lp.matrix.shape)
    free = _Freedom.of(lp, spread, 0.0, lp.slope[:top] == 0)
    slope = lp.slope[:top][free.rows]
    program = PolicyProgram(free.V, free.pushes, free.room, np.array((slope, slope)))

    gains = _least_squares(free, np.divide(1, slope, out=np.zeros_like(slope), where=slope > 0))
    starts = _bases(lp, free, base)
    cheap = (_scaled(lp, spread, free, z, share * gains) for z in starts for share in (0, 1))
    better = (_scaled(lp, spread, free, z, K) for z, K, _ in _in_time(program, seconds))
    return min(chain(cheap, better), key=lambda policy: policy.level(lp, spread))


def ball_level(lp: ScaledProblem, spread: Floats, base: Floats) -> float:
    """Return a level that a policy holds for every s in the unit ball; infinity if none is found.

    The gains are least squares. A row's weight grows while it swings more for its room than the
    others do, which tends to the least of the largest such ratio (Lawson).
    """
    top = sum(lp.matrix.shape)
    free = _Freedom.of(lp, spread, 0.0, lp.slope[:top] == 0)
    free = free._replace(held=free.held._replace(on_ball=True))
    slope, best = lp.slope[:top][free.rows], np.inf
    for z in _bases(lp, free, base):
        room = (free.room - np.outer((1, -1), free.V @ z)).min(axis=0)
        weights = np.ones(len(slope))
        for _ in range(_REWEIGHTINGS):
            gains = _least_squares(free, weights)
            tried = free.policy(z, gains), _scaled(lp, spread, free, z, gains)
            best = min(best, *(policy.level(lp, spread) for policy in tried))
            swings = np.linalg.norm(free.pushes + gains @ free.V.T, axis=0)
            level = ((swings - room)[slope > 0] / slope[slope > 0]).max(initial=0.0)
            if best == 0 or not swings.any():
                break
            weights *= (
                np.clip(swings / np.maximum(room + slope * level, POLICY_FLAT), 0.25, 4) ** 0.5
            )
            weights = np.maximum(weights / weights.max(), POLICY_FLAT)
    return best


def _least_squares(free: _Freedom, weights: Floats) -> Floats:
    """Return the unknown gains whose weighted swings have the least sum of squares."""
    found = np.linalg.lstsq(weights[:, None] * free.V, -(weights * free.pushes).T)[0]
    return np.asarray(found.T, dtype=np.float64)


def _bases(lp: ScaledProblem, free: _Freedom, base: Floats) -> Floats:
    """Return the unknowns for a base, and for one further inside: on a limit, none can swing."""
    top = sum(lp.matrix.shape)
    lower, upper = lp.lower[top - len(base) : top], lp.upper[top - len(base) : top]
    margin = np.minimum((upper - lower) / 4, 1.0)
    bases = np.array((base, np.clip(base, lower + margin, upper - margin))) - free.held.base
    return np.asarray(bases @ free.basis)


def _scaled(
    lp: ScaledProblem, spread: Floats, free: _Freedom, base: Floats, gains: Floats
) -> Policy:
    """Return the policy of these unknowns, with its gains scaled into the hard limits."""
    still, moving = free.policy(base, 0 * gains), free.policy(base, gains)
    before, after = still.excess(lp, spread), moving.excess(lp, spread)
    # The excess is convex in the share of the gains, so its chord tells a share that is safe.
    broken = free.rows & (lp.slope[: len(after)] == 0) & (after > np.maximum(before, 0))
    share = (before[broken] / (before[broken] - after[broken])).min(initial=1.0)
    return free.policy(base, max(share, 0.0) * gains)


def widest_policy(lp: ScaledProblem, spread: Floats, level: float, seconds: float) -> Policy:
    """Return the policy that holds this level over the widest range of s, or the best in time."""
    top = sum(lp.matrix.shape)
    free = _Freedom.of(lp, spread, level / lp.level_unit, np.ones(top, dtype=np.bool_))
    policy = free.held
    # To shrink the range of s by 1 + t is to widen the limits, and the base, by as much.
    program = PolicyProgram(free.V, free.pushes, free.room, free.room)
    for base, gains, t in _in_time(program, seconds):
        policy = free.policy(base / (1 + t), gains)
    return policy


class _Freedom(NamedTuple):
    """What is left to choose once the equalities hold, which an interior method could only near.

    The policies are `held` plus combinations of the columns of `basis`. The last three fields are
    those of a `PolicyProgram`, for the other `rows`.
    """

    held: Policy
    basis: Floats
    rows: Bools
    V: Floats
    pushes: Floats
    room: Floats

    @classmethod
    def of(cls, lp: ScaledProblem, spread: Floats, level: float, hard: Bools) -> _Freedom:
        """Return the freedom at a scaled level. Only `hard` rows can be equalities."""
        from scipy.linalg import null_space

        top, width = len(hard), lp.matrix.shape[1]
        V, pushes = np.vstack((lp.matrix, np.eye(width))), np.pad(spread, ((0, width), (0, 0)))
        offset, growth = np.pad(lp.offset, (0, width)), level * lp.slope[:top]
        lower, upper = lp.lower[:top] - growth - offset, lp.upper[:top] + growth - offset
        flat = hard & (upper - lower <= POLICY_FLAT)
        aims = np.column_stack(((lower[flat] + upper[flat]) / 2, -pushes[flat]))
        solution = np.asarray(np.linalg.lstsq(V[flat], aims)[0], dtype=np.float64)
        held = Policy(solution[:, 0], solution[:, 1:])
        basis = null_space(V[flat]) if flat.any() else np.eye(width)
        values, rows = V @ held.base, ~flat
        room = np.minimum((upper - values, values - lower), POLICY_FAR)[:, rows]
        return cls(held, basis, rows, V[rows] @ basis, (pushes + V @ held.gains)[rows].T, room)

    def policy(self, base: Floats, gains: Floats) -> Policy:
        """Return the policy for these unknowns of a `PolicyProgram`."""
        held = self.held
        return Policy(
            held.base + self.basis @ base, held.gains + self.basis @ gains.T, held.on_ball
        )


def _in_time(program: PolicyProgram, seconds: float) -> Iterator[tuple[Floats, Floats, float]]:
    """Yield the iterates that are finite, until the time is up."""
    budget = Budget(seconds)
    iterates = program.iterates() if program.V.size and program.pushes.size else iter(())
    while budget.left > 0:
        with np.errstate(all="ignore"):  # A program with no solution diverges.
            found = next(iterates, None)
        if found is None or not all(np.isfinite(part).all() for part in found):
            return
        yield found
