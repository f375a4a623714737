import numpy as np
import pytest
from numpy.testing import assert_allclose

from polyop import Zonotope
from polyop.operability._certificates._oracles import AffineImage


@pytest.mark.parametrize("dim", [2, 3, 4])
def test_vertices_of_nearly_parallel_generators_are_found_in_the_set(dim):
    rng = np.random.default_rng(dim)
    turn = np.linalg.qr(rng.normal(size=(dim, dim)))[0]
    generators = turn @ np.vander(np.linspace(0.1, 0.3, dim), 20, increasing=True)
    image = AffineImage.of(Zonotope(np.zeros(dim), generators))
    for direction in rng.normal(size=(12, dim)):
        vertex = generators @ np.sign(direction @ generators)
        assert_allclose(image.basis @ image.coordinates(vertex), vertex, rtol=0, atol=1e-9)
