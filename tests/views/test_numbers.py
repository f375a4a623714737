import math

import pytest
from hypothesis import given, settings, strategies as st

from polyop.views import _numbers as numbers


def outward(lower, upper, decimals):
    return tuple(side[0] for side in numbers.outward([lower], [upper], [decimals]).values())


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        (-0.4637681, 0.4637681, ("-0.4638", "0.4638")),
        (455.26779, 566.23221, ("455.26", "566.24")),
        (101324.98765, 101325.01235, ("101324.98765", "101325.01235")),
        (-123456.7, 123456.7, ("-123457", "123457")),
        (1.00011e-6, 3.00011e-6, ("0.000001000", "0.000003001")),
        (-1.23456e-14, 1.23456e-14, ("-1.235e-14", "1.235e-14")),
        (-2e20, 2e20, ("-2e20", "2e20")),
        (0.125, 0.125, ("0.125", "0.125")),
        (-0.0, 0.0, ("0", "0")),
    ],
)
def test_default_decimals_follow_the_width(lower, upper, expected):
    assert outward(lower, upper, numbers.suitable_decimals(lower, upper)) == expected


@settings(derandomize=True, deadline=None)
@given(st.floats(-10, 10), st.floats(0.01, 10), st.integers(-15, 15))
def test_shown_limits_enclose_the_true_ones_closely(centre, half_width, decade):
    lower, upper = (centre - half_width) * 10.0**decade, (centre + half_width) * 10.0**decade
    shown = outward(lower, upper, numbers.suitable_decimals(lower, upper))
    for slack in (lower - float(shown[0]), float(shown[1]) - upper):
        assert 0 <= slack <= 1e-3 * (upper - lower)


def test_zero_has_no_sign():
    assert outward(-0.004, -0.001, 2) == ("-0.01", "0.00")


def test_index_just_short_of_one_is_not_shown_as_one():
    assert [numbers.index(x) for x in (1, 0.99999, 0.68897, 0)] == ["1", "0.99999", "0.689", "0"]


@pytest.mark.parametrize(
    ("log10", "expected"),
    [
        (math.log10(32768), "3.28e4"),
        (math.log10(4.6494), "4.65"),
        (math.log10(474.7), "475"),
        (math.log10(99999), "1.00e5"),
        (math.log10(2.5e-7), "2.50e-7"),
        (400 + math.log10(2), "2.00e400"),
        (math.inf, "infinite"),
        (-math.inf, "0"),
    ],
)
def test_ratio(log10, expected):
    assert numbers.ratio(log10) == expected
