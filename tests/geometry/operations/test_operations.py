"""Maps, projections and chains of operations, on sets that are hard for them."""

import math

import numpy as np
import pytest

from polyop import Box, ComputationError, Zonotope
from tests.geometry.catalogue import H, V, assert_same_rows, counts, plus_minus, rotation, signs


@pytest.mark.parametrize("dim", [2, 3, 4, 5])
def test_a_projection_has_no_redundant_facets(dim):
    eye = np.eye(dim)
    projection = H(plus_minus(np.block([[0 * eye, eye], [eye, -eye]])), np.ones(4 * dim)).project(
        range(dim)
    )
    assert counts(projection) == (2**dim, 2 * dim)
    assert_same_rows(projection.vertices(), 2 * signs(dim))
    assert projection.volume() == pytest.approx(4**dim, rel=1e-12)


def test_flat_hulls_and_projections():
    segment = V([[1, 0, 0], [0, 0, 0], [2, 0, 0], [3, 0, 0]])
    assert (segment.dim, segment.volume()) == (1, 0)
    assert segment.volume(relative=True) == pytest.approx(3)
    assert_same_rows(segment.vertices(), [[0, 0, 0], [3, 0, 0]])
    A = [[1, 1, 0], [-1, -1, 0], *plus_minus(-np.eye(3)), [0, 1, 1]]
    projection = H(A, [4, -4, 0, 0, 0, 10, 10, 10, 6]).project([0, 1])
    assert (projection.dim, projection.volume()) == (1, 0)
    assert_same_rows(projection.vertices(), [[0, 4], [4, 0]])


@pytest.mark.parametrize("skew", [0, 3])
def test_a_long_chain_of_operations_keeps_its_accuracy(skew):
    """The usual iteration for an invariant set, which settles within a few steps."""
    shear = np.array([[1, skew], [0, 1]])
    turn = shear @ [[np.cos(0.7), -np.sin(0.7)], [np.sin(0.7), np.cos(0.7)]] @ np.linalg.inv(shear)
    limits, noise = Box([-1, -1], [1, 1]), Box([-1e-4] * 2, [1e-4] * 2)
    body, spun, volumes = limits, V(limits.vertices()), []
    for _ in range(120):
        body = body.pontryagin_difference(noise).preimage(0.95 * turn) & limits
        spun = turn @ spun
        volumes.append(body.volume())
    assert volumes[-1] == pytest.approx(volumes[20], rel=1e-9)
    assert spun.volume() == pytest.approx(4, rel=1e-9)
    for final in body, spun:
        assert not final.contains(final.vertices() * (1 + 1e-8)).any()


def test_boxes_that_touch_but_for_rounding():
    assert (Box([0, 0], [0.3, 1]) & Box([0.1 + 0.2, 0], [1, 1])).dim == 1
    assert (Box([0, 0], [0.3, 1]) & Box([0.3 + 1e-12, 0], [1, 1])).is_empty


def test_structure_survives():
    box, other = Box([0, 0], [2, 2]), Box([1, 1], [3, 4])
    boxes = box & other, box + other, box + [1, 1], other.pontryagin_difference(box)  # noqa: RUF005
    for result in (*boxes, box.product(other), box.project([1]), box.slice([0], [1])):
        assert isinstance(result, Box)
    assert isinstance(box & Box([5, 5], [6, 6]), Box)
    image = np.ones((3, 2)) @ box
    assert all(isinstance(x, Zonotope) for x in (image, image + image, image.product(box)))
    big = np.diag(np.arange(1, 101)) @ Box(np.zeros(100), np.ones(100))
    assert big.log_volume() == pytest.approx(math.lgamma(101), rel=1e-12)


def test_facets_and_projections_without_vertices():
    rng = np.random.default_rng(2)
    turn = rotation(30, rng)
    cube = H(np.vstack([turn, -turn, 2 * turn[:5], turn.sum(axis=0)]), [*np.ones(60), *[2] * 5, 30])
    assert_same_rows(cube.halfspaces().A, np.vstack([turn, -turn]))
    projection = cube.project([0, 1])
    assert len(projection.vertices()) == 60
    assert projection.volume() == pytest.approx(Zonotope([0, 0], turn.T[:2]).volume(), rel=1e-9)


@pytest.mark.parametrize(
    ("limits", "decimals", "rounded"),
    [
        ((2.00053, 2.19946), 2, (2.0, 2.2)),
        ((-0.17, 0.17), 2, (-0.17, 0.17)),
        ((-0.1701, 0.1701), 2, (-0.18, 0.18)),
        ((1.1, 0.1 + 2.2), 1, (1.1, 2.4)),
        ((101, 1e300), -1, (100, 1e300)),
        ((-math.inf, 1e-300), 400, (-math.inf, 1e-300)),
    ],
)
def test_rounding_outward(limits, decimals, rounded):
    box = Box(*limits).rounded_outward(decimals)
    assert (box.lower[0], box.upper[0]) == rounded


@pytest.mark.parametrize(
    "body", [Box([1e308], [1.5e308]), Zonotope([1e308], [[1.0]]), V([[1e308], [1.5e308]])]
)
def test_an_overflow_is_an_error(body):
    with np.errstate(over="ignore"), pytest.raises(ComputationError, match="range of a float"):
        body.minkowski_sum([1e308])
