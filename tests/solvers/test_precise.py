import numpy as np
import pytest
from numpy.testing import assert_allclose

from polyop import TimeLimitError
from polyop._base import Budget
from polyop._solvers import PreciseSimplex, Program
from tests.solvers.programs import KINDS, exact_value, seeded_program


@pytest.mark.parametrize("kind", KINDS)
def test_optima_match_exact_arithmetic_from_the_last_basis_too(kind):
    for seed in range(25):
        program, cost = seeded_program(kind, seed)
        simplex = PreciseSimplex(program)
        for sign in (1, -1):
            expected = exact_value(*program, sign * cost)
            assert simplex.minimise(sign * cost).value == pytest.approx(expected, 1e-15, 1e-100)


def test_the_duals_are_slopes_in_the_bounds():
    A, upper = np.array([[1.0, 2], [1, -1], [1, 1]]), np.array([np.inf, np.inf, 4, 1, 9])
    found = PreciseSimplex(Program(A, np.full(5, -np.inf), upper)).minimise(np.array([-3.0, 0]))
    assert_allclose([*found.x, *found.row_duals], [2, 1, -1, -2, 0], rtol=1e-15)


def test_beales_example_does_not_cycle():
    A = np.array([[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]])
    program = Program(A, np.repeat([0, -np.inf], [4, 3]), np.array([np.inf] * 4 + [0, 0, 1]))
    assert PreciseSimplex(program).minimise(np.array([-0.75, 20, -0.5, 6])).value == -1.25


def test_it_obeys_the_time_limit():
    program, cost = seeded_program("plain", 0)
    with Budget(0), pytest.raises(TimeLimitError):
        PreciseSimplex(program).minimise(cost)
