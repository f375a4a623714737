"""Maps, projections, sums, differences, intersections and products, from forms to forms."""

from polyop.geometry._operations._elimination import image_of_halfspaces
from polyop.geometry._operations._intersection import (
    box_of_rows,
    intersect_boxes,
    intersect_halfspaces,
)
from polyop.geometry._operations._maps import (
    map_halfspaces,
    map_points,
    map_source,
    map_zonotope,
    nearly_flattens,
    preimage,
    translate_halfspaces,
    translate_points,
)
from polyop.geometry._operations._permutation import permute_axes
from polyop.geometry._operations._polar import polar_of_halfspaces, polar_of_points
from polyop.geometry._operations._product import (
    product_of_boxes,
    product_of_halfspaces,
    product_of_points,
    product_of_zonotopes,
)
from polyop.geometry._operations._projection import projected_points, suits_programs
from polyop.geometry._operations._rounding import round_outward
from polyop.geometry._operations._sources import (
    source_of_cut,
    source_of_halfspaces,
    source_of_hull,
    source_of_lifted,
    source_of_sum,
)
from polyop.geometry._operations._sums import (
    add_boxes,
    add_points,
    add_zonotopes,
    join_points,
    subtract_from_box,
    subtract_from_halfspaces,
    without_repeats,
)

__all__ = [
    "add_boxes",
    "add_points",
    "add_zonotopes",
    "box_of_rows",
    "image_of_halfspaces",
    "intersect_boxes",
    "intersect_halfspaces",
    "join_points",
    "map_halfspaces",
    "map_points",
    "map_source",
    "map_zonotope",
    "nearly_flattens",
    "permute_axes",
    "polar_of_halfspaces",
    "polar_of_points",
    "preimage",
    "product_of_boxes",
    "product_of_halfspaces",
    "product_of_points",
    "product_of_zonotopes",
    "projected_points",
    "round_outward",
    "source_of_cut",
    "source_of_halfspaces",
    "source_of_hull",
    "source_of_lifted",
    "source_of_sum",
    "subtract_from_box",
    "subtract_from_halfspaces",
    "suits_programs",
    "translate_halfspaces",
    "translate_points",
    "without_repeats",
]
