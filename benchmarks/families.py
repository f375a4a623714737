"""Seeded polytopes for the benchmarks. Each is ``(A, b)``, or ``(points,)``."""

import itertools

import numpy as np

from polyop import Polytope
from tests.geometry.catalogue import plus_minus, tangent_halfspaces


def polytope(arrays):
    return (Polytope.from_halfspaces if len(arrays) == 2 else Polytope.from_vertices)(*arrays)


def tangent(dim, rows, seed=0):
    """Random planes that touch the unit sphere."""
    return tangent_halfspaces(rows, dim, np.random.default_rng(seed))


def cut_box(dim, seed=0):
    """The unit box, cut by its image under I + 0.3 x Gaussian."""
    image = np.eye(dim) + 0.3 * np.random.default_rng(seed).normal(size=(dim, dim))
    return np.vstack([plus_minus(np.linalg.inv(image)), plus_minus(np.eye(dim))]), np.ones(4 * dim)


def box_and_plane(dim, seed=0):
    plane = np.random.default_rng(seed).uniform(0.5, 1.5, dim)
    return np.vstack([plus_minus(np.eye(dim)), plane]), np.append(np.ones(2 * dim), 0.3)


def sphere(dim, count, seed=0):
    return tangent(dim, count, seed)[:1]


def cross(dim):
    return (plus_minus(np.eye(dim)),)


def cyclic_product(count):
    """Every pair of points on the moment curve in dimension 4."""
    curve = np.linspace(-1, 1, count)[:, None] ** np.arange(1, 5)
    return (np.hstack([curve.repeat(count, axis=0), np.tile(curve, (count, 1))]),)


def cut(nodes):
    """The edges that each cut of a complete graph crosses."""
    sides = np.arange(2 ** (nodes - 1))[:, None] >> np.arange(nodes)[::-1] & 1
    first, second = np.triu_indices(nodes, 1)
    return ((sides[:, first] ^ sides[:, second]).astype(float),)


def metric(nodes):
    """The lengths of a complete graph's edges, with triangles of perimeter 2 at most."""
    edges = list(itertools.combinations(range(nodes), 2))
    pattern, blocks = np.vstack([2 * np.eye(3) - 1, np.ones(3)]), []
    for triangle in itertools.combinations(range(nodes), 3):
        sides = [edges.index(edge) for edge in itertools.combinations(triangle, 2)]
        blocks.append(pattern @ np.eye(len(edges))[sides])
    return np.vstack(blocks), np.tile([0.0, 0, 0, 2], len(blocks))


def birkhoff(order):
    """Doubly stochastic matrices, by the entries outside their last row and column."""
    entries = np.eye((order - 1) ** 2)
    grid = entries.reshape(order - 1, order - 1, -1)
    A = np.vstack([-entries, grid.sum(axis=1), grid.sum(axis=0), -entries.sum(axis=0)])
    return A, np.repeat([0.0, 1, 2 - order], [len(entries), 2 * (order - 1), 1])
