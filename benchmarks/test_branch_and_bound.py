"""The "milp" route of `worst_case`, beside HiGHS's own branch and cut on the textbook model."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.plants import plant
from polyop import worst_case


def highs_alpha(problem):
    """Maximise ``sum|h @ Gd| - sum|h @ G|`` over ``sum|h| <= 1``, which suits unit boxes.

    The unknowns are the positive and negative parts of h, of ``h @ G`` and of ``h @ Gd``, and a
    binary for the sign of each of the last. Each big-M is the least that is valid.
    """
    G, Gd = problem.G, problem.Gd
    (n, m), q = G.shape, Gd.shape[1]
    gains, big = np.hstack((G, Gd)).T, np.abs(Gd).max(axis=0)
    parts, pick, none = np.eye(m + q), np.eye(m + q)[m:], np.zeros((q, m + q))
    products = np.hstack((gains, -gains, -parts, parts, none.T))
    signs = np.block([[pick, none, -np.diag(big)], [none, pick, np.diag(big)]])
    norm = np.arange(products.shape[1]) < 2 * n
    binary = np.arange(len(norm)) >= len(norm) - q
    lower = np.zeros(len(norm))
    lower[-q] = 1  # Opposite vertices tie, and our search uses that too.
    cost = np.repeat([1.0, -1.0], [m, q])
    found = milp(
        np.concatenate((np.zeros(2 * n), cost, cost, np.zeros(q))),
        constraints=[
            LinearConstraint(products, 0, 0),
            LinearConstraint(np.pad(signs, ((0, 0), (2 * n, 0))), ub=np.append(0 * big, big)),
            LinearConstraint(norm[None].astype(float), ub=1),
        ],
        integrality=binary,
        bounds=Bounds(lower, np.where(binary, 1, np.inf)),
        options={"mip_rel_gap": 1e-9},
    )
    assert found.success, found.message
    return -found.fun


@pytest.mark.parametrize(
    ("shape", "family"),
    [
        ((6, 3, 9), "dense"),
        ((15, 9, 14), "dense"),
        pytest.param((9, 4, 60), "dense", marks=pytest.mark.heavy),
        pytest.param((15, 9, 40), "dense", marks=pytest.mark.heavy),
        pytest.param((30, 15, 25), "dense", marks=pytest.mark.heavy),
        pytest.param((30, 15, 25), "sparse", marks=pytest.mark.heavy),
    ],
    ids=lambda value: value if isinstance(value, str) else "x".join(map(str, value)),
)
def test_branch_and_bound(benchmark, versus, shape, family):
    problem = plant(*shape, family)
    alpha = benchmark.pedantic(worst_case, (problem, "milp"), rounds=3, warmup_rounds=1).alpha

    def peer():  # HiGHS's tolerances on feasibility and integrality are 1e-6.
        assert highs_alpha(problem) == pytest.approx(alpha, abs=1e-5)

    versus(f"worst case, {' x '.join(map(str, shape))}, {family}", "HiGHS MILP", peer, rounds=1)
