"""The two estimates of how fast a response decays, and the choice between them.

Time is counted in samples here, and values in units of the response's peak.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from polyop._base import Floats, InputError, Ints
from polyop.dynamics._decay._response import Response
from polyop.dynamics._tolerances import FIT_GRADIENT, NEGLIGIBLE, ROUNDING

type Route = Literal["arx", "envelope", "gain", "none", "given"]
type Point = tuple[float, float]

_FASTEST = 40.0  # At this rate nothing is left after one sample, in floating point.
_BY_CHANCE = 20.0  # Noise variances by which a richer model may fit better without being right.
_FEWEST_LAGS = 2.0  # Time constants that a record must span to have settled.


@dataclass(frozen=True)
class DecayFit:
    """The exponential ``gain + amplitude * exp(-rate * (t - start))`` fitted to a response.

    Attributes
    ----------
    rate : float
        In the unit 1 / time. It is inf if there is no transient.
    route : str
        "arx" or "envelope"; "gain" for a pure gain, delayed or not; "none" for all zeros.
    gain : float
        The steady-state value.
    amplitude : float
        The exponential's distance from `gain` at `start`.
    start : float
        The dead time of an ARX fit or a pure gain, or the time of an envelope's first point.
    points : tuple
        The two pairs (time, value) that an envelope passes through. Otherwise empty.
    """

    rate: float
    route: Route
    gain: float
    amplitude: float = 0.0
    start: float = 0.0
    points: tuple[Point, ...] = ()


def automatic(response: Response, subject: str) -> DecayFit:
    """Return the simplest fit that explains the response."""
    lag, curve = _first_order(response.values)
    values, after = response.values, slice(response.onset, None)
    chance = _BY_CHANCE * max(response.noise, ROUNDING) ** 2
    excess = _squares((values - curve)[after]) - _squares((values - response.smooth)[after])
    if excess > chance and np.abs(curve - response.smooth)[after].max() > NEGLIGIBLE:
        return envelope(response)
    step, flat = _pure_gain(values)
    if _squares(values - flat) <= _squares(values - curve) + chance:
        return step
    return _spanned(lag, len(values), subject)


def arx(response: Response, subject: str) -> DecayFit:
    """Return the first-order fit, however well it explains the response."""
    step, flat = _pure_gain(response.values)
    if np.abs(response.values - flat).max() <= ROUNDING:
        return step
    if abs(response.gain) <= NEGLIGIBLE + response.noise:
        raise InputError(
            f"{subject} returns to zero, which no first-order lag does", remedies=["use envelope"]
        )
    return _spanned(_first_order(response.values)[0], len(response.values), subject)


def envelope(response: Response) -> DecayFit:
    """Return an exponential that bounds the transient, and the two points that it touches."""
    transient = response.smooth - response.gain
    size = np.abs(transient)
    first = response.onset + int(np.argmax(size[response.onset :]))
    # What is left at the end may be slow noise, which is likely to be larger elsewhere.
    wander = 3 * float(np.abs(response.tail - response.gain).max())
    floor = max(NEGLIGIBLE * size[first], min(wander, size[first] / 4), response.noise, ROUNDING)
    if size[first] <= floor:
        return _pure_gain(response.values)[0]
    while first + 1 < len(size) and size[first + 1] >= size[first] - ROUNDING:
        first += 1  # A plateau, like a dead time, is no part of the decay.
    indices = first + np.flatnonzero(size[first:] > floor)
    last = indices[-1]
    if size[last] >= size[first] - ROUNDING:
        # The transient ends at a stroke, so the floor stands in for the second point.
        end = (last + 2.0, math.copysign(floor, transient[first]))
        return _through((first + 1.0, transient[first]), end, response.gain)
    fits = [_bound(transient, indices, response.gain)]
    # A quick rise to the first overshoot would make the ringing after it look faster than it is.
    inner = indices[1:-1]
    crests = inner[(size[inner] > size[inner - 1]) & (size[inner] >= size[inner + 1])]
    if len(crests) > 1:
        top = crests[np.argmax(size[crests])]
        if top < crests[-1] and size[top] > max(3 * floor, size[last] + ROUNDING):
            fits.append(_bound(transient, indices[indices >= top], response.gain))
    return min(fits, key=lambda fit: fit.rate)


def envelope_at(response: Response, times: Floats, subject: str) -> DecayFit:
    """Return the exponential through the response at two given times, the earlier one first."""
    samples = np.arange(1.0, len(response.values) + 1)
    early, late = np.interp(times, samples, response.smooth) - response.gain
    if not abs(early) > abs(late) > ROUNDING:
        raise InputError(
            f"{subject} is {abs(early) * response.peak:.3g} from its steady state at the first "
            f"point and {abs(late) * response.peak:.3g} at the second, but the second must be "
            "nearer, and not on it",
            remedies=["choose two peaks"],
        )
    return _through((times[0], early), (times[1], late), response.gain)


def _bound(transient: Floats, indices: Ints, gain: float) -> DecayFit:
    """Return the tightest decaying exponential above the transient at these indices.

    Each edge of the upper hull of its logarithm is a bound. The edge over the middle has the
    least area beneath it.
    """
    size = np.abs(transient)
    hull = indices[_upper_hull(indices.astype(float), np.log(size[indices]))]
    beyond_middle = hull[1:] > (indices[0] + indices[-1]) / 2
    falling = size[hull[1:]] < size[hull[:-1]] - ROUNDING / len(hull)
    edge = int(np.argmax(beyond_middle & falling))
    early, late = ((k + 1.0, transient[k]) for k in hull[edge : edge + 2])
    return _through(early, late, gain)


def _through(early: Point, late: Point, gain: float) -> DecayFit:
    """Return the exponential through two points of the transient, on either side of zero."""
    rate = math.log(abs(early[1] / late[1])) / (late[0] - early[0])
    points = tuple((time, gain + value) for time, value in (early, late))
    return DecayFit(rate, "envelope", gain, early[1], early[0], points)


def _upper_hull(x: Floats, y: Floats) -> list[int]:
    hull: list[int] = []
    for k in range(len(x)):
        while len(hull) > 1:
            i, j = hull[-2:]
            if (y[j] - y[i]) * (x[k] - x[i]) > (y[k] - y[i]) * (x[j] - x[i]):
                break
            hull.pop()
        hull.append(k)
    return hull


def _first_order(values: Floats) -> tuple[DecayFit, Floats]:
    """Return the lag with dead time whose simulated response fits best, and that response.

    Regressing each value on the one before puts the noise in the regressor, which makes the pole
    look faster however long the record is. The output error has no such bias.
    """
    from scipy.optimize import least_squares

    count = len(values)
    times = np.arange(1.0, count + 1)

    def fitted(guess: Floats) -> tuple[float, Floats]:
        shape = -np.expm1(-math.exp(guess[0]) * np.maximum(times - guess[1], 0))
        gain = float(shape @ values / (shape @ shape))
        return gain, gain * shape

    def misfit(guess: Floats) -> Floats:
        return values - fitted(guess)[1]

    lower, upper = [math.log(0.01 / count), 0], [math.log(_FASTEST), count - 0.5]
    # The misfit has a kink at each whole dead time, so the search starts from the best of many.
    rise = _pure_gain(values)[0].start
    delays = np.unique([*np.linspace(0, rise, 8).round(), np.argmax(values != 0)])
    grid = [np.array([rate, d]) for rate in np.linspace(lower[0], 1.5, 16) for d in delays]
    start = min(grid, key=lambda guess: _squares(misfit(guess)))
    start[1] += 0.25  # Off the kink, and off the bound.
    best = least_squares(misfit, start, bounds=(lower, upper), method="dogbox", gtol=FIT_GRADIENT).x
    gain, curve = fitted(best)
    return DecayFit(math.exp(best[0]), "arx", gain, -gain, best[1]), curve


def _spanned(lag: DecayFit, count: int, subject: str) -> DecayFit:
    """Return the lag, unless it is too slow for its record, which noise hides from other tests."""
    if (lags := lag.rate * (count - lag.start)) < _FEWEST_LAGS:
        raise InputError(
            f"{subject} does not settle: its record spans only {lags:.2g} time constants, "
            "so it is integrating or cut short"
        )
    return lag


def _pure_gain(values: Floats) -> tuple[DecayFit, Floats]:
    """Return the jump from zero to a constant that fits best, and its response."""
    sums, counts = np.cumsum(values[::-1])[::-1], np.arange(len(values), 0, -1)
    jump = int(np.argmax(sums**2 / counts))
    gain = float(sums[jump] / counts[jump])
    return DecayFit(math.inf, "gain", gain, start=jump), np.where(counts <= counts[jump], gain, 0.0)


def _squares(values: Floats) -> float:
    return float(values @ values)
