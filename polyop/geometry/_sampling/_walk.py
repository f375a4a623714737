"""Uniform points by the billiard walk, and the rounding that lets it cross a set in one flight."""

import math

import numpy as np

from polyop._base import ComputationError, Floats
from polyop.geometry._sampling._chains import CHAINS, Chains, Draws
from polyop.geometry._sampling._table import Table
from polyop.geometry._sampling._walk_kernels import walk
from polyop.geometry._tolerances import LEAST_PIVOT

#: The length of a flight along each axis, in standard deviations of the set.
_FLIGHT = 2.0
#: Flights between two points of a sample.
_THINNING = 8

#: A round of rounding takes this many points for each axis, and at least so many flights a chain.
_POINTS_PER_AXIS = 40
_LEAST_FLIGHTS = 16
#: A set is round when its variance in every direction is within this factor of 1.
_ROUND = 2.5
_MOST_ROUNDS = 40


class Walk:
    """Billiard chains in a table cut to radius `outer`. A draw is the end of some flights."""

    def __init__(
        self, table: Table, starts: Floats, outer: float = math.inf, flights: int = 1
    ) -> None:
        self.table, self.points, self.outer, self.flights = table, starts.copy(), outer, flights
        self.cost = float(flights * table.dim * table.step_cost)

    def draw(self, chain: int, count: int, rng: np.random.Generator) -> Draws:
        """Return the next points of a chain."""
        points, shares = self.fly(chain, count * self.flights, rng, 0.0)
        return shares._replace(values=points[self.flights - 1 :: self.flights].copy())

    def fly(
        self, chain: int, count: int, rng: np.random.Generator, inner: float
    ) -> tuple[Floats, Draws]:
        """Return where each flight ends, and the share of it that is within radius `inner`."""
        table = self.table
        spread = _FLIGHT * min(1.0, self.outer / math.sqrt(table.dim))
        moves = rng.normal(0.0, spread, (count, table.dim))
        shares, lost, steps = walk(
            table.tableau, table.span, LEAST_PIVOT, self.points[chain], moves, inner, self.outer
        )
        self.points[chain] = moves[-1]
        return moves, Draws(shares, steps * table.step_cost, lost)


def uniform_points(table: Table, count: int, rng: np.random.Generator) -> Floats:
    """Return nearly independent points of the set, taking the chains in turn."""
    chains = Chains(
        rng,
        f"sampling {count:,} points of this set in dimension {table.dim} is past the work limit",
    )
    table, starts = rounded(table, chains)
    points = chains.draws(Walk(table, starts, flights=_THINNING), -(-count // CHAINS))
    return table.to_world(points.swapaxes(0, 1).reshape(-1, table.dim)[:count])


def rounded(table: Table, chains: Chains) -> tuple[Table, Floats]:
    """Return a table with mean near 0 and covariance near I, and a uniform point for each chain.

    Each round whitens the points of a walk. The last is one that found nothing left to correct,
    so the chains have by then forgotten where they began.
    """
    flights = max(_LEAST_FLIGHTS, _POINTS_PER_AXIS * table.dim // CHAINS)
    starts = np.zeros((CHAINS, table.dim))
    for attempt in range(_MOST_ROUNDS):
        trails = chains.draws(Walk(table, starts), flights)
        points = trails.reshape(-1, table.dim)
        centre, covariance = points.mean(axis=0), np.atleast_2d(np.cov(points.T))
        axes = np.asarray(np.linalg.cholesky(covariance))
        table = table.reframed(centre, axes)
        starts = np.ascontiguousarray(np.linalg.solve(axes, (trails[:, -1] - centre).T).T)
        if attempt and np.abs(np.log(np.linalg.eigvalsh(covariance))).max() < math.log(_ROUND):
            return table, starts
        flights += flights // 8  # In case it is the points' own noise that fails the test.
    raise ComputationError(f"the random walk had not settled after {_MOST_ROUNDS} rounds")
