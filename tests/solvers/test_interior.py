from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

from polyop import TimeLimitError
from polyop._base import Budget
from polyop._solvers import LinearProgram, cholesky_solver, interior_iterates

_rng = np.random.default_rng(0)
G, COST, ROOM = _rng.normal(size=(40, 5)), _rng.normal(size=5), np.ones(40)


def iterates():
    products = SimpleNamespace(
        times=G.dot,
        transposed_times=G.T.dot,
        normal_solver=lambda weights: cholesky_solver(G.T * weights @ G),
    )
    return interior_iterates(COST, products, ROOM, np.full(5, 10.0))


def test_it_reaches_the_simplex_method_s_solution_from_an_infeasible_start():
    *_, (x, duals) = islice(iterates(), 15)
    expected = LinearProgram(G, -np.inf, ROOM).minimise(COST)
    assert x == pytest.approx(expected.x, abs=1e-8)
    assert duals == pytest.approx(-expected.row_duals, abs=1e-8)


def test_a_time_limit_stops_it():
    with Budget(0), pytest.raises(TimeLimitError):
        next(iterates())
