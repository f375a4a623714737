"""The LP that finds how far limits must stretch before some input sequence keeps them."""

from typing import NamedTuple

import numpy as np

from polyop._base import Floats, Ints
from polyop.dynamics._scaled_plant import ScaledPlant


class Band(NamedTuple):
    """The limits ``lower - z * below <= response <= upper + z * above``, with z between `ends`.

    They bound the scaled response to the inputs alone, and have a row for each sample from 0. The
    last row is the steady state. The stretch is z.
    """

    lower: Floats
    upper: Floats
    below: Floats
    above: Floats
    ends: tuple[float, float]

    def excess(self, response: Floats, z: float) -> float:
        """Return the most by which a response leaves the band."""
        over, under = response - self.upper - z * self.above, self.lower - z * self.below - response
        return float(np.maximum(over, under).max(initial=0))


class Program(NamedTuple):
    """Minimise the stretch at the `watched` samples, with inputs that change only at `moves`."""

    plant: ScaledPlant
    band: Band
    moves: Ints
    watched: slice


class Outcome(NamedTuple):
    """A program's least stretch, which is infinite if the solver found none."""

    stretch: float
    bound: float  # No smaller stretch will do. It is proved from multipliers, outside the solver.
    inputs: Floats = np.empty(0)  # A row for each sample of the band.
    blamed: Ints = np.empty((0, 2), dtype=np.int64)  # The bound's limits, as (sample, output).


def at_steady_state(plant: ScaledPlant, band: Band) -> Program:
    """Return the program that keeps the last row of the band alone, with any input of the AIS."""
    unhurried = plant._replace(max_move=np.full_like(plant.max_move, np.inf))
    return Program(unhurried, band, np.array([0]), slice(-1, None))


def until(plant: ScaledPlant, band: Band, end: int | None = None) -> Program:
    """Return the program that keeps the band before the sample `end`, or else for ever."""
    return Program(plant, band, np.arange(plant.delay, plant.samples), slice(end))
