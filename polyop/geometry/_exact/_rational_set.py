"""A polyhedron in rational arithmetic, which converts on demand through cddlib."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from polyop._base import InputError, Remedy
from polyop.geometry._exact._cdd import Rows, convert, essential, maximise, stacked
from polyop.geometry._exact._linalg import Fractions, identity, stretch, touching
from polyop.geometry._exact._volume import projected_volume, zonotope_volume
from polyop.geometry._forms import Halfspaces
from polyop.geometry._limits import FRACTION_COST, check_vertex_count


@dataclass(frozen=True)
class RationalSet:
    """A polyhedron by at least one of its descriptions, each as cddlib's rows.

    An inequality is ``row @ (1, x) >= 0``. A generator is ``(1, point)`` or ``(0, ray)``.
    """

    ambient_dim: int
    inequalities: Rows | None = None
    points: Rows | None = None
    zonotope: tuple[Fractions, Fractions] | None = None

    @cached_property
    def all_inequalities(self) -> Rows:
        """Inequalities, perhaps redundant."""
        if self.inequalities is not None:
            return self.inequalities
        if not len(self.all_generators.plain):
            return Rows.of(self.ambient_dim, -identity(self.ambient_dim + 1)[:1])
        return convert(self.all_generators, generators=True)

    @cached_property
    def all_generators(self) -> Rows:
        """Generators, perhaps redundant; none if the set is empty."""
        if self.points is not None:
            return self.points
        if self.inequalities is not None:
            return convert(self.inequalities, generators=False)
        assert self.zonotope is not None
        center, generators = self.zonotope
        points = Rows.of(self.ambient_dim, [[1, *center]])
        for count, generator in enumerate(generators.T, start=1):
            step = np.append(0, generator)
            check_vertex_count(2 * len(points.plain) * FRACTION_COST, self.ambient_dim)
            points = Rows(np.vstack([points.plain - step, points.plain + step]), points.linear)
            if count > self.ambient_dim:
                points = RationalSet(self.ambient_dim, points=points).extreme
        return points

    @cached_property
    def extreme(self) -> Rows:
        """Generators with none redundant."""
        if self.points is None and self.inequalities is not None:
            return self.all_generators
        if not len(self.all_generators.plain):
            return self.all_generators
        at_infinity = Rows.of(self.ambient_dim, identity(self.ambient_dim + 1)[:1])
        return essential(self.all_generators, stacked(self.all_inequalities, at_infinity))

    def generators(self) -> tuple[Fractions, Fractions]:
        """Return the vertices, and the rays with each line twice."""
        plain, lines = self.extreme
        is_point = plain[:, 0] != 0
        rays = np.vstack([plain[~is_point], lines, -lines])
        return plain[is_point, 1:] / plain[is_point, :1], rays[:, 1:]

    def halfspaces(self) -> Halfspaces:
        """Return the facets and the equations of the affine hull."""
        corners = self.all_generators.plain[self.all_generators.plain[:, 0] != 0]
        if len(corners):
            plain, linear = essential(self.all_inequalities, self.all_generators)
            plain = plain[touching(plain, corners).any(axis=1)]  # Not the face at infinity.
        else:
            plain, linear = Rows.of(self.ambient_dim, -identity(self.ambient_dim + 1)[:1])
        return Halfspaces(-plain[:, 1:], plain[:, 0].copy(), -linear[:, 1:], linear[:, 0].copy())

    def support(self, direction: Fractions) -> Fraction | float:
        """Return the largest value of a linear function, or an infinity."""
        if self.zonotope is not None:
            center, generators = self.zonotope
            return Fraction(direction @ center + np.abs(direction @ generators).sum())
        return maximise(self.all_inequalities, direction)

    def volume(self, relative: bool) -> Fraction | float:
        """Return the volume, which is infinity for an unbounded set of the dimension asked for."""
        if self.zonotope is not None:
            spanning = self.zonotope[1].T
        else:
            vertices, rays = self.generators()
            if not len(vertices):
                return Fraction(0)
            spanning = np.vstack([vertices[1:] - vertices[0], rays])
        axes, square = stretch(spanning)
        if len(axes) < self.ambient_dim and not relative:
            return Fraction(0)
        if self.zonotope is None and len(rays):
            return math.inf
        root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
        if root**2 != square:
            raise InputError(
                f"the volume inside this affine hull is a multiple of the root of {square}, which "
                "is not a fraction",
                remedies=[Remedy("use volume(relative=True) without exact", "relative_floats")],
            )
        if self.zonotope is not None:
            return root * zonotope_volume(spanning[:, axes])
        return root * projected_volume(vertices, self.all_inequalities.plain, axes)
