"""Reach the kernels that only a plant in numerical trouble needs, so that they can be compiled."""

import numpy as np

import polyop.operability._tuning._joint_kernels as simplex
from polyop._base import Floats
from polyop.operability._lp import repair_in_decimals, solve_points
from polyop.operability._model import MAX_VERTICES, Problem, ScaledProblem, Variables, Vertices
from polyop.operability._tolerances import JOINT
from polyop.operability._tuning._basis import Basis, JointLP


def rehearse_repairs(problem: Problem) -> tuple[Floats, Floats]:
    """Repair a sound plant's levels, and rebuild its joint basis. Return the levels and prices."""
    vertices = Vertices.of(problem.eds, MAX_VERTICES)
    lp = ScaledProblem.of(problem, vertices, Variables.of(problem.ais, problem.u_ss))
    out = solve_points(lp, points := vertices.points())
    repair_in_decimals(lp, points[0], out, 0)

    joint, tol = JointLP.of(lp, np.ones(2 * problem.n_outputs), points), JOINT[0]
    at = Basis.of(joint, tol.margin)
    simplex.clear(joint, at)
    simplex.rebuild(joint, at, at.held.copy(), at.owner.copy(), np.zeros_like(at.held))
    simplex.flip_wrong_bounds(joint, at, tol)
    return out.levels, at.prices
