"""Sets of intervals on many lines, held as the list of their ends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polyop._base import Bools, Floats, Ints


class Ends(NamedTuple):
    """The ends of disjoint intervals, in order of line and height, and the points that give them.

    `sign` is 1 at an upper end and -1 at a lower one. The height has the gradient `normal` in the
    outputs, which is zero where the line ended first, and `slope` in the point's coordinates.
    `wall` is the multiplier of the wall of its `branch` of the model, and 0 away from that wall.
    """

    line: Ints
    height: Floats
    sign: Floats
    point: Floats
    slope: Floats
    normal: Floats
    wall: Floats
    branch: Ints

    def take(self, places: Ints | Bools) -> Ends:
        """Return some of the ends."""
        return Ends._make(field[places] for field in self)

    @property
    def steepness(self) -> Floats:
        """The length of each normal: 1 where a line meets the boundary squarely, and else more."""
        return np.asarray(np.linalg.norm(self.normal, axis=1))

    @property
    def is_boundary(self) -> Bools:
        """Whether each is on the boundary of the image."""
        return np.asarray(self.normal.any(axis=1))


def joined(parts: Sequence[Ends]) -> Ends:
    """Return the ends of all the parts, in one list."""
    return (
        parts[0] if len(parts) == 1 else Ends._make(map(np.concatenate, zip(*parts, strict=True)))
    )


def combined(parts: Sequence[Ends], least: int, gap: float = 0.0) -> Ends:
    """Return what at least so many parts cover: 1 for their union. Narrower gaps are closed."""
    ends = joined(parts)
    ends = ends.take(np.lexsort((ends.sign, ends.height + ends.sign * gap / 2, ends.line)))
    depth = np.cumsum(-ends.sign)
    return ends.take(depth + (ends.sign > 0) == least)
