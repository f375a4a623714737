"""An estimate of a volume, with its confidence interval."""

import math
from dataclasses import dataclass
from decimal import Context

import numpy as np

from polyop.geometry._forms import NormalizedZonotope
from polyop.geometry._sampling._chains import Chains
from polyop.geometry._sampling._minors import minors
from polyop.geometry._sampling._phases import phases
from polyop.geometry._sampling._table import Table
from polyop.geometry._volume import checked_exp


@dataclass(frozen=True, repr=False)
class VolumeEstimate:
    """An estimate of a volume, with its confidence interval. ``float(estimate)`` is its value.

    `value`, `lower` and `upper` raise `ComputationError` outside the range of a float, where
    their logarithms still serve.

    Attributes
    ----------
    log_value, log_lower, log_upper : float
        The natural logarithms of the estimate and of the ends of the interval.
    confidence : float
        The share of seeds for which the interval covers the volume.

    Examples
    --------
    >>> from polyop import Zonotope
    >>> estimate = Zonotope([0, 0], [[1, 0, 1], [0, 1, 1]]).estimate_volume(rng=0)
    >>> estimate.lower < 12 < estimate.upper
    True
    """

    log_value: float
    log_lower: float
    log_upper: float
    confidence: float

    @property
    def value(self) -> float:
        """The estimate."""
        return _exp(self.log_value)

    @property
    def lower(self) -> float:
        """The lower end of the interval."""
        return _exp(self.log_lower)

    @property
    def upper(self) -> float:
        """The upper end of the interval."""
        return _exp(self.log_upper)

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        value, lower, upper = map(_shown, (self.log_value, self.log_lower, self.log_upper))
        if self.log_lower == self.log_upper:
            return f"<VolumeEstimate: exactly {value}>"
        confidence = f"{100 * self.confidence:.10g}%"
        return f"<VolumeEstimate: {value}, from {lower} to {upper} with {confidence} confidence>"


def estimate_log_volume(
    body: Table | NormalizedZonotope, rng: np.random.Generator, error: float, confidence: float
) -> tuple[float, float]:
    """Return the logarithm of the volume, and the half-width of its interval."""
    chains = Chains(
        rng,
        f"estimating this volume in dimension {body.frame.dim} to an error of {error:g} is past "
        "the work limit. The work grows with the dimension, and as the inverse square of the error",
    )
    product = phases(body, chains) if isinstance(body, Table) else minors(body, chains)
    return product.estimate(chains, error, confidence)


def _exp(log: float) -> float:
    return checked_exp(log) if math.isfinite(log) else math.exp(log)


def _shown(log: float) -> str:
    """Write a number from its logarithm, though it be outside the range of a float."""
    if math.isfinite(log) and abs(log) > math.log(np.finfo(np.float64).max) / 2:
        context = Context(prec=20)
        return f"{context.exp(context.create_decimal_from_float(log)):.4g}"
    return f"{math.exp(log):.4g}"
