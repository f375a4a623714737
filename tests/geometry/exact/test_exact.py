"""Exact mode against closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest

from polyop import Box, InputError, LimitError
from tests.geometry.catalogue import (
    H,
    V,
    birkhoff,
    permutohedron,
    plus_minus,
    random_polytope,
    rotation,
    seeds,
    signs,
    tangent_halfspaces,
)


class TestExact:
    @pytest.fixture(autouse=True)
    def _needs_cddlib(self):
        pytest.importorskip("cdd.gmp")

    def test_fractions_are_not_rounded(self):
        third = Fraction(1, 3)
        simplex = H([[-1, 0, 0], [0, -1, 0], [0, 0, -1], [1, 1, 7]], [0, 0, 0, third])
        assert simplex.volume(exact=True) == Fraction(1, 27 * 42)
        assert [0, 0, Fraction(1, 21)] in simplex.vertices(exact=True).tolist()
        assert Box([0, 0], [third, 10**20 + 1]).volume(exact=True) == third * (10**20 + 1)
        assert ([[third, 0], [1, 1]] @ Box([0, 0], [1, 2])).volume(exact=True) == 2 * third
        assert V([[0], [0.1]]).volume(exact=True) == Fraction(0.1)

    def test_closed_forms(self):
        assert birkhoff(4).volume(relative=True, exact=True) == Fraction(352 * 64, 362880)
        assert permutohedron(4).volume(relative=True, exact=True) == 32
        assert V(plus_minus(np.eye(6))).volume(exact=True) == Fraction(64, 720)
        assert H([[1, 0]], [1]).volume(exact=True) == math.inf
        assert birkhoff(3).volume(exact=True) == 0

    def test_huge_numbers_on_a_line(self):
        ray = np.array([-(7**41), -(3**72), 11**33], dtype=object)
        point = [Fraction(13**31, 17**28), Fraction(19**27, 11**33), 0]
        line = V([point, point + ray], [ray, -ray])
        assert line.vertices(exact=True).tolist() == [point]
        assert (len(line.rays(exact=True)), len(line.halfspaces(exact=True).A_eq)) == (2, 2)

    def test_an_irrational_measure_is_refused(self):
        with pytest.raises(InputError, match="not a fraction"):
            V([[0, 0], [1, 1]]).volume(relative=True, exact=True)

    @pytest.mark.parametrize("seed", seeds(4))
    def test_floats_agree(self, seed):
        body = random_polytope(2 + seed % 4, np.random.default_rng(seed))
        assert body.volume() == pytest.approx(float(body.volume(exact=True)), rel=1e-11, abs=0)

    def test_near_ties_do_not_hide_too_much_work(self):
        corners = (signs(7) @ rotation(7, np.random.default_rng(0))).round(11)
        with pytest.raises(LimitError, match="exact mode"):
            V(corners).halfspaces(exact=True)

    def test_too_much_work_is_refused(self):
        with pytest.raises(LimitError, match="exact mode"):
            H(*tangent_halfspaces(60, 12, np.random.default_rng(0))).volume(exact=True)
