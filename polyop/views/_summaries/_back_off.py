"""A backed-off operating point in absolute units."""

from dataclasses import dataclass

from polyop._base import Labels
from polyop.design import BackOff
from polyop.geometry import Box


@dataclass(frozen=True, eq=False, kw_only=True)
class BackOffSummary:
    """A result of `polyop.design.back_off`, with what shows it in absolute units.

    Attributes
    ----------
    result : BackOff
        In deviations from the nominal point.
    states, inputs, outputs, nominal_cost, profit, title, note
        As in `polyop.io.BackOffFile`.
    """

    result: BackOff
    states: Labels
    inputs: Labels
    outputs: Labels
    nominal_cost: float = 0.0
    profit: bool = False
    title: str = ""
    note: str = ""

    @property
    def objective(self) -> str:
        """The word "profit" or "cost"."""
        return "profit" if self.profit else "cost"

    @property
    def price(self) -> float:
        """What the back-off costs, against the ideal point."""
        return max(0.0, self.result.cost - self.result.ideal_cost)

    @property
    def extent(self) -> Box:
        """The bounding box of the limits, in absolute units."""
        box, nominal = self.result.limits.bounding_box(), self.outputs.nominal
        return Box(box.lower + nominal, box.upper + nominal)

    def value(self, cost: float) -> float:
        """Return one of the result's costs as the absolute profit or cost."""
        return (-1 if self.profit else 1) * (self.nominal_cost + cost) + 0.0
