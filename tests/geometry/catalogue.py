"""One catalogue of shapes with known answers, and the helpers that the geometry tests share."""

import itertools
import math
import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from polyop import Box, ConvexSet, Polytope, Zonotope

H, V = Polytope.from_halfspaces, Polytope.from_vertices
inf = math.inf


class Shape(NamedTuple):
    build: Callable[[], ConvexSet]
    dim: int
    vertices: int
    rays: int
    facets: int
    measure: float  # In its own dimension.


def seeds(count):
    """The seeds of a property test. POLYOP_TEST_DEPTH=40 runs forty times as many."""
    return range(count * int(os.environ.get("POLYOP_TEST_DEPTH", "1")))


def signs(dim):
    return np.array(list(itertools.product([-1, 1], repeat=dim)))


def plus_minus(matrix):
    return np.vstack([matrix, -np.asarray(matrix)])


def rotation(dim, rng):
    return np.linalg.qr(rng.normal(size=(dim, dim)))[0]


def assert_same_rows(found, expected, atol=1e-12):
    found, expected = np.asarray(found, dtype=float), np.asarray(expected, dtype=float)
    assert len(found) == len(expected)
    if len(found):
        assert KDTree(found).query(expected)[0].max() <= atol
        assert KDTree(expected).query(found)[0].max() <= atol


def birkhoff(n):
    """The doubly stochastic matrices, flat in n * n dimensions."""
    sums = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))])
    return H(-np.eye(n * n), np.zeros(n * n), sums, np.ones(2 * n))


def permutohedron(n):
    subsets = (signs(n)[1:-1] + 1) // 2
    sizes = subsets.sum(axis=1)
    return H(-subsets, -sizes * (sizes + 1) // 2, np.ones((1, n)), [n * (n + 1) // 2])


def tangent_halfspaces(count, dim, rng):
    A = rng.normal(size=(count, dim))
    return A / np.linalg.norm(A, axis=1, keepdims=True), np.ones(count)


def counts(body):
    return len(body.vertices()), len(body.halfspaces().A)


def random_polytope(dim, rng):
    if rng.random() < 0.5:
        return V(rng.normal(size=(3 * dim + 2, dim)))
    return H(*tangent_halfspaces(2 * dim, dim, rng)) & Box([-2] * dim, [2] * dim)


ROOT2, ROOT3 = math.sqrt(2), math.sqrt(3)
CUBE = plus_minus(np.eye(3))

SHAPES = {
    "empty box": Shape(lambda: Box.empty(3), -1, 0, 0, 1, 0),
    "empty H": Shape(lambda: H([[1, 1, 0], [-1, -1, 0]], [0, -1]), -1, 0, 0, 1, 0),
    "empty V": Shape(lambda: V(np.empty((0, 3))), -1, 0, 0, 1, 0),
    "clashing equalities": Shape(lambda: H([], [], [[1, 0, 0]] * 2, [0, 1]), -1, 0, 0, 1, 0),
    "point box": Shape(lambda: Box([1, 2, 3], [1, 2, 3]), 0, 1, 0, 0, 1),
    "point H": Shape(lambda: H([*-np.eye(3), [1, 1, 1]], [0, 0, 0, 0]), 0, 1, 0, 0, 1),
    "point V": Shape(lambda: V([[0.1, 0.2, 0.3]] * 3), 0, 1, 0, 0, 1),
    "point zonotope": Shape(lambda: Zonotope([1, 0, 0], np.zeros((3, 2))), 0, 1, 0, 0, 1),
    "segment box": Shape(lambda: Box([0, 1, 0], [2, 1, 0]), 1, 2, 0, 2, 2),
    "segment H": Shape(
        lambda: H(CUBE, np.ones(6), [[1, -1, 0], [0, 1, -1]], [0, 0]), 1, 2, 0, 2, 2 * ROOT3
    ),
    "segment V": Shape(lambda: V([[1, 1, 0], [0, 0, 0], [3, 3, 0]]), 1, 2, 0, 2, 3 * ROOT2),
    "segment zonotope": Shape(lambda: Zonotope([0, 0, 0], [[1, -2]] * 3), 1, 2, 0, 2, 6 * ROOT3),
    "implied triangle": Shape(
        lambda: H([*-np.eye(3), [1, 1, 1], [-2, -2, -2]], [0, 0, 0, 1, -2]), 2, 3, 0, 3, ROOT3 / 2
    ),
    "flat hexagon": Shape(
        lambda: Zonotope([0, 0, 1], [[1, 0, 1], [0, 1, 1], [0, 0, 0]]), 2, 6, 0, 6, 12
    ),
    "box": Shape(lambda: Box([0, -1, -2], [1, 1, 1]), 3, 8, 0, 6, 6),
    "cube V": Shape(lambda: V([*signs(3), *CUBE, [0, 0, 0]]), 3, 8, 0, 6, 8),
    "octahedron H": Shape(lambda: H(signs(3), np.ones(8)), 3, 6, 0, 8, 4 / 3),
    "simplex V": Shape(lambda: V([[0, 0, 0], *np.eye(3)]), 3, 4, 0, 4, 1 / 6),
    "rhombic dodecahedron": Shape(
        lambda: Zonotope([0, 0, 0], np.column_stack([np.eye(3), np.ones(3)])), 3, 14, 0, 12, 32
    ),
    "half-line V": Shape(lambda: V([[1, 0, 0], [2, 1, 0]], [[1, 1, 0]]), 1, 1, 1, 1, inf),
    "line H": Shape(lambda: H([], [], [[1, 1, 0], [0, 0, 1]], [1, 0]), 1, 1, 2, 0, inf),
    "half-plane V": Shape(lambda: V([[0, 0, 1]], [*CUBE[[0, 3]], [1, 1, 0]]), 2, 1, 3, 1, inf),
    "orthant box": Shape(lambda: Box([0, 0, -inf], [inf, inf, 1]), 3, 1, 3, 3, inf),
    "cone H": Shape(
        lambda: H(np.column_stack([signs(2), -np.ones(4)]), np.zeros(4)), 3, 1, 4, 4, inf
    ),
    "chimney H": Shape(lambda: H(CUBE[:5], np.ones(5)), 3, 4, 1, 5, inf),
    "slab H": Shape(lambda: H([[1, 2, 3], [-1, -2, -3]], [1, 1]), 3, 2, 4, 2, inf),
    "space H": Shape(lambda: H(np.empty((0, 3)), []), 3, 1, 6, 0, inf),
    "space V": Shape(lambda: V([[1, 1, 1]], CUBE), 3, 1, 6, 0, inf),
    "space box": Shape(lambda: Box([-inf] * 3, [inf] * 3), 3, 1, 6, 0, inf),
}


def cut_box(dim, rows, seed):
    """A box that random planes cut, some of them in vain."""
    rng = np.random.default_rng(seed)
    planes, _ = tangent_halfspaces(rows - 2 * dim, dim, rng)
    return np.vstack([planes, plus_minus(np.eye(dim))]), rng.uniform(1, 1.6, rows)
