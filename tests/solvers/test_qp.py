import daqp
import numpy as np
import pytest

from polyop._solvers import QuadraticProgram


def test_a_series_of_programs_with_an_infeasible_one_among_them():
    program = QuadraticProgram(np.eye(2), np.ones((1, 2)), 1e-7)
    cost, upper = np.array([-1.0, -3.0]), np.array([np.inf, np.inf, 1])
    assert program.minimise(cost, np.full(3, -np.inf), upper) == pytest.approx([-0.5, 1.5])
    assert program.minimise(cost, np.array([1, 1, -np.inf]), upper) is None
    assert program.exit_flag == -1
    assert program.minimise(cost, np.array([0, 0, -np.inf]), upper) == pytest.approx([0, 1])


@pytest.fixture
def inexact_solves(monkeypatch):
    """Return a list of offsets. Each solve adds the next one to x, and reports exit flag 4."""
    offsets = []

    class InexactModel(daqp.Model):
        def solve(self):
            x, value, flag, details = super().solve()
            return (x + offsets.pop(0), value, 4, details) if offsets else (x, value, flag, details)

    monkeypatch.setattr(daqp, "Model", InexactModel)
    return offsets


def minimise_on_segment(feasible):
    """Minimise over x >= 0 with x0 + x1 <= 1, whose solution is (0, 1)."""
    program = QuadraticProgram(np.eye(2), np.ones((1, 2)), 1e-7, feasible=feasible)
    lower, upper = np.array([0, 0, -np.inf]), np.array([np.inf, np.inf, 1])
    return program.minimise(np.array([-1.0, -3.0]), lower, upper), program.exit_flag


def test_an_inexact_solution_within_the_tolerance_is_accepted(inexact_solves):
    inexact_solves.append(np.array([-1e-8, 2e-8]))
    x, exit_flag = minimise_on_segment(feasible=False)
    assert (x.tolist(), exit_flag) == (pytest.approx([-1e-8, 1 + 2e-8], abs=1e-12), 4)


@pytest.mark.parametrize("offset", [[-1e-6, 0], [0, 1e-6], [np.nan, 0]])
def test_an_inexact_solution_beyond_the_tolerance_is_rejected(inexact_solves, offset):
    inexact_solves.append(np.array(offset))
    assert minimise_on_segment(feasible=False) == (None, 4)
    inexact_solves.append(np.array(offset))
    x, exit_flag = minimise_on_segment(feasible=True)  # The next settings are tried.
    assert (x.tolist(), exit_flag) == (pytest.approx([0, 1], abs=1e-12), 1)
