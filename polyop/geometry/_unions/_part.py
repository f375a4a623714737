"""A convex part of a union, and how its rows lie against another part.

Each row has a *margin*: a piece that is thinner than that, across the row, is a sliver and does not
count. It is the share `CLOSE` of the narrower of the two parts, plus their rounding.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polyop._base import Floats, Ints
from polyop.geometry._forms import BoxForm, Halfspaces, HForm, VForm
from polyop.geometry._numerics import identity, read_only
from polyop.geometry._representations import AnyRepresentation
from polyop.geometry._tolerances import CLOSE, ROUNDING
from polyop.geometry._unions._part_kernels import find_cuts, measure


class Cuts(NamedTuple):
    """The rows of one part that another part passes by more than their margins."""

    places: Ints
    rows: Floats  #: Each normal, with its offset and its margin after it.
    misses: bool  #: All of the other part is beyond one of them, but for a sliver.
    reach: Floats  #: The other part's support along every row, and then along the opposites.


class Shape(NamedTuple):
    """What each comparison of a part needs. `measure` describes the widths and the sizes."""

    form: HForm  #: Halfspaces, which may be redundant. Those of a flat part state its equalities.
    widths: Floats
    sizes: Floats
    box: BoxForm
    is_flat: bool
    directions: Floats  #: The normals, and then their opposites.


class Part:
    """A polyhedron that is not empty."""

    def __init__(self, body: AnyRepresentation) -> None:
        self.body = body

    @cached_property
    def box(self) -> BoxForm:
        """The bounding box, for which no halfspaces are needed."""
        return self.shape.box if isinstance(self.body.form, HForm) else self.body.bounding_box()

    @property
    def is_box(self) -> bool:
        """Whether the part is held as a box."""
        return type(self.body.form) is BoxForm

    @property
    def size(self) -> tuple[int, float]:
        """The dimension, and the logarithm of the box's volume in the axes that it has."""
        widths = self.box.widths
        return self.body.dim, float(np.log(widths[widths > 0]).sum())

    @cached_property
    def surroundings(self) -> Floats:
        """The lower and upper limits of a box that holds whatever touches the part."""
        limits, widths = np.array(self.box), self.box.widths
        finite = np.abs(np.where(np.isinf(limits), 0.0, limits)).max(axis=0)
        room = CLOSE * np.where(np.isinf(widths), 0.0, widths) + 64 * ROUNDING * finite
        if isinstance(self.body.form, HForm | VForm):
            room += 4 * self.body.form.error_bound
        return np.array((limits[0] - room, limits[1] + room))

    @cached_property
    def shape(self) -> Shape:
        """The part's halfspaces and their measures."""
        body = self.body
        shape = self._measured(body.h_form())
        if not (shape.is_flat or len(shape.form.b_eq)):
            return shape
        if body.dim == body.ambient_dim:
            return shape._replace(is_flat=False)
        error = np.maximum(shape.form.error_bound, body.error_bound)
        return self._measured(HForm(*body.halfspaces(), error))._replace(is_flat=True)

    def _measured(self, form: HForm) -> Shape:
        """Return the shape by these halfspaces, in which any thin part counts as flat."""
        A, axes = read_only(form.A), identity(form.A.shape[1])
        count, half, both = len(A), len(A) + len(axes), np.concatenate((A, axes))
        both = np.concatenate((both, -both))
        reach = self.body.support(both)
        widths, sizes, is_thin = measure(A, reach, read_only(form.error_bound))
        box = BoxForm(np.minimum(0.0 - reach[half + count :], reach[count:half]), reach[count:half])
        return Shape(
            form, widths, sizes, box, is_thin, np.concatenate((A, both[half : half + count]))
        )

    def cuts(self, other: Part) -> Cuts:
        """Return how this part's inequalities lie against the other."""
        (form, widths, sizes, _, _, directions), theirs = self.shape, other.shape
        A, b, reach = read_only(form.A), read_only(form.b), other.body.support(directions)
        return Cuts(*find_cuts(A, b, widths, sizes, reach, theirs.sizes, theirs.is_flat), reach)

    def cost_of_cuts(self, other: Part) -> int:
        """Return the steps of `cuts`. The support of a box needs no LP."""
        return self.shape.form.A.size * (2 if other.is_box else other.shape.form.A.size)

    def spans(self, other: Part) -> bool:
        """Return True if this part's affine hull holds the other part."""
        if not self.shape.is_flat or self.body.dim < other.body.dim:
            return not self.shape.is_flat
        # The equations of a small part are too rough to hold far from it.
        return self.hull_holds(other) or (
            self.body.dim == other.body.dim and other.hull_holds(self)
        )

    def hull_holds(self, other: Part) -> bool:
        """Return True if this part's equalities hold all over the other part."""
        (_, _, A_eq, b_eq, *_), (extent, rounding) = self.shape.form, self.shape.sizes
        A, b = Halfspaces(A_eq[:0], b_eq[:0], A_eq, b_eq).as_inequalities()
        room = CLOSE * extent + rounding + other.shape.sizes[1]
        return other.body.lies_within(A, b + np.abs(A) @ room)


class Parts:
    """Several parts, among which those near another are found by their boxes."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts

    @cached_property
    def _limits(self) -> Floats:
        return np.array([part.surroundings for part in self.parts])

    def places_near(self, part: Part) -> Ints:
        """Return the places of the parts that may touch this one."""
        if not self.parts:
            return np.arange(0)
        (lower, upper), limits = part.surroundings, self._limits
        return np.flatnonzero(((limits[:, 0] <= upper) & (limits[:, 1] >= lower)).all(axis=1))

    def near(self, part: Part) -> list[Part]:
        """Return the parts that may touch this one."""
        if len(self.parts) < 2:
            return [*self.parts]
        return [self.parts[i] for i in self.places_near(part).tolist()]
