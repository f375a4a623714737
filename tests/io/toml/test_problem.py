import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from polyop import Box, InputError, Zonotope, read_problem
from polyop.io import problem_from_toml

PLANT = {
    "": {"format": "1", "title": '"Column"'},
    "model": {"G": "[[1, 2], [3, 4], [5, 6.5]]", "Gd": "[[7], [8], [9]]"},
    "inputs": {
        "names": '["steam", "reflux"]',
        "units": '["t/h", ""]',
        "lower": "[0, 1]",
        "upper": "[2, 4]",
        "nominal": "[1, 2]",
    },
    "disturbances": {"names": '["feed"]', "lower": "[9]", "upper": "[11]", "nominal": "[10]"},
    "outputs": {
        "names": '["top", "bottom", "level"]',
        "lower": "[-1, -2, -4]",
        "upper": "[1, 2, 4]",
        "nominal": "[0.1, 0.2, 0.3]",
        "target": "[0, 0.5, 1]",
        "weights": "[1, 2, inf]",
    },
}
NO_LIMITS = {"lower": None, "upper": None}


def read(**changes):
    """Read the plant with some keys changed. None takes a key away, and `top` is the top level."""
    changes[""] = changes.pop("top", {})
    lines = []
    for section in PLANT | changes:
        lines += [f"[{section}]"] if section else []
        keys = PLANT.get(section, {}) | changes.get(section, {})
        lines += [f"{key} = {value}" for key, value in keys.items() if value is not None]
    return problem_from_toml("\n".join(lines))


def corners(region):
    return sorted(np.round(region.vertices(), 12).tolist())


def test_every_key_reaches_the_problem():
    problem = read()
    assert problem.title == "Column"
    assert problem.G.tolist() == [[1, 2], [3, 4], [5, 6.5]]
    assert problem.Gd.tolist() == [[7], [8], [9]]
    for box, lower, upper in [
        (problem.ais, [0, 1], [2, 4]),
        (problem.eds, [9], [11]),
        (problem.dos, [-1, -2, -4], [1, 2, 4]),
    ]:
        assert isinstance(box, Box)
        assert (box.lower.tolist(), box.upper.tolist()) == (lower, upper)
    assert [*problem.u_ss, *problem.d_ss, *problem.y_ss] == [1, 2, 10, 0.1, 0.2, 0.3]
    assert problem.target.tolist() == [0, 0.5, 1]
    assert problem.weights.tolist() == [1, 2, math.inf]
    assert list(problem.input_names) == ["steam", "reflux"]
    assert list(problem.input_units) == ["t/h", ""]
    assert list(problem.disturbance_names) == ["feed"]
    assert list(problem.output_names) == ["top", "bottom", "level"]


def test_gains_and_input_limits_are_enough():
    problem = problem_from_toml("model.G = [[2], [3]]\ninputs = {lower = -1, upper = 1}")
    assert (problem.eds, problem.dos, problem.n_disturbances) == (None, None, 0)
    assert list(problem.output_names) == ["y1", "y2"]


def test_open_limits_and_marked_variables():
    given = read(
        inputs={"upper": "[inf, 4]", "out_of_service": '["reflux"]'},
        outputs={"lower": None, "weights": "[1, 0, 2]", "integrating": '"level"'},
    ).arguments()
    assert given["ais"].upper.tolist() == [math.inf, 4]
    assert given["dos"].lower.tolist() == [-math.inf] * 3
    assert given["weights"].tolist() == [1, 0, 2]
    assert (given["out_of_service"], given["integrating"]) == (("reflux",), ("level",))


@pytest.mark.parametrize(
    ("keys", "of_G", "of_Gd"),
    [
        ({"G": "0.5"}, [[0.5, 0.5]] * 3, [0, 0, 0]),
        ({"G": "[1, -2]", "Gd": "[4, 5, 6]"}, [[1, -2]] * 3, [4, 5, 6]),
        ({"Gd": "[[50], [25], [0]]", "percent": "true"}, [[0, 0]] * 3, [3.5, 2, 0]),
    ],
)
def test_errors_of_the_gains(keys, of_G, of_Gd):
    problem = read(uncertainty={"kind": '"columns"', **keys})
    dG, dGd = problem.uncertainty.errors(problem.G, problem.Gd)
    assert (problem.uncertainty.kind, dG.tolist(), dGd[:, 0].tolist()) == ("columns", of_G, of_Gd)


def test_models():
    G = [[1, 0], [0, 1], [2, 2]]
    listed = f'[{{name = "winter", G = {G}}}, {{G = {G}, Gd = [1, 2, 3]}}]'
    models = read(uncertainty={"models": listed}).uncertainty
    (first, none), (_, Gd) = models.plants
    assert models.names == ("winter", "model 2")
    assert (first.tolist(), none, Gd.tolist()) == (G, None, [[1], [2], [3]])


def test_one_number_stands_for_all():
    problem = read(inputs={"lower": "-1", "units": '"t/h"'}, outputs={"upper": "9"})
    assert (problem.ais.lower.tolist(), problem.dos.upper.tolist()) == ([-1, -1], [9, 9, 9])
    assert problem.input_units == ("t/h", "t/h")


@pytest.mark.parametrize(
    ("text", "G", "Gd"),
    [
        ("model = {G = [[1, 2], [3, 4]], Gd = [5, 6]}", [[1, 2], [3, 4]], [[5], [6]]),
        ("model = {G = [[1, 2]], Gd = [5, 6]}", [[1, 2]], [[5, 6]]),
        ("model = {G = [1, 2], Gd = [[5], [6]]}", [[1], [2]], [[5], [6]]),
        ("model = {G = [1, 2], Gd = 5}\noutputs.names = 'y'", [[1, 2]], [[5]]),
        ("model = {G = [1, 2], Gd = 5}", [[1, 2]], [[5]]),
        ("model = {G = 1, Gd = [5, 6]}", [[1]], [[5, 6]]),
        ("model = {G = [1, 2], Gd = [5, 6]}", None, None),
    ],
)
def test_flat_gains_take_the_one_shape_that_fits(text, G, Gd):
    text += "\ninputs = {lower = -1, upper = 1}\ndisturbances = {lower = -1, upper = 1}"
    if G is None:
        with pytest.raises(InputError, match="one output's gains or one input's"):
            problem_from_toml(text)
    else:
        problem = problem_from_toml(text)
        assert (problem.G.tolist(), problem.Gd.tolist()) == (G, Gd)


def test_what_is_assumed_is_noted(tmp_path):
    (path := tmp_path / "a.toml").write_text("model.G = [[1, 2, 3], [4, 5, 6]]\ninputs.lower = 0")
    read_problem(path, on_note=(notes := []).append)
    assert "2 outputs (its rows) by 3 inputs" in notes[0]
    assert "[inputs] has no upper" in notes[1]


def test_weights_from_the_dos():
    weights = read(outputs={"weights": '"dos"'}).weights
    assert weights / weights[0] == pytest.approx([1, 1 / 2, 1 / 4])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"A": "[[1, 1]]", "b": "[4]"}, [[0, 1], [0, 4], [2, 1], [2, 2]]),
        ({"A": "[[1, 1]]", "b": "[4]", "upper": None}, [[0, 1], [0, 4], [3, 1]]),
        ({"A": "[[1, 1]]", "b": "[4]", "upper": "[inf, 2]"}, [[0, 1], [0, 2], [2, 2], [3, 1]]),
        ({"A_eq": "[[2, -1]]", "b_eq": "[0]"}, [[0.5, 1], [2, 4]]),
        (
            {**NO_LIMITS, "A": "[[-1, 0], [0, -1], [1, 1]]", "b": "[0, 0, 5]"},
            [[0, 0], [0, 5], [5, 0]],
        ),
        ({**NO_LIMITS, "vertices": "[[0, 0], [3, 0], [1, 1], [0, 3]]"}, [[0, 0], [0, 3], [3, 0]]),
        (
            {**NO_LIMITS, "center": "[1, 2]", "generators": "[[1, 1], [0, 2]]"},
            [[-1, 0], [1, 0], [1, 4], [3, 4]],
        ),
    ],
)
def test_ways_to_state_a_set(keys, expected):
    assert corners(read(inputs=keys).ais) == expected


def test_every_section_takes_any_set():
    problem = read(
        disturbances={**NO_LIMITS, "center": "[10]", "generators": "[[1, 2]]"},
        outputs={"A": "[[1, 0, 0]]", "b": "[0]"},
    )
    assert isinstance(problem.eds, Zonotope)
    assert corners(problem.eds) == [[7], [13]]
    assert problem.dos.volume() == pytest.approx(1 * 4 * 8)


@pytest.mark.parametrize(
    ("section", "keys", "message"),
    [
        ("top", {"format": "4", "novelty": "1"}, "has format 4, .* after format 3: upgrade"),
        ("top", {"format": "true"}, "format is true"),
        ("top", {"format": '"1"'}, 'format is the text "1"'),
        ("top", {"title": "3"}, "title is 3, but it must be text"),
        ("top", {"G": "[[1]]"}, r"unknown key 'G': it belongs in \[model\]"),
        ("output", {}, "unknown key 'output': did you mean 'outputs'"),
        ("model", {"gd": "[[1]]"}, r"unknown key 'gd' in \[model\]: did you mean 'Gd'"),
        ("model", {"title": '"x"'}, "belongs at the top"),
        ("inputs", {"uper": "[1, 1]"}, "did you mean 'upper'"),
        ("inputs", {"MIN": "[1, 1]"}, "did you mean 'lower'"),
        ("inputs", {"weights": "[1, 1]"}, r"belongs in \[outputs\]"),
        ("inputs", {"xyz": "1"}, "the keys here are names, units"),
        ("model", {"G": None}, r"\[model\] has no G"),
        ("model", {"G": "[]"}, "G is an empty list"),
        ("model", {"G": "[1, 2, 3]"}, "G is a flat list of 3 .* has 3 outputs and 2 inputs"),
        ("model", {"G": "[[1, 2], 3, 4]"}, "G, row 2, is 3, but each row must be a list"),
        ("model", {"G": "[[1, 2], [3], [5, 6]]"}, "G, row 2, has 1 entry, but row 1 has 2"),
        ("model", {"G": "[[1, 3, 5], [2, 4, 6]]"}, "names has 3 entries, but G has 2 rows"),
        ("model", {"G": "[[1, 2], [3, nan], [5, 6]]"}, "output 'bottom' and input 'reflux' is NaN"),
        ("model", {"Gd": "[[inf], [8], [9]]"}, "'top' and disturbance 'feed' is inf"),
        ("model", {"Gd": "[[7], [8]]"}, "Gd has 2 rows, but G has 3 rows"),
        ("model", {"Gd": None}, r"has \[disturbances\], but \[model\] has no Gd"),
        ("disturbances", NO_LIMITS, "the disturbances have no limits"),
        ("inputs", NO_LIMITS, "the inputs have no limits"),
        ("disturbances", {"upper": None}, "the disturbances have lower but no upper"),
        ("inputs", {"lower": "[0]"}, "lower has 1 entry, but G has 2 columns"),
        ("inputs", {"lower": "[0, true]"}, "lower for input 'reflux' is true, but .* a number"),
        ("inputs", {"lower": '["0", 1]'}, "input 'steam' is the text \"0\", .* no quotes"),
        ("inputs", {"lower": "[2020-01-01, 1]"}, "input 'steam' is 2020-01-01"),
        ("inputs", {"lower": f"[{10**400}, 1]"}, "input 'steam' is too large"),
        ("inputs", {"lower": "[0, 5]"}, "limit of input 'reflux' is 5.0, above .* 4.0"),
        ("disturbances", {"upper": "inf"}, "upper limit of disturbance 'feed' is inf, .* bounded"),
        ("inputs", {"lower": "inf", "upper": "inf"}, "'steam' is inf, which nothing meets"),
        ("inputs", {"out_of_service": '"stem"'}, "has 'stem', but the inputs are steam, reflux"),
        ("outputs", {"integrating": "[true]"}, "integrating is true, but it must be a name"),
        ("outputs", {"ramp": "[]"}, "did you mean 'integrating'"),
        ("uncertainty", {"G": "1"}, "has no kind"),
        ("uncertainty", {"kind": '"rows"', "G": "1"}, 'must be "columns" if'),
        ("uncertainty", {"kind": '"columns"'}, "give G, Gd or both"),
        ("uncertainty", {"kind": '"columns"', "G": "[1, 2, 3]"}, "3 entries, but G has 2 columns"),
        ("uncertainty", {"kind": '"columns"', "G": "1", "percent": "10"}, "true or false"),
        ("uncertainty", {"kind": '"intervals"', "G": "-1"}, "cannot be negative"),
        ("uncertainty", {"models": "[]"}, "models is an empty list"),
        ("uncertainty", {"models": "[{}]"}, "model 1 of .* has no G"),
        ("uncertainty", {"models": "[{g = 1}]"}, "did you mean 'G'"),
        ("uncertainty", {"models": "[{G = [[1, 2]]}]"}, "model 1 of .* 1 row, but G has 3"),
        ("uncertainty", {"models": "[{G = 1}]", "G": "1"}, "both models and G"),
        ("inputs", {"names": '["steam", 2]'}, "names for input 2 is 2, but it must be text"),
        ("inputs", {"names": '["steam", "steam"]'}, "steam"),
        ("inputs", {"vertices": "[[0, 1]]"}, "both lower and vertices"),
        ("inputs", {**NO_LIMITS, "vertices": "[[0], [1]]"}, "vertices has 1 column, but G has 2"),
        ("inputs", {**NO_LIMITS, "center": "[0, 1]"}, "center but no generators"),
        ("inputs", {"A": "[[1, 1]]"}, "A but no b"),
        ("inputs", {"b": "[1]"}, "b but no A"),
        ("inputs", {"A": "[[1, 1]]", "b": "[1, 2]"}, "b has 2 entries, but A has 1 row"),
        ("inputs", {"A": "[[1, 1]]", "b": "[0]"}, "empty"),
        ("disturbances", {"A": "[[-1]]", "b": "[1]", "upper": None}, "bounded"),
        (
            "inputs",
            {"A": "[[1, 1]]", "b": "[4]", "upper": "[inf, inf]", "lower": "[inf, 0]"},
            "steam",
        ),
        ("outputs", {"weights": "[1, -1, 1]"}, "bottom"),
        ("outputs", {"weights": "[1, 1, -inf]"}, "level"),
        ("outputs", {"weights": '[1, 1, "inf"]'}, "output 'level' is the text \"inf\""),
        ("outputs", {"weights": '"equal"'}, 'a list of numbers or "dos"'),
        ("outputs", {**NO_LIMITS, "weights": '"dos"'}, "(?i)needs? .*DOS"),
        ("outputs", {"target": "[0, 0, inf]"}, "target for output 'level' is inf"),
        ("outputs", {"target": "[0 0 0]"}, r"not valid TOML: .*line 22.*`target = \[0 0 0\]`"),
        ("outputs", {"target": "[0, 0, .5]"}, "a decimal point needs a digit on each side"),
        ("outputs", {"target": "[0, 0, \u22121]"}, r"U\+2212"),
        ("outputs", {"target": "[" * 5000}, "not valid TOML"),
    ],
)
def test_bad_file_is_told_the_variable_and_the_cause(section, keys, message):
    with pytest.raises(InputError, match=message):
        read(**{section: keys})


def test_section_that_is_not_one():
    with pytest.raises(InputError, match=r"inputs is a list, but it must be a section"):
        problem_from_toml("[[inputs]]\nlower = 1")


ATOMS = st.sampled_from(["0", "-1", "2.5", "inf", "nan", "true", '"dos"', "{}", "07:30:00", "?"])
VALUES = st.recursive(
    ATOMS, lambda inner: st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
)
PLACES = [(section or "top", key) for section, keys in PLANT.items() for key in keys]
PLACES += [("inputs", key) for key in ("A", "b", "A_eq", "vertices", "center", "generators")]
PLACES += [("inputs", "out_of_service"), ("outputs", "integrating"), ("uncertainty", "models")]


@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.sampled_from(PLACES), st.none() | VALUES)
def test_any_value_in_any_place_gives_a_problem_or_our_own_error(place, value):
    section, key = place
    with contextlib.suppress(InputError):
        assert read(**{section: {key: value}}).G.ndim == 2
