"""Sets that are built from labelled data equal those built from arrays in the matching order."""

import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from polyop import Box, Ellipsoid, InputError, Polytope, PolytopeUnion, Zonotope, convex_hull, ioi
from tests.extras import import_or_skip

NAMES = ["a", "b", "c"]
SHUFFLED = ["c", "a", "b"]
RNG = np.random.default_rng(0)
POINTS = pd.DataFrame(RNG.normal(size=(8, 3)) * [1, 3, 9], columns=NAMES)
NORMALS = pd.DataFrame(np.vstack([np.eye(3), -np.eye(3), [[1, 2, 3]]]), list("pqrstuv"), NAMES)
OFFSETS = pd.Series([1, 2, 3, 4, 5, 6, 7], NORMALS.index)
DIRECTIONS = RNG.normal(size=(20, 3))
PROBES = RNG.normal(size=(300, 3)) * [1, 3, 6]


def make_set(kind, order=None):
    """Return a set with its axes in this order, or from arrays. Other arguments are reversed."""
    axes = order or NAMES

    def convert(value, *, reverse=False):
        return value.to_numpy() if order is None else value.iloc[::-1] if reverse else value

    points = POINTS[axes]
    match kind:
        case "box":
            return Box(convert(points.min()), convert(points.max(), reverse=True))
        case "halfspaces":
            return Polytope.from_halfspaces(convert(NORMALS[axes]), convert(OFFSETS, reverse=True))
        case "vertices":
            return Polytope.from_vertices(convert(points))
        case "zonotope":
            return Zonotope(convert(points.mean()), convert(points[:4].T, reverse=True))
        case "ellipsoid":
            covariance = convert(points.cov(), reverse=True)
            return Ellipsoid.from_covariance(convert(points.mean()), covariance, 0.9)
        case "sum":
            return make_set("halfspaces", order) + make_set("box", order)
    return make_set("box", order) / 2 | make_set("halfspaces", order)


POLYHEDRA = ["box", "halfspaces", "vertices", "zonotope", "sum", "union"]


@pytest.mark.parametrize("kind", [*POLYHEDRA, "ellipsoid"])
def test_points_are_matched_to_the_axes(kind):
    labelled, expected = pickle.loads(pickle.dumps(make_set(kind, SHUFFLED))), make_set(kind)
    assert (labelled.axis_names, expected.axis_names) == (tuple(SHUFFLED), None)
    probes, directions = (pd.DataFrame(x, columns=NAMES) for x in (PROBES, DIRECTIONS))
    assert labelled.support(directions) == pytest.approx(expected.support(DIRECTIONS))
    assert np.array_equal(labelled.contains(probes), expected.contains(PROBES))
    assert labelled.distance(probes[:3]) == pytest.approx(expected.distance(PROBES[:3]))
    assert (probes.iloc[0].to_dict() in labelled) == (PROBES[0] in expected)


@pytest.mark.parametrize("kind", POLYHEDRA)
@pytest.mark.parametrize(
    "operation",
    [
        lambda first, other: first & other,
        lambda first, other: first | other,
        lambda first, other: first + other,
        lambda first, other: first.difference(other),
        lambda first, other: (first * 3).pontryagin_difference(other / 10),
        convex_hull,
    ],
)
def test_operations_match_their_operands(kind, operation):
    actual = operation(make_set("halfspaces", NAMES), make_set(kind, SHUFFLED))
    expected = operation(make_set("halfspaces"), make_set(kind))
    assert actual.axis_names == tuple(NAMES)
    assert actual.support(DIRECTIONS) == pytest.approx(expected.support(DIRECTIONS))
    assert actual.volume() == pytest.approx(expected.volume())


@pytest.mark.parametrize("kind", POLYHEDRA)
def test_comparisons_match_their_operands(kind):
    first, other = make_set(kind, NAMES), make_set(kind, SHUFFLED)
    assert first.equals(other)
    assert not make_set(kind).equals(other)
    expected = ioi(make_set(kind), make_set("box"))
    assert ioi(other, make_set("box", NAMES)) == pytest.approx(expected)


def test_maps_match_and_keep_the_labels():
    box = Box({"a": 0, "b": 0, "c": 0}, {"c": 3, "b": 2, "a": 1})
    shift = pd.Series({"c": 30, "a": 10, "b": 20})
    assert (box + shift).upper.tolist() == [11, 22, 33]
    assert (shift + box).upper.tolist() == [11, 22, 33]
    assert (box - shift).upper.tolist() == [-9, -18, -27]
    M = pd.DataFrame({"c": [1, 0], "b": [0, 1], "a": [0, 10]}, index=["x", "y"])
    image = box.affine_map(M, {"y": 100, "x": 0})
    assert (image.axis_names, image.bounding_box().upper.tolist()) == (("x", "y"), [3, 112])
    source = box.preimage(M.T)
    assert source.axis_names == ("x", "y")
    assert source.bounding_box().upper == pytest.approx([3, 0.1])
    assert box.project([2, 0]).axis_names == ("c", "a")
    assert box.slice([0, 2], {"c": 2.5, "a": 0.5}).equals(Box({"b": 0}, {"b": 2}))
    assert box.product(image).axis_names == ("a", "b", "c", "x", "y")
    assert box.product(box).axis_names is None
    assert box.affine_map(np.eye(3)).axis_names is None
    polytope = make_set("vertices", NAMES)
    derived = [-box, box.rounded_outward(1), polytope.inscribed_box(), polytope.faces(2)[0]]
    derived += [polytope.enclosing_ellipsoid(), *PolytopeUnion([box, polytope]).disjoint().parts]
    assert {region.axis_names for region in derived} == {tuple(NAMES)}


def test_exact_mode_follows_the_labels():
    import_or_skip("cdd")
    first = Box({"a": 0, "b": 0}, {"b": Fraction(1, 3), "a": 5})
    assert (first & Box({"b": 0, "a": 0}, {"b": 7, "a": 2})).volume(exact=True) == Fraction(2, 3)


def test_a_default_index_is_matched_by_position():
    box = Box(pd.Series([0, 1]), pd.Series([2, 3]))
    assert box.axis_names is None
    assert (box & Box({"a": 1, "b": 0}, [9, 2])).upper.tolist() == [2, 2]
    stacked = pd.concat([pd.DataFrame(np.eye(2)), pd.DataFrame(-np.eye(2))])
    assert Polytope.from_halfspaces(stacked, pd.Series(1, stacked.index)).volume() == pytest.approx(
        4
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Box({"a": 0}, {"a": 1, "b": 2}), "upper has the unknown label 'b'"),
        (lambda: Box({"a": 0, "b": 0}, {"a": 1}), "upper lacks the label 'b'"),
        (lambda: Box(pd.Series(0, ["a", "a"]), [1, 1]), "repeats the label 'a'"),
        (lambda: Box(pd.Series([0, 1]), pd.Series([2, 3])[::-1]), "upper has the row numbers"),
        (lambda: Polytope.from_halfspaces(NORMALS, OFFSETS[1:]), "b lacks the label 'p'"),
        (lambda: Polytope.from_vertices([POINTS.min(), POINTS.max()]), "list of labelled rows"),
        (lambda: Zonotope(POINTS.mean(), POINTS.set_axis(list("stuvwxyz"))), "unknown labels"),
        (lambda: Ellipsoid([0, 0, 0], POINTS.cov()[SHUFFLED]), "different orders"),
        (lambda: make_set("box", NAMES) & Box(POINTS.min().add_prefix("x"), [9] * 3), "'xa'"),
        (lambda: make_set("box", NAMES).contains({"a": 0, "b": 0, "C": 0}), "did you mean 'c'"),
    ],
)
def test_a_label_that_does_not_match_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_pandas_is_not_imported():
    code = (
        "import sys, polyop; polyop.Problem(G=[[1]], ais={'u': (0, 1)}, weights={'y': 2}); "
        "sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
