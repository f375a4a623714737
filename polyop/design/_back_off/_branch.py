"""Branch and bound on the slacks of the steady state, which is where the problem is not convex.

There are many slacks but few steady degrees of freedom, so a cut on one narrows the others too.

No library that we could depend on does this. The branching is on continuous variables and every
node is a semidefinite program, whereas HiGHS branches only on integers over LPs, and Clarabel not
at all. Nor is there time to gain: on the furnace examples this module's own code takes under 1%.
"""

import heapq
import math
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from polyop._base import (
    RAISE_TIME_LIMIT,
    Budget,
    ComputationError,
    Floats,
    InputError,
    LimitError,
    PolyopError,
    Remedy,
    TimeLimitError,
)
from polyop.design._back_off._plant import Plant
from polyop.design._back_off._relaxation import Relaxation, Relaxed
from polyop.design._back_off._steady_states import SteadyStates
from polyop.design._tolerances import GAIN_PRICE, SOLVER_ERROR, SPARE, START_RIDGE

#: A node is set aside, with its bound, after the solver fails on so many generations in a row.
_PATIENCE = 4
_POLISH_STEPS = 60


class Candidate(NamedTuple):
    """A gain and a steady state that have passed the Lyapunov check."""

    cost: float
    point: Floats
    gain: Floats

    @property
    def merit(self) -> float:
        """The cost, plus a small price on the size of the gain."""
        return self.cost + GAIN_PRICE * float(np.abs(self.gain).max())


def branch_and_bound(
    plant: Plant,
    steady: SteadyStates,
    ideal: Floats,
    sigmas: float,
    tolerance: float,
    max_nodes: float,
    budget: Budget,
) -> tuple[Candidate, float, int, int]:
    """Return the best design, a bound on the cost, and the counts of nodes and of failed solves.

    `ideal` is the best steady state with no noise. If no design is found, the error says why.
    """
    start = plant.regulator(np.ones(len(plant.D)), START_RIDGE)
    deviations = None if start is None else plant.deviations(start)
    if deviations is None:
        raise InputError("the problem is infeasible: no feedback stabilises A through B")
    relaxation = Relaxation(plant, steady, sigmas, float(deviations.max()) or 1.0)
    search = _Search(plant, steady, relaxation, sigmas, budget)
    search.offer(start)
    finished = search.run(float(steady.cost @ ideal), tolerance, max_nodes)
    if search.best is None:
        raise _no_design(search, finished, max_nodes)
    if finished:
        search.polish()
    budget.report(search.nodes or 1, search.nodes or 1)
    return search.best, search.bound, search.nodes, search.failures


class _Node(NamedTuple):
    bound: float
    number: int
    low: Floats
    high: Floats
    failures: int


@dataclass
class _Search:
    """The state of one search. Costs are scaled."""

    plant: Plant
    steady: SteadyStates
    relaxation: Relaxation
    sigmas: float
    budget: Budget
    best: Candidate | None = None
    nodes: int = 0
    failures: int = 0
    _open: list[_Node] = field(default_factory=list)
    _closed: float = math.inf  #: The least bound of the nodes that were not split.

    @property
    def cost(self) -> float:
        """The cost of the best design so far."""
        return math.inf if self.best is None else self.best.cost

    @property
    def bound(self) -> float:
        """No design costs less. It is infinite if there is no design at all."""
        return min(self.cost, self._closed, self._open[0].bound if self._open else math.inf)

    def offer(self, gain: Floats | None) -> None:
        """Check a gain outside the solver, find its best steady state, and keep it if better."""
        deviations = None if gain is None else self.plant.deviations(gain)
        point = None if deviations is None else self.steady.best(self.sigmas * deviations)
        if gain is None or deviations is None or point is None:
            return
        design = Candidate(float(self.steady.cost @ point), point, gain)
        if self.best is None or design.merit < self.best.merit:
            self.best = design

    def run(self, ideal: float, tolerance: float, max_nodes: float) -> bool:
        """Search, and return whether it came to its end before the time or the nodes ran out."""
        numbers, none = count(), np.zeros(len(self.steady.rows))
        self._open = [_Node(ideal, next(numbers), none, none + np.inf, 0)]
        while self._open and self._open[0].bound < self.cost - tolerance:
            if self.nodes and (self.nodes >= max_nodes or not self.budget.left):
                return False
            self.budget.report(self.nodes, self.nodes + len(self._open))
            node = heapq.heappop(self._open)
            ranges = self.steady.narrowed(node.low, node.high, (node.bound - SPARE, self.cost))
            if ranges is None:
                continue
            node = node._replace(low=ranges[0], high=ranges[1])
            self.nodes += 1
            found = self.relaxation.between(node.low, node.high)
            if found.status == "infeasible":
                continue
            # A node that the solver fails on keeps its parent's bound.
            bound, failures = node.bound, node.failures + 1
            if found.status == "optimal":
                bound, failures = max(bound, found.value - SOLVER_ERROR), 0
            self.failures += failures > 0
            if found.status != "failed" and bound < self.cost - tolerance:
                self._look_near(found, tolerance)
            halves = _halves(node, found)
            if bound >= self.cost - tolerance or failures > _PATIENCE or not halves:
                self._closed = min(self._closed, bound)
                continue
            for low, high in halves:
                heapq.heappush(self._open, _Node(bound, next(numbers), low, high, failures))
        self._closed, self._open = self.bound, []
        return True

    def _look_near(self, found: Relaxed, tolerance: float) -> None:
        before = self.cost
        self._offer_gains(found)
        if self.best is not None and self.cost < before - tolerance:
            self.polish()
        elif self.nodes.bit_count() == 1:  # Now and then, from a start that may be infeasible.
            self.polish(np.maximum(found.needed, found.allowed))

    def polish(self, slacks: Floats | None = None) -> None:
        """Descend by tangents, which keep a design feasible, from these slacks or the best's."""
        if slacks is None:
            assert self.best is not None
            slacks = self.steady.bounds - self.steady.normals @ self.best.point
        last = math.inf
        for _ in range(_POLISH_STEPS):
            found = self.relaxation.near(slacks, SPARE)
            if found.status in ("infeasible", "failed"):
                return
            self._offer_gains(found)
            if found.value > last - SPARE / 10 or not self.budget.left:
                return
            last, slacks = found.value, found.allowed

    def _offer_gains(self, found: Relaxed) -> None:
        self.offer(found.gain)
        # Where the noise leaves a state still, X is singular. The multipliers give the same
        # variances through a regulator, which is always stable.
        weights = np.zeros(len(self.plant.D))
        np.add.at(weights, self.steady.rows, found.weights)
        if weights.any():
            self.offer(self.plant.regulator(weights, SPARE))


def _no_design(search: _Search, finished: bool, max_nodes: float) -> PolyopError:
    """Return the error that says why a search has no design."""
    if search.bound == math.inf:
        return InputError(
            f"the problem is infeasible: no gain keeps {search.sigmas:g} standard deviation(s) of "
            "every output within its limits",
            remedies=["widen them", "lower the noise or sigmas"],
        )
    least = f"any design costs at least {search.bound * search.steady.unit:.7g}"
    if finished:
        cause = "the solver could neither find a design nor prove that there is none"
        return ComputationError(cause, remedies=[Remedy(least, "bounds")])
    bound = Remedy(f"make do with the bound: {least}", "bounds")
    if search.nodes >= max_nodes:
        more = Remedy("raise max_nodes", "max_nodes")
        return LimitError("no design was found within the limit on nodes", remedies=[more, bound])
    cause = "no design was found within the time limit"
    return TimeLimitError(cause, remedies=[RAISE_TIME_LIMIT, bound])


def _halves(node: _Node, found: Relaxed) -> list[tuple[Floats, Floats]]:
    """Return the ranges on splitting the slack whose secant costs the most, near its value."""
    low, high = node.low, node.high
    reach = np.where(np.isinf(high), 4 * low + 2, high)
    middle, scores = (low + reach) / 2, reach - low
    if found.status != "failed":
        excess = found.needed**2 - found.allowed**2
        if excess.max() > 0:
            scores = excess * (found.weights + SPARE)
            middle = (middle + 3 * np.clip(found.allowed, low, reach)) / 4
            middle = np.where(np.isinf(high), np.maximum(middle, 2 * found.allowed + 1), middle)
    axis = np.arange(len(low)) == scores.argmax()
    if not (low < middle)[axis] & (middle < high)[axis]:
        return []
    return [(low, np.where(axis, middle, high)), (np.where(axis, middle, low), high)]
