"""The cost of a loop of operations follows the size of its results."""

import copy
import math
import pickle
import re

import numpy as np
import pytest

from polyop import Box, Zonotope, convex_hull
from tests.geometry.catalogue import H, V, plus_minus, rotation, seeds

TURN = np.array([[0.9, 0.3], [-0.3, 0.9]])
SQUARE = Box([-1, -1], [1, 1])


def iterated(body, step, count):
    for _ in range(count):
        body = step(body)
        assert sum(map(int, re.findall(r"\d+", repr(body))[1:])) < 5000
    return body


def invariant(body, M, count):
    return iterated(body, lambda body: body & body.preimage(M), count)


def powers(M, count):
    return np.vstack([np.linalg.matrix_power(M, k) for k in range(count)])


def test_the_invariant_set_of_a_damped_turn():
    body, truth = invariant(SQUARE, TURN, 60), H(plus_minus(powers(TURN, 8)), np.ones(32))
    assert len(body.halfspaces().A) == 16
    assert body.volume() == pytest.approx(truth.volume(), rel=1e-13)
    pytest.importorskip("cdd.gmp")
    assert float(body.volume(exact=True)) == pytest.approx(truth.volume(), rel=1e-13)
    assert len(body.halfspaces(exact=True).A) == 16


@pytest.mark.parametrize("seed", seeds(4))
def test_invariant_sets_in_more_states(seed):
    dim = 4 + seed % 3
    M = np.random.default_rng(seed).normal(size=(dim, dim))
    M *= 0.95 / np.abs(np.linalg.eigvals(M)).max()
    body, rows = invariant(Box([-1] * dim, [1] * dim), M, 50), plus_minus(powers(M, 51))
    truth = H(rows, np.ones(len(rows)))
    assert body.equals(truth)
    assert len(body.halfspaces().A) == len(truth.halfspaces().A)


@pytest.mark.parametrize("limit", [1e7, 1e30, math.inf])
def test_pruning_in_a_vast_set_keeps_what_a_later_cut_needs(limit):
    body = Box([-limit] * 2, [limit] * 2)
    for offset in np.random.default_rng(0).permutation(np.linspace(1, 1 + 1e-7, 200)):
        body = body & H([[1, 1]], [offset])
    assert (body & Box([0, 0], [5, 5])).volume() == pytest.approx(0.5, rel=1e-13)


def test_flat_and_empty_sets_stay_small():
    axes, M = rotation(3, np.random.default_rng(0)), np.eye(3)
    M[:2, :2] = TURN
    flat = invariant(axes @ Box([-1, -1, 0], [1, 1, 0]), axes @ M @ axes.T, 40)
    assert flat.volume(relative=True) == pytest.approx(invariant(SQUARE, TURN, 8).volume())
    assert invariant(SQUARE + np.array([3, 0]), TURN, 40).is_empty


def test_a_preimage_that_hardly_sees_an_axis_does_not_blur_it():
    body = V([[-2, -2], [2, -1], [0, 3]])
    assert (body & body.preimage([[0.25, 4e-15], [0.5, 9e-15]])).volume() == pytest.approx(9)
    strip = V(SQUARE.vertices()).preimage([[2e-15, 1e-15], [1e-15, 0.5]])
    assert (strip & Box([-4, -4], [4, 4])).volume() == pytest.approx(32)


def test_hulls_and_sums_of_points():
    rng = np.random.default_rng(0)
    points, M, directions = rng.normal(size=(7, 5)), 0.8 * rotation(5, rng), rng.normal(size=(9, 5))
    hull = iterated(V(points), lambda body: convex_hull(body, M @ body), 40)
    turned = (directions @ powers(M, 41).reshape(41, 5, 5) @ points.T).max(axis=2)
    assert hull.support(directions) == pytest.approx(turned.max(axis=0), rel=1e-12)
    reached = iterated(V(points[:2]), lambda body: M @ body + V(points[:2]), 12)
    turned = (directions @ powers(M, 13).reshape(13, 5, 5) @ points[:2].T).max(axis=2)
    assert reached.support(directions) == pytest.approx(turned.sum(axis=0), rel=1e-12)


def test_a_zonotope_that_is_added_to_its_own_image():
    body = iterated(Zonotope([0, 0], np.eye(2)), lambda body: body + TURN @ body, 30)
    weights = np.repeat([math.comb(30, k) for k in range(31)], 2)
    truth = Zonotope([0, 0], np.hstack(np.split(powers(TURN, 31), 31)) * weights)
    assert body.volume() == pytest.approx(truth.volume(), rel=1e-12)


def test_a_deep_chain_is_copied_and_redone_exactly():
    pytest.importorskip("cdd.gmp")
    body = iterated(
        H([[-1, 0], [0, -1], [1, 1]], [0, 0, 1]), lambda body: body + np.array([1, 2]), 1200
    )
    for again in pickle.loads(pickle.dumps(body)), copy.deepcopy(body):
        assert sorted(again.vertices(exact=True).tolist())[0] == [1200, 2400]
