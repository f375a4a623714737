"""The candidate facet normals of a scaled problem, and the lower bounds that they give."""

from collections.abc import Callable, Iterator
from itertools import accumulate
from math import comb
from typing import NamedTuple

import numpy as np

from polyop._base import (
    RAISE_WORK_LIMIT,
    Budget,
    Floats,
    Ints,
    LimitError,
    Remedy,
    allowed,
    threaded_map,
)
from polyop.geometry import Box, ConvexSet
from polyop.operability._geometric._normals_kernels import cuts
from polyop.operability._model import Problem, ScaledProblem, Variables, Vertices
from polyop.operability._progress import with_progress
from polyop.operability._tolerances import NO_SLOPE, NOISE

_MOST_STEPS = 2 * 10**11
_CHUNK_NUMBERS = 2**19  # Candidates times rows: a few megabytes, and milliseconds.
_OVERHEAD = 8  # The steps for each row and column of a candidate, in finding it.


class _Chunk(NamedTuple):
    """The candidates numbered from `first` among those that are normal to `order` columns."""

    order: int
    first: int
    length: int


class Normals:
    """The candidate normals for alpha or, given a `dos`, for the scaled distance to it.

    Each normal h gives a *cut* ``(h, cost)``, which proves ``level >= h @ rows - cost`` for the
    rows at z = 0 at any disturbance.
    """

    def __init__(self, problem: Problem, vertices: Vertices, dos: ConvexSet | None = None) -> None:
        # Each variable and each coupled row multiplies the candidates.
        self.inputs = Variables.fewest(problem.ais, problem.u_ss)
        describe = Variables.of if isinstance(dos, Box) else Variables.fewest
        outputs = None if dos is None else describe(dos, problem.y_ss)
        self.scaled = ScaledProblem.of(problem, vertices, self.inputs, outputs)
        self.spread = self.scaled.effects * vertices.radii  # Generators that cover the EDS.
        self._height, self._width = self.scaled.matrix.shape
        self.count = comb(self._height + self._width, self._height - 1)

    @staticmethod
    def may_suit(problem: Problem) -> bool:
        """Return False if there are too many normals, as far as that shows with no conversion."""
        n = problem.n_outputs
        return comb(n + problem.ais.dim, n - 1) <= allowed(_MOST_STEPS)

    def steps(self, products: int) -> int | None:
        """Return the work of every normal and so many products with each; None past the limit."""
        each = _OVERHEAD * min(self._height, self._width + 1) * self._width
        steps: int = self.count * (each + self._height * products)
        return steps if steps <= allowed(_MOST_STEPS) else None

    def check_steps(self, products: int, alternative: str) -> None:
        """Refuse more work than the limit, and advise the `alternative` method."""
        if self.steps(products) is None:
            count = self.count
            shown = f"{count:,}" if count < 10**15 else f"about 1e{len(str(count)) - 1}"
            raise LimitError(
                f"the geometric method would try {shown} candidate normals on this plant and its "
                "disturbances, which is past its work limit",
                remedies=[Remedy(f'use method="{alternative}"', "lp"), RAISE_WORK_LIMIT],
            )

    def map[Result](
        self, use: Callable[[Floats], Result], floor: float, budget: Budget, products: int = 0
    ) -> Iterator[Result]:
        """Yield ``use(cuts)`` for each chunk, less the cuts that stay below `floor` in the EDS."""
        chunks = list(self._chunks(products))
        results = threaded_map(lambda chunk: use(self._cuts(chunk, floor)), chunks)
        done = accumulate(chunk.length for chunk in chunks)
        return with_progress(zip(done, results, strict=True), self.count, budget)

    def _chunks(self, products: int) -> Iterator[_Chunk]:
        """Yield all the candidates. Chunks do not depend on the cores, so neither do results."""
        length = max(16, _CHUNK_NUMBERS // (self._height + min(products, 2**10)))
        for order in range(min(self._height, self._width + 1)):
            total = comb(self._height, order + 1) * comb(self._width, order)
            for first in range(0, total, length):
                yield _Chunk(order, first, min(length, total - first))

    def _cuts(self, chunk: _Chunk, floor: float) -> Floats:
        row_rank, column_rank = divmod(chunk.first, comb(self._width, chunk.order))
        rows = _subset(self._height, chunk.order + 1, row_rank)
        columns = _subset(self._width, chunk.order, column_rank)
        lp = self.scaled
        arrays = lp.matrix, lp.offset, lp.loads, lp.lower, lp.upper, lp.slope, self.spread
        return cuts(*arrays, floor, NOISE, NO_SLOPE, rows, columns, chunk.length)


def _subset(total: int, size: int, rank: int) -> Ints:
    """Return the subset of ``range(total)`` that has this rank in lexicographic order."""
    chosen: list[int] = []
    for item in range(total):
        if len(chosen) == size:
            break
        with_item = comb(total - item - 1, size - len(chosen) - 1)
        if rank < with_item:
            chosen.append(item)
        else:
            rank -= with_item
    return np.array(chosen, dtype=np.int64)
