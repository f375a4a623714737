"""Find by bisection where a model starts to fail, or where its outputs jump."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polyop._base import Bools, Floats
from polyop.nonlinear._model import Plant
from polyop.nonlinear._tolerances import JUMP_WIDTH, LEAST_WIDTH

_FIRST_CUT = 0.03  # A short first step measures the slope, so that a small jump stands out.
_MELTED = 0.15  # A change that falls to this share of its first size was no jump.
_ASSUMED_SLOPE = 30.0


class Breaks(NamedTuple):
    """Short segments, with a break in each that is `found`. The model works at each `inner` end.

    A segment is not `settled` if the outputs still grew as it shrank to nothing.
    """

    inner: Floats
    outer: Floats
    found: Bools
    settled: Bools


def locate_breaks(
    plant: Plant,
    view: Callable[[Floats], Floats],
    inner: Floats,
    outer: Floats,
    accuracy: float,
    *,
    expected: bool,
) -> Breaks:
    """Shrink all the segments together, until the outputs at their ends are within `accuracy`.

    `view` gives outputs the scale of that. A jump that is not `expected` must last much longer, as
    it could be a steep slope.
    """
    ends = np.stack([inner, outer])
    values = np.stack([view(plant(inner)), view(plant(outer))])
    slopes = np.zeros(values.shape[1:])
    steepness, first = np.full(len(inner), _ASSUMED_SLOPE), np.zeros(len(inner))
    found, active = np.ones(len(inner), np.bool_), np.arange(len(inner))
    widths = np.linalg.norm(outer - inner, axis=1)
    is_first = True
    while len(active):
        (a, b), (at_a, at_b), width = ends[:, active], values[:, active], widths[active, None]
        fails = np.isnan(at_b[:, :1])
        cut = np.where(fails | expected | (not is_first), 0.5, _FIRST_CUT)
        middle = a + cut * (b - a)
        value = view(plant(middle))
        changes, lengths = np.stack([value - at_a, at_b - value]), np.stack([cut, 1 - cut]) * width
        surprises = np.abs(changes - slopes[active] * lengths).max(axis=2)
        # Keep the half with the failure, or else with the change that the slope does not explain.
        is_beyond = ~np.isnan(value[:, 0]) & ~(surprises[0] > surprises[1])
        moved, rows = np.where(is_beyond, 0, 1), np.arange(len(active))
        ends[moved, active], values[moved, active] = middle, value
        widths[active] = lengths[1 - moved, rows, 0]
        slope = changes[moved, rows] / np.maximum(lengths[moved, rows], LEAST_WIDTH / 2)
        is_known = ~np.isnan(slope[:, 0])
        slopes[active[is_known]] = slope[is_known]
        steepness[active[is_known]] = np.maximum(np.abs(slope[is_known]).max(axis=1), 1)
        gaps = np.abs(values[1] - values[0] - slopes * widths[:, None]).max(axis=1)
        first, is_first = gaps if is_first else first, False
        found &= ~(gaps <= np.maximum(_MELTED * first, accuracy))
        is_narrow = (widths * steepness <= accuracy) & (
            np.isnan(gaps) | expected | (widths <= JUMP_WIDTH)
        )
        active = np.flatnonzero(found & ~is_narrow & (widths > LEAST_WIDTH))
    return Breaks(ends[0], ends[1], found, widths * steepness <= np.sqrt(accuracy))
