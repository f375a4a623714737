"""The small LPs, against SciPy's and the general routes."""

import numpy as np
import pytest
from scipy.optimize import linprog

from polyop import InputError
from polyop.geometry._direct import direct_ball, direct_emptiness, direct_support
from tests.geometry.catalogue import H, cut_box, plus_minus, rotation, seeds


@pytest.mark.parametrize(("dim", "rows"), [(1, 4), (2, 10), (4, 40), (8, 200), (20, 400)])
@pytest.mark.parametrize("distance", [0, 100])
def test_ordinary_sets_against_scipy(dim, rows, distance):
    (A, b), rng = cut_box(dim, rows, 0), np.random.default_rng(0)
    b, lengths = b + distance * A @ rng.normal(size=dim), rng.uniform(0.1, 10, rows)
    form = H(A * lengths[:, None], b * lengths)._representation.form
    directions = np.vstack([rng.normal(size=(2, dim)), np.eye(1, dim)])
    reach = [-linprog(-c, A, b, bounds=(None, None)).fun for c in directions]
    assert direct_support(form, directions) == pytest.approx(reach, rel=1e-9)
    radius = -linprog(-np.eye(dim + 1)[-1], np.c_[A, np.ones(rows)], b, bounds=(None, None)).fun
    ball = direct_ball(form)
    assert [ball.radius, (b - A @ ball.center).min()] == pytest.approx([radius] * 2, rel=1e-9)
    for gap in -1e-3, 1e-3:
        cut = H(np.vstack([A, -directions[0]]), np.append(b, -reach[0] - gap))
        assert direct_emptiness(cut._representation.form) is (gap > 0)


@pytest.mark.parametrize("seed", seeds(60))
def test_awkward_sets_against_the_general_routes(request, seed):
    """Degenerate, flat, open or empty; in turned axes or odd units."""
    rng = np.random.default_rng(seed)
    dim = rng.integers(1, 6)
    A = rng.integers(-2, 3, (rng.integers(1, 4 * dim), dim))
    A = np.vstack([A, plus_minus(np.eye(dim))[: rng.choice([1, 2 * dim])]])
    b = rng.integers(-1, 3, len(A)) * (rng.random(len(A)) < 0.8) + A @ rng.integers(-1, 2, dim)
    axes = [np.eye(dim), rotation(dim, rng), np.diag(10.0 ** rng.integers(-6, 7, dim))][seed % 3]
    directions = np.vstack([rng.integers(-1, 2, (3, dim)), A[:2]]) @ axes

    def answers():
        try:
            radius = H(A @ axes, b).chebyshev_ball().radius
        except InputError:
            radius = -1
        return H(A @ axes, b).is_empty, radius, [H(A @ axes, b).support(c) for c in directions]

    is_empty, radius, reach = answers()
    request.getfixturevalue("long_way")
    expected = answers()
    assert is_empty == expected[0]
    assert radius == pytest.approx(expected[1], rel=1e-7, abs=0)
    assert reach == pytest.approx(expected[2], abs=1e-11)


def test_a_slope_that_may_be_rounding_is_left_open():
    form = H(plus_minus(np.eye(2)), [1, 1e30, 1, 1])._representation.form
    assert direct_support(form, np.array([[1, 1e-20]])) is None


def test_a_set_keeps_its_own_copy_of_the_arrays():
    A, b = cut_box(2, 4, 0)
    body, reach = H(A, b), b[0]
    A[:], b[:] = 0, -1
    assert body.support([1, 0]) == reach
