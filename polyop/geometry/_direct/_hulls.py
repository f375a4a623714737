"""The vertices, facets and volume of a set that is bounded and clearly has an interior."""

import math
from typing import NamedTuple

from polyop._base import Floats, checkpoint, work_factor
from polyop.geometry._direct._hull_kernels import convert_points, convert_rows
from polyop.geometry._direct._polygon_kernels import clip, log_area
from polyop.geometry._forms import HForm, VForm

#: Beyond this dimension, hardly any set but a simplex has few enough faces.
_MOST_AXES = 24
#: Clipping compares each corner with each edge.
_MOST_PAIRS = 40_000
#: More points than this are seldom in order, and not worth a look.
_MOST_CORNERS = 1000


class Solid(NamedTuple):
    """Both descriptions of a polytope, with nothing redundant."""

    vertices: Floats
    A: Floats
    b: Floats
    error_bound: Floats
    log_volume: float  #: NaN if it was not asked for, or could not be proved.


def solid_of_points(form: VForm) -> Solid | None:
    """Convert points by Quickhull, and add up the simplices' volumes."""
    count, dim = form.points.shape
    if len(form.rays) or not 1 < dim < count or dim > _MOST_AXES:
        return None
    checkpoint(0, count)
    found = convert_points(form.points, form.error_bound, work_factor())
    return tuple.__new__(Solid, found) if len(found[2]) else None


def solid_of_halfspaces(form: HForm, measured: bool) -> Solid | None:
    """Convert rows by Quickhull on their polar points. Their volume is Lawrence's sum."""
    count, dim = form.A.shape
    if len(form.b_eq) or not 1 < dim < count or dim > _MOST_AXES:
        return None
    checkpoint(0, count)
    found = convert_rows(form.A, form.b, form.error_bound, work_factor(), measured)
    return tuple.__new__(Solid, found) if len(found[2]) else None


def log_area_of_polygon(form: VForm) -> float:
    """Return the log of the area of a convex polygon whose corners are in order; else NaN."""
    points, rays, error, _, _ = form
    suits = len(error) == 2 and 2 < len(points) <= _MOST_CORNERS and not len(rays)
    return log_area(points, error) if suits else math.nan


def overlap_of_polygons(first: VForm, second: VForm) -> VForm | None:
    """Intersect two convex polygons whose corners are given in order, if they clearly overlap."""
    (one, rays, error, _, _), (other, more_rays, other_error, _, _) = first, second
    sizes_suit = min(len(one), len(other)) > 2 and len(one) * len(other) <= _MOST_PAIRS
    if len(error) != 2 or len(rays) or len(more_rays) or not sizes_suit:
        return None
    corners, bound = clip(one, other, error, other_error)
    return tuple.__new__(VForm, (corners, rays, bound, 1.0, None)) if len(corners) else None
