"""The faces and edges of a set in up to three dimensions, ready to draw."""

from typing import NamedTuple

import numpy as np

from polyop._base import Bools, Floats, Ints
from polyop.geometry import Box, ConvexSet, Ellipsoid, Polytope, PolytopeUnion, dissolved
from polyop.views._plots._tolerances import LAST_PLACES, UNSEEN

_FADING = 0.15  # The share of a ray that is dashed.
_AROUND_ELLIPSE, _AROUND_ELLIPSOID = 180, 24  # Corners.


class Outline(NamedTuple):
    """A set as points, polygons and segments.

    Attributes
    ----------
    dots : ndarray, shape (k, dim)
        A lone point, or the true ends of a segment.
    faces : list of ndarray
        The corners of each polygon, in order round it.
    edges, cuts : ndarray, shape (k, 2, dim)
        The set's own edges, and those where it goes on past the view.
    """

    dots: Floats
    faces: list[Floats]
    edges: Floats
    cuts: Floats

    def at(self, level: float) -> Outline:
        """Return the outline with one more axis, the first, on which it has this level."""
        dots, edges, cuts, *faces = (
            np.insert(x, 0, level, axis=-1) for x in (self.dots, self.edges, self.cuts, *self.faces)
        )
        return Outline(dots, faces, edges, cuts)


def as_polytope(body: ConvexSet) -> ConvexSet:
    """Return a polytope that looks like an ellipsoid in up to three axes, or any other set."""
    if not isinstance(body, Ellipsoid):
        return body
    count = _AROUND_ELLIPSOID if body.dim == 3 else _AROUND_ELLIPSE
    around = np.exp(2j * np.pi * np.arange(count) / count)
    up = around[: count // 2 + 1, None] if body.dim == 3 else np.array([[1j]])
    sphere = np.dstack([up.imag * around.real, up.imag * around.imag, up.real + 0 * around.real])
    return Polytope.from_vertices(
        body.center + sphere.reshape(-1, 3)[:, : body.dim] @ body.factor.T
    )


def outline(body: ConvexSet | PolytopeUnion, view: Box | None = None) -> Outline:
    """Return the outline of a bounded set, or of the part of any set that lies in `view`."""
    if isinstance(body, PolytopeUnion):
        return _outline_of_union(body, view)
    body = as_polytope(body)
    shown = body if view is None or body.is_subset(view) else body & view
    points = shown.vertices()
    none = np.empty((0, 2, body.ambient_dim))
    if len(points) < 2:
        return Outline(points, [], none, none)
    walls = _on_cutting_walls(points, body, view)
    if shown.dim == 1:
        # A wall that the whole segment lies in does not end it.
        cut = np.asarray((walls & ~walls.all(axis=0)).any(axis=1))
        inner = points + _FADING * cut[:, None] * (points[::-1] - points)
        return Outline(points[~cut], [], inner[None], np.stack([inner, points], axis=1)[cut])
    rounded = _whitened(points, shown.dim)
    rings = [_ring(rounded)] if shown.dim == 2 else _facets(rounded)
    sides = np.vstack([np.column_stack([ring, np.roll(ring, 1)]) for ring in rings])
    pairs = np.unique(np.sort(sides), axis=0)
    cut = _along_walls(walls, pairs)
    faces = [points[ring] for ring in rings]
    return Outline(points[:0], faces, points[pairs[~cut]], points[pairs[cut]])


def _outline_of_union(body: PolytopeUnion, view: Box | None) -> Outline:
    """Join the outlines of parts that do not overlap. In the plane, edges between them go."""
    parts = (body if body.ambient_dim == 2 else body.simplified()).disjoint().parts
    shapes = [outline(part, view) for part in parts] or [outline(Box.empty(body.ambient_dim))]
    faces = [face for shape in shapes for face in shape.faces]
    dots, edges, cuts = (np.concatenate([shape[i] for shape in shapes]) for i in (0, 2, 3))
    if body.ambient_dim != 2 or not faces:
        return Outline(dots, faces, edges, cuts)
    import shapely

    rings = shapely.get_rings(shapely.get_parts(dissolved(faces, [2] * len(faces))))
    points, owners = shapely.get_coordinates(rings, return_index=True)
    pairs: Ints = np.flatnonzero(owners[1:] == owners[:-1])[:, None] + np.arange(2)
    cut = _along_walls(_on_cutting_walls(points, body, view), pairs)
    flat = [shape for shape in shapes if not shape.faces]
    edges = np.concatenate([points[pairs[~cut]], *(shape.edges for shape in flat)])
    return Outline(
        dots, faces, edges, np.concatenate([points[pairs[cut]], *(x.cuts for x in flat)])
    )


def natural_view(body: ConvexSet | PolytopeUnion, others: Floats) -> Box:
    """Return a box that shows the corners of an unbounded set, other points, and some way on."""
    parts = body.parts if isinstance(body, PolytopeUnion) else [body]
    points = np.vstack([*(part.vertices() for part in parts), others])
    lower, upper = points.min(axis=0), points.max(axis=0)
    room, rays = upper - lower, np.abs(np.vstack([part.rays() for part in parts]))
    # An axis on which the corners do not differ takes its unit from the slopes of the rays.
    known = room > UNSEEN * np.abs(points).max(axis=0)
    pace = (rays[:, known] / room[known]).max(axis=1, initial=0)
    steps = rays[pace > 0] / pace[pace > 0, None] if pace.any() else rays
    guess = steps.max(axis=0) * (1 if pace.any() else max(1, np.abs(points).max() / 10))
    fallback = np.maximum(1, np.abs(points).max(axis=0) / 10)
    room = np.where(known, room, np.where(guess > 0, guess, fallback))
    return Box(lower - room, upper + room)


def _on_cutting_walls(points: Floats, body: ConvexSet | PolytopeUnion, view: Box | None) -> Bools:
    """Return for each point and each wall of the view whether the set passes through there."""
    if view is None:
        return np.zeros((len(points), 0), dtype=np.bool_)
    normals = np.vstack([np.eye(view.ambient_dim), -np.eye(view.ambient_dim)])
    levels, near = view.support(normals), UNSEEN * np.tile(view.widths, 2)
    on: Bools = (points @ normals.T >= levels - near) & (body.support(normals) > levels + near)
    return on


def _along_walls(walls: Bools, pairs: Ints) -> Bools:
    """Mark the edges that have both ends on one wall."""
    return np.asarray((walls[pairs[:, 0]] & walls[pairs[:, 1]]).any(axis=1))


def _whitened(points: Floats, dim: int) -> Floats:
    """Return coordinates in which the points are round, whatever their units or thinness."""
    spread = np.ptp(points, axis=0)
    moving = spread > LAST_PLACES * np.spacing(np.abs(points).max(axis=0))
    scaled = (points - points.mean(axis=0)) / np.where(moving, spread, np.inf)
    round_points: Floats = np.linalg.svd(scaled, full_matrices=False)[0][:, :dim]
    return round_points


def _ring(planar: Floats) -> Ints:
    return np.argsort(np.arctan2(planar[:, 1], planar[:, 0]))


def _facets(points: Floats) -> list[Ints]:
    from scipy.spatial import ConvexHull

    hull = ConvexHull(points)
    # Qhull cuts each facet into triangles, which keep its equation.
    corners: dict[bytes, set[int]] = {}
    for plane, triangle in zip(np.round(hull.equations / UNSEEN), hull.simplices, strict=True):
        corners.setdefault((plane + 0.0).tobytes(), set()).update(triangle)
    facets = (np.array(sorted(facet)) for facet in corners.values())
    return [facet[_ring(_in_plane(points[facet]))] for facet in facets]


def _in_plane(points: Floats) -> Floats:
    planar: Floats = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[0]
    return planar
