"""Find the affine hull and a round frame of points, or of a zonotope's generators."""

import numpy as np

from polyop._base import Floats
from polyop._solvers import balance
from polyop.geometry._forms import NormalizedZonotope, PointFrame, frame_error
from polyop.geometry._numerics import read_only, row_norms, split_space, unit_rows
from polyop.geometry._queries._point_frame_kernels import frame_points, invert_lower, round_axes
from polyop.geometry._tolerances import DECISIVE, INCIDENCE, RANK, ROUNDING, WELL_CONDITIONED


def frame_of_points(points: Floats, rays: Floats, inherited: Floats | None = None) -> PointFrame:
    """Fit a frame to at least one point and any rays.

    `inherited` is the error bound that the points bring from the sets that they were computed from.
    """
    inherited = np.zeros(points.shape[1]) if inherited is None else inherited
    if not len(rays):
        is_round, sizes, basis, inverse = frame_points(read_only(points), read_only(inherited))
        if is_round:
            return PointFrame(sizes[0], basis, basis[:, :0], sizes[1], sizes[2], inverse, False)
    axes = np.ascontiguousarray(points.T)  # Reductions along rows are many times faster.
    low, high = axes.min(axis=1), axes.max(axis=1)
    origin, extent = low / 2 + high / 2, high / 2 - low / 2
    error = np.maximum(frame_error(origin, extent), inherited)
    live = extent > error
    spread = np.where(live[:, None], axes - origin[:, None], 0.0)
    mean = spread.mean(axis=1)
    spread -= mean[:, None]
    origin = origin + mean
    if len(rays):
        reach = _scaled_rays(rays, spread.T, error)
        spread = np.hstack([spread, reach.T])
        extent = np.maximum(extent, np.abs(reach).max(axis=0))
        error = np.maximum(error, frame_error(origin, extent))
        live |= rays.any(axis=0)
    # In units of the error bound, a direction is flat when no point is more than 1 along it.
    forward, backward, thin = _whiten(spread[live] / error[live, None])
    if len(rays) and forward.shape[1] < len(forward):
        forward = _tilted_to_rays(forward, backward, rays[:, live] / error[live])
    basis = np.zeros((len(origin), forward.shape[1]))
    inverse = np.zeros(basis.shape[::-1])
    basis[live], inverse[:, live] = error[live, None] * forward, backward / error[live]
    return PointFrame(origin, basis, np.empty((len(origin), 0)), extent, error, inverse, thin)


def frame_of_generators(generators: Floats) -> PointFrame:
    """Fit a frame to a zonotope about the origin, where no generator is lost in rounding."""
    ends = np.vstack([np.zeros(len(generators)), generators.T, -generators.T])
    return frame_of_points(ends, ends[:0])


def normalize_generators(generators: Floats, frame: PointFrame) -> NormalizedZonotope:
    """Add up the parallel columns, and drop those that are mere rounding in their frame."""
    given = generators.T[generators.any(axis=0)]
    framed = frame.to_frame(given + frame.origin)
    directions, both = unit_rows(framed), np.hstack([given, framed])
    left = row_norms(framed) > frame.noise
    spread = row_norms(np.abs(given[left]) @ np.abs(frame.inverse).T) / row_norms(framed[left])
    rounding = ROUNDING * float(spread.max(initial=1.0))
    tolerance = max(INCIDENCE, rounding)
    sums = []
    for i in range(len(given)):
        if left[i]:
            signs = np.sign(directions @ directions[i])
            gaps = np.abs(directions * signs[:, None] - directions[i]).max(axis=1)
            parallel = left & (gaps <= tolerance)
            sums.append((signs * parallel) @ both)
            left &= ~parallel
    rows = np.reshape(sums, (len(sums), both.shape[1]))
    return NormalizedZonotope(
        frame, rows[:, : len(generators)], rows[:, len(generators) :], rounding
    )


def _scaled_rays(rays: Floats, spread: Floats, error: Floats) -> Floats:
    """Give the rays a length like the spread of the points, and well above their error bound."""
    extent = np.abs(spread).max(axis=0)
    shared = balance(np.vstack([extent, rays]))
    size = (extent * shared).max() or 1.0
    by_points = np.where(extent > 0, size / np.where(extent > 0, extent, 1.0), shared)

    def resolution(columns: Floats) -> int:
        blocks = spread * columns / ((extent * columns).max() or 1.0), unit_rows(rays * columns)
        values = np.concatenate([np.linalg.svd(block, compute_uv=False) for block in blocks])
        return round(float(np.log10(np.clip(values, RANK, 1 / WELL_CONDITIONED)).sum()))

    # An entry such as cos(pi / 2) may be a tiny unit or mere rounding. Take the reading in which
    # neither the points nor the rays fall together.
    columns = max(by_points, shared, balance(rays), key=resolution)
    size = (extent * columns).max() or 1.0
    size = max(size, (error * columns)[rays.any(axis=0)].max() * np.sqrt(1 / RANK))
    return np.asarray(size * unit_rows(rays * columns) / columns)


def _tilted_to_rays(forward: Floats, backward: Floats, rays: Floats) -> Floats:
    """Tilt a flat basis to span the rays, which do not share the rounding of the points."""
    span = split_space(rays, np.sqrt(DECISIVE))[0]
    inside = backward @ span
    return np.asarray(forward + (span - forward @ inside) @ np.linalg.pinv(inside))


def _whiten(spread: Floats) -> tuple[Floats, Floats, bool]:
    """Return maps from and to coordinates in which the columns have a mean square length of 1."""
    height, count = spread.shape
    if height == 0:
        return np.empty((0, 0)), np.empty((0, 0)), False
    forward, backward = np.empty((2, height, height))
    if round_axes(spread @ spread.T * (height / count), forward, backward):
        return forward, backward, False
    triangle = np.asarray(np.linalg.qr(spread.T, mode="r"))
    _, values, directions = np.linalg.svd(triangle, full_matrices=False)
    wide = np.abs(directions @ spread).max(axis=1) > np.abs(directions).sum(axis=1)
    wide[0] = True  # Some axis is live, so the set is more than a point.
    wide[count - 1 :] = False  # The centred points sum to zero.
    rank = int(wide.sum())
    if rank == height:
        # A triangular map has an exact determinant, however thin the set.
        forward[:] = triangle.T * np.sqrt(height / count)
        invert_lower(forward, backward)
        return forward, backward, True
    values, directions = values[wide] * np.sqrt(rank / count), directions[wide]
    thin = bool(values[0] > WELL_CONDITIONED * values[-1])
    return directions.T * values, directions / values[:, None], thin
