"""The ways to give a set, as arrays. Every operation takes and returns these."""

from functools import cache
from typing import NamedTuple

import numpy as np

from polyop._base import ComputationError, Floats, all_finite, frozen


class Halfspaces(NamedTuple):
    """The set of x with ``A @ x <= b`` and ``A_eq @ x == b_eq``."""

    A: Floats
    b: Floats
    A_eq: Floats
    b_eq: Floats

    @classmethod
    def empty(cls, ambient_dim: int) -> Halfspaces:
        """Return ``0 @ x <= -1``, which no point satisfies."""
        return cls(np.zeros((1, ambient_dim)), -np.ones(1), np.empty((0, ambient_dim)), np.empty(0))

    def as_inequalities(self) -> tuple[Floats, Floats]:
        """Return one system ``A @ x <= b``, with two rows for each equality."""
        return (
            np.vstack([self.A, self.A_eq, -self.A_eq]),
            np.concatenate([self.b, self.b_eq, -self.b_eq]),
        )


class Source(NamedTuple):
    """Halfspaces of which a set is the image, under ``matrix @ x + shift``."""

    form: HForm
    matrix: Floats
    shift: Floats


class HForm(NamedTuple):
    """An H-representation: the fields of `Halfspaces`, whose rows may be redundant."""

    A: Floats
    b: Floats
    A_eq: Floats
    b_eq: Floats
    error_bound: Floats  #: Inherited from the sets that the rows were computed from.
    growth: float = 1.0  #: By what factor operations have multiplied the rows since any pruning.
    #: What a projection or a cut zonotope is the image of, which knows its vertices.
    source: Source | None = None

    @property
    def system(self) -> Halfspaces:
        """The rows alone."""
        return Halfspaces(self.A, self.b, self.A_eq, self.b_eq)

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.b) + len(self.b_eq)


class VForm(NamedTuple):
    """A V-representation: the hull of points, swept along rays. Both are rows, maybe redundant."""

    points: Floats
    rays: Floats
    error_bound: Floats  #: Inherited from the sets that the points were computed from.
    growth: float = 1.0  #: As for `HForm`.
    source: Source | None = None  #: What a sum or hull is the image of, which knows its facets.

    @property
    def size(self) -> int:
        """The number of points and rays."""
        return len(self.points) + len(self.rays)

    @classmethod
    def empty(cls, ambient_dim: int) -> VForm:
        """Return the hull of no point."""
        return cls(np.empty((0, ambient_dim)), np.empty((0, ambient_dim)), np.zeros(ambient_dim))


class BoxForm(NamedTuple):
    """The points with ``lower <= x <= upper``. Limits may be equal, or infinite."""

    lower: Floats
    upper: Floats

    @classmethod
    def empty(cls, ambient_dim: int) -> BoxForm:
        """Return the one empty box: its lower limits are +inf and its upper limits -inf."""
        return cls(np.full(ambient_dim, np.inf), np.full(ambient_dim, -np.inf))

    @property
    def is_empty(self) -> bool:
        """Whether the box has no point."""
        return bool(self.lower[0] > self.upper[0])

    @property
    def widths(self) -> Floats:
        """The upper limits less the lower; zeros for the empty box."""
        return np.maximum(self.upper - self.lower, 0.0)

    @property
    def center(self) -> Floats:
        """The midpoint of a bounded, non-empty box."""
        return self.lower / 2 + self.upper / 2

    @property
    def corner(self) -> Floats:
        """The lowest corner. An axis with no lower limit takes its upper limit, or else 0."""
        upper = np.where(np.isinf(self.upper), 0.0, self.upper)
        return np.where(np.isinf(self.lower), upper, self.lower)


class ZonotopeForm(NamedTuple):
    """The points ``center + generators @ z`` with every entry of z between -1 and 1."""

    center: Floats
    generators: Floats


class EllipsoidForm(NamedTuple):
    """The points ``center + factor @ z`` with z of length at most 1."""

    center: Floats
    factor: Floats


type Form = HForm | VForm | BoxForm | ZonotopeForm | EllipsoidForm


#: So few rows are not worth pruning.
FEW_ROWS = 32


def growth_to(size: int, *operands: HForm | VForm) -> float:
    """Return the `growth` of a form of this size that an operation made from others."""
    pruned = 1.0
    for form in operands:
        pruned = max(pruned, form.size / form.growth)
    return size / pruned if size else 1.0


def needs_pruning(form: HForm | VForm) -> bool:
    """Return True if the rows have doubled, so that a chain's cost follows its results' size."""
    return form.growth > 2 and form.size > FEW_ROWS


@cache
def blanks(dim: int) -> tuple[Floats, Floats, Floats]:
    """Return no rows, no offsets and no error, which all the sets in a dimension can share."""
    return frozen(np.empty((0, dim))), frozen(np.empty(0)), frozen(np.zeros(dim))


def sealed[FormT: Form](form: FormT) -> FormT:
    """Return the form with its arrays read-only and in rows, as the kernels take them."""
    for field in form:
        if type(field) is np.ndarray and not frozen(field).flags.c_contiguous:
            fields = (field.copy() if x is field else x for x in form)
            return sealed(tuple.__new__(type(form), fields))
    return form


def check_range(form: Form) -> None:
    """Raise if the operation that made a form has overflowed."""
    if isinstance(form, BoxForm):
        fits = form.is_empty or bool(form.lower.max() < np.inf and form.upper.min() > -np.inf)
    else:
        fits = all([all_finite(x) for x in form if type(x) is np.ndarray and x.size])  # noqa: C419
    if not fits:
        raise ComputationError("the result's coordinates are outside the range of a float")


class Ball(NamedTuple):
    """A Euclidean ball."""

    center: Floats
    radius: float


class Lifted(NamedTuple):
    """The set of ``origin + basis @ z`` with ``lower <= z <= upper`` and ``A @ z <= b``.

    This is the form for use inside an LP: z is well scaled whatever the units.
    """

    origin: Floats
    basis: Floats
    lower: Floats
    upper: Floats
    A: Floats
    b: Floats
