"""Mehrotra's interior point method, for a dense LP whose matrix has a structure of its own.

Each step needs only products and a solver for the normal equations, which the caller forms as the
structure allows. The libraries treat the matrix as sparse. On the funnels' LPs, at 2,300 x 120 and
4,600 x 230, HiGHS takes 3 to 15 times as long by either of its methods, and Clarabel at least 10
times, for the same optimum. `benchmarks/test_interior_point.py` measures it.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, Protocol

import numpy as np

from polyop._base import Floats, checkpoint
from polyop._solvers._tolerances import DIAGONAL_SHIFTS

_ITERATIONS = 150
_TO_BOUNDARY = 0.99
_CORRECTORS = 6
_AMBITION = 0.15  # How much longer a step each corrector aims for.
_SPREAD = 10.0  # It pulls each gap times its dual to within this factor of the aim.

type Solver = Callable[[Floats], Floats]
"""Returns the solution of a linear system for a right-hand side."""


class Matrix(Protocol):
    """A matrix G, known by its products."""

    def times(self, x: Floats) -> Floats:
        """Return ``G @ x``."""

    def transposed_times(self, v: Floats) -> Floats:
        """Return ``G.T @ v``."""

    def normal_solver(self, weights: Floats) -> Solver | None:
        """Return a solver for ``G.T @ diag(weights) @ G``; None if rounding has spoilt that."""


def interior_iterates(
    cost: Floats, G: Matrix, room: Floats, x: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """Yield x and the multipliers of each step to the least ``cost @ x`` for ``G @ x <= room``.

    The start `x` need not be feasible. The caller judges the iterates, and decides when to stop.
    """
    gaps = np.maximum(room - G.times(x), 1.0)
    duals = 1 / gaps
    for _ in range(_ITERATIONS):
        checkpoint()
        if (solve := G.normal_solver(duals / gaps)) is None:
            return
        step = _step(cost, G, solve, gaps, duals, room - G.times(x) - gaps)
        primal, dual = _TO_BOUNDARY * step.lengths(gaps, duals)
        x, gaps, duals = x + primal * step.x, gaps + primal * step.gaps, duals + dual * step.duals
        yield x, duals


def cholesky_factor(H: Floats) -> Floats | None:
    """Return the lower factor of the symmetric matrix with this upper triangle, if it has one."""
    diagonal = H.diagonal().copy()
    for shift in DIAGONAL_SHIFTS:
        np.fill_diagonal(H, diagonal * (1 + shift))
        # SciPy's has threads of its own, which would fight NumPy's for the cores at every step.
        with suppress(np.linalg.LinAlgError):
            if np.isfinite((L := np.linalg.cholesky(H.T)).diagonal()).all():
                return np.asarray(L, dtype=np.float64)
    return None


def cholesky_solver(H: Floats) -> Solver | None:
    """Return a solver for the matrix of `cholesky_factor`, if that finds a factor."""
    from scipy.linalg.blas import dtrsv

    if (L := cholesky_factor(H)) is None:
        return None
    return lambda b: dtrsv(L.T, dtrsv(L.T, b, trans=True))  # The transpose is in BLAS's order.


class _Step(NamedTuple):
    x: Floats
    gaps: Floats
    duals: Floats

    def lengths(self, gaps: Floats, duals: Floats) -> Floats:
        """Return the longest primal and dual steps, up to 1, that leave nothing negative."""
        falls = (self.gaps / gaps).min(initial=-1), (self.duals / duals).min(initial=-1)
        return np.asarray(-1 / np.array(falls))


def _step(
    cost: Floats, G: Matrix, solve: Solver, gaps: Floats, duals: Floats, residual: Floats
) -> _Step:
    """Return Mehrotra's step, lengthened by Gondzio's correctors."""
    weights = duals / gaps

    def refined(step: _Step, push: Floats | float = 0.0) -> _Step:
        """Return the step that meets the dual equations, after a push on each gap times dual."""
        dd = step.duals + push / gaps
        correction = solve(-G.transposed_times(duals + dd) - cost)
        change = G.times(correction)
        return _Step(step.x + correction, step.gaps - change, dd + weights * change)

    def products(step: _Step, lengths: Floats) -> Floats:
        return np.asarray((gaps + lengths[0] * step.gaps) * (duals + lengths[1] * step.duals))

    step = refined(_Step(np.zeros(len(cost)), residual, -weights * residual - duals))
    mean = gaps @ duals / len(gaps)
    aim = mean * (products(step, step.lengths(gaps, duals)).mean() / mean) ** 2
    step = refined(step, aim - step.gaps * step.duals)
    lengths = step.lengths(gaps, duals)
    for _ in range(_CORRECTORS):
        if lengths.min() > 1 - _AMBITION:
            break
        reached = products(step, np.minimum(lengths + _AMBITION, 1))
        push = np.maximum(np.clip(reached, aim / _SPREAD, aim * _SPREAD) - reached, -aim * _SPREAD)
        longer = (trial := refined(step, push)).lengths(gaps, duals)
        if longer.sum() <= lengths.sum():
            break
        step, lengths = trial, longer
    return refined(step)  # A second pass wins back digits that the normal equations lose.
