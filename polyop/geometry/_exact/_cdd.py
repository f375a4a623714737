"""The calls into cddlib's exact arithmetic, through the optional pycddlib."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from polyop._base import ComputationError, Floats, allowed, checkpoint, import_extra
from polyop._solvers import balance
from polyop.geometry._conversion import Incidence, OverBudgetError, float_rays
from polyop.geometry._exact._linalg import Fractions, fractions, independent, touching
from polyop.geometry._limits import EXACT_CONVERSION_STEPS, USE_ESTIMATE, USE_FLOATS, refusal
from polyop.geometry._numerics import split_space, unit_rows
from polyop.geometry._tolerances import INCIDENCE, NUDGE

#: A conversion with at most this many more rows than columns is always small.
_FEW_ROWS = 8


class Rows(NamedTuple):
    """Rows of fractions. The `linear` ones are equalities, or lines."""

    plain: Fractions
    linear: Fractions

    @classmethod
    def of(cls, dim: int, plain: Any) -> Rows:
        """Return rows of numbers, none of them linear, for a set in this dimension."""
        return cls(fractions(plain).reshape(-1, dim + 1), fractions(()).reshape(-1, dim + 1))


def stacked(*parts: Rows) -> Rows:
    """Return the rows of all the parts."""
    return Rows(*(np.vstack(group) for group in zip(*parts, strict=True)))


def convert(rows: Rows, *, generators: bool) -> Rows:
    """Return the other description, with no redundant row."""
    cdd = _cdd()
    width = rows.plain.shape[1]
    if not generators:  # Without this row, cddlib would take a cone's apex as understood.
        rows = Rows(
            np.vstack([rows.plain, np.eye(1, width, dtype=np.int64).astype(object)]), rows.linear
        )
    _refuse_if_large(rows)
    checkpoint()
    polyhedron = cdd.polyhedron_from_matrix(_matrix(rows, generators))
    found = _read((cdd.copy_inequalities if generators else cdd.copy_generators)(polyhedron), width)
    if not generators and not found.plain[:, 0].any():
        return Rows(found.plain[:0], found.linear[:0])
    return found


def essential(rows: Rows, other: Rows) -> Rows:
    """Drop redundant rows and mark the linear ones, given the set's other description.

    cddlib's own routine for this corrupts memory on some large numbers.
    """
    tight = np.column_stack([touching(rows.plain, other.plain), np.ones(len(rows.plain), bool)])
    lists = Incidence.of(tight)
    linear = np.vstack([rows.linear, rows.plain[tight.all(axis=1)]])
    return Rows(rows.plain[lists.maximal(lists.transposed())], linear[independent(linear)])


def maximise(rows: Rows, direction: Fractions) -> Fraction | float:
    """Return the largest ``direction @ x`` within the inequalities, or an infinity."""
    cdd = _cdd()
    system = [*rows.plain, *rows.linear, *-rows.linear, [1, *(0 * direction)]]
    for objective in (0 * direction, direction):  # Feasibility first, so that no status is unclear.
        program = cdd.linprog_from_array([*system, [0, *objective]], cdd.LPObjType.MAX)
        cdd.linprog_solve(program)
        status = program.status.name
        if status in ("INCONSISTENT", "STRUC_INCONSISTENT"):
            return -math.inf
        if status in ("DUAL_INCONSISTENT", "STRUC_DUAL_INCONSISTENT", "UNBOUNDED"):
            return math.inf
        if status != "OPTIMAL":
            raise ComputationError(f"cddlib could not solve a linear program (status {status})")
    return Fraction(program.obj_value)


def _cdd() -> Any:
    libraries = "install cddlib and GMP (on Debian: apt-get install libcdd-dev libgmp-dev)"
    return import_extra("cdd.gmp", "exact", "exact mode", first=libraries)


def _matrix(rows: Rows, generators: bool) -> Any:
    cdd = _cdd()
    kind = cdd.RepType.GENERATOR if generators else cdd.RepType.INEQUALITY
    array = np.vstack([rows.linear, rows.plain]).tolist()
    return cdd.matrix_from_array(array, lin_set=range(len(rows.linear)), rep_type=kind)


def _read(matrix: Any, width: int) -> Rows:
    array = np.array(matrix.array, dtype=object).reshape(-1, width)
    linear = np.isin(np.arange(len(array)), list(matrix.lin_set))
    return Rows(array[~linear], array[linear])


def _refuse_if_large(rows: Rows) -> None:
    """Rehearse in floating point, because cddlib can be neither limited nor interrupted."""
    plain, linear = map(rounded, rows)
    scale = balance(np.vstack([plain, linear]))
    plain = plain * scale @ split_space(linear * scale)[1]
    plain = unit_rows(plain @ split_space(plain)[0])
    count, width = plain.shape
    if count - width <= _FEW_ROWS and width < 30:
        return
    budget, order = allowed(EXACT_CONVERSION_STEPS), np.lexsort(rounded(rows.plain).T[::-1])
    try:
        if width > 2 and not float_rays(plain, order, INCIDENCE, budget):
            # Near ties split faces in exact arithmetic, as a nudge does in floats.
            nudges = np.sqrt(NUDGE) * np.random.default_rng(0).random((count, 1))
            float_rays(unit_rows(plain + nudges * plain.mean(axis=0)), order, INCIDENCE, budget)
    except OverBudgetError:
        cause = "this conversion is past the work limit of exact mode"
        raise refusal(cause, USE_FLOATS, USE_ESTIMATE) from None


def rounded(rows: Fractions) -> Floats:
    """Return floats, with each row scaled so that none overflows."""
    sizes = np.abs(rows).max(axis=1, keepdims=True)
    return np.asarray(rows / np.where(sizes == 0, 1, sizes), dtype=np.float64)
