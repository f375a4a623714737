"""A set checks and copies what it is given."""

import math

import pytest

from polyop import Box, InputError, Polytope, Zonotope, convex_hull
from tests.geometry.catalogue import H, V, signs


def test_a_set_does_not_follow_the_arrays_it_was_built_from():
    points = signs(2).astype(float)
    square = V(points)
    points *= 3
    assert square.volume() == pytest.approx(4)


SQUARE = Box([0, 0], [1, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Box([0, 2], [1, 1]), r"lower\[1\] = 2.0 is above upper\[1\] = 1.0"),
        (lambda: Box([0], [1, 1]), "lower has 1 entries, but upper has 2"),
        (lambda: Box([math.nan], [1]), r"lower\[0\] is NaN"),
        (lambda: H([[1, 0]], [1, 2]), "b has 2 entries, but A has 1 rows"),
        (lambda: H([[1, math.inf]], [1]), r"A\[0, 1\] is infinite"),
        (lambda: H([[1, 0]], [1], [[1, 0]]), "A_eq and b_eq"),
        (lambda: V([[1, 2], [3]]), "rows of equal length"),
        (lambda: V([[1j, 2]]), "real numbers"),
        (lambda: V([1, 2]), "must be a matrix"),
        (lambda: Zonotope([0, 0], [[1, 0]]), "each generator is a column"),
        (lambda: SQUARE & Box([0], [1]), "different spaces"),
        (lambda: SQUARE.contains([1, 2, 3]), "3 columns, but it needs 2"),
        (lambda: SQUARE.project([2]), "from 0 to 1"),
        (lambda: SQUARE.slice([0, 1], [0, 0]), "leave at least one axis"),
        (lambda: SQUARE.is_subset([[0, 0]]), "expected a Polytope"),
        (lambda: SQUARE.rounded_outward(1.5), "whole number"),
        (lambda: Polytope.empty(0), "positive"),
        (convex_hull, "at least one"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
