"""What one step response shows through its noise: its shape, its gain, and whether it settles.

Time is counted in samples here, and the first coefficient is at time 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from polyop._base import Floats, InputError
from polyop.dynamics._tolerances import NEGLIGIBLE, ROUNDING, SETTLED

_TOO_NOISY = 0.15  # The noise's standard deviation, as a share of the peak.
_MAX_ORDER = 6
_MAX_LAGS = 150  # Columns of the Hankel matrix, whose decomposition is the main cost.
_FEWEST = 12  # Fewer samples cannot tell noise from dynamics.


class Response(NamedTuple):
    """A step response that is not all zeros, in units of its largest value."""

    values: Floats
    smooth: Floats  # The values without their noise, where a few modes explain them.
    gain: float
    noise: float  # A standard deviation.
    onset: int  # The index of the first value that stands out from the noise.
    peak: float  # The unit.

    @property
    def tail(self) -> Floats:
        """The last fifth of the smooth curve."""
        return _last_fifth(self.smooth)


def examine(coefficients: Floats) -> Response:
    """Return a response with its smooth curve, its gain and the size of its noise."""
    peak = float(np.abs(coefficients).max())
    values = coefficients / peak
    noise = _noise(values)
    onset = int(np.argmax(np.abs(values) > max(4 * noise, ROUNDING)))
    smooth, gain = values, float(_last_fifth(values).mean() if noise > ROUNDING else values[-1])
    if (modal := _modal_fit(values[onset:])) is not None:
        curve, limit = modal
        misfit = float(np.std(values[onset:] - curve))
        if misfit <= max(2 * noise, NEGLIGIBLE / 5):
            smooth, noise = np.concatenate([values[:onset], curve]), misfit
            # A mode too slow for the record can put the limit anywhere.
            gain = limit if abs(limit - curve[-1]) <= 2 * SETTLED else float(curve[-1])
    return Response(values, smooth, gain, noise, onset, peak)


def require_settled(response: Response, subject: str) -> None:
    """Refuse a response that is still moving when its record ends."""
    if response.noise > _TOO_NOISY:
        raise InputError(
            f"{subject} does not settle: it jumps by about {response.noise:.0%} of its peak from "
            "sample to sample, so it is mostly noise, or is sampled too slowly"
        )
    raw = _last_fifth(response.values)
    error = response.noise / math.sqrt(len(raw))  # Of the tail's mean.
    spread = float(np.ptp(response.tail))
    spread_by_chance = 6 * response.noise if response.smooth is response.values else 2 * error
    # A straight line finds a drift that is small beside the noise.
    drift = abs(float(np.polyfit(np.linspace(0, 1, len(raw)), raw, 1)[0])) if raw[1:].size else 0
    if spread > SETTLED + spread_by_chance or drift > SETTLED + 3 * math.sqrt(12) * error:
        movement = max(spread, drift)
        raise InputError(
            f"{subject} does not settle: it still moves by {movement:.0%} of its peak over the "
            "last fifth of its record, so it is integrating, unstable or cut short"
        )


def _last_fifth(values: Floats) -> Floats:
    return values[-max(2, len(values) // 5) :]


def _noise(values: Floats) -> float:
    """Return the size of white noise, from fourth differences, which a smooth curve hardly has."""
    # The zeros of a dead time and a held last value have no noise to show.
    moving = np.trim_zeros(np.diff(values))
    if len(moving) < _FEWEST:
        return 0.0
    differences = np.diff(moving[len(moving) // 2 :], 3)
    return float(np.median(np.abs(differences))) / (0.6745 * math.sqrt(math.comb(8, 4)))


def _modal_fit(values: Floats) -> tuple[Floats, float] | None:
    """Return the best constant plus a few decaying modes, and the constant.

    The poles come from the shift invariance of a Hankel matrix, and their number from the
    Bayesian information criterion.
    """
    count = len(values)
    if count < _FEWEST:
        return None
    hankel = sliding_window_view(values, min(count // 2, _MAX_LAGS))
    basis = np.linalg.svd(hankel - hankel.mean(axis=1, keepdims=True), full_matrices=False)[0]
    best, found = math.inf, None
    for order in range(min(_MAX_ORDER, count // 4) + 1):
        shift = np.linalg.lstsq(basis[:-1, :order], basis[1:, :order], rcond=None)[0]
        poles = np.linalg.eigvals(shift)
        if (np.abs(poles) >= 1).any():
            continue
        modes = np.vander(np.append(poles, 1), count, increasing=True).T
        amplitudes = np.linalg.lstsq(modes, values, rcond=None)[0]
        curve = (modes @ amplitudes).real
        variance = max(float(np.mean((values - curve) ** 2)), ROUNDING**2)
        if (score := count * math.log(variance) + 3 * order * math.log(count)) < best:
            best, found = score, (curve, float(amplitudes[-1].real))
    return found
