"""The papers' cases, against independently computed values and against the printed figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from polyop import Box, aois, hvr, is_operable
from tests.published import CASES, published_problem

# The computed limits are stored with eight decimals, and the alphas with nine or ten.
LIMITS = {"rtol": 0, "atol": 1e-8}
ALPHAS = {"rtol": 0, "atol": 1e-9}


def limits(box):
    return np.array([box.lower, box.upper])


def printed(name):
    return np.array(CASES[name]["published"]["limits"])


@pytest.mark.parametrize("name", CASES)
class TestComputed:
    def test_alpha_at_each_extreme_disturbance(self, name):
        case, result = CASES[name], aois(published_problem(name))
        order = np.argsort(result.disturbances[:, 0])
        assert_allclose(result.disturbances[order], case["eds_vertices"], rtol=1e-12)
        assert_allclose(result.alphas[order], case["computed"]["alphas"], **ALPHAS)
        assert_allclose(result.alpha, max(case["computed"]["alphas"]), **ALPHAS)

    def test_box(self, name):
        box = aois(published_problem(name)).box
        assert_allclose(limits(box), CASES[name]["computed"]["box"], **LIMITS)

    def test_contact_box(self, name):
        box = aois(published_problem(name)).contact_box
        assert_allclose(limits(box), CASES[name]["computed"]["contact_box"], **LIMITS)

    def test_indices_and_verdict(self, name):
        problem, computed = published_problem(name), CASES[name]["computed"]
        result = aois(problem)
        assert result.ioi == pytest.approx(computed["ioi"], abs=1e-8)
        assert result.hvr == pytest.approx(computed["hvr"], rel=1e-8)
        assert is_operable(problem) is computed["operable"]


def test_two_by_one_matches_to_the_printed_digits():
    box = aois(published_problem("two-by-one")).box
    assert_allclose(limits(box).round(3), printed("two-by-one"))


@pytest.mark.parametrize("name", ["sheet-forming", "sheet-zones", "sheet-zones target 2.0"])
def test_sheet_limits_and_ratio_match_once_rounded_outward(name):
    problem, published = published_problem(name), CASES[name]["published"]
    rounded = aois(problem).box.rounded_outward(2)
    lower, upper = published["limits_2_decimals"]
    assert_allclose(rounded.lower, lower, rtol=1e-15)
    assert_allclose(rounded.upper, upper, rtol=1e-15)
    assert float(f"{hvr(problem.dos, rounded):.3g}") == published["hvr_of_rounded_limits"]


def test_sheet_is_widest_and_narrowest_where_the_paper_says():
    widths = aois(published_problem("sheet-forming")).contact_box.widths
    assert (np.flatnonzero(np.isclose(widths, widths.max())) + 1).tolist() == [10, 11, 13]
    assert widths.argmin() + 1 == 12


def test_sheet_needs_its_disturbances_to_move_in_tandem():
    independent = published_problem("sheet-forming").replace(eds=Box([-12] * 3, [12] * 3))
    assert round(aois(independent).alpha, 2) == 19.66
    assert not is_operable(independent)


def test_zone_limits_do_not_hold_for_all_fifteen_outputs():
    lower, upper = CASES["sheet-zones"]["published"]["limits_2_decimals"]
    dos = Box([lower] * 15, [upper] * 15)
    assert not is_operable(published_problem("sheet-forming").replace(dos=dos))


def test_zones_are_means_of_the_outputs():
    zones = [[1, 2], [3], [4, 5], [6, 7], [8], [9, 10], [11, 12], [13], [14, 15]]
    means = [[(y in zone) / len(zone) for y in range(1, 16)] for zone in zones]
    mapped = published_problem("sheet-forming").map_outputs(means)
    assert_allclose(mapped.G, CASES["sheet-zones"]["G"], rtol=1e-12)
    assert_allclose(aois(mapped).alphas, CASES["sheet-zones"]["computed"]["alphas"], **ALPHAS)


def test_reformer_4_table_is_a_contact_box():
    ours, theirs = limits(aois(published_problem("reformer-4")).contact_box), printed("reformer-4")
    assert_allclose(np.abs(ours - theirs)[:, [0, 2, 3]].round(4), 0.0031)
    # For y2 the paper has a corner of the box, and the contact lies inside.
    assert theirs[0, 1] < ours[0, 1] < ours[1, 1] < theirs[1, 1]


def test_reformer_4_difference_is_within_the_rounding_of_its_gains():
    problem = published_problem("reformer-4")
    alpha = aois(problem).alpha
    # The slope of alpha in each gain says which way of rounding that gain lowers it.
    steps = 1e-6 * np.eye(problem.G.size).reshape(-1, *problem.G.shape)
    slopes = [aois(problem.replace(G=problem.G + step)).alpha - alpha for step in steps]
    G = problem.G - 0.005 * np.sign(slopes).reshape(problem.G.shape)
    slopes = [aois(problem.replace(Gd=problem.Gd + 1e-6 * e[:, None])).alpha for e in np.eye(4)]
    Gd = problem.Gd - 0.005 * np.sign(np.array(slopes) - alpha)[:, None]
    published_alpha = printed("reformer-4")[1, 3]
    assert aois(problem.replace(G=G, Gd=Gd)).alpha < published_alpha < alpha


def test_dryer_is_exact_and_the_paper_slightly_wider():
    result = aois(published_problem("dryer"))
    assert result.alpha == pytest.approx(0.17, rel=1e-12)
    assert_allclose((printed("dryer") / limits(result.box)).round(3), 1.008)


def test_reformer_9_published_limits_are_slightly_too_tight():
    problem = published_problem("reformer-9")
    ours, theirs = aois(problem).box, Box(*printed("reformer-9"))
    assert_allclose(ours.center, theirs.center, rtol=1e-12)
    assert_allclose((ours.widths / theirs.widths).round(4), 1.0038)
    assert not is_operable(problem.replace(dos=theirs))
    assert is_operable(problem.replace(dos=ours.rounded_outward(2)))
