import numpy as np
from numpy.testing import assert_array_equal

from polyop._solvers import balance, fit_scales


def test_balance_undoes_a_scaling_of_rows_and_columns():
    columns = np.exp2([-20, 0, 20])
    matrix = np.exp2([[5], [-7]]) * np.array([[1, -1, 1], [1, 1, -1]]) * columns
    assert_array_equal(balance(matrix), 1 / columns)


def test_fitted_scales_follow_the_weights_and_are_1_where_free():
    powers, entries = np.array([[1.0, 0, 0], [1, 0, 0], [1, -2, 0]]), np.exp2([4, 8, 11])
    assert_array_equal(fit_scales(powers, -entries, np.array([3.0, 1, 1])), np.exp2([-5, 3, 0]))
