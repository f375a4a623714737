"""The volume and centroid of a polytope, by the first route that passes its own check."""

import math

from polyop.geometry._conversion import DoubleDescription
from polyop.geometry._volume._closed_forms import Integral, simplex_integral
from polyop.geometry._volume._descent import by_descent
from polyop.geometry._volume._lawrence import by_vertices

#: Given a double description, and whether the centroid is wanted, a route returns the volume times
#: ``dim!`` and the centroid, in the frame; or None if it does not apply, or its check fails.
_ROUTES = (by_vertices, by_descent)


def polytope_integral(description: DoubleDescription, centroid: bool) -> Integral | None:
    """Measure a bounded set; None if no route can. The centroid means nothing unless asked for."""
    points, frame = description.points, description.facets.frame
    count, dim = points.shape
    if dim == 1 or count == dim + 1:
        return simplex_integral(points, frame)
    for route in _ROUTES:
        if found := route(description, centroid):
            middle = found[1] if centroid else points[0]
            return Integral.of(frame, math.log(found[0]) - math.lgamma(dim + 1), middle)
    return None
