import numpy as np
import pytest
from numpy.testing import assert_allclose

from polyop import ComputationError
from polyop._solvers import equilibrate

RNG = np.random.default_rng(0)
MATRIX, OFFSET, EFFECTS = RNG.normal(size=(5, 3)), RNG.normal(size=5), RNG.normal(size=(5, 2))
ONES = np.ones(5)


def scaled(rows=ONES, columns=ONES[:3], reach=1.0):
    """Scale one program, stated in these units. Its last row is a limit, with no load."""
    arrays = rows[:, None] * MATRIX / columns, rows * OFFSET, rows[:, None] * EFFECTS
    limits = np.outer([-reach, reach], columns)
    level = 1 / rows[:4], np.empty(0)
    scaling = equilibrate(*arrays, np.ones(2), limits, *level, rows[:4, None], ONES[:1], 0.0)
    return *arrays, *scaling


def test_the_units_lead_back_to_the_given_program():
    matrix, offset, effects, bounds, row_units, units, level_unit = scaled()
    assert_allclose(row_units[:, None] * matrix / units, MATRIX)
    assert_allclose(row_units * offset, OFFSET + np.array([1, 1, 1, 1, 0]))
    assert_allclose(row_units[:, None] * effects, EFFECTS)
    assert_allclose(bounds[:2, 5:8] * units, [[-1] * 3, [1] * 3])
    assert_allclose((bounds[2, :5] * row_units / level_unit), [1, 1, 1, 1, 0])
    assert_allclose(bounds[3, :4], (np.abs(offset) + np.abs(effects).sum(axis=1))[:4])
    assert_allclose([*np.abs(matrix).max(axis=0), bounds[2].max()], 1)


def test_the_given_units_do_not_matter():
    other = scaled(10.0 ** np.array([-9, 3, 0, 7, -2]), 10.0 ** np.array([8, -8, 1]))
    for found, expected in zip(other[:4], scaled()[:4], strict=True):
        assert_allclose(found, expected, rtol=1e-12)


def test_a_limit_that_stands_for_none_does_not_set_the_scale():
    assert_allclose(scaled(reach=1e15)[4], scaled(reach=1e30)[4], rtol=1e-9)
    assert scaled(reach=1e15)[4].max() < 1e3


def test_overflow_is_an_error():
    with pytest.raises(ComputationError, match="range of a float"):
        scaled(rows=np.full(5, 5e307))
