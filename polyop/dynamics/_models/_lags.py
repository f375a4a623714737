"""The step responses of first-order lags with dead time."""

import math
from typing import NamedTuple

import numpy as np

from polyop._base import Floats, LimitError
from polyop.dynamics._tolerances import SAME_TIME

SETTLING = 14  # Time constants, after which less than a millionth of a lag is left.
MAX_COEFFICIENTS = 2 * 10**7


class Lags(NamedTuple):
    """Matrices of one shape, with an entry for each pair."""

    gains: Floats
    time_constants: Floats
    dead_times: Floats


def lag_responses(groups: list[Lags], sample_time: float, samples: int) -> list[Floats]:
    """Return each group's responses, with `samples` rows or as many as the slowest pair needs."""
    settling = max((dead + SETTLING * lag)[G != 0].max(initial=0) for G, lag, dead in groups)
    needed = float(settling) / sample_time
    if needed > samples and needed * sum(lags.gains.size for lags in groups) > MAX_COEFFICIENTS:
        raise LimitError(
            f"the slowest response takes {needed:.3g} samples to settle, which is too many",
            remedies=["give a longer sample_time"],
        )
    count = max(samples, math.ceil(needed * (1 - SAME_TIME)))
    responses = []
    for gains, time_constants, dead_times in groups:
        elapsed = time_since(dead_times, sample_time, count)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            share = np.where(time_constants > 0, -np.expm1(-elapsed / time_constants), 1.0)
        share = np.where(elapsed >= 0, share, 0.0)
        share[-1] = 1
        responses.append(gains * share)
    return responses


def time_since(dead_times: Floats, sample_time: float, count: int) -> Floats:
    """Return how long each pair has been responding at each sample; negative before it starts."""
    elapsed = np.subtract.outer(sample_time * np.arange(1.0, count + 1), dead_times)
    return np.where(np.abs(elapsed) <= SAME_TIME * dead_times, 0.0, elapsed)
