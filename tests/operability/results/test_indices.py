import math

import numpy as np
import pytest

from polyop import (
    Box,
    InputError,
    Polytope,
    Problem,
    Zonotope,
    aois,
    hvr,
    ioi,
    is_operable,
    operability_index,
)
from polyop.operability import log_hvr
from tests.operability.plants import FAMILIES, cube, random_plant, two_by_one


def diamond(radius):
    return Polytope.from_vertices(radius * np.vstack([np.eye(2), -np.eye(2)]))


@pytest.mark.parametrize(
    ("limits", "index", "ratio"),
    [
        (Box([0, 0], [2, 0.5]), 0.5, 4),
        (Box([2, 0], [3, 1]), 0, 4),
        (Box([1, -1], [1, 3]), 0.5, math.inf),
        (Box([1, 1], [1, 1]), 1, math.inf),
        (Box([1.5, 0], [1.5, 0]), 0, math.inf),
        (diamond(2), 0.5, 0.5),
        (diamond(0.5), 1, 8),
        (diamond(1) + np.array([2, 0]), 0, 2),
        (Zonotope([0, 0], [[4], [4]]), 0.25, math.inf),
    ],
)
def test_ioi_and_hvr(limits, index, ratio):
    for dos in (cube(2), Polytope.from_vertices(cube(2).vertices())):
        assert ioi(dos, limits) == pytest.approx(index)
        assert hvr(dos, limits) == pytest.approx(ratio)


def test_hundreds_of_outputs():
    small = Box(np.zeros(500), np.full(500, 1e-3))
    assert hvr(small, Box(np.zeros(500), np.full(500, 1.001e-3))) == pytest.approx(1.001**-500)
    assert ioi(cube(500), small) == 1
    assert hvr(cube(500), small) == math.inf
    assert log_hvr(cube(500), small) == pytest.approx(500 * math.log(2000))


def test_sets_that_cannot_be_compared():
    with pytest.raises(InputError, match="DOS has 2 outputs, but the AOIS has 3"):
        ioi(cube(2), cube(3))
    with pytest.raises(InputError, match="AOIS is unbounded"):
        hvr(cube(1), Box([0], [np.inf]))
    with pytest.raises(InputError, match="not NoneType"):
        ioi(None, cube(1))
    for question in (is_operable, operability_index):
        with pytest.raises(InputError, match="needs a DOS"):
            question(two_by_one(dos=None))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_designed_box_is_exactly_on_the_boundary(family):
    for seed in range(15):
        problem = random_plant(family, seed)
        units = 10 ** np.random.default_rng(seed).uniform(-6, 6, problem.n_outputs)
        problem = problem.replace(
            G=units[:, None] * problem.G,
            Gd=units[:, None] * problem.Gd,
            weights=1 / units,
            y_ss=1e3 * units,
        )
        result = aois(problem)
        assert is_operable(problem.replace(dos=result.box))
        assert is_operable(problem.replace(dos=result.contact_box))
        radii = result.alpha * units
        assert is_operable(problem.replace(dos=Zonotope(problem.target, np.diag(radii))))
        inside = Box(problem.target - 0.999999 * radii, problem.target + 0.999999 * radii)
        assert is_operable(problem.replace(dos=inside)) == (result.alpha == 0)


def test_operability_with_any_dos():
    # The outputs are (u + d, u - d), so y1 - y2 = 2 d whatever the input.
    plant = Problem(G=[[1], [1]], Gd=[[1], [-1]], ais=cube(1), eds=cube(1))
    for scale, expected in ((1, True), (1 - 1e-7, False)):
        segment = Polytope.from_vertices([[scale, -scale], [-scale, scale]])
        for dos in (diamond(2 * scale), segment, Box([-2 * scale, 0], [2 * scale, 0])):
            assert is_operable(plant.replace(dos=dos)) is expected
    assert not is_operable(plant.replace(dos=Polytope.from_vertices([[0, 0]])))


def test_operability_ignores_the_weights_and_the_target():
    assert is_operable(two_by_one(weights=[np.inf, np.inf], target=[50, 50]))


def test_the_first_miss_ends_the_search():
    problem, calls = random_plant("dense", 0, (15, 9, 40)).replace(dos=cube(15)), []
    assert not is_operable(problem, max_vertices=2**40, progress=lambda *call: calls.append(call))
    assert len(calls) == 1


def test_operability_index():
    plant = Problem(
        G=np.eye(2), Gd=[[1], [0]], ais=cube(2), eds=Box([0], [0.5]), dos=Box([0, 0], [2, 1])
    )
    assert operability_index(plant) == pytest.approx(0.5)
    assert operability_index(plant, [0.5]) == pytest.approx(0.75)
    assert operability_index(plant, every_disturbance=True) == pytest.approx(0.5)
    opposite = plant.replace(eds=Box([-0.5], [0]))
    assert operability_index(opposite, every_disturbance=True) == pytest.approx(0.25)
    assert operability_index(plant.replace(eds=Box([-3], [3])), every_disturbance=True) == 0
    assert operability_index(two_by_one()) == 0


def test_a_vast_limit_does_not_excuse_a_miss():
    half_in = Zonotope([0, 0.5], np.diag([1, 0.5]))
    assert ioi(Box([0, 0], [1e10, 1]), half_in) == pytest.approx(0.5)
