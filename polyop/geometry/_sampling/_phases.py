"""A polytope's volume in phases: its part in a small ball, then in ever larger ones."""

import math
from dataclasses import dataclass

import numpy as np

from polyop._base import Floats
from polyop.geometry._numerics import unit_rows
from polyop.geometry._sampling._chains import CHAINS, Chains, Draws, Source
from polyop.geometry._sampling._product import Product
from polyop.geometry._sampling._table import Table
from polyop.geometry._sampling._walk import Walk, rounded
from polyop.geometry._sampling._walk_kernels import reach
from polyop.geometry._tolerances import LEAST_PIVOT

#: Each ball holds about this share of what the next one holds of the set.
_PHASE_SHARE = 0.2
#: The set fills about this share of the smallest ball.
_CORE_SHARE = 0.05
#: The draws of a chain that choose a radius.
_PILOT_DRAWS = 16


def phases(table: Table, chains: Chains) -> Product:
    """Return the volume as that of a ball, times the share filled, over each shell's share."""
    table, starts = rounded(table, chains)
    dim, core = table.dim, _core_radius(table, chains)
    shells: list[Source] = []
    outer = math.inf
    while outer > core:
        walk = Walk(table, starts, outer)
        points = chains.draws(walk, _PILOT_DRAWS).reshape(-1, dim)
        radii = np.linalg.norm(points, axis=1)
        inner = max(core, float(np.quantile(radii, _PHASE_SHARE)))
        shells.append(_Shell(walk, inner, walk.cost))
        # These points are already uniform in the next phase.
        starts, outer = chains.rng.choice(points[radii < inner], CHAINS, replace=False), inner
    log_ball = dim * math.log(core * math.sqrt(math.pi)) - math.lgamma(dim / 2 + 1)
    return Product(table.log_scale + log_ball, [_Rays(table, core, dim)], shells)


@dataclass
class _Shell:
    """The share of a flight that is within a radius. Its mean is a ratio of volumes."""

    walk: Walk
    inner: float
    cost: float

    def draw(self, chain: int, count: int, rng: np.random.Generator) -> Draws:
        return self.walk.fly(chain, count, rng, self.inner)[1]


class _Rays:
    """A power of the share of a random radius of a ball that is in the set.

    When the power is the dimension, its mean is the share of the ball that the set fills.
    """

    def __init__(self, table: Table, radius: float, power: int) -> None:
        self.table, self.radius, self.power = table, radius, power
        self.cost = float(table.step_cost)

    def draw(self, chain: int, count: int, rng: np.random.Generator) -> Draws:
        table = self.table
        directions = unit_rows(rng.standard_normal((count, table.dim)))
        lengths, lost, steps = reach(
            table.tableau, table.span, LEAST_PIVOT, directions, self.radius
        )
        return Draws((lengths / self.radius) ** self.power, steps * table.step_cost, lost)


def _core_radius(table: Table, chains: Chains) -> float:
    """Return the largest radius whose ball the set fills well enough for rays to measure it."""
    far = 2.0 * (table.dim + 1)  # A round set ends within half of this.
    lengths: Floats = far * np.sort(chains.draws(_Rays(table, far, 1), _PILOT_DRAWS), axis=None)
    # With the kth length as the radius, the shorter rays count in part and the others in full.
    powers = table.dim * np.log(lengths)
    filled = np.exp(np.logaddexp.accumulate(powers) - powers) + np.arange(len(lengths))[::-1]
    return float(lengths[filled >= _CORE_SHARE * len(lengths)][-1])
