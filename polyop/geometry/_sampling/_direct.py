"""Uniform points of the sets that need no walk."""

import numpy as np

from polyop._base import Floats


def points_of_simplex(vertices: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Mix the vertices with weights from a flat Dirichlet distribution."""
    weights = rng.dirichlet(np.ones(len(vertices)), count)
    return np.asarray(vertices[0] + weights @ (vertices - vertices[0]))


def points_of_parallelotope(
    center: Floats, generators: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Give each independent generator, a row, a uniform weight."""
    return center + rng.uniform(-1.0, 1.0, (count, len(generators))) @ generators
