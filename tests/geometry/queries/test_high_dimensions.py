"""Questions that are answered with no conversion, where none would be possible."""

import numpy as np
import pytest

from polyop import Zonotope
from tests.geometry.catalogue import H, V, rotation


def test_queries_need_no_vertices_in_dimension_100():
    turn = rotation(100, np.random.default_rng(1))
    cube = H(np.vstack([turn, -turn, turn[:2]]), np.ones(202))
    assert (cube.is_empty, cube.is_bounded, cube.dim) == (False, True, 100)
    assert cube.support(np.ones(100)) == pytest.approx(np.abs(turn.sum(axis=1)).sum())
    assert cube.chebyshev_ball().radius == pytest.approx(1)
    assert cube.is_subset(H(turn, np.ones(100)))
    assert not H(turn, np.ones(100)).is_bounded
    assert (cube & H(turn[:1], [-1.001])).is_empty
    assert (cube & H(turn[:3], -np.ones(3))).dim == 97
    hull = V(np.vstack([turn, -turn]))
    assert hull.is_subset(cube)
    assert hull.contains([turn[:2].sum(axis=0) * 0.5, turn[:2].sum(axis=0) * 0.501]).tolist() == [
        True,
        False,
    ]


def test_a_zonotope_with_countless_facets_still_tests_points():
    rng = np.random.default_rng(3)
    body = Zonotope(np.ones(20), rng.normal(size=(20, 60)))
    reach = body.generators @ np.sign(rng.normal(size=20) @ body.generators)
    assert body.contains(1 + np.outer([0.5, 1, 1.000001], reach)).tolist() == [True, True, False]
