"""Extreme points and largest balls, found without listing vertices."""

import numpy as np

from polyop._base import Bools, ComputationError, Floats, checkpoint
from polyop._solvers import LinearProgram, Solution
from polyop.geometry._forms import Ball, BoxForm, NormalizedH
from polyop.geometry._numerics import row_norms
from polyop.geometry._queries._redundancy import PolarHull
from polyop.geometry._tolerances import DECISIVE, INCIDENCE, RANK, ROUNDING

#: Least squares is faster than HiGHS, which keeps only 7 digits among nearly parallel rows. But
#: beyond this dimension rows tend to be sparse, and HiGHS can use that.
_LEAST_SQUARES_DIM = 40


def extreme_points(rows: NormalizedH, directions: Floats) -> tuple[Floats, Bools]:
    """Return the z that goes furthest along each direction, and whether there is a furthest."""
    points = np.zeros_like(directions)
    finite = np.ones(len(directions), dtype=np.bool_)
    lengths = row_norms(directions)
    if lengths.any() and directions.shape[1] <= _LEAST_SQUARES_DIM:
        some, hull = lengths > 0, PolarHull(rows.normals / rows.offsets[:, None])
        tolerance = 4 * ROUNDING if rows.bounded else np.clip(rows.noise(), RANK, DECISIVE)
        points[some], gaps = hull.extremes(directions[some] / lengths[some, None], tolerance)
        finite[some] = (gaps < np.inf) | rows.bounded
        if gaps[finite[some]].max(initial=0.0) > max(tolerance, INCIDENCE):
            raise ComputationError("floating point cannot prove a point of this set the furthest")
    elif lengths.any():
        program = LinearProgram(rows.normals, -np.inf, rows.offsets)
        for i in np.flatnonzero(lengths).tolist():
            checkpoint(i, len(lengths))
            found = _solve(rows, program, -directions[i] / lengths[i])
            finite[i] = found.status == "optimal"
            if finite[i]:
                points[i] = found.x
    return points, finite


def has_crowded_vertex(rows: NormalizedH) -> bool:
    """Return True if a good share of the rows meet at one vertex, so that vertices are few."""
    direction = np.sin(np.arange(1, len(rows.normals) + 1) ** 2) ** 2 @ rows.normals
    point = extreme_points(rows, direction[None])[0][0]
    meeting = np.count_nonzero(rows.offsets - rows.normals @ point < DECISIVE)
    return bool(meeting > max(len(rows.offsets) / 8, 2 * len(point)))


def ball_in_halfspaces(rows: NormalizedH) -> Ball:
    """Return a largest ball in a full-dimensional set."""
    frame = rows.frame
    if not len(rows.A):
        return Ball(frame.origin.copy(), np.inf)
    reach = row_norms(rows.A) / row_norms(rows.A @ frame.basis)
    unit = (rows.offsets / reach).min()  # The radius about the frame's origin.
    program = LinearProgram(np.column_stack([rows.normals, unit * reach]), -np.inf, rows.offsets)
    cost = np.zeros(rows.normals.shape[1] + 1)
    cost[-1] = -1.0
    found = _solve(rows, program, cost)
    if found.status == "unbounded":
        return Ball(frame.origin.copy(), np.inf)
    return Ball(frame.to_world(found.x[:-1]), float(unit * found.x[-1]))


def ball_in_box(box: BoxForm) -> Ball:
    """Return a largest ball in a non-empty box."""
    widths = box.widths
    radius = float(widths.min()) / 2
    inward = np.isinf(box.upper).astype(np.float64) - np.isinf(box.lower)
    step = inward * (radius if 0 < radius < np.inf else 1.0)
    return Ball(box.corner + np.where(np.isinf(widths), step, widths / 2), radius)


def _solve(rows: NormalizedH, program: LinearProgram, cost: Floats) -> Solution:
    found = program.minimise(cost)
    if found.status == "infeasible" or (found.status == "unbounded" and rows.bounded):
        raise ComputationError(f"HiGHS called a set {found.status} that is known not to be")
    return found
