"""The questions that any set answers, convex or not."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, Literal, Self, overload

import numpy as np

from polyop._base import (
    DefaultIndex,
    Floats,
    InputError,
    NamedAxis,
    Names,
    Progress,
    Seed,
    VectorLike,
    align,
    as_generator,
    as_vector,
    compiled_only,
    is_labelled,
    match_labels,
)
from polyop.geometry import _unions as unions
from polyop.geometry._numerics import row_norms
from polyop.geometry._sets._arguments import as_rows, budget


class AnySet(ABC):
    """The base of `ConvexSet` and `PolytopeUnion`."""

    __array_ufunc__ = None  # Makes NumPy leave ``M @ P`` and ``v + P`` to the set.
    __pandas_priority__ = 5000  # Makes pandas leave ``series + P`` to the set.
    _representation: unions.Either
    _labels: Names | None = None

    @property
    def axis_names(self) -> tuple[str, ...] | None:
        """The names of the axes, from labelled data or from a `Problem`; otherwise None."""
        labels = self._labels
        return None if labels is None or isinstance(labels, DefaultIndex) else tuple(labels)

    @property
    def ambient_dim(self) -> int:
        """The dimension of the space that the set lies in."""
        return self._representation.ambient_dim

    @property
    def dim(self) -> int:
        """The dimension of the affine hull; -1 when the set is empty."""
        return self._representation.dim

    @property
    def is_empty(self) -> bool:
        """Whether the set has no point."""
        return self._representation.is_empty

    @property
    def is_bounded(self) -> bool:
        """Whether some box holds the set. The empty set is bounded."""
        return self._representation.is_bounded

    @overload
    def volume(
        self,
        *,
        relative: bool = False,
        exact: Literal[False] = False,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> float: ...
    @overload
    def volume(
        self,
        *,
        relative: bool = False,
        exact: Literal[True],
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Fraction: ...
    def volume(
        self,
        *,
        relative: bool = False,
        exact: bool = False,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> float | Fraction:
        """Return the hyper-volume: 0 when flat or empty, else infinity when unbounded.

        It is deterministic, never sampled, and good to a relative 1e-9.

        Parameters
        ----------
        relative : bool
            Measure inside the affine hull: the length of a segment, and 1 for a point.
        exact : bool
            Return a `Fraction`. Every step that built the set is redone in rational arithmetic
            from the numbers as they were given. This needs the ``exact`` extra.
        time_limit, progress : optional
            See `ConvexSet`.

        Raises
        ------
        LimitError
            If the work is past the limit. `estimate_volume` is the alternative.
        ComputationError
            If the volume is outside the range of a float. `log_volume` is the alternative.
        """
        with budget(time_limit, progress, "Volume"):
            if exact:
                return self._exact_volume(relative)
            return self._representation.any_volume(relative)

    def log_volume(
        self,
        *,
        relative: bool = False,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> float:
        """Return the natural logarithm of `volume`, which never overflows or underflows."""
        with budget(time_limit, progress, "Volume"):
            return self._representation.any_log_volume(relative)

    def centroid(
        self, *, time_limit: float | None = None, progress: Progress | None = None
    ) -> Floats:
        """Return the centre of mass, in the set's own dimension. It costs as much as `volume`."""
        with budget(time_limit, progress, "Centroid"):
            self._require_bounded("centroid")
            return self._representation.centroid()

    def sample(
        self,
        count: int,
        rng: Seed = None,
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Floats:
        """Return `count` points drawn uniformly from the set, in its own dimension, one per row.

        Boxes and simplices are sampled exactly, and other sets by a random walk.
        """
        if not isinstance(count, int | np.integer) or count < 0:
            raise InputError(f"count must be a whole number, 0 or more, not {count!r}")
        with budget(time_limit, progress, "Sampling"), compiled_only():
            self._require_bounded("uniform sample")
            generator = as_generator(rng)
            if not count:
                return np.empty((0, self.ambient_dim))
            return self._representation.for_walks.sample(int(count), generator)

    def support(
        self,
        directions: VectorLike,
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Any:
        """Return the largest ``direction @ x`` over the set, for one direction or for rows.

        It is infinity where the set is unbounded, and minus infinity for the empty set.
        """
        body = self._representation
        rows, single = self._as_rows("directions", directions)
        with budget(time_limit, progress, "Support"):
            values = body.any_support(rows)
        return values.item() if single else values

    def contains(
        self,
        points: VectorLike,
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Any:
        """Tell whether one point, or each row, is in the set, to 1e-10 of the set's size."""
        body = self._representation
        rows, single = self._as_rows("points", points)
        with budget(time_limit, progress, "Containment"):
            inside = body.any_contains(rows)
        return bool(inside[0]) if single else inside

    def is_subset(
        self, other: AnySet, *, time_limit: float | None = None, progress: Progress | None = None
    ) -> bool:
        """Tell whether every point of the set is in `other`, to the tolerance of `contains`."""
        with budget(time_limit, progress, "Containment"):
            return unions.is_subset(self._representation, self._operand(other))

    def equals(
        self, other: AnySet, *, time_limit: float | None = None, progress: Progress | None = None
    ) -> bool:
        """Tell whether each set is a subset of the other."""
        with budget(time_limit, progress, "Equality"):
            return self.is_subset(other) and other.is_subset(self)

    def closest_point(
        self,
        points: VectorLike,
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Floats:
        """Return the point of the set at the least Euclidean distance from one point, or each row.

        A point that the set `contains` is its own closest point. No vertices are enumerated.
        """
        rows, single = self._as_rows("points", points)
        with budget(time_limit, progress, "Closest point"):
            if self.is_empty:
                raise InputError("the set is empty, so it has no closest point")
            found = unions.closest_points(self._representation, rows)
        return found[0] if single else found

    def distance(
        self,
        other: AnySet | VectorLike,
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Any:
        """Return the least Euclidean distance to another set, to one point, or to each row.

        It is 0 where they meet, and infinity if a set is empty. No vertices are enumerated.
        """
        with budget(time_limit, progress, "Distance"):
            if isinstance(other, AnySet):
                return unions.distance(self._representation, self._operand(other))
            rows, single = self._as_rows("points", other)
            found = rows + np.inf if self.is_empty else self.closest_point(rows)
        lengths = row_norms(found - rows)
        return lengths.item() if single else lengths

    def __contains__(self, point: VectorLike) -> bool:
        vector = self._align("the point", point)
        return bool(self.contains(as_vector("the point", vector, self.ambient_dim)))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable: build a new one")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable: build a new one")

    @abstractmethod
    def __repr__(self) -> str: ...

    @abstractmethod
    def _exact_volume(self, relative: bool) -> Fraction | float: ...

    @abstractmethod
    def _permute_axes(self, order: list[int]) -> Self:
        """Return the set whose axis i is the axis ``order[i]`` of this one, without labels."""

    def _get_axis(self) -> NamedAxis:
        return NamedAxis("the axes of the set", self._labels)

    def _align(self, name: str, value: Any, dimension: int = -1) -> Any:
        """Return an argument with one entry for each axis, in the order of the axes."""
        if self._labels is None or not is_labelled(value):
            return value
        return align(name, value, self._get_axis(), dimension)

    def _as_rows(self, name: str, value: Any) -> tuple[Floats, bool]:
        if self._labels is not None:
            value = self._align(name, value)
        return as_rows(name, value, self._representation.ambient_dim)

    def _require_bounded(self, what: str) -> None:
        if self.is_empty:
            raise InputError(f"the set is empty, so it has no {what}")
        if not self.is_bounded:
            raise InputError(f"the set is unbounded, so it has no {what}")

    def _operand(self, other: AnySet) -> Any:
        """Return the representation of a set that must lie in the same space."""
        if require_any_set(other)._labels is not None and (
            order := match_labels("the other set", other._labels, self._get_axis())
        ):
            other = other._permute_axes(order)
        operand = other._representation
        if operand.ambient_dim != self._representation.ambient_dim:
            raise InputError(
                f"the sets lie in different spaces: one has {self.ambient_dim} axes, "
                f"the other {other.ambient_dim}"
            )
        return operand


def require_any_set(value: object, name: str = "") -> AnySet:
    """Return the value if it is a set. The error gives its `name`, if it has one."""
    if not isinstance(value, AnySet):
        given = type(value).__name__
        if name:
            raise InputError(f"{name} must be a Box, Polytope or Zonotope, not {given}")
        raise InputError(f"expected a Polytope, Box or Zonotope, but got {given}")
    return value
