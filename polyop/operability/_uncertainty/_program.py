"""The LP that bounds the level over a family of plants, and equals it once all signs are fixed.

Along a normal l, the errors take ``abs(v) * r(l)`` from what an input's move v can lend, and add as
much to a disturbance's. For a column error ``r = abs(l @ errors)``, and for intervals
``r = abs(l) @ errors``. So r is linear once a sign is fixed for each column, or for each row.

The LP has a variable ``t >= abs(v)`` for each uncertain input, and separate rows for the upper and
the lower limit of each output. An error whose sign is open counts against both rows, as if one
input had to serve every plant. A column of fixed sign shifts both rows the same way. A row of fixed
sign keeps one of its two limits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyop._base import Bools, Floats
from polyop._solvers import LANES
from polyop.geometry import ConvexSet
from polyop.operability._model import Problem, ScaledProblem, Variables, Vertices
from polyop.operability._tolerances import BOUNDARY

type Signs = NDArray[np.int8]  # 1, -1, or 0 while open.

_AMPLE = 10.0
_IDLE_MOVE = 0.05  # An input that stays put may do so only because of its errors.


class SignProgram(NamedTuple):
    """The LP of each sign pattern, at each extreme disturbance.

    Its rows are the upper limits, the lower limits, any coupled limits, ``v - t`` and ``-v - t``.
    """

    lp: ScaledProblem  # With no errors. It reports every row, variable and dual in its own units.
    points: Floats  # Each extreme disturbance, and then the sizes of the uncertain ones' moves.
    errors: Floats  # Scaled, with a column for each t and then for each such size.
    columns: Bools  # Which of the inputs and disturbances those are.
    reach: Floats  # The terms of each input's move: one for each variable, and a constant.
    moves: int  # How many of the `columns` are inputs.
    by_rows: bool  # Whether the signs are those of rows, as for intervals.
    to_dos: bool  # Whether the level is the distance to a DOS, and not alpha.

    @classmethod
    def of(
        cls, problem: Problem, errors: Floats, by_rows: bool, rows: Floats, dos: ConvexSet | None
    ) -> SignProgram:
        """Return the program for the errors of G and Gd, side by side, at these disturbances."""
        (n, m), inputs = problem.G.shape, Variables.of(problem.ais, problem.u_ss)
        base = _in_units_of_the_family(problem, errors, Vertices.from_rows(rows), inputs, dos)
        height, width = base.matrix.shape
        own, per_row = len(inputs.anchor), 1 / base.row_units[:n, None]
        # The inputs' moves are ``shift + basis @ z``, and `sizes` are those of their terms.
        shift, basis = inputs.origin - problem.u_ss, np.zeros((m, width))
        basis[:, :own] = inputs.gains(np.eye(m)) * base.units[:own] * np.less(*inputs.limits)
        steps, sizes = np.abs(rows - problem.d_ss), np.abs(shift) + np.abs(basis).sum(axis=1)
        columns = errors.any(axis=0) & np.append(sizes > 0, steps.any(axis=0))
        moved, disturbed = columns[:m], columns[m:]
        count = int(np.count_nonzero(moved))

        outputs = base.matrix[:n].copy()
        outputs[:, :own] = per_row * problem.G @ basis[:, :own]
        drift = problem.G @ shift + problem.Gd @ (base.centre - problem.d_ss)
        drift = per_row[:, 0] * (problem.y_ss - base.reference + drift)
        v, at_rest = basis[moved] / sizes[moved, None], shift[moved] / sizes[moved]
        top = n + height + 2 * count
        matrix = np.zeros((top, width + count))
        matrix[:, :width] = np.vstack((outputs, outputs, base.matrix[n:], v, -v))
        matrix[n + height :, width:] = -np.tile(np.eye(count), (2, 1))
        effects = np.zeros((top, rows.shape[1] + np.count_nonzero(disturbed)))
        effects[: 2 * n, : rows.shape[1]] = np.tile(per_row * problem.Gd, (2, 1))
        bounds = _bounds(base, n, count)
        everything = np.full(width + count, np.inf)
        lp = ScaledProblem(
            matrix, np.concatenate((drift, drift, base.offset[n:], at_rest, -at_rest)), effects,
            np.append(base.centre, np.zeros(np.count_nonzero(disturbed))),
            bounds[0], bounds[1], bounds[2], bounds[3], np.zeros(top), np.ones(top),
            np.zeros(width + count), np.ones(width + count), np.array((-everything, everything)),
            base.level_unit,
        )  # fmt: skip
        scaled = per_row * errors[:, columns] * np.append(sizes, np.ones(len(disturbed)))[columns]
        points, reach = np.hstack((rows, steps[:, disturbed])), np.column_stack((basis, shift))
        return cls(lp, points, scaled, columns, np.abs(reach), count, by_rows, dos is not None)

    def open_signs(self) -> Signs:
        """Return the pattern in which no sign is fixed."""
        return np.zeros(self.errors.shape[0 if self.by_rows else 1], np.int8)

    def choices(self, rows: Bools | None = None) -> Bools:
        """Return the signs that matter: those of the errors in these rows, by default all."""
        present = (self.errors != 0) & (True if rows is None else rows[:, None])
        return np.asarray(present.any(axis=1 if self.by_rows else 0))

    def without_room(self) -> Bools:
        """Return the outputs that must be at one value: set-points, or flat sides of the DOS."""
        n, lp = len(self.errors), self.lp
        is_flat = lp.upper[:n] - lp.lower[n : 2 * n] <= BOUNDARY
        return np.asarray(is_flat if self.to_dos else lp.slope[:n] == 0)

    def adopted(self, signs: Signs, other: SignProgram) -> Signs:
        """Return the fixed signs of another program for the same plant, as a pattern of this."""
        if self.by_rows:
            return np.where(signs == 0, 1, signs).astype(np.int8)
        every = np.ones(len(self.columns), np.int8)
        every[other.columns] = signs
        return every[self.columns]

    def at(self, signs: Signs) -> ScaledProblem:
        """Return the LP of a sign pattern."""
        lp, n = self.lp, len(self.errors)
        if not self.by_rows:
            fixed, either = self.errors * signs, np.abs(self.errors) * (signs == 0)
            return pushed(lp, np.vstack((fixed + either, fixed - either)), self.moves)
        lower, upper = lp.lower.copy(), lp.upper.copy()
        upper[:n][signs < 0], lower[n : 2 * n][signs > 0] = np.inf, -np.inf
        lp = lp._replace(lower=lower, upper=upper)
        return pushed(lp, np.vstack((self.errors, -self.errors)), self.moves)

    def ample_moves(self, variables: Floats) -> Floats:
        """Return for each input a move that is well beyond any that an optimum makes."""
        own = np.abs(variables[: len(variables) - self.moves])
        return np.asarray(_AMPLE * self.reach @ np.append(1 + own, 1.0))

    def move_sizes(self, point: Floats, variables: Floats) -> Floats:
        """Return about how far each uncertain input and disturbance moves at an optimum."""
        steps = point[len(point) - self.errors.shape[1] + self.moves :]
        return np.append(np.abs(variables[len(variables) - self.moves :]) + _IDLE_MOVE, steps)

    def doubts(self, _: Signs, moves: Floats, duals: Floats) -> Floats:
        """Return for each sign about how much of an optimum is due to leaving it open."""
        n, sizes = len(self.errors), np.abs(self.errors)
        upper, lower = duals[:n], -duals[n : 2 * n]
        if self.by_rows:
            return np.asarray(np.minimum(upper, lower) * (sizes @ moves))
        return np.asarray(((upper + lower) @ sizes - np.abs((upper - lower) @ self.errors)) * moves)

    def rounded(self, signs: Signs, outputs: Floats, duals: Floats) -> Signs:
        """Return the pattern with its open signs fixed as this optimum's normal suggests."""
        n = len(self.errors)
        normal = duals[:n] + duals[n : 2 * n]
        if self.by_rows:
            leaning = np.where(normal == 0, outputs[:n] + outputs[n : 2 * n], normal)
        else:
            leaning = normal @ self.errors
        return np.where(signs == 0, np.where(leaning < 0, -1, 1), signs).astype(np.int8)

    def shares(self, signs: Signs, point: Floats, duals: Floats, d_ss: Floats) -> Floats:
        """Return the multiples of the errors that give the plant of an optimum with no open sign.

        An input's two multipliers add up to r. Their difference is the part of r that the plant
        uses, which is less than all of it where the errors can cancel the input's effect.
        """
        m, count = len(self.columns) - len(d_ss), self.moves
        plus, minus = duals[len(duals) - 2 * count :].reshape(2, count)
        inputs = (plus - minus) / np.where(plus + minus > 0, plus + minus, 1.0)
        used = np.append(inputs, np.sign(point[: len(d_ss)] - d_ss)[self.columns[m:]])
        shares = np.zeros((len(signs) if self.by_rows else 1, len(self.columns)))
        shares[:, self.columns] = used * (signs[:, None] if self.by_rows else signs)
        return shares


def pushed(lp: ScaledProblem, pushes: Floats, moves: int) -> ScaledProblem:
    """Return the LP with more terms in its first rows: on each t, then on each step's size."""
    matrix, effects = lp.matrix.copy(), lp.effects.copy()
    matrix[: len(pushes), matrix.shape[1] - moves :] += pushes[:, :moves]
    effects[: len(pushes), effects.shape[1] - pushes.shape[1] + moves :] += pushes[:, moves:]
    return lp._replace(matrix=matrix, effects=effects)


def _in_units_of_the_family(
    problem: Problem, errors: Floats, vertices: Vertices, inputs: Variables, dos: ConvexSet | None
) -> ScaledProblem:
    """Return the scaled problem of the largest gains, whose units suit every plant."""
    gains = np.hstack((problem.G, problem.Gd))
    G, Gd = np.hsplit(gains + np.copysign(errors, gains), [problem.n_inputs])
    outputs = None if dos is None else Variables.of(dos, problem.y_ss)
    return ScaledProblem.of(problem.replace(G=G, Gd=Gd), vertices, inputs, outputs)


def _bounds(base: ScaledProblem, n: int, count: int) -> Floats:
    """Return the lower ends, upper ends, slopes and loads, padded as those of `base` are."""
    height, width = base.matrix.shape
    old = np.array((base.lower, base.upper, base.slope, base.loads))
    uppers, lowers = old[:, :n].copy(), old[:, :n].copy()
    uppers[0], lowers[1] = -np.inf, np.inf
    sides, ts = np.zeros((4, 2 * count)), np.zeros((4, count))
    sides[0], ts[0], ts[1] = -np.inf, -np.inf, np.inf
    coupled, variables, level = np.hsplit(old[:, n:], [height - n, height - n + width])
    bounds = np.hstack((uppers, lowers, coupled, sides, variables, ts, level[:, :1]))
    return np.ascontiguousarray(np.pad(bounds, ((0, 0), (0, -bounds.shape[1] % LANES))))
