"""The affine policy that bounds alpha on a large plant, beside HiGHS and least squares."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.plants import FAMILIES, plant
from polyop import Budget, worst_case
from polyop.operability._worst_case import Route, Search
from polyop.operability._worst_case._policy import best_policy


def our_level(problem):
    search = Search(problem, Route.of(problem, None, "milp").vertices, Budget())
    policy = best_policy(search.lp, search.spread, np.zeros(problem.n_inputs), np.inf)
    return policy.level(search.lp, search.spread)


def highs_level(problem):
    """Each swing of an output or an input is the sum of two parts that are not negative."""
    (n, m), q = problem.G.shape, problem.n_disturbances
    moved = sparse.kron(sparse.eye(q), np.hstack((-np.eye(n), problem.G)))
    total = sparse.kron(np.ones((1, q)), sparse.eye(n + m))
    is_output = np.arange(n + m) < n
    return linprog(
        np.append(np.zeros(2 * q * (n + m)), 1),
        A_ub=sparse.hstack((total, total, -1.0 * is_output[:, None])),
        b_ub=1.0 * ~is_output,
        A_eq=sparse.hstack((moved, -moved, np.zeros((q * n, 1)))),
        b_eq=-problem.Gd.T.ravel(),
    ).fun


def least_squares_level(problem):
    gains = -np.linalg.pinv(problem.G) @ problem.Gd
    gains /= max(1, np.abs(gains).sum(axis=1).max())
    return np.abs(problem.Gd + problem.G @ gains).sum(axis=1).max()


@pytest.mark.parametrize(
    "shape",
    [
        (15, 9, 14),
        pytest.param((60, 30, 40), marks=pytest.mark.heavy),
        pytest.param((150, 90, 30), marks=pytest.mark.study),
    ],
    ids=lambda shape: "x".join(map(str, shape)),
)
def test_policy(benchmark, versus, shape):
    problem = plant(*shape)
    level = benchmark.pedantic(our_level, (problem,), rounds=3, warmup_rounds=1)

    def peer():
        assert highs_level(problem) == pytest.approx(level, rel=1e-4)

    versus(f"affine policy, {' x '.join(map(str, shape))}", "HiGHS", peer, rounds=1)


@pytest.mark.heavy
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seconds", [0, 2, 10])
def test_bounds_on_a_large_plant(benchmark, note, family, seconds):
    problem = plant(150, 90, 30, family)
    worst_case(plant(5, 3, 4), "milp")  # To load the kernels.
    worst = benchmark.pedantic(worst_case, (problem,), {"time_limit": seconds}, rounds=1)
    idle = np.abs(problem.Gd).sum(axis=1).max()
    note(
        f"150 x 90 x 30, {family}, {seconds} s: {worst.lower:.3f} <= alpha <= {worst.upper:.3f}; "
        f"least squares holds {least_squares_level(problem):.3f}, and constant inputs {idle:.3f}"
    )
    assert worst.lower <= worst.upper <= idle * (1 + 1e-9)
