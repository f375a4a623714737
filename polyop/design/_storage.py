"""The price of variability: a stirred tank that smooths the product."""

import math

from polyop.design._numbers import as_positive


def storage_volume(amplitude: float, *, allowed: float, flow: float, frequency: float) -> float:
    """Return the least volume of a stirred tank that damps a sinusoid enough.

    Parameters
    ----------
    amplitude, allowed : float
        The amplitude at the inlet, and the most at the outlet. The volume is 0 if the first is
        within the second.
    flow : float
        Volume per unit of time.
    frequency : float
        Radians per unit of time.
    """
    ratio = as_positive("amplitude", amplitude, zero=True) / as_positive("allowed", allowed)
    scale = as_positive("flow", flow) / as_positive("frequency", frequency)
    return scale * math.sqrt(max((ratio - 1) * (ratio + 1), 0.0))


def storage_cost(volume: float, *, price: float, interest: float, periods: float) -> float:
    """Return the payment each period that repays the value of the stored product.

    Parameters
    ----------
    volume, price : float
        The volume held, and the price of a unit of it.
    interest : float
        The rate for one period: 0.1 is 10%.
    periods : float
        The number of payments.
    """
    value = as_positive("volume", volume, zero=True) * as_positive("price", price, zero=True)
    interest = as_positive("interest", interest, zero=True)
    periods = as_positive("periods", periods)
    if interest == 0:
        return value / periods
    return value * interest / -math.expm1(-periods * math.log1p(interest))
