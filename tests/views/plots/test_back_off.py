"""The picture of a back-off shows the numbers of its result."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from polyop import Box, InputError, Polytope
from polyop.design import back_off
from polyop.views import plot_back_off
from tests.design.cases import mass_spring
from tests.extras import import_or_skip

import_or_skip("cvxpy")


@pytest.fixture(scope="module")
def result():
    return back_off(**mass_spring(noise=2.5, sigmas=2))


def points(ax, gid):
    (line,) = (line for line in ax.lines if line.get_gid() == gid)
    return line.get_xydata()


def test_ellipse_touches_the_limits_that_bind(result, ax):
    plot_back_off(result, ax, axes=(1, 0), names=["r", "f"], units=["m", "N"], nominal=[0, 9.8])
    assert_allclose(points(ax, "ellipse").max(axis=0), [15, 1], atol=1e-3)
    assert_allclose(points(ax, "ideal"), [[12.8, 1]])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("f (N)", "r (m)")
    offsets = (points(ax, "ellipse") - points(ax, "backed"))[:, ::-1]
    assert_allclose((offsets @ np.linalg.inv(result.covariance) * offsets).sum(axis=1), 4)


@pytest.mark.parametrize(
    "limits",
    [
        Box([-np.inf, -np.inf], [1, np.inf]),
        Box([-np.inf, -np.inf], [np.inf, np.inf]),
        Polytope.from_halfspaces([[1, 1]], [7]),
    ],
)
def test_unbounded_limits_are_cut_around_the_ellipse(result, ax, limits):
    plot_back_off(replace(result, limits=limits), ax)
    cuts = next(part for part in ax.collections if part.get_gid() == "cuts")
    assert np.vstack(cuts.get_segments())[:, 0].min() < points(ax, "ellipse")[:, 0].min()


def test_output_without_noise_gives_a_segment(result, ax):
    plot_back_off(replace(result, covariance=np.diag([0.01, 0])), ax)
    assert_allclose(np.ptp(points(ax, "ellipse"), axis=0), [0.4, 0])


@pytest.mark.parametrize(
    "options", [{"axes": [0]}, {"axes": [1, 1]}, {"axes": [0, 2]}, {"names": "rf"}, {"nominal": 1}]
)
def test_arguments_must_suit_the_result(result, ax, options):
    with pytest.raises(InputError):
        plot_back_off(result, ax, **options)
