"""Find where a volume first becomes positive: doubling steps, then a bracketed secant."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from polyop import Budget, ComputationError

Kind = Literal["start", "grow", "secant", "bisect"]


class Step(NamedTuple):
    """One intersection of the box with the thickened AOS.

    Attributes
    ----------
    vertex : int
        The row of the result's `disturbances`.
    kind : {"start", "grow", "secant", "bisect"}
        How `alpha` was chosen.
    alpha : float
        The size of the box.
    volume : float
        The volume of the intersection.
    lower, upper : float
        The bracket after this step: the largest alpha with no volume, or else 0, and the least
        with some, or else infinity.
    """

    vertex: int
    kind: Kind
    alpha: float
    volume: float
    lower: float
    upper: float


class Search(NamedTuple):
    """The parameters of the search."""

    alpha0: float
    step0: float
    tolerance: float
    max_iterations: int

    def run(self, volume_at: Callable[[float], float], vertex: int, budget: Budget) -> list[Step]:
        """Return the steps that narrow the bracket to the tolerance."""
        steps: list[Step] = []
        lower, upper = 0.0, math.inf
        while upper - lower > self.tolerance:
            kind, alpha = self._next(steps)
            if len(steps) >= self.max_iterations or not lower < alpha < upper:
                cause = (
                    f"max_iterations = {self.max_iterations} ran out"
                    if len(steps) >= self.max_iterations
                    else "a float cannot resolve the tolerance"
                )
                raise ComputationError(
                    f"the iterative method did not converge at extreme disturbance {vertex}: "
                    f"{cause}, with alpha between {lower:.9g} and {upper:.9g}"
                )
            budget.check()
            volume = volume_at(alpha)
            lower, upper = (lower, alpha) if volume > 0 else (alpha, upper)
            steps.append(Step(vertex, kind, alpha, volume, lower, upper))
        return steps

    def _next(self, steps: list[Step]) -> tuple[Kind, float]:
        if not steps:
            return "start", self.alpha0
        last = steps[-1]
        if last.upper == math.inf:
            return "grow", last.alpha + self.step0 * 2.0 ** min(len(steps) - 1, 1023)
        # The volume vanishes like a power, so the bare secant crawls, and never from below. It
        # keeps its turn only while it halves the bracket.
        width = last.upper - last.lower
        crawling = last.kind == "secant" and 2 * width > steps[-2].upper - steps[-2].lower
        solid = [step for step in steps if step.volume > 0][-2:]
        if len(solid) == 2 and solid[0].volume > solid[1].volume and not crawling:
            far, near = solid
            alpha = near.alpha - near.volume * (far.alpha - near.alpha) / (far.volume - near.volume)
            # Once it has all but arrived, a step of the tolerance closes the bracket from below.
            alpha = min(alpha, last.upper - self.tolerance / 2)
            if last.lower < alpha < last.upper:
                return "secant", alpha
        return "bisect", last.lower + width / 2
