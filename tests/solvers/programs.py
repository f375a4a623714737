"""Seeded linear programs in absurd units, and their optima in rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from polyop._solvers import Program

KINDS = ("plain", "integer", "units", "bounds", "cost", "entries")


def seeded_program(kind, seed):
    """About a third are infeasible, and a third unbounded."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(8), rng.integers(1, 6)
    A = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.7)
    cost = rng.normal(size=n) * (rng.random(n) < 0.8)
    bounds = rng.normal(size=n + m) - 1 + [[0], [3]] * rng.random(n + m)
    bounds = np.where(rng.random((2, n + m)) < 0.45, [[-np.inf], [np.inf]], bounds)
    if kind == "integer":
        A, bounds, cost = np.round(2 * A), np.round(bounds), np.round(cost)
    if kind == "units":
        units = 10 ** rng.uniform(-25, 25, n + m)
        A, bounds, cost = units[n:, None] * A / units[:n], bounds * units, cost / units[:n]
    if kind == "bounds":
        bounds *= 10 ** rng.uniform(0, 40)
    if kind == "cost":
        cost *= 10 ** rng.uniform(-40, 40)
    if kind == "entries":
        A *= 10 ** rng.uniform(-12, 0, A.shape)
    return Program(A, *bounds), cost


def exact_optimum(rows, cost):
    """Minimise by cddlib, for rows ``[b, *a]`` that mean ``b + a @ x >= 0``."""
    cdd, gmp = pytest.importorskip("cdd"), pytest.importorskip("cdd.gmp")
    table = [[Fraction(entry) for entry in row] for row in (*rows, (0, *cost))]
    program = gmp.linprog_from_array(table, cdd.LPObjType.MIN)
    gmp.linprog_solve(program)
    return program if program.status.name == "OPTIMAL" else None


def exact_value(A, lower, upper, cost):
    """Infinity if the program is infeasible, and minus infinity if it is unbounded."""
    normals = np.vstack((np.eye(len(cost)), A))
    rows = np.block([[-lower[:, None], normals], [upper[:, None], -normals]])
    rows = [[1.0, *0 * cost], *rows[np.isfinite(rows[:, 0])]]
    if exact_optimum(rows, 0 * cost) is None:
        return np.inf
    found = exact_optimum(rows, cost)
    return -np.inf if found is None else float(found.obj_value)
