"""Plain data: the ways to give a set, its frame, and its error bound."""

from polyop.geometry._forms._error_bound import (
    box_error,
    capped_error,
    error_beside,
    frame_error,
    image_error,
    polytope_error,
    preimage_error,
    zonotope_error,
)
from polyop.geometry._forms._frame import Frame, PointFrame
from polyop.geometry._forms._given import (
    FEW_ROWS,
    Ball,
    BoxForm,
    Form,
    Halfspaces,
    HForm,
    Lifted,
    Source,
    VForm,
    ZonotopeForm,
    arrays,
    check_range,
    growth_to,
    needs_pruning,
)
from polyop.geometry._forms._normalized import NormalizedH, NormalizedZonotope

__all__ = [
    "FEW_ROWS",
    "Ball",
    "BoxForm",
    "Form",
    "Frame",
    "HForm",
    "Halfspaces",
    "Lifted",
    "NormalizedH",
    "NormalizedZonotope",
    "PointFrame",
    "Source",
    "VForm",
    "ZonotopeForm",
    "arrays",
    "box_error",
    "capped_error",
    "check_range",
    "error_beside",
    "frame_error",
    "growth_to",
    "image_error",
    "needs_pruning",
    "polytope_error",
    "preimage_error",
    "zonotope_error",
]
