"""The whole `tightest_box` call, with warm kernels, beside its joint LP in SciPy's HiGHS."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.plants import plant
from polyop import aois, tightest_box
from polyop.examples import load_example

SMALL = [(15, 9, 3), (200, 1, 1)]
LARGE = [(15, 9, 8), (60, 30, 4), (200, 5, 3), (5, 3, 10)]


def joint_lp(problem):
    """Return a function that finds the least weighted sum. The LP is built outside its timing."""
    result, n = aois(problem), problem.n_outputs
    count, weights = len(result.alphas), np.tile(problem.weights, 2)
    drifts = problem.y_ss - problem.target - problem.G @ problem.u_ss
    drifts = drifts + (result.disturbances - problem.d_ss) @ problem.Gd.T
    room = sparse.vstack([-sparse.eye(2 * n)] * count)
    inputs = sparse.block_diag([sparse.csr_array(np.vstack([-problem.G, problem.G]))] * count)
    A, b = sparse.hstack([room, inputs]).tocsr(), np.hstack([drifts, -drifts]).ravel()
    limits = list(zip(problem.ais.lower, problem.ais.upper, strict=True))
    bounds = [(0, result.alpha / weight) for weight in weights] + limits * count
    cost = np.append(weights, np.zeros(inputs.shape[1]))
    return lambda: linprog(cost, A, b, bounds=bounds).fun


def compare(benchmark, versus, case, problem):
    tightest_box(problem)
    box, peer = benchmark(tightest_box, problem), joint_lp(problem)
    assert box.widths @ problem.weights == pytest.approx(peer(), rel=1e-7)
    versus(f"tightest box, {case}", "joint LP", peer)


def test_sheet_forming(benchmark, versus):
    compare(benchmark, versus, "sheet", load_example("sheet-forming"))


@pytest.mark.parametrize(
    "shape",
    SMALL + [pytest.param(shape, marks=pytest.mark.heavy) for shape in LARGE],
    ids=lambda shape: "x".join(map(str, shape)),
)
def test_random_plant(benchmark, versus, shape):
    compare(benchmark, versus, " x ".join(map(str, shape)), plant(*shape))
