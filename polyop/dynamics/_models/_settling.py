"""How far a step response can still be from its gain, at every time from the step on."""

from typing import NamedTuple

import numpy as np

from polyop._base import Floats
from polyop.dynamics._tolerances import ROUNDING, TERM_ROUNDING
from polyop.operability import LinearSystem, Realisation

_POINTS = 256  # For each doubling of time.
_FIRST_STEP = 1 / 64  # Of the fastest time constant.
_HORIZON = 50  # Slowest time constants, besides two for each pole. Then nothing is left.


class Settling(NamedTuple):
    """The envelope of a transient, on a grid that grows geometrically."""

    times: Floats
    left: Floats  # The largest distance from the gain at that time or later.
    size: float  # The gain, or the peak if the gain is zero.
    noise: float  # What rounding alone may leave.

    def allowance(self, share: float) -> float:
        """Return the distance from the gain that counts as this share."""
        return max(share * self.size, self.noise)

    def time(self, share: float) -> float:
        """Return the time from which the response stays within this share of its size."""
        return float(self.times[np.count_nonzero(self.left[:-1] > self.allowance(share))])


def settling(system: LinearSystem, realisation: Realisation, dt: float) -> Settling:
    """Return the envelope of a stable system with one input and one output.

    The poles alone would not do: repeated ones outlast their rate, and a mode may be too weak to
    matter. Nor would the end of a record, where the response may only be crossing its gain.
    """
    from scipy.linalg import expm, schur

    gain, order = abs(system.gain.item()), len(realisation.A)
    if not order:
        return Settling(np.zeros(1), np.zeros(1), gain, TERM_ROUNDING * gain)
    rates = realisation.rates(system.discrete)
    start = np.linalg.solve(rates, realisation.B)  # The states, less their steady values.
    terms = (np.abs(realisation.C) @ np.abs(start) + np.abs(realisation.D)).item()
    # Squaring keeps the poles of a triangular matrix where they are.
    triangle, basis = schur(rates)
    speeds = np.abs(system.poles)
    if system.discrete:
        step, transition = dt, triangle + np.eye(order)
        slowest = -dt / np.log(speeds.max()) if speeds.any() else 0.0
    else:
        step = _FIRST_STEP / speeds.max()
        transition, slowest = expm(triangle * step), -1 / system.poles.real.max()
    horizon = (_HORIZON + 2 * order) * slowest + 2 * order * dt
    output = realisation.C[0] @ basis
    steps, errors = _survey(transition, basis.T @ start, output, horizon / step)
    peak = max(float(np.abs(errors + system.gain.item()).max()), gain)
    left = np.maximum.accumulate(np.abs(errors)[::-1])[::-1]
    size = gain if gain > ROUNDING * peak else peak
    return Settling(step * steps, left, size, TERM_ROUNDING * terms)


def _survey(
    transition: Floats, states: Floats, output: Floats, horizon: float
) -> tuple[Floats, Floats]:
    """Return some numbers of steps, up to `horizon` at least, and the output after each."""
    steps, span = np.zeros(1), 1.0
    found = [(steps, output @ states)]
    rng = np.random.default_rng(0)
    while span <= horizon + 1:
        # The states are spread over the first `span` steps, and `transition` takes that many.
        later = transition @ states
        found.append((steps + span, output @ later))
        steps, states = np.append(steps, steps + span), np.hstack([states, later])
        if len(steps) > _POINTS:
            # Either of two neighbours: an even grid could keep step with an oscillation.
            kept = np.arange(0, len(steps), 2) + rng.integers(2, size=_POINTS)
            steps, states = steps[kept], states[:, kept]
        transition, span = transition @ transition, 2 * span
    every_step, outputs = np.hstack(found)
    return every_step, outputs
