"""Solve by HiGHS, or else in decimals, where the kernel certifies no solution."""

from collections.abc import Callable

import numpy as np

import polyop.operability._lp._simplex_kernels as kernels
from polyop._base import ComputationError, Floats
from polyop._solvers import LinearProgram, PreciseSimplex, Program, Solution
from polyop.operability._lp._tableau import Answers, Tableau
from polyop.operability._model import ScaledProblem
from polyop.operability._tolerances import KERNEL


def repair(
    lp: ScaledProblem, points: Floats, out: Answers, check: Callable[[Floats], None] | None = None
) -> int:
    """Solve the rows of `out` that the kernel left unsolved, and return how many there were.

    `check` sees each such point first, and may raise a better error than a failed check would.
    """
    unsolved = np.flatnonzero(np.isnan(out.levels)).tolist()
    for row in unsolved:
        if check is not None:
            check(points[row])
        _solve(lp, points[row], out, row)
    return len(unsolved)


def repair_in_decimals(lp: ScaledProblem, point: Floats, out: Answers, row: int) -> None:
    """Write the solution at `point` to a row of `out`, by the last fallback alone."""
    tab = Tableau.of(lp)
    tab.constant[:] = lp.rows_at(point)
    _solve_in_decimals(lp, _build_program(lp, tab), tab, out, row)


def minimise_lexicographically(
    lp: ScaledProblem, point: Floats, stop_level: float, out: Answers, row: int
) -> None:
    """Write the lexicographically least outputs at this disturbance to a row of `out`."""
    height, width = lp.matrix.shape
    top = height + width
    tab = _solve(lp, point, out, row)
    while tab.point[top] > stop_level:
        # Multipliers of the rows, then of the variables' bounds; positive at an upper bound.
        duals = np.concatenate((tab.duals, -tab.duals @ lp.matrix))
        loose = (tab.lower != tab.upper)[:top] | (tab.slope[:top] > 0)
        total = np.abs(tab.duals[loose[:height]]).sum()
        share = np.abs(duals) * np.maximum(1 / total, tab.slope[:top])
        binding = np.flatnonzero(loose & (share > KERNEL.binding))
        tab.lower[binding] = tab.upper[binding] = tab.point[binding]
        tab.slope[binding] = 0.0
        # The new equalities are dependent but for rounding, so one stays only as a check.
        implied = np.abs(tab.duals * loose[:height]).argmax()
        tab.lower[implied] -= KERNEL.drift
        tab.upper[implied] += KERNEL.drift
        _minimise(lp, tab, point, out, row)


def _solve(lp: ScaledProblem, point: Floats, out: Answers, row: int) -> Tableau:
    """Write a certified optimum at this disturbance to a row of `out`."""
    tab = Tableau.of(lp)
    tab.constant[:] = lp.rows_at(point)
    _minimise(lp, tab, point, out, row)
    return tab


def _minimise(lp: ScaledProblem, tab: Tableau, point: Floats, out: Answers, row: int) -> None:
    """Solve within the bounds in `tab`, and leave the certified solution there and in `out`."""
    program = _build_program(lp, tab)
    if not _solve_by_highs(lp, program, tab, point, out.rows(slice(row, row + 1))):
        _solve_in_decimals(lp, program, tab, out, row)


def _solve_in_decimals(
    lp: ScaledProblem, program: Program, tab: Tableau, out: Answers, row: int
) -> None:
    solution = PreciseSimplex(program).minimise(_get_level_cost(lp))
    if solution.status == "optimal":
        _load_solution(lp, tab, solution)
        if kernels.adopt(lp, tab, KERNEL, out, row):
            return
    raise ComputationError("the simplex method found no solution that passes the optimality check")


def _solve_by_highs(
    lp: ScaledProblem, program: Program, tab: Tableau, point: Floats, out: Answers
) -> bool:
    """Return True if the kernel, started from the basis of HiGHS, certifies a solution.

    The tolerances of HiGHS are wider than those of the check, so its solution is only a start.
    """
    (row_count, variable_count), (A, lower, upper) = lp.matrix.shape, program
    columns, rows = slice(variable_count + 1), slice(variable_count + 1, None)
    try:
        highs = LinearProgram(A, lower[rows], upper[rows], lower[columns], upper[columns])
        solution = highs.minimise(_get_level_cost(lp), retry=False)
    except ComputationError:
        return False
    if solution.status != "optimal":
        return False
    _load_solution(lp, tab, solution)
    tab.point[:row_count] = tab.constant + lp.matrix @ solution.x[:-1]
    bound_sides = np.where(solution.x == lower[columns], -1, solution.x == upper[columns])
    sides = np.concatenate((np.sign(tab.duals), bound_sides))
    kernels.set_basis(tab, np.flatnonzero(sides)[: variable_count + 1], sides)
    points = point[None].copy()
    return not kernels.walk(lp, tab, KERNEL, points, points[:0], 0, np.inf, out)


def _build_program(lp: ScaledProblem, tab: Tableau) -> Program:
    """Return the LP in the variables and the level, with a row for each side of each constraint."""
    row_count, variable_count = lp.matrix.shape
    columns, slope = slice(row_count, row_count + variable_count + 1), tab.slope[:row_count]
    # Like the kernel, tolerate rounding errors in a limit that the level cannot widen.
    sizes = 1 + np.abs(lp.matrix) @ np.abs(tab.point[columns][:-1])
    tolerances, no_limits = KERNEL.feasible * sizes * (slope == 0), np.full(row_count, np.inf)
    lower, upper = np.array((tab.lower, tab.upper))[:, :row_count] - tab.constant
    return Program(
        np.block([[lp.matrix, -slope[:, None]], [lp.matrix, slope[:, None]]]),
        np.concatenate((tab.lower[columns], -no_limits, lower - tolerances)),
        np.concatenate((tab.upper[columns], upper + tolerances, no_limits)),
    )


def _get_level_cost(lp: ScaledProblem) -> Floats:
    return np.append(np.zeros(len(lp.units)), 1.0)


def _load_solution(lp: ScaledProblem, tab: Tableau, solution: Solution) -> None:
    """Copy the variables, the level and the multipliers of a solution of `_build_program`."""
    row_count = len(lp.offset)
    tab.point[row_count : row_count + len(solution.x)] = solution.x
    tab.duals[:] = -solution.row_duals.reshape(2, row_count).sum(axis=0)
