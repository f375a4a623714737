"""Seeded properties that hold the three methods together."""

import numpy as np
import pytest

import legacy_iterative
from polyop import Box, Polytope, Zonotope, aois, worst_case
from tests.geometry.catalogue import seeds
from tests.operability.plants import FAMILIES, random_plant

METHODS = {
    "lp": aois,
    "geometric": lambda problem: aois(problem, "geometric"),
    "iterative": legacy_iterative.aois,
}


def random_set(dim, rng):
    kind = rng.integers(3)
    if kind == 0:
        return Box(-rng.random(dim), rng.random(dim))
    if kind == 1:
        return Zonotope(0.1 * rng.normal(size=dim), 0.5 * rng.normal(size=(dim, 2)))
    return Polytope.from_vertices(0.7 * rng.normal(size=(dim + 2, dim)))


def varied_plant(seed):
    rng = np.random.default_rng(seed)
    n, m, q = rng.integers(2, 6), rng.integers(1, 4), rng.integers(1, 3)
    return random_plant(FAMILIES[seed % len(FAMILIES)], seed, (n, m, q)).replace(
        ais=random_set(m, rng),
        eds=random_set(q, rng),
        weights=10 ** rng.uniform(-1, 1, n),
        target=0.3 * rng.normal(size=n),
    )


def grown(body):
    middle = body.centroid()
    return body.affine_map(1.5 * np.eye(body.ambient_dim), -0.5 * middle)


@pytest.mark.parametrize("seed", sorted({*seeds(15), 25}))
def test_the_methods_agree(seed):
    problem = varied_plant(seed)
    lp, geometric, iterative = (method(problem) for method in METHODS.values())
    np.testing.assert_allclose(lp.alphas, geometric.alphas, rtol=0, atol=1e-9)
    assert worst_case(problem).alpha == pytest.approx(geometric.alpha, abs=1e-9)
    bias = iterative.delta * problem.weights.max()
    np.testing.assert_allclose(iterative.alphas, geometric.alphas, rtol=0, atol=2 * bias)
    for result in lp, geometric, iterative:
        lower, upper = result.verify()
        assert lower - 1e-9 <= geometric.alpha <= upper + 1e-9


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", seeds(5))
def test_alpha_grows_with_the_eds_and_shrinks_with_the_ais(seed, method):
    problem = varied_plant(100 + seed)
    base = METHODS[method](problem)
    slack = base.accuracy + 1e-9
    assert METHODS[method](problem.replace(eds=grown(problem.eds))).alpha >= base.alpha - slack
    assert METHODS[method](problem.replace(ais=grown(problem.ais))).alpha <= base.alpha + slack
