"""Measure an image by the lengths that it covers on lines, and estimate the error of their sum."""

from typing import NamedTuple

import numpy as np

from polyop._base import Floats, Ints
from polyop.nonlinear._image._frame import Frame
from polyop.nonlinear._image._image import Image
from polyop.nonlinear._image._lines import Lines, mixing
from polyop.nonlinear._model import SobolSequence
from polyop.nonlinear._surrogate import Ends

MOST_LINES = 2**20

_COARSE_LINES = (1, 1, 128, 512, 1024)  # By the number of measured outputs, from 0.
# The error of a sum, in standard errors of its blocks, which partly cancel; by the same number.
_BLOCKS, _BY_BLOCKS = 8, {3: 1.3, 4: 1.5}
_BY_DIFFERENCES = 0.25


class Scan(NamedTuple):
    """What an image covers of the lines at the first `offsets`, and the last lines with their ends.

    `number` has the places of the offsets whose lines meet the DOS.
    """

    offsets: int
    lines: Lines
    ends: Ends
    number: Ints
    covered: Floats
    lengths: Floats

    @property
    def share(self) -> float:
        """The share of the DOS in the window that is covered."""
        return float(np.clip(self.covered.sum() / self.lengths.sum(), 0, 1))


class Quadrature:
    """Lines with the matrix `mix`, at offsets that fill a frame more finely with each doubling."""

    def __init__(self, frame: Frame, rng: np.random.Generator) -> None:
        self.frame, self.mix, across = frame, mixing(frame), max(frame.dim - 1, 0)
        # In one dimension, an even grid does better than a scrambled one.
        self._sequence = SobolSequence(across, rng, scrambled=across > 1)
        self._shift = rng.random(across) if across == 1 else np.zeros(across)
        self.coarse = wanted = _COARSE_LINES[frame.dim]
        while (
            self.coarse < MOST_LINES
            and 4 * len(self._lines(self.mix, 0, self.coarse).number) < wanted
        ):
            self.coarse *= 2

    def scan(self, image: Image, mix: Floats, start: int, stop: int) -> Scan:
        """Return what the image covers of the lines at these offsets."""
        lines = self._lines(mix, start, stop)
        ends = image.scan(mix, lines.levels, lines.spans, learn=True)
        return Scan(stop, lines, ends, start + lines.number, lines.covered(ends), lines.lengths)

    def doubled(self, image: Image, scan: Scan) -> Scan:
        """Return a scan with as many lines again."""
        more = self.scan(image, scan.lines.mix, scan.offsets, 2 * scan.offsets)
        return Scan._make([*more[:3], *map(np.append, scan[3:], more[3:], strict=True)])

    def error(self, scan: Scan) -> float:
        """Estimate the error of a scan's share."""
        dim = self.frame.dim
        if dim < 2:
            return 0.0
        terms = np.zeros(scan.offsets)
        terms[scan.number] = (scan.covered - scan.share * scan.lengths) / scan.lengths.sum()
        if dim > 2:
            return _BY_BLOCKS[dim] * float(np.linalg.norm(terms.reshape(_BLOCKS, -1).sum(axis=1)))
        # On an even grid it comes from the jumps, roots and kinks, which third differences find.
        ordered = terms[np.argsort(self._offsets(0, scan.offsets)[:, 0])]
        return _BY_DIFFERENCES * float(np.linalg.norm(np.diff(np.pad(ordered, 3), 3)))

    def _offsets(self, start: int, stop: int) -> Floats:
        return (self._sequence.between(start, stop) + self._shift) % 1

    def _lines(self, mix: Floats, start: int, stop: int) -> Lines:
        return Lines.through(self.frame, mix, self._offsets(start, stop))
