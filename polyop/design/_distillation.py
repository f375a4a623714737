"""The distillation column of Chawankul, Budman and Douglas, with its gaps filled by assumptions."""

import math
from dataclasses import dataclass, fields

from numpy.polynomial.polynomial import polyval

from polyop._base import InputError
from polyop.design._integrated import DesignProblem
from polyop.design._loops import FirstOrderModel
from polyop.design._numbers import as_number, as_positive
from polyop.design._storage import storage_cost, storage_volume

# Assumed: the paper gives no range, and its polynomial for the uncertainty soon runs away.
_REFLUX = (1.25, 2.0)
_DAYS = 365


@dataclass(frozen=True, kw_only=True)
class DistillationColumn:
    """A column whose reflux ratio is both its design variable and its manipulated input.

    The model (equations 16 to 19) and the capital cost (21) are as printed in Chawankul, Budman
    and Douglas, "Integration of Design and Control: A Robust Control Approach Using MPC". **Every
    parameter is an assumption**: a round number, fitted to none of the paper's results. So are
    the sizing rules, the units, a natural logarithm in equation 16, and the range of the reflux
    ratio, 1.25 to 2. Time is in minutes, and costs are in dollars a day.

    Parameters
    ----------
    price : float
        Of the product, in dollars a litre.
    least_reflux, least_trays : float
        For the number of trays, by Eduljee's form of Gilliland's correlation.
    diameter : float
        Metres at no reflux. It grows with the square root of the vapour flow.
    steam_cost : float
        Dollars a day at no reflux. It grows with the vapour flow.
    most_reflux : float
        The reflux ratio must swing no higher.
    flow : float
        Of the product, in litres a minute.
    frequency, amplitude : float
        Of the disturbance on the distillate: radians a minute, and mole fraction.
    allowed : float
        The amplitude that the customer accepts.
    interest, years : float
        For the value of the stored product.
    sample_time : float
        Of the controller.
    """

    price: float = 1.0
    least_reflux: float = 1.2
    least_trays: float = 10.0
    diameter: float = 0.6
    steam_cost: float = 300.0
    most_reflux: float = 2.5
    flow: float = 150.0
    frequency: float = 0.005
    amplitude: float = 0.01
    allowed: float = 0.001
    interest: float = 0.1
    years: float = 10.0
    sample_time: float = 10.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            as_positive(name, getattr(self, name), zero=name in ("price", "interest", "amplitude"))
        if self.least_reflux >= _REFLUX[0]:
            raise InputError(f"least_reflux must be below {_REFLUX[0]}, not {self.least_reflux:g}")

    def model(self, reflux: float) -> FirstOrderModel:
        """Return the response of the distillate's propane fraction to the reflux ratio."""
        log = math.log(_as_reflux(reflux))
        mismatch = polyval(reflux, (11.0143, -20.1858, 14.5541, -4.9532, 0.7913, -0.0469))
        return FirstOrderModel(
            gain=0.0405 - 0.0174 * log,
            time_constant=float(polyval(1 / log, (32.70, 6.79, 7.67, -2.76, 0.28))),
            dead_time=60 * (0.04 * reflux + 0.09),
            uncertainty=float(mismatch),
        )

    def process_cost(self, reflux: float) -> float:
        """Return the cost of capital and steam, with equation 21 read as dollars a year."""
        vapour = _as_reflux(reflux) + 1
        excess = 0.75 * (1 - ((reflux - self.least_reflux) / vapour) ** 0.5668)
        N, D = (self.least_trays + excess) / (1 - excess), self.diameter * math.sqrt(vapour)
        shell = 12.3 * (615 + 324 * D**2 + 486 * (6 + 0.76 * N) * D)
        trays = 245 * N * (0.7 + 1.5 * D**2)
        return float((shell + trays) / _DAYS + self.steam_cost * vapour)

    def variability_cost(self, amplitude: float) -> float:
        """Return the cost of the stored product that damps an oscillation of this amplitude."""
        volume = storage_volume(
            amplitude, allowed=self.allowed, flow=self.flow, frequency=self.frequency
        )
        yearly = storage_cost(volume, price=self.price, interest=self.interest, periods=self.years)
        return yearly / _DAYS

    def problem(self) -> DesignProblem:
        """Return the choice of the reflux ratio and the tuning, with the paper's horizons."""
        return DesignProblem(
            lower=_REFLUX[0],
            upper=_REFLUX[1],
            model=lambda x: self.model(x[0]),
            process_cost=lambda x: self.process_cost(x[0]),
            variability_cost=lambda _, amplitude: self.variability_cost(amplitude),
            frequency=self.frequency,
            amplitude=self.amplitude,
            suppression=(0.001, 1.0),
            sample_time=self.sample_time,
            input_limit=lambda x: self.most_reflux - x[0],
        )


def _as_reflux(value: float) -> float:
    reflux = as_number("reflux", value)
    if not _REFLUX[0] <= reflux <= _REFLUX[1]:
        raise InputError(f"reflux must be from {_REFLUX[0]} to {_REFLUX[1]}, not {reflux:g}")
    return reflux
