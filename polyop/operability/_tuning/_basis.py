"""The joint LP of the tightest box, and the arrays that its simplex works in."""

from typing import NamedTuple

import numpy as np

from polyop._base import Floats, Ints
from polyop.operability._model import ScaledProblem


class JointLP(NamedTuple):
    """Minimise ``costs @ room`` for ``A @ z[k] - room <= b[k]`` and ``0 <= room <= most``.

    Each disturbance k is a block, with variables z[k] of its own. The first rows bound the outputs
    from below and then from above, and only they have room. Any coupled limits follow. The last
    rows are the variables' lower bounds, and then their upper ones.
    """

    A: Floats
    b: Floats
    most: Floats
    costs: Floats

    @classmethod
    def of(cls, lp: ScaledProblem, most: Floats, points: Floats) -> JointLP:
        """Return the LP at these disturbances, whose cost is the sum of the shares of `most`."""
        (height, width), n = lp.matrix.shape, len(most) // 2
        rows, axes, own = lp.rows_at(points), np.eye(width), slice(height, height + width)
        A = np.concatenate((-lp.matrix[:n], lp.matrix, -lp.matrix[n:], -axes, axes))
        b = np.empty((len(points), len(A)))
        b[:, :n], b[:, n : n + height], b[:, n + height : 2 * height] = (
            rows[:, :n],
            -rows,
            rows[:, n:],
        )
        b[:, 2 * height :] = np.concatenate((-lp.lower[own], lp.upper[own]))
        if height > n:
            b[:, 2 * n : 2 * height] += np.concatenate((lp.upper[n:height], -lp.lower[n:height]))
            finite = np.isfinite(b[0]) | (np.arange(len(A)) >= 2 * height)
            A, b = A[finite], np.ascontiguousarray(b[:, finite])
        return cls(A, b, most, 1 / np.where(most > 0, most, np.inf))


class Basis(NamedTuple):
    """The active constraints of a `JointLP`. `_joint_kernels` explains slots, keys and edges."""

    columns: Floats  # A, transposed.
    b: Floats  # The LP's own, with every row but the bounds relaxed.
    room: Floats  # The solution. Only `refine` writes the multipliers of the rows.
    variables: Floats
    duals: Floats
    held: Ints  # For each place: its constraint, its multiplier, and its rate in this pivot.
    prices: Floats
    rates: Floats
    owner: Ints  # For each slot: its block, or -1 for a bound on the room.
    plain: Ints  # Whether its edge moves only its own room. Such an edge is not stored.
    edges: Floats
    links: Floats  # How its slack follows those of its block's keys. The last row is the entrant's.
    inverses: Floats  # For each key: how its block's variables follow its slack.
    linked: Ints  # For each block: how many slots it owns.
    cursor: Ints  # The block being visited, and the runs of feasible blocks and of free pivots.
    live: Ints  # The rest is scratch space. The places with a rate, and those that may leave.
    rivals: Ints
    gains: Floats
    stakes: Floats
    marks: Ints  # Zero between pivots, as is `normal`.
    normal: Floats
    terms: Ints
    uses: Ints
    edge: Floats
    slacks: Floats

    @classmethod
    def of(cls, lp: JointLP, margin: float) -> Basis:
        """Return zeroed arrays for this LP, relaxed by `margin`."""
        (count, height), width, slots = lp.b.shape, lp.A.shape[1], len(lp.most)
        places, rows, zeros, b = slots + count * width, height - 2 * width, np.zeros, lp.b.copy()
        b[:, :rows] += margin
        return cls(
            lp.A.T.copy(), b, zeros(slots), zeros((count, width)), zeros((count, rows)),
            zeros(places, "i8"), zeros(places), zeros(places),
            zeros(slots, "i8"), zeros(slots, "i8"), zeros((slots, slots)),
            zeros((slots + 1, width)), zeros((count, width, width)),
            zeros(count, "i8"), zeros(3, "i8"),
            zeros(places, "i8"), zeros(places, "i8"), zeros(places), zeros(places),
            zeros(count, "i8"), zeros(slots), zeros(width + 1, "i8"), zeros(slots, "i8"),
            zeros(slots), zeros(height),
        )  # fmt: skip
