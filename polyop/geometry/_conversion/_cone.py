"""Extreme rays of a pointed cone ``rows @ y >= 0`` by the double description method.

Both conversions are this one problem: the rows are halfspaces and the rays vertices, or the
other way round. This version works in floats, and says when it is in doubt.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import polyop.geometry._conversion._cone_kernels as kernels
from polyop._base import Floats, Ints, allowed, checkpoint
from polyop.geometry._conversion._forecast import Forecast
from polyop.geometry._conversion._incidence import Incidence
from polyop.geometry._limits import CONVERSION_STEPS, most_rows
from polyop.geometry._numerics import unit_rows
from polyop.geometry._tolerances import FIT, LOOSEST, NEAR

_STEPS_BETWEEN_CHECKPOINTS = 30_000_000


class Cone(NamedTuple):
    """Unit extreme rays, and for each the rows that it lies on, as places in `used`."""

    rays: Floats
    used: Ints
    incidence: Incidence
    error: float  #: The largest slack that counts as zero.
    clearance: float  #: The least slack that does not.


class OverBudgetError(Exception):
    """A conversion used up its steps after so many `rows`.

    `degenerate`: a cut met a ray. `hopeless`: no budget within the work limit would do.
    """

    def __init__(self, rows: int = 0, degenerate: bool = True, hopeless: bool = False) -> None:
        self.rows, self.degenerate, self.hopeless = rows, degenerate, hopeless


def float_rays(
    rows: Floats, order: Ints, tolerance: float, budget: int, most_rays: int = 0
) -> Cone | None:
    """Cut by unit rows in this order, within `budget` steps and any `most_rays`; None in doubt."""
    count, dim = rows.shape
    order = independent_first(rows, order)
    rows = rows[order]
    rays = np.ascontiguousarray(unit_rows(np.linalg.inv(rows[:dim]).T))
    masks, edges = simplex_graph(dim)
    used, state = np.arange(count), np.array([dim, dim, 0, 0])
    noise, most = np.zeros(1), most_rows(dim - 1)
    limits = min(most_rays or most, most), budget, _STEPS_BETWEEN_CHECKPOINTS
    forecast = Forecast(rows, allowed(CONVERSION_STEPS), most)
    while state[0] < count:
        checkpoint(int(state[0]), count)
        status, rays, masks, edges = kernels.cut_rows(
            rows, rays, masks, edges, used, state, noise, tolerance, NEAR, LOOSEST, *limits
        )
        if status == kernels.DOUBT:
            return None
        if state[0] < count or status == kernels.TOO_LARGE:
            done, cuts, steps, ties = state.tolist()
            hopeless = forecast.is_hopeless(done, cuts, steps, len(rays), ties > 0)
            if hopeless or status == kernels.TOO_LARGE:
                raise OverBudgetError(done, ties > 0, hopeless)
    used = used[: state[1]]
    error, least = kernels.incidence_error(rows[used], rays, masks, edges)
    if not (len(rays) and error <= FIT * tolerance and least > tolerance / FIT):
        return None
    return Cone(rays, order[used], Incidence(*kernels.list_bits(masks), len(used)), error, least)


def independent_first(rows: Floats, order: Ints) -> Ints:
    """Move a well-conditioned basis to the front, preferring rows that are early already."""
    from scipy.linalg.lapack import dgeqp3

    preference = 1.0 / np.arange(1, len(order) + 1)
    pivots = dgeqp3((rows[order] * preference[:, None]).T)[1] - 1
    pivots[rows.shape[1] :].sort()
    return np.asarray(order[pivots])


@cache
def simplex_graph(dim: int) -> tuple[NDArray[np.uint64], NDArray[np.int32]]:
    """Return the bitsets and edges of the cone of `dim` independent rows. Do not change them."""
    bits = np.zeros((dim, -(-dim // 64) * 64), dtype=np.bool_)
    bits[:, :dim] = ~np.eye(dim, dtype=np.bool_)
    masks = np.packbits(bits, axis=1, bitorder="little").view("<u8").astype(np.uint64)
    return masks, np.argwhere(np.tri(dim, k=-1)).astype(np.int32, order="C")
