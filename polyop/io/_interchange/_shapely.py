"""Sets in the plane as shapely geometries, and back."""

# Otherwise `inspect.signature` would raise NameError for the types imported under TYPE_CHECKING.
from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from polyop._base import ComputationError, Floats, InputError
from polyop.geometry import (
    RESOLUTION,
    ROUNDING,
    ConvexSet,
    Polytope,
    PolytopeUnion,
    convex_pieces,
    dissolved,
    require_any_set,
)

if TYPE_CHECKING:
    from shapely import Geometry, Polygon


def to_shapely(body: ConvexSet | PolytopeUnion) -> Geometry:
    """Return a bounded set in the plane as a shapely geometry.

    Returns
    -------
    shapely.Geometry
        A point, a line or a polygon, by the set's own dimension. A polygon runs anticlockwise, and
        is empty if the set is. A union may also have holes, or be a collection of these.

    Raises
    ------
    InputError
        If the set is unbounded or does not have two axes.
    """
    import shapely

    if require_any_set(body).ambient_dim != 2:
        advice = "project or slice it" if body.ambient_dim > 2 else "take its product with a range"
        raise InputError(
            f"shapely works in the plane, but the set is in dimension {body.ambient_dim}: "
            f"{advice} first"
        )
    if not body.is_bounded:
        raise InputError("shapely has no unbounded geometry: intersect the set with a Box first")
    if body.is_empty:
        return shapely.Polygon()
    if isinstance(body, PolytopeUnion):
        parts = body.disjoint().parts
        return dissolved([part.vertices() for part in parts], [part.dim for part in parts])
    hull = shapely.convex_hull(shapely.multipoints(body.vertices()))
    if shapely.get_dimensions(hull) != body.dim:
        raise ComputationError("the set is too large or too small for shapely: scale it first")
    return shapely.geometry.polygon.orient(hull) if body.dim == 2 else hull


def from_shapely(geometry: Geometry) -> Polytope | PolytopeUnion:
    """Return a shapely geometry as a `Polytope` if it is convex, and else as a `PolytopeUnion`.

    Parameters
    ----------
    geometry : shapely.Geometry
        Points, lines and polygons, which may have holes, or any collection of them. A dent no
        deeper than rounding error is forgiven.

    Raises
    ------
    InputError
        If the geometry is not valid, or has z coordinates.
    """
    import shapely

    if not isinstance(geometry, shapely.Geometry):
        raise InputError(f"expected a shapely geometry, but got {type(geometry).__name__}")
    if geometry.is_empty:
        return Polytope.empty(2)
    if geometry.has_z:
        raise InputError(
            "the geometry has z coordinates: drop them with shapely.force_2d, or give its points "
            "to Polytope.from_vertices"
        )
    if not np.isfinite(shapely.get_coordinates(geometry)).all():
        raise InputError("the geometry has a coordinate that is NaN or infinite")
    if shapely.get_dimensions(geometry) == 2 and not geometry.is_valid:
        raise InputError(
            f"the geometry is not valid ({shapely.is_valid_reason(geometry)}): "
            "repair it with shapely.make_valid"
        )
    parts = [part for piece in _pieces(geometry) for part in _convex_parts(piece)]
    return parts[0] if len(parts) == 1 else PolytopeUnion(parts)


def _pieces(geometry: Geometry) -> list[Geometry]:
    import shapely

    if not hasattr(geometry, "geoms"):
        return [geometry]
    union = shapely.union_all(geometry)
    if isinstance(union, shapely.MultiLineString):
        union = shapely.line_merge(union)
    return list(shapely.get_parts(union))


def _convex_parts(piece: Geometry) -> list[Polytope]:
    import shapely

    points = shapely.get_coordinates(piece)
    if isinstance(piece, shapely.Polygon):
        is_convex = _is_convex(piece, points[:-1])
        return list(
            map(Polytope.from_vertices, [points[:-1]] if is_convex else convex_pieces(piece))
        )
    if (body := Polytope.from_vertices(points)).dim < 2:
        return [body]
    return [Polytope.from_vertices(ends) for ends in pairwise(points)]


def _is_convex(polygon: Polygon, ring: Floats) -> bool:
    """Return True if each point is on the chord between the hull's corners before and after it."""
    import shapely

    if any(not hole.is_empty for hole in polygon.interiors):
        return False
    on_hull = shapely.get_coordinates(polygon.convex_hull) @ [1, 1j]
    corners = np.flatnonzero(np.isin(ring @ [1, 1j], on_hull))
    after = np.searchsorted(corners, np.arange(len(ring)))
    start, end = ring[corners[after - 1]], ring[corners[after % len(corners)]]
    # In units of each axis's rounding error, so that the test does not depend on scale.
    unit = RESOLUTION * np.ptp(ring, axis=0) + ROUNDING * np.abs(ring).max(axis=0)
    chord, offset = (end - start) / unit, (ring - start) / unit
    depth = np.abs(chord[:, 0] * offset[:, 1] - chord[:, 1] * offset[:, 0])
    return bool((depth <= np.abs(chord).sum(axis=1)).all())
