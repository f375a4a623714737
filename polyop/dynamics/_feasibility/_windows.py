"""The rows of a `Convolution` in windows of samples, each compressed to a few shapes.

Over a window, an output's responses to earlier pulses are smooth, and so span only a few shapes.
The exceptions, which are rough, are those that start or end there. Nothing is dropped but rounding:
noisy responses only need more shapes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import Bools, Floats, Ints
from polyop.dynamics._prediction import response_at
from polyop.dynamics._tolerances import PULSE_ROUNDING

_LENGTH = 32


class Window(NamedTuple):
    """Some rows, as ``shapes @ shares`` but for the `rough` columns. Arrays are by output."""

    samples: slice
    reached: Bools  # For each move: whether any of its entries may be nonzero.
    shapes: Floats
    shares: Floats
    rough: list[tuple[slice, Floats]]  # Runs of columns, and their entries.


def windows_of(S: Floats, samples: Ints, moves: Ints) -> list[Window]:
    """Return windows that cover the samples."""
    pulses, gains = np.diff(S, axis=0, prepend=0, append=S[-1:]), np.abs(S).max(axis=0)
    starts = samples[::_LENGTH, None] - moves  # The lag at which each window starts.
    dead_time = int((pulses != 0).argmax(axis=0).max())
    smooth = (starts > dead_time + 1) & (starts + _LENGTH <= len(S))
    reached = (starts + _LENGTH > 1) & (starts <= len(S))
    smooth[:, -1], reached[:, -1] = False, starts[:, -1] + _LENGTH > 1  # The last move lasts.

    pieces = response_at(pulses, np.arange(_LENGTH)[:, None] + np.arange(len(S) + 1))
    pieces = pieces.transpose(2, 0, 1, 3)
    shapes = _span(pieces[:, :, np.unique(starts[smooth])], gains)
    by_lag = np.einsum("isk,islj->iklj", shapes, pieces, optimize=True)

    def window(first: int, stop: int) -> Window:
        rows = slice(first * _LENGTH, min(stop * _LENGTH, len(samples)))
        parts = [
            by_lag[:, :, starts[k] * smooth[k]] * smooth[k, :, None] for k in range(first, stop)
        ]
        own, shares = shapes, np.concatenate(parts, axis=1)
        if len(parts) > 1:
            blend = _span(shares, gains)
            own = np.concatenate([shapes @ part for part in np.split(blend, len(parts), 1)], axis=1)
            shares = np.einsum("isk,islj->iklj", blend, shares, optimize=True)
        lags = samples[rows, None] - moves
        rough = [_entries(S, lags, run) for run in runs(reached[first] & ~smooth[first])]
        return Window(rows, reached[first], own[:, : len(lags)], _flat(shares), rough)

    # Where all the pulses are smooth, several windows need no more shapes than one.
    plain = np.asarray(smooth[:, :-1].all(axis=1) & smooth.any(axis=1))
    firsts = np.flatnonzero(~(plain & np.append(False, plain[:-1]))).tolist()
    return list(map(window, firsts, [*firsts[1:], len(starts)], strict=True))


def runs(flags: ArrayLike) -> list[slice]:
    """Return the runs of flags that are set."""
    ends = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in ends.reshape(-1, 2).tolist()]


def _span(pieces: Floats, gains: Floats) -> Floats:
    """Return orthonormal shapes that span each output's pieces but for their rounding."""
    scaled = _flat(pieces / np.where(gains > 0, gains, 1)[:, None, None])
    _, sizes, shapes = np.linalg.svd(np.linalg.qr(scaled.mT, mode="r"), full_matrices=False)
    rank = np.count_nonzero(sizes > PULSE_ROUNDING * np.sqrt(scaled.shape[-1]), axis=1).max()
    return np.ascontiguousarray(shapes[:, :rank].mT)


def _entries(S: Floats, lags: Ints, moves: slice) -> tuple[slice, Floats]:
    m, ends = S.shape[2], np.arange(lags.shape[1])[moves] < lags.shape[1] - 1
    entries = response_at(S, lags[:, moves]) - response_at(S, (lags[:, moves] - 1) * ends)
    return slice(moves.start * m, moves.stop * m), _flat(entries.transpose(2, 0, 1, 3))


def _flat(array: Floats) -> Floats:
    """Return the array with its last two axes, for the moves and the inputs, as one."""
    return np.ascontiguousarray(array).reshape(*array.shape[:-2], array.shape[-2] * array.shape[-1])
