"""Random answers: uniform points, and estimates of volumes."""

from polyop.geometry._sampling._direct import points_of_parallelotope, points_of_simplex
from polyop.geometry._sampling._estimate import VolumeEstimate, estimate_log_volume
from polyop.geometry._sampling._table import (
    Table,
    table_of_halfspaces,
    table_of_points,
    table_of_zonotope,
)
from polyop.geometry._sampling._walk import uniform_points

__all__ = [
    "Table",
    "VolumeEstimate",
    "estimate_log_volume",
    "points_of_parallelotope",
    "points_of_simplex",
    "table_of_halfspaces",
    "table_of_points",
    "table_of_zonotope",
    "uniform_points",
]
