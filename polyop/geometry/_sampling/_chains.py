"""Independent streams of random draws, run on threads and within a work limit."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from polyop._base import ComputationError, Floats, allowed, checkpoint, threaded_map
from polyop.geometry._limits import SAMPLING_STEPS, refusal
from polyop.geometry._tolerances import MOST_LOST

#: Fixed, so that no result depends on the number of cores.
CHAINS = 64

#: The work, and the draws, of one chain between two checkpoints.
_CHUNK_STEPS = 200_000_000
_CHUNK_DRAWS = 1024
#: With less work than this in a chunk, threads cost more than they save.
_THREADED_STEPS = 1_000_000


class Draws(NamedTuple):
    """What one chain drew."""

    values: Floats  #: One entry or row for each draw.
    work: float
    lost: int = 0  #: The draws that rounding spoiled.


class Source(Protocol):
    """A random quantity that each chain can draw for itself."""

    cost: float  #: The work of a draw: a guess at first, then as last measured.

    def draw(self, chain: int, count: int, rng: np.random.Generator) -> Draws:
        """Continue one chain."""


class Chains:
    """The random streams of one call, and the work that it has left. `too_much` refuses more."""

    def __init__(self, rng: np.random.Generator, too_much: str) -> None:
        self.rng = rng
        seeds = np.random.SeedSequence(rng.integers(2**63, size=2).tolist()).spawn(CHAINS)
        self._streams = [np.random.default_rng(seed) for seed in seeds]
        self._refusal = too_much
        self._work_left = float(allowed(SAMPLING_STEPS))
        self._drawn = self._lost = 0

    def afford(self, work: float) -> None:
        """Refuse if this much work for each chain would pass the limit."""
        if not CHAINS * work <= self._work_left:
            raise refusal(self._refusal)

    def draws(self, source: Source, count: int) -> Floats:
        """Return `count` draws from each chain, with the chain as the first index."""
        return np.concatenate(list(self._chunks(source, count)), axis=1)

    def means(self, source: Source, count: int) -> Floats:
        """Return each chain's mean of `count` draws."""
        totals = np.zeros(CHAINS)
        for chunk in self._chunks(source, count):
            totals += chunk.sum(axis=1)
        return totals / count

    def _chunks(self, source: Source, count: int) -> Iterator[Floats]:
        left = count
        while left:
            checkpoint(count - left, count)
            self.afford(left * source.cost)
            size = min(left, _CHUNK_DRAWS, 1 + int(_CHUNK_STEPS / source.cost))
            yield self._chunk(source, size)
            left -= size

    def _chunk(self, source: Source, size: int) -> Floats:
        def draw(chain: int) -> Draws:
            return source.draw(chain, size, self._streams[chain])

        run = threaded_map if size * source.cost > _THREADED_STEPS else map
        values, work, lost = zip(*run(draw, range(CHAINS)), strict=True)
        source.cost = sum(work) / (CHAINS * size)
        self._work_left -= sum(work)
        self._drawn += CHAINS * size
        self._lost += sum(lost)
        if self._lost > 2 + MOST_LOST * self._drawn:
            raise ComputationError(
                f"rounding errors spoiled {self._lost} of {self._drawn} steps of the random walk, "
                "too many to vouch for the result"
            )
        return np.stack(values)
