"""Solve the joint LP of the tightest box, and check the answer outside the simplex."""

from typing import NamedTuple

import numpy as np

import polyop.operability._tuning._joint_kernels as simplex
from polyop._base import Budget, Floats
from polyop._solvers import PreciseSimplex, Program
from polyop.operability._tolerances import BOUNDARY, JOINT, KERNEL, JointTolerances
from polyop.operability._tuning._basis import Basis, JointLP

_ROUND_WORK = 2**25  # Steps times the cost of one: a fraction of a second, so Ctrl-C is seen soon.
_PATIENCE = 200  # Steps for each place in the basis. About one is usual.
_REBUILDS, _CHECKS = 300, 9  # The most in one attempt.


class Optimum(NamedTuple):
    """Room that has been checked in every block, and against the dual bound on its cost."""

    room: Floats
    blunt: bool  # Whether a row's terms are so large that its check could have hidden a miss.


def solve_jointly(lp: JointLP, budget: Budget) -> Optimum | None:
    """Return the optimum by the compiled simplex, or None if it finds none that passes."""
    return next(filter(None, (_attempt(lp, tol, budget) for tol in JOINT)), None)


def solve_precisely(lp: JointLP, budget: Budget) -> Optimum | None:
    """Return the same by the simplex in decimals, which suits only a few blocks."""
    count, slots, rows = len(lp.b), len(lp.most), len(lp.A) - 2 * lp.A.shape[1]
    A = np.hstack((np.tile(-np.eye(rows, slots), (count, 1)), np.kron(np.eye(count), lp.A[:rows])))
    below, above = np.tile(lp.b[0, rows:].reshape(2, -1), count)
    lower = np.concatenate((np.zeros(slots), -below, np.full(len(A), -np.inf)))
    for margin in sorted({tol.margin for tol in JOINT}):
        budget.check()
        upper = np.concatenate((lp.most, above, lp.b[:, :rows].ravel() + margin))
        found = PreciseSimplex(Program(A, lower, upper)).minimise(np.append(lp.costs, 0 * above))
        if found.status == "optimal":
            z, duals = found.x[slots:].reshape(count, -1), -found.row_duals.reshape(count, rows)
            return _certify(lp, found.x[:slots], z, duals, margin)
    return None


def _attempt(lp: JointLP, tol: JointTolerances, budget: Budget) -> Optimum | None:
    at = Basis.of(lp, tol.margin)
    simplex.clear(lp, at)
    steps = 1 + _ROUND_WORK // (lp.A.size + len(lp.most) ** 2)
    rounds, rebuilds, failures = 1 + _PATIENCE * len(at.held) // steps, 0, 0
    steps = min(steps, _PATIENCE * len(at.held))
    while rounds and rebuilds < _REBUILDS and failures < _CHECKS:
        budget.check()
        end = simplex.advance(lp, at, tol, steps)
        if end == simplex.UNFINISHED:
            rounds -= 1
            continue
        failures += end != simplex.WORN
        if end == simplex.OPTIMAL:
            simplex.refine(lp, at, tol)
            if found := _certify(lp, at.room, at.variables, at.duals, tol.margin):
                return found
        if end != simplex.OPTIMAL or failures % 3 == 0:  # Refinement is cheaper, and often enough.
            rebuilds += 1
            simplex.rebuild(lp, at, at.held.copy(), at.owner.copy(), np.zeros_like(at.held))
            simplex.refine(lp, at, tol)
            simplex.refine(lp, at, tol)
        simplex.flip_wrong_bounds(lp, at, tol)
    return None


def _certify(
    lp: JointLP, room: Floats, variables: Floats, duals: Floats, margin: float
) -> Optimum | None:
    """Return the room if it can be held, and the multipliers prove that no less can.

    The bound is that of the LP without its margin. Every test is written so that NaN fails it.
    """
    rows, slots, room = duals.shape[1], len(room), np.minimum(np.maximum(room, 0.0), lp.most)
    A, (lower, upper) = lp.A[:rows], lp.b[0, rows:].reshape(2, -1)
    z, magnitudes = np.minimum(np.maximum(variables, -lower), upper), np.abs(A)
    values, sizes = z @ A.T, 1 + np.abs(z) @ magnitudes.T
    slacks = lp.b[:, :rows] - values
    slacks[:, :slots] += room
    if not (slacks >= -KERNEL.accept * sizes).all():
        return None

    # Any multipliers that are not negative give a bound. Noise in those of a row with ample room
    # would be multiplied by all of it, so they are cut back to what the room costs.
    duals, spare = np.maximum(duals, 0.0), lp.most - room
    paid = duals[:, :slots].sum(axis=0)
    if (over := (paid > lp.costs) & (spare > 1)).any():
        duals[:, :slots][:, over] *= lp.costs[over] / paid[over]
        paid[over] = lp.costs[over]
    unpaid, pulls = lp.costs - paid, duals @ A
    # Rounding noise in a pull proves nothing, however distant the bound that it multiplies.
    moves = np.where(pulls > 0, z + lower, z - upper)
    moves[np.abs(pulls) <= KERNEL.accept * (duals @ magnitudes)] = 0.0
    gap = np.vdot(duals, slacks) + np.vdot(pulls, moves)
    if not gap + unpaid @ np.where(unpaid > 0, room, -spare) <= KERNEL.accept * slots:
        return None
    # Give back the margin and what the simplex ignores, but no room that is only noise.
    room += margin + KERNEL.feasible
    room = np.where(room > KERNEL.accept, np.minimum(room, lp.most), 0.0)
    return Optimum(room, sizes.max() * KERNEL.accept > BOUNDARY)
