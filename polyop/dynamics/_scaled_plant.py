"""The plain data on which the funnels' LP and the DMC work."""

from typing import NamedTuple

import numpy as np

from polyop._base import ComputationError, Floats
from polyop.dynamics._tolerances import TOLERANCE


class Rows(NamedTuple):
    """The constraints ``lower <= A @ x <= upper``."""

    A: Floats
    lower: Floats
    upper: Floats

    def excess(self, x: Floats) -> float:
        """Return the most by which a point, or any row of points, breaks a constraint."""
        values = x @ self.A.T
        return float(np.maximum(values - self.upper, self.lower - values).max(initial=0))


class ScaledPlant(NamedTuple):
    """A plant at rest at zero, in units that make its limits about 1."""

    S: Floats  # The step responses to the inputs.
    lowest: Floats  # With `highest`, the bounding box of the AIS.
    highest: Floats
    ais: Rows  # That box, and any other facets.
    max_move: Floats
    delay: int  # The sample of the first move.
    samples: int
    steps: Floats  # A row for each extreme disturbance, less its nominal value.

    def require_admissible(self, inputs: Floats, solver: str) -> None:
        """Refuse a solver's inputs, a row for each sample, if they break a hard limit."""
        moves = np.abs(np.diff(inputs, axis=0, prepend=0))
        if not np.max(moves - self.max_move, initial=self.ais.excess(inputs)) <= TOLERANCE:
            raise ComputationError(f"{solver} returned inputs that break their limits")
