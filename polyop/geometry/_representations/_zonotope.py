"""A zonotope, which stays one under maps and sums."""

from dataclasses import replace
from functools import cached_property
from math import comb

import numpy as np

from polyop._base import Bools, Floats
from polyop.geometry._conversion import zonotope_halfspaces, zonotope_normals, zonotope_vertices
from polyop.geometry._forms import (
    Ball,
    Halfspaces,
    HForm,
    Lifted,
    NormalizedZonotope,
    PointFrame,
    Source,
    ZonotopeForm,
    zonotope_error,
)
from polyop.geometry._numerics import safe_inverse, unit_rows
from polyop.geometry._operations import map_zonotope
from polyop.geometry._queries import (
    frame_of_generators,
    lift_zonotope,
    loosened_zonotope,
    normalize_generators,
    support_of_zonotope,
    within_zonotope,
)
from polyop.geometry._representations._base import Representation
from polyop.geometry._representations._thin import Rim
from polyop.geometry._sampling import points_of_parallelotope, table_of_zonotope, uniform_points
from polyop.geometry._tolerances import WELL_CONDITIONED
from polyop.geometry._volume import zonotope_log_volume

#: With more candidate facets than this, an LP a point is the quicker test of containment.
_FEW_CANDIDATES = 2_000


class ZonotopeRepresentation(Representation[ZonotopeForm]):
    """A centre, plus a multiple from -1 to 1 of each generator."""

    is_empty = False
    is_bounded = True

    @cached_property
    def _frame(self) -> PointFrame:
        return frame_of_generators(self.form.generators)

    @cached_property
    def _normalized(self) -> NormalizedZonotope:
        return normalize_generators(self.form.generators, self._frame)

    @cached_property
    def _normals(self) -> Floats:
        return zonotope_normals(self._normalized)

    @property
    def _is_parallelotope(self) -> bool:
        return len(self._normalized.generators) <= self.dim

    @property
    def ambient_dim(self) -> int:
        return len(self.form.center)

    @property
    def dim(self) -> int:
        return self._frame.dim

    @property
    def error_bound(self) -> Floats:
        return zonotope_error(self.form)

    @property
    def converts_cheaply(self) -> bool:
        count = len(self._normalized.generators)
        return self.dim <= 2 or comb(count, self.dim - 1) <= _FEW_CANDIDATES

    def vertices(self) -> Floats:
        return self._vertices

    @cached_property
    def _vertices(self) -> Floats:
        return self.form.center + zonotope_vertices(self._normalized)

    def halfspaces(self) -> Halfspaces:
        return self._halfspaces

    @cached_property
    def _halfspaces(self) -> Halfspaces:
        inverse = safe_inverse(self.form.generators, WELL_CONDITIONED)
        if inverse is not None:
            return zonotope_halfspaces(self.form, unit_rows(inverse), inverse[:0])
        frame = self._frame
        if 0 < self.dim < self.ambient_dim:
            # A flat set's facets may lean on any axes. Those far from 0 have few digits to spare.
            sizes = np.where(self.error_bound > 0, self.error_bound, 1.0)
            frame = replace(
                frame, inverse=np.linalg.pinv(frame.basis / sizes[:, None], 0.0) / sizes
            )
        normals = frame.world_normals(self._normals)
        return zonotope_halfspaces(self.form, normals, self._frame.equalities()[0])

    @cached_property
    def _rim(self) -> Rim | None:
        return Rim.of(self, self._frame)

    def h_form(self) -> HForm:
        return self._rim.around(super().h_form()) if self._rim else super().h_form()

    @property
    def short_source(self) -> Source | None:
        return None if self._rim else self.as_source()

    def zonotope_form(self) -> ZonotopeForm:
        return self.form

    def translated(self, shift: Floats) -> ZonotopeForm:
        return ZonotopeForm(self.form.center + shift, self.form.generators)

    def image(self, matrix: Floats, shift: Floats) -> ZonotopeForm:
        return map_zonotope(self.form, matrix, shift)

    def support(self, directions: Floats) -> Floats:
        return support_of_zonotope(self.form, directions)

    def loosened_rows(self) -> tuple[Floats, Floats]:
        rows = loosened_zonotope(self.form, self._frame, self._halfspaces)
        return self._rim.around_loosened(*rows) if self._rim else rows

    def contains(self, points: Floats) -> Bools:
        if self.converts_cheaply:
            return super().contains(points)
        return within_zonotope(self._normalized, self.error_bound, points - self.form.center)

    def chebyshev_ball(self) -> Ball:
        center, generators = self.form
        if self.dim < self.ambient_dim:
            return Ball(center, 0.0)
        return Ball(center, float(np.abs(self._halfspaces.A @ generators).sum(axis=1).min()))

    def furthest(self, direction: Floats) -> Floats:
        center, generators = self.form
        return np.asarray(center + generators @ np.sign(direction @ generators))

    def lifted(self) -> Lifted:
        return lift_zonotope(self.form)

    def log_volume(self) -> float:
        return zonotope_log_volume(self._normalized)

    def centroid(self) -> Floats:
        return self.form.center

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        center, normalized = self.form.center, self._normalized
        if self._is_parallelotope:
            return points_of_parallelotope(center, normalized.generators, count, rng)
        normals = self._normals if self.converts_cheaply else None
        return uniform_points(table_of_zonotope(normalized, center, normals), count, rng)

    def to_estimate(self) -> NormalizedZonotope | None:
        return None if self._is_parallelotope else self._normalized
