"""Achievable sets: their volumes, their members and their pieces."""

import pickle

import numpy as np
import pytest

from benchmarks.nonlinear_models import RandomPlant
from polyop import Box, InputError
from polyop.nonlinear import achievable_set
from tests.nonlinear.models import LINE, SQUARE, TURNS, UNIT, ring


@pytest.fixture(scope="module")
def annulus():
    return achievable_set(ring, TURNS)


def test_an_overlap_counts_once_and_a_hole_not_at_all(annulus):
    assert abs(annulus.volume() - 3 * np.pi) <= annulus.error <= 1e-3 * annulus.volume()
    union = annulus.as_union()
    assert union.volume() == pytest.approx(3 * np.pi, rel=2e-3)
    points = np.random.default_rng(0).uniform(-3, 3, (500, 2))
    depths = np.abs(np.linalg.norm(points, axis=1) - 1.5) - 0.5
    points, inside = points[np.abs(depths) > 0.02], depths[np.abs(depths) > 0.02] < 0
    assert (annulus.contains(points) == inside).all()
    assert (union.contains(points) == inside).all()


def test_one_point_gives_one_answer(annulus):
    assert annulus.contains([0, 2]) is True
    assert [0, 0] not in pickle.loads(pickle.dumps(annulus))
    assert annulus.contains(np.empty((0, 2))).shape == (0,)
    with pytest.raises(InputError, match="3 columns, but it needs 2"):
        annulus.contains([1, 2, 3])


@pytest.mark.parametrize(("kind", "dim"), [("smooth", 3), ("disturbed", 2), ("jumping", 1)])
def test_random_plants(kind, dim):
    plant = RandomPlant(kind, dim, 1)
    found = achievable_set(plant, plant.ais, plant.eds, error=3e-3)
    assert found.volume() == pytest.approx(plant.volume, rel=3e-3)
    parts = found.as_union().parts
    assert sum(part.volume() for part in parts) == pytest.approx(plant.volume, rel=0.01)
    points = plant.dos.sample(400, 0)
    assert (found.contains(points) == plant.holds(points)).mean() > 0.98


def test_a_thin_slanted_image_is_measured_relative_to_itself():
    found = achievable_set(lambda u: [u[0] ** 2, u[0] ** 2 + 1e-5 * u[1]], SQUARE)
    assert found.volume() == pytest.approx(2e-5, rel=1e-3)


@pytest.mark.parametrize(
    ("model", "ais", "length", "inside", "outside"),
    [
        (lambda u: ring([1, u[0]]), Box([0], [3]), 3, [0, 1], [0, 0.9]),
        (lambda u: [u.sum(), 2 * u.sum()], SQUARE, 80**0.5, [1, 2], [1, 2.1]),
        (lambda u: [1, 2], SQUARE, 1, [1, 2], [1, 2.1]),
    ],
    ids=["an arc", "a segment", "a point"],
)
def test_flat_images_have_members_but_no_volume(model, ais, length, inside, outside):
    found = achievable_set(model, ais)
    assert (found.volume(), found.converged) == (0, True)
    assert found.contains([inside, outside]).tolist() == [True, False]
    parts = found.as_union().parts
    assert sum(part.volume(relative=True) for part in parts) == pytest.approx(length, rel=1e-3)


def test_a_curve_may_be_reached_at_every_disturbance():
    found = achievable_set(lambda u, d: ring([1, u[0] + d[0]]), Box([0], [3]), Box([0], [1]))
    parts = found.as_union().parts
    assert sum(part.volume(relative=True) for part in parts) == pytest.approx(2, abs=0.05)


def test_nothing_may_be_reached_at_every_disturbance():
    found = achievable_set(lambda u, d: u + 3 * d, LINE, LINE)
    assert (found.volume(), found.contains(0), found.as_union().is_empty) == (0, False, True)


def test_an_unbounded_image_is_not_given_as_converged():
    found = achievable_set(lambda u: [1 / float(u[0]), u[1]], UNIT)
    assert (found.converged, found.error) == (False, np.inf)
    assert "without bound" in repr(found)
