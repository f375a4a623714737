"""The extreme disturbances of a problem: counted first, and listed only when that is cheap."""

from math import comb
from numbers import Real
from typing import NamedTuple

import numpy as np

from polyop._base import Floats, InputError, LimitError, Remedy, TimeLimitError
from polyop.geometry import Box, ConvexSet, Ellipsoid, Zonotope, any_points, given_halfspaces

MAX_VERTICES = 2**20
"""The default limit on the vertices of the EDS: twenty independent disturbances."""

_MOST_ROWS = 2**62  # Vertices are numbered in 64-bit integers.
_FEW = 2**12  # A zonotope with no more vertices than this is quick to convert.
_LOW_DIM = 12  # So is a polytope of this dimension, as a rule.


def is_zonotopal(eds: ConvexSet | None) -> bool:
    """Return True if the corners from `Vertices.around` give the EDS itself, not a larger set."""
    return isinstance(eds, Box | Zonotope | None)


def is_round(eds: ConvexSet | None) -> bool:
    """Return True for an ellipsoid that is more than a segment, and so has no list of vertices."""
    return isinstance(eds, Ellipsoid) and eds.dim > 1


class Vertices(NamedTuple):
    """Points whose images are the extreme disturbances.

    They are either `listed`, or the corners of the box between the two rows of `ends`, in binary
    order with the last axis changing fastest. A point ``p`` stands for the disturbance ``p``
    itself, or for ``middle + generators @ p`` if there are generators.
    """

    total: int
    listed: Floats | None
    ends: Floats
    centre: Floats  # Every point is within `radii` of `centre`, which stands for `middle`.
    radii: Floats
    middle: Floats
    generators: Floats | None = None

    @classmethod
    def of(cls, eds: ConvexSet | None, limit: float) -> Vertices:
        """Return the vertices of an EDS, refusing more than `limit` of them."""
        _check_limit(limit)
        if eds is None:
            return cls.from_rows(np.empty((1, 0)))
        if isinstance(eds, Box):
            corners = cls._corners(eds)
            _within(limit, corners.total, "vertices")
            return corners
        if isinstance(eds, Zonotope):
            corners = cls.around(eds)
            if 2 * sum(comb(len(corners.radii) - 1, i) for i in range(eds.dim)) > _FEW:
                _within(limit, corners.total, "sign patterns of its generators")
                return corners
        if is_round(eds):
            raise InputError(
                "this visits the vertices of the EDS, but an ellipsoid has none",
                remedies=[
                    Remedy("use worst_case, which finds alpha without them", "worst_case"),
                    Remedy("put a polytope in its place, such as its bounding_box()"),
                ],
            )
        rows = eds.vertices()
        _within(limit, len(rows), "vertices")
        return cls.from_rows(rows)

    @classmethod
    def if_few(cls, eds: ConvexSet | None, limit: float) -> Vertices | None:
        """Return points whose hull is the EDS; None if they pass `limit` or are slow to count."""
        _check_limit(limit)
        try:
            if eds is None or is_zonotopal(eds):
                return cls.of(eds, limit)
            if is_round(eds) or (given_halfspaces(eds) is not None and eds.dim > _LOW_DIM):
                return None
            points = any_points(eds)  # To weed out those inside would take a hull.
            return cls.from_rows(points) if len(points) <= limit else None
        except TimeLimitError:
            raise
        except LimitError:
            return None

    @classmethod
    def around(cls, eds: ConvexSet) -> Vertices:
        """Return the sign patterns of a zonotope, or else the corners of the bounding box.

        Those of an ellipsoid are in the coordinates where it is the unit ball.
        """
        if isinstance(eds, Zonotope) or (isinstance(eds, Ellipsoid) and is_round(eds)):
            generators = eds.generators if isinstance(eds, Zonotope) else eds.factor
            generators = generators[:, generators.any(axis=0)]
            ones = np.ones(generators.shape[1])
            ends = np.array((-ones, ones))
            return cls(2 ** len(ones), None, ends, 0 * ones, ones, eds.center, generators)
        return cls._corners(eds.bounding_box())

    @classmethod
    def _corners(cls, box: Box) -> Vertices:
        lower, upper = box.lower, box.upper
        radii = 0.5 * (widths := upper - lower)
        centre, total = lower + radii, 2 ** int(np.count_nonzero(widths))
        return cls(total, None, np.array((lower, upper)), centre, radii, centre)

    @classmethod
    def from_rows(cls, rows: Floats) -> Vertices:
        """Return the given disturbances, as listed points."""
        lower, upper = rows.min(axis=0), rows.max(axis=0)
        radii = 0.5 * (upper - lower)
        centre = lower + radii
        return cls(len(rows), rows, np.empty((0, len(centre))), centre, radii, centre)

    def points(self) -> Floats:
        """Return all the points."""
        return Box(*self.ends).vertices() if self.listed is None else self.listed

    def rows(self) -> Floats:
        """Return all the extreme disturbances."""
        return self.disturbances(self.points())

    def row(self, number: int) -> Floats:
        """Return one of the `rows`, without listing the others."""
        if self.listed is not None:
            return np.array(self.listed[number])
        point, moving = self.ends[0].copy(), np.flatnonzero(self.ends[0] != self.ends[1])
        upper = moving[(number >> np.arange(len(moving))[::-1]) & 1 == 1]
        point[upper] = self.ends[1, upper]
        return self.disturbances(point)

    def gains(self, matrix: Floats) -> Floats:
        """Return the gains on the points, from those on the disturbances."""
        return matrix if self.generators is None else matrix @ self.generators

    def disturbances(self, points: Floats) -> Floats:
        """Return the disturbances that these points stand for."""
        return points if self.generators is None else self.middle + points @ self.generators.T


def _check_limit(limit: float) -> None:
    if isinstance(limit, bool) or not isinstance(limit, int | Real) or not limit >= 1:
        raise InputError(f"max_vertices must be a number, at least 1, not {limit!r}")


def _within(limit: float, count: int, what: str) -> None:
    if count > min(limit, _MOST_ROWS):
        shown = f"{count:,}" if count < 10**12 else f"2^{count.bit_length() - 1}"
        raise LimitError(
            f"the EDS has {shown} {what} to visit, but the limit is "
            f"{int(min(limit, _MOST_ROWS)):,}",
            remedies=[
                Remedy("use worst_case, which finds alpha without visiting them", "worst_case"),
                Remedy("raise max_vertices", "max_vertices"),
                Remedy("list the vertices of disturbances that move together"),
            ],
        )
