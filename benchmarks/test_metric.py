"""Distances and the boxes and ellipsoids of extreme volume, beside cvxpy with Clarabel."""

import math

import numpy as np
import pytest

from polyop import Polytope
from tests.extras import import_or_skip
from tests.geometry.catalogue import cut_box

cp = import_or_skip("cvxpy")

dims = pytest.mark.parametrize("dim", [2, pytest.param(10, marks=pytest.mark.heavy)])


def compare(benchmark, versus, case, ours, problem):
    found = benchmark(ours)
    assert found == pytest.approx(problem().solve("CLARABEL"), abs=1e-5)
    versus(case, "cvxpy", lambda: problem().solve("CLARABEL"))


@dims
def test_distance_from_a_point(benchmark, versus, dim):
    (A, b), point, x = cut_box(dim, 6 * dim, 0), np.full(dim, 3.0), cp.Variable(dim)
    compare(
        benchmark,
        versus,
        f"distance from a point, dimension {dim}",
        lambda: Polytope.from_halfspaces(A, b).distance(point),
        lambda: cp.Problem(cp.Minimize(cp.norm(x - point)), [A @ x <= b]),
    )


@dims
def test_distance_between_sets(benchmark, versus, dim):
    (A, b), x, weights = cut_box(dim, 6 * dim, 0), cp.Variable(dim), cp.Variable(6 * dim)
    points = np.random.default_rng(0).normal(size=(6 * dim, dim)) + 4
    limits = [A @ x <= b, weights >= 0, cp.sum(weights) == 1]
    compare(
        benchmark,
        versus,
        f"distance between rows and points, dimension {dim}",
        lambda: Polytope.from_halfspaces(A, b).distance(Polytope.from_vertices(points)),
        lambda: cp.Problem(cp.Minimize(cp.norm(x - weights @ points)), limits),
    )


@dims
def test_inscribed_box(benchmark, versus, dim):
    (A, b), x, widths = cut_box(dim, 6 * dim, 0), cp.Variable(dim), cp.Variable(dim)
    compare(
        benchmark,
        versus,
        f"inscribed box, dimension {dim}",
        lambda: Polytope.from_halfspaces(A, b).inscribed_box().log_volume(),
        lambda: cp.Problem(cp.Maximize(cp.sum(cp.log(widths))), [A @ x + abs(A) @ widths / 2 <= b]),
    )


@dims
def test_inscribed_ellipsoid(benchmark, versus, dim):
    (A, b), x, root = cut_box(dim, 6 * dim, 0), cp.Variable(dim), cp.Variable((dim, dim), PSD=True)
    ball = math.log(math.pi ** (dim / 2) / math.gamma(dim / 2 + 1))
    compare(
        benchmark,
        versus,
        f"inscribed ellipsoid, dimension {dim}",
        lambda: Polytope.from_halfspaces(A, b).inscribed_ellipsoid().log_volume() - ball,
        lambda: cp.Problem(cp.Maximize(cp.log_det(root)), [cp.norm(A @ root, axis=1) + A @ x <= b]),
    )
