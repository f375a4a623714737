"""The operability index against closed forms, and against the exact index of linear plants."""

from zlib import crc32

import numpy as np
import pytest
from numpy import cos, pi, sin

import polyop
from benchmarks.nonlinear_models import RandomPlant
from polyop import Box, Ellipsoid, InputError, LimitError, Polytope, Problem
from polyop.nonlinear import operability_index
from tests.nonlinear.models import (
    COMFORT,
    LINE,
    SHOWER_INDEX,
    SQUARE,
    TAPS,
    TURNS,
    UNIT,
    Recorded,
    ring,
    shower,
)

WIDE = Box([0, 0], [2, 1])
TRIANGLE = Polytope.from_vertices([[0, 0], [1, 0], [0, 1]])


def sphere(u):
    return u[0] * np.array([sin(u[1]) * cos(u[2]), sin(u[1]) * sin(u[2]), cos(u[1])])


def stadium(u):
    return [u[0] + u[2] * cos(u[1]), u[2] * sin(u[1])]


def check(model, ais, dos, truth, eds=None, error=1e-3, most=np.inf):
    recorded = Recorded(model)
    found = operability_index(recorded if eds else lambda u: recorded(u), ais, dos, eds, error)
    assert found.converged
    assert found.error <= error
    assert found.value == pytest.approx(truth, abs=error)
    assert found.evaluations <= most
    recorded.check(found, ais)
    return found


@pytest.mark.parametrize(
    ("model", "ais", "dos", "truth", "most"),
    [
        (shower, TAPS, COMFORT, SHOWER_INDEX, 100),
        (lambda u: [u[0] ** 2, u[1]], Box([-1, 0], [2, 1]), Box([0, 0], [5, 1]), 0.8, 500),
        (ring, TURNS, 2 * SQUARE, 3 * pi / 16, 500),
        (stadium, Box([-1, 0, 0], [1, 2 * pi, 1]), Box([-2, -1], [2, 1]), (4 + pi) / 8, 500),
    ],
    ids=["shower", "fold", "ring", "stadium"],
)
def test_smooth_planar_images_take_few_evaluations(model, ais, dos, truth, most):
    found = check(model, ais, dos, truth, error=1e-4, most=most)
    assert abs(found.value - truth) <= found.error


def test_three_and_four_outputs():
    ais = Box([1, 0, 0], [2, pi / 2, pi / 2])
    check(sphere, ais, Box([0] * 3, [2] * 3), 7 * pi / 48, most=1000)
    ais, dos = TAPS.product(TAPS), COMFORT.product(COMFORT)
    check(lambda u: shower(u.reshape(2, 2)).ravel(), ais, dos, SHOWER_INDEX**2, most=1000)


def zonogon(u):
    return [u[0] + u[2] + u[4] + u[5] ** 3, u[1] + u[2] - u[3] - u[4]]


def spiral(u):
    return ring([0.3 + 0.4 * u[0] + u[1] / 6.3, u[1]])


CASES = {
    "one output": (
        lambda u: sin(5 * u[0]) * u[1] + u[2] ** 2,
        Box([0] * 3, [1] * 3),
        Box([-2], [3]),
        0.6,
    ),
    "six inputs": (zonogon, Box([0] * 6, [1] * 6), Box([0, -2], [4, 2]), 14 / 16),
    "many turns": (spiral, Box([0, 0], [1, 20]), 4 * SQUARE, (0.5 + 10 / 6.3) / 8),
    "teeth": (lambda u: [u[0], u[1] + 0.1 * sin(12 * pi * u[0])], UNIT, UNIT, 1 - 0.2 / pi),
    "a branch on a face": (lambda u: u + np.floor(2 * u) / 2, Box([0], [1]), Box([0], [3]), 1 / 3),
    "saturation": (lambda u: [min(u[0], 0.7), max(u[1], 0.2)], UNIT, UNIT, 0.56),
    "a kink at the extreme": (lambda u: abs(u - 0.37), Box([0], [1]), Box([-1], [1]), 0.315),
    "a root at a face": (
        lambda u: [u[0] ** 0.5, u[1] * (1 + u[0])],
        UNIT,
        Box([0, 0], [1, 2]),
        2 / 3,
    ),
    "a steep slope": (
        lambda u: [np.tanh(200 * (u[0] - 0.4)), u[1]],
        UNIT,
        Box([-2, 0], [2, 1]),
        0.5,
    ),
    "a jump": (lambda u: [u[0] + (u[0] > 0.47), u[1]], UNIT, WIDE, 0.5),
    "a small jump": (lambda u: [u[0] + 0.03 * (u.sum() > 0.77), u[1]], UNIT, WIDE, 0.5),
    "stairs": (lambda u: u + np.floor(3.99 * u) / 4, Box([0], [1]), Box([0], [2]), 0.5),
    "nine decades in an output": (
        lambda u: [np.exp(20 * u[0]), u[0] * u[1]],
        UNIT,
        Box([0, 0], [10, 0.2]),
        (10 * np.log(10) - 9) / 40,
    ),
    "a tiny DOS": (shower, TAPS, Box([19.9, 89], [20, 91]), 6000 * np.log(20 / 19.9) - 30),
    "a DOS out of reach": (shower, TAPS, Box([30, 0], [31, 1]), 0),
    "a DOS within reach": (shower, TAPS, Box([8, 85], [9, 95]), 1),
    "too few inputs": (lambda u: [u[0], u[0] ** 2], LINE, SQUARE, 0),
    "dependent outputs": (lambda u: [u.sum(), u.sum() ** 2], SQUARE, SQUARE, 0),
    "a fixed input": (lambda u: u[:2] * u[2], Box([0, 0, 0.5], [1, 1, 0.5]), UNIT, 0.25),
    "a triangular AIS": (np.square, TRIANGLE, UNIT, 1 / 6),
    "a mixture": (lambda u: u[:2] ** 2, Polytope.from_vertices(np.eye(3)), UNIT, 1 / 6),
    "a triangular DOS": (ring, Box([0, 0], [0.5, 7]), TRIANGLE, pi / 8),
    "a DOS in two parts": (ring, Box([0, 0], [1, 7]), UNIT | Box([-2, -2], [0, 0]), pi / 10),
    "a set-point": (ring, TURNS, Box([-2, 0.6], [2, 0.6]), (3.64**0.5 - 0.8) / 2),
    "an open limit": (ring, TURNS, Box([-2, 1], [2, np.inf]), 3**0.5 / 2),
    "a point that is reached": (ring, TURNS, Box([1, 1], [1, 1]), 1),
    "a point that is not": (ring, TURNS, Box([0.1, 0], [0.1, 0]), 0),
}


@pytest.mark.parametrize("name", CASES)
def test_closed_forms(name):
    check(*CASES[name])


@pytest.mark.parametrize(
    ("model", "ais", "truth"),
    [
        (lambda u: u if u @ u <= 1 else [np.nan] * 2, UNIT, pi / 4),
        (lambda u: u if max(abs(u - [0.4, 0.55])) > 0.2 else None, UNIT, 0.84),
        (lambda u: [u[0], float(u[1] - u[0]) ** 0.5], UNIT, 2 / 3),  # Complex, where it fails.
        (lambda u: u if u.all() else [np.inf, 0], UNIT, 1),
        (lambda u: u**2 if crc32(u.tobytes()) % 10 else None, UNIT, 1),
    ],
    ids=["a corner", "a hole", "a root", "only faces", "strays"],
)
def test_failures_reach_nothing(model, ais, truth):
    found = check(model, ais, UNIT, truth)
    assert found.failures == found.samples.failed.sum() > 0
    assert f"failed at {found.failures} of {found.evaluations}" in found.notes[0]


def test_a_gap_that_the_lines_graze_is_not_leapt():
    from polyop.examples import example_text

    exec(example_text("reactor"), file := {})
    # From the union of a mesh's images, at 41 and 81 points a side, extrapolated.
    check(file["model"], file["ais"], file["dos"], 0.31818)


def test_units_do_not_matter():
    units, offset = np.array([1e-9, 1e7]), np.array([1e-6, 0])
    dos = Box(COMFORT.lower * units + offset, COMFORT.upper * units + offset)
    check(lambda u: shower(u * 1e5) * units + offset, TAPS / 1e5, dos, SHOWER_INDEX, most=100)


def test_outputs_must_be_reached_at_every_disturbance():
    check(shower, TAPS, COMFORT, 0.36281545, Box([50], [70]))  # By quadrature.


def test_the_worst_disturbance_may_lie_inside():
    check(lambda u, d: u + 0.3 * np.array(ring([1, d[0]])), SQUARE, SQUARE, 0.49, Box([0.3], [6.9]))
    check(lambda u, d: u + d[0] * d[1], LINE, LINE, 0.5, Ellipsoid([0, 0], np.eye(2)))


def test_a_disturbance_at_which_the_model_fails_leaves_nothing():
    check(lambda u, d: u if d[0] < 0.5 else None, LINE, LINE, 0, LINE)


@pytest.mark.parametrize("seed", range(3))
def test_linear_plants_have_their_exact_index(seed):
    rng = np.random.default_rng(seed)
    G, Gd = rng.normal(size=(2, 3 + seed)), rng.normal(size=(2, 2)) / 4
    ais = Box(-np.ones(3 + seed), np.ones(3 + seed))
    exact = Problem(G=G, Gd=Gd, ais=ais, eds=SQUARE, dos=2 * SQUARE)
    truth = polyop.operability_index(exact, every_disturbance=True)
    check(lambda u, d: G @ u + Gd @ d, ais, 2 * SQUARE, truth, SQUARE)


@pytest.mark.parametrize("kind", ["smooth", "folded", "ring", "failing", "jumping"])
def test_the_estimate_covers_the_error_of_a_random_plant(kind):
    plant = RandomPlant(kind, 2, 0)
    found = operability_index(plant, plant.ais, plant.dos)
    assert abs(found.value - plant.index(18)) <= found.error <= 1e-3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ais": [[1, 10], [1, 10]]}, "the AIS must be a"),
        ({"ais": Box([0, 0], [1, np.inf])}, r"give finite limits to u\[1\]"),
        ({"ais": Box([2, 2], [2, 2])}, "a single point"),
        ({"ais": Box.empty(2)}, "the AIS is empty"),
        ({"ais": Ellipsoid([5, 5], np.eye(2))}, "must be a polyhedron"),
        ({"dos": LINE}, "dimension 1, but the model returns 2 outputs"),
        ({"dos": Box([-np.inf] * 2, [np.inf] * 2)}, "no finite limit"),
        ({"dos": Polytope.from_halfspaces([[1, 1]], [1])}, "only if it is a Box"),
        ({"error": 0}, "error must be a number from 1e-07"),
        ({"max_evaluations": 0}, "max_evaluations must be a whole number"),
        ({"model": 3}, "must be a function"),
        ({"model": ring, "eds": LINE}, r"cannot be called as model\(u, d\)"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(InputError, match=message):
        operability_index(**{"model": shower, "ais": TAPS, "dos": COMFORT} | changes)


def test_five_outputs_are_refused_before_any_evaluation():
    model = Recorded(np.square)
    with pytest.raises(LimitError, match=r"at most 4.*nonlinear\.aois"):
        operability_index(model, *[Box([0] * 5, [1] * 5)] * 2)
    assert not model.points
