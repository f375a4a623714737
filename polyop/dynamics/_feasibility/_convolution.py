"""The matrix that turns inputs into outputs, known by its products and never written out.

It is block Toeplitz, so one strip of it gives every product. A normal matrix needs only a row for
each shape of each `Window`, instead of one for each sample.
"""

import math
from itertools import combinations_with_replacement, pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from polyop._base import Floats, Ints
from polyop.dynamics._feasibility._windows import runs, windows_of
from polyop.dynamics._prediction import response_at

_STRIP = 12  # Moves in the strip, which stays in the cache.
_TILE = 50  # Moves along each side of a tile of the normal matrix.


class Convolution:
    """The matrix R with a row for each sample and output, and a column for each move and input.

    A column is a pulse, as those are far less alike than steps. Only the last move lasts. The
    samples are consecutive, and so are the moves.
    """

    def __init__(self, S: Floats, samples: Ints, moves: Ints) -> None:
        _, n, m = S.shape
        self._n, self._m, self._pulses = n, m, len(moves) - 1
        self._last = response_at(S, samples - moves[-1]).reshape(-1, m)
        pulses = np.diff(S, axis=0, prepend=0, append=S[-1:])
        self._first = int(moves[0] - samples[0])  # The row of the first move, if there are pulses.
        self._strips = math.ceil(self._pulses / _STRIP)
        lags = np.arange(len(S) + _STRIP)[:, None] - np.arange(_STRIP)
        self._strip = response_at(pulses, lags).transpose(1, 3, 0, 2).reshape(_STRIP * m, -1)

        self._windows = windows_of(S, samples, moves)
        ranks = [min(window.shapes.shape[1:]) for window in self._windows]
        ends = n * np.cumsum([0, *ranks])
        self._along = np.empty((ends[-1], len(moves) * m))
        self._parts = np.split(self._along, ends[1:-1])
        # Each tile needs only the windows that reach both its rows and its columns.
        reached = np.array([window.reached for window in self._windows])
        edges = np.linspace(0, self._pulses, 1 + math.ceil(self._pulses / _TILE), dtype=int)
        sides = [
            (slice(first * m, stop * m), reached[:, first:stop].any(axis=1))
            for first, stop in pairwise([*edges, len(moves)])
        ]
        self._tiles = [
            (rows, columns, self._along[ends[run.start] : ends[run.stop]])
            for (rows, left), (columns, right) in combinations_with_replacement(sides, 2)
            for run in runs(left & right)
        ]

    def times(self, x: Floats) -> Floats:
        """Return ``R @ x``."""
        inputs = np.zeros((self._strips, _STRIP * self._m))
        inputs.ravel()[: self._pulses * self._m] = x[: -self._m]
        y = self._last @ x[-self._m :]
        for k, part in enumerate(inputs @ self._strip):
            later = y[(self._first + k * _STRIP) * self._n :][: len(part)]
            later += part[: len(later)]
        return y

    def transposed_times(self, v: Floats) -> Floats:
        """Return ``R.T @ v``."""
        length, step = self._strip.shape[1], _STRIP * self._n
        padded = np.concatenate(
            (v[self._first * self._n :], np.zeros(length + self._strips * step))
        )
        parts = sliding_window_view(padded, length)[: self._strips * step : step].copy()
        return np.append((parts @ self._strip.T).ravel()[: self._pulses * self._m], v @ self._last)

    def add_normal_matrix(self, weights: Floats, H: Floats) -> None:
        """Add ``R.T @ diag(weights) @ R`` to H, on and above the diagonal."""
        all_roots = np.sqrt(weights).reshape(-1, self._n).T[..., None]
        for window, part in zip(self._windows, self._parts, strict=True):
            # The weighted rows split into a part along the weighted shapes, and one across them.
            roots, across = all_roots[:, window.samples], []
            Q, triangles = np.linalg.qr(roots * window.shapes)
            along = part.reshape(self._n, Q.shape[-1], part.shape[-1])
            np.matmul(triangles, window.shares, out=along)
            for columns, entries in window.rough:
                block = roots * entries
                along[..., columns] = share = Q.mT @ block
                block -= Q @ share
                across.append((columns, block.reshape(-1, block.shape[-1])))
            for (rows, left), (columns, right) in combinations_with_replacement(across, 2):
                H[rows, columns] += left.T @ right
        for rows, columns, part in self._tiles:
            H[rows, columns] += part[:, rows].T @ part[:, columns]
