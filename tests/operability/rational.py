"""Plants whose rows span many decades, and answers for them from cddlib's rational simplex."""

from fractions import Fraction

import numpy as np

from polyop import Box, Problem
from tests.operability.plants import cube
from tests.solvers.programs import exact_optimum

KINDS = ("spread", "noise", "weak", "wide", "graded", "weighted")
SHAPES = ((3, 2, 1), (4, 3, 2), (5, 3, 1), (3, 5, 2), (6, 4, 2), (8, 5, 1))

rational = np.frompyfunc(Fraction, 1, 1)


def stiff_plant(kind, seed, shape=None):
    """The gains of a row span 6 to 16 decades. In a wide plant the tiny ones have large effects."""
    rng, decades = np.random.default_rng([KINDS.index(kind), seed]), 6 + seed % 11
    n, m, q = shape or SHAPES[seed % len(SHAPES)]
    G, Gd = rng.normal(size=(n, m)), rng.choice([0.3, 1.5]) * rng.normal(size=(n, q))
    reach, weights = np.ones(m), np.ones(n)
    if kind in ("noise", "weak", "wide"):
        G[rng.random((n, m)) < 0.5] *= 10.0**-decades
    else:
        G *= 10 ** (rng.uniform(-decades, 0, (n, m)) + (kind == "spread") * decades / 2)
    if kind == "noise":
        Gd[rng.random((n, q)) < 0.4] *= 10.0**-decades
    if kind == "wide":
        reach[rng.random(m) < 0.4] = 10.0**decades
    if kind in ("graded", "weighted"):
        Gd *= 10 ** rng.uniform(-decades, 0, (n, q))
    if kind == "weighted":
        weights = 10 ** rng.uniform(-3, 3, n)
    return Problem(G=G, Gd=Gd, ais=Box(-reach, reach), eds=cube(q), weights=weights)


class RationalPlant:
    """A plant with a box AIS, finite weights, and nominal values and a target of zero."""

    def __init__(self, problem):
        self.G, self.radii = rational(problem.G), 1 / rational(problem.weights)
        self.pushes = rational(problem.eds.vertices()) @ rational(problem.Gd).T
        self.limits = rational(np.append(-problem.ais.lower, problem.ais.upper))
        self.n, self.m = problem.G.shape

    def rows(self, push, below, above, limits=None):
        """Return the columns 1 and u of the rows that hold the outputs and the inputs in boxes."""
        axes = np.eye(self.m, dtype=int)
        limits = self.limits if limits is None else limits
        offsets = np.concatenate((below + push, above - push, limits))
        return np.column_stack((offsets, np.vstack((self.G, -self.G, axes, -axes))))

    def least_level(self, push, slopes, below=0, above=0, limits=None):
        """Minimise t over (u, t), for outputs within ``-below - t slopes, above + t slopes``."""
        column = np.concatenate((slopes, slopes, [0] * 2 * self.m))
        level = [0] * self.m + [1]
        rows = np.column_stack((self.rows(push, below, above, limits), column))
        return exact_optimum([*rows.tolist(), [0, *level]], level)

    def alpha(self, limits=None):
        return max(self.least_level(c, self.radii, limits=limits).obj_value for c in self.pushes)

    def miss(self, box, sizes):
        """Return by what share of these sizes the worst disturbance misses a box."""
        room = -rational(box.lower), rational(box.upper)
        return max(self.least_level(c, rational(sizes), *room).obj_value for c in self.pushes)

    def least_sum(self):
        """Solve the tightest box's joint LP, whose unknowns are the room and all the inputs."""
        n, m, count = self.n, self.m, len(self.pushes)
        most, room = np.tile(self.alpha() * self.radii, 2), np.eye(2 * n + 2 * m, 2 * n, dtype=int)
        blocks = [
            np.column_stack((rows[:, 0], room, np.kron(place, rows[:, 1:])))
            for place, push in zip(np.eye(count, dtype=int), self.pushes, strict=True)
            for rows in [self.rows(push, 0, 0)]
        ]
        own = np.eye(2 * n, 2 * n + count * m, dtype=int)
        blocks += [np.column_stack((0 * most, own)), np.column_stack((most, -own))]
        cost = [*1 / self.radii, *1 / self.radii] + [0] * count * m
        return exact_optimum(np.vstack(blocks).tolist(), cost).obj_value

    def sorted_deviations(self, push):
        """Return the weighted deviations of the lexicographically least contact, largest first."""
        slopes, room = self.radii.copy(), 0 * self.radii
        while slopes.any() and (found := self.least_level(push, slopes, room, room)).obj_value:
            binding = [i % self.n for i, dual in found.dual_solution if dual and i < 2 * self.n]
            room[binding] += slopes[binding] * found.obj_value
            slopes[binding] = 0
        return np.sort((room / self.radii).astype(float))[::-1]
