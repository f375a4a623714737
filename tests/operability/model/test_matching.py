"""Labelled arguments in any order give the problem that arrays in the right order give."""

import pickle

import numpy as np
import pandas as pd
import pytest

from polyop import (
    Box,
    Ellipsoid,
    GainUncertainty,
    InputError,
    Polytope,
    Problem,
    aois,
    compute_controller_limits,
    operability_index,
    read_problem,
    robust_aois,
    sweep,
    unreachable_outputs,
    worst_case,
    write_problem,
)
from tests.extras import import_or_skip

OUTPUTS, INPUTS, DISTURBANCES = ["xD", "xB", "dP"], ["reflux", "steam"], ["feed", "quality"]
G = pd.DataFrame([[12.8, -18.9], [6.6, -19.4], [1, 4]], OUTPUTS, INPUTS)
GD = pd.DataFrame([[3.8, 1], [4.9, -2], [0.5, 0.3]], OUTPUTS, DISTURBANCES)
TABLES = {
    "y": pd.DataFrame(
        {"lo": [0, -1, 1], "hi": [2, 5, 6], "ss": [1, 2, 3], "unit": ["%", "ppm", "mbar"]}, OUTPUTS
    ),
    "u": pd.DataFrame(
        {"lo": [0.5, 1.9], "hi": [1.5, 2.05], "ss": [1, 2], "unit": ["a", "b"]}, INPUTS
    ),
    "d": pd.DataFrame(
        {"lo": [2.6, 3.9], "hi": [3.4, 4.2], "ss": [3, 4], "unit": ["c", "d"]}, DISTURBANCES
    ),
}
WEIGHTS = pd.Series([1, 2, 0.5], OUTPUTS)
AIS = Box([-0.5, -0.05], [0.5, 0.05])
EDS = Box([-0.4, -0.1], [0.4, 0.2])
NAMES = {"output_names": OUTPUTS, "input_names": INPUTS, "disturbance_names": DISTURBANCES}


def make_arguments(convert):
    """Return every argument of a problem but `G`, with `convert` applied to each pandas object."""
    arguments = {
        "Gd": convert(GD),
        "weights": convert(WEIGHTS),
        "target": convert(TABLES["y"]["ss"] + WEIGHTS / 10),
    }
    for symbol, noun, region in (
        ("y", "output", "dos"),
        ("u", "input", "ais"),
        ("d", "disturbance", "eds"),
    ):
        table = TABLES[symbol]
        arguments[region] = Box(convert(table["lo"]), convert(table["hi"]))
        arguments[f"{symbol}_ss"] = convert(table["ss"])
        arguments[f"{noun}_units"] = convert(table["unit"])
    return arguments


def make_shuffler(seed):
    rng = np.random.default_rng(seed)

    def shuffle(value):
        for dimension in range(value.ndim):
            value = value.take(rng.permutation(value.shape[dimension]), axis=dimension)
        return value

    return shuffle


def describe(problem):
    """Return the attributes of a problem as plain lists."""
    return {
        name: [value.lower.tolist(), value.upper.tolist()]
        if isinstance(value := getattr(problem, name), Box)
        else np.asarray(value).tolist()
        for name in problem.arguments()
    }


EXPECTED = Problem(G=G.to_numpy(), **make_arguments(lambda x: x.to_numpy()), **NAMES)
BASE_PROBLEM = Problem(G=G, Gd=GD, ais=AIS, eds=EDS)


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_labelled_arguments_does_not_matter(seed):
    shuffle = make_shuffler(seed)
    arguments = make_arguments(shuffle) | {"disturbance_names": DISTURBANCES}
    for problem in (
        Problem(G=G, **arguments),
        Problem(G=shuffle(G), **arguments | NAMES),
        Problem(G=G.to_numpy(), **arguments | NAMES),
        BASE_PROBLEM.replace(G=shuffle(G), **make_arguments(shuffle)),
    ):
        assert describe(problem) == describe(EXPECTED)
    reordered = Problem(G=shuffle(G), **make_arguments(shuffle))
    assert aois(reordered).alpha == pytest.approx(aois(EXPECTED).alpha)


def test_dictionaries_are_matched_by_name():
    def to_reversed_dict(value):
        return value if value.ndim == 2 else value[::-1].to_dict()

    arguments = make_arguments(to_reversed_dict)
    assert describe(Problem(G=G, **arguments)) == describe(EXPECTED)
    for symbol, region in (("y", "dos"), ("u", "ais"), ("d", "eds")):
        arguments[region] = {x.Index: (x.lo, x.hi) for x in TABLES[symbol][::-1].itertuples()}
    assert describe(Problem(G=G, **arguments)) == describe(EXPECTED)


def test_a_dictionary_gives_the_default_to_the_variables_that_it_omits():
    problem = BASE_PROBLEM.replace(
        weights={"dP": 3},
        y_ss={"xB": 5},
        target={"xD": 1},
        dos={"dP": (None, 2), "xD": (0, 4)},
        output_units={"xB": "%"},
        out_of_service={"steam": True, "reflux": False},
    )
    assert (problem.weights.tolist(), problem.target.tolist()) == ([1, 1, 3], [1, 5, 0])
    assert problem.dos.lower.tolist() == [0, -np.inf, -np.inf]
    assert problem.dos.upper.tolist() == [4, np.inf, 2]
    assert (problem.output_units, problem.out_of_service) == (("", "%", ""), ("steam",))


def test_an_empty_cell_is_no_unit():
    units = pd.Series({"dP": "mbar", "xD": np.nan, "xB": "%"})
    assert BASE_PROBLEM.replace(output_units=units).output_units == ("", "%", "mbar")


def test_labelled_booleans_select_variables():
    status = pd.Series({"dP": "on", "xD": "off", "xB": "on"})
    assert BASE_PROBLEM.replace(disabled_outputs=status == "off").disabled_outputs == ("xD",)
    assert BASE_PROBLEM.replace(integrating=pd.Series(["dP"], [7])).integrating == ("dP",)


def test_coupled_and_curved_sets_are_matched(tmp_path):
    A = pd.DataFrame([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 9]], list("pqrst"), INPUTS)
    b = pd.Series([0.5, 0.5, 0.05, 0.05, 0.1], A.index)
    samples = pd.DataFrame(
        np.random.default_rng(1).normal(size=(30, 2)) * [0.2, 0.03], None, DISTURBANCES
    )
    expected = BASE_PROBLEM.replace(
        ais=Polytope.from_halfspaces(A.to_numpy(), b.to_numpy()),
        eds=Ellipsoid.from_covariance([0, 0], np.cov(samples.T), 0.9),
    )
    actual = BASE_PROBLEM.replace(
        ais=Polytope.from_halfspaces(A[INPUTS[::-1]], b[::-1]),
        eds=Ellipsoid.from_covariance([0, 0], samples[DISTURBANCES[::-1]].cov(), 0.9),
    )
    assert worst_case(actual).upper == pytest.approx(worst_case(expected).upper, rel=1e-5)
    write_problem(actual.replace(eds=EDS), tmp_path / "plant.toml")
    assert read_problem(tmp_path / "plant.toml").ais.equals(expected.ais)


def test_the_sets_of_a_named_problem_are_matched_to_labelled_data():
    problem = pickle.loads(pickle.dumps(EXPECTED))
    assert problem.eds.contains({"quality": 4, "feed": 3})
    narrowed = problem.ais & Box({"steam": 2, "reflux": 0}, {"steam": 9, "reflux": 1})
    assert problem.replace(ais=narrowed).ais.upper.tolist() == [1, 2.05]
    assert problem.aos().axis_names == unreachable_outputs(problem).axis_names == tuple(OUTPUTS)
    assert Problem(G=G[INPUTS[::-1]], ais=problem.ais).ais.upper.tolist() == [2.05, 1.5]
    # Names that a set has from a problem neither name nor conflict with other variables.
    assert Problem(G=np.eye(2), ais=problem.ais).input_names == ("u1", "u2")
    assert Problem(G=np.eye(2), ais=problem.eds, input_names=INPUTS).ais.upper.tolist() == [
        3.4,
        4.2,
    ]


@pytest.mark.parametrize("kind", [GainUncertainty.columns, GainUncertainty.intervals])
def test_gain_errors_are_matched(kind):
    shuffle = make_shuffler(3)
    errors = G.abs() * [0.01, 0.2]
    expected = BASE_PROBLEM.replace(uncertainty=kind(errors.to_numpy(), [0, 0.5]))
    labelled = kind(errors.iloc[::-1, ::-1], {"quality": 0.5})
    actual = BASE_PROBLEM.replace(uncertainty=labelled)
    assert robust_aois(actual).alpha == robust_aois(expected).alpha
    dG, dGd = labelled.errors(G, shuffle(GD)[DISTURBANCES])
    assert (dG.tolist(), dGd.tolist()) == (errors.to_numpy().tolist(), [[0, 0.5]] * 3)
    with pytest.raises(InputError, match="the errors of G has the unknown label 'stem'"):
        BASE_PROBLEM.replace(uncertainty=kind({"stem": 1}))


def test_models_are_matched():
    problem = Problem(G=G, Gd=GD["feed"], ais=AIS, eds={"feed": (-1, 1)})
    models = GainUncertainty.models({"cold": (2 * G.iloc[::-1, ::-1], 3 * GD["feed"][::-1])})
    ((own_G, own_Gd),) = problem.replace(uncertainty=models).uncertainty.plants
    assert np.array_equal(own_G, 2 * G)
    assert np.array_equal(own_Gd, 3 * GD[["feed"]])


def test_a_series_is_one_disturbance():
    for Gd, name in ((GD["feed"].sort_index(), "feed"), (GD["feed"][::-1].to_dict(), "d1")):
        problem = Problem(G=G, Gd=Gd, ais=AIS, eds=Box([-0.4], [0.4]))
        assert (problem.Gd.tolist(), problem.disturbance_names) == ([[3.8], [4.9], [0.5]], (name,))
    assert problem.replace(Gd=None, eds=None).n_disturbances == 0
    assert BASE_PROBLEM.replace(Gd=None, eds=None).n_disturbances == 0


@pytest.mark.parametrize(
    "names",
    [
        ["top", "xB", "drop"],
        {"dP": "drop", "xD": "top"},
        pd.Series({"dP": "drop", "xB": "xB", "xD": "top"}),
        pd.Series(["top", "xB", "drop"], [3, 4, 7]),
    ],
)
def test_renamed_variables_answer_to_both_names(names):
    changes = {"output_names": names, "weights": WEIGHTS[::-1], "target": {"drop": 7}}
    for problem in (
        Problem(G=G, ais=AIS, integrating=[1], **changes),
        BASE_PROBLEM.replace(integrating="xB").replace(**changes),
    ):
        assert (problem.output_names, problem.integrating) == (("top", "xB", "drop"), ("xB",))
        assert problem.weights.tolist() == [1, np.inf, 0.5]
        assert (problem.target.tolist(), problem.G[0, 0]) == ([0, 0, 7], 12.8)


def test_unlabelled_gains_take_the_order_of_the_other_labels():
    problem = Problem(G=G.to_numpy(), Gd=GD, ais=AIS, eds=EDS, weights=WEIGHTS[::-1].to_dict())
    assert (problem.output_names, problem.input_names) == (tuple(OUTPUTS), ("u1", "u2"))
    assert problem.weights.tolist() == [1, 2, 0.5]
    unnamed = Problem(G=pd.DataFrame(G.to_numpy()), ais=AIS, weights={"y3": 4})
    assert (unnamed.output_names, unnamed.weights.tolist()) == (("y1", "y2", "y3"), [1, 1, 4])
    assert unnamed.replace(disabled_outputs="y2").replace(G=G).disabled_outputs == ("xB",)
    with pytest.raises(InputError, match="the outputs are 'y1', 'y2', 'y3'"):
        unnamed.replace(weights=WEIGHTS)


def test_integer_labels_are_matched_as_strings():
    tags = [103, 101, 102]
    problem = Problem(G=G.set_axis(tags), ais=AIS, weights=WEIGHTS.set_axis(tags).sort_index())
    assert (problem.output_names, problem.weights.tolist()) == (("103", "101", "102"), [1, 2, 0.5])
    assert problem.replace(weights={101: 9}).weights.tolist() == [1, 9, 1]


def test_calls_match_their_arguments():
    problem = EXPECTED.replace(disabled_outputs="dP")
    d = pd.Series({"quality": 4.1, "feed": 2.8})
    assert problem.aos(d).equals(problem.aos([2.8, 4.1]))
    assert problem.aos({"feed": 2.8}).equals(problem.aos([2.8, 4]))
    assert 0 < operability_index(problem, d) == operability_index(problem, [2.8, 4.1])
    Z = pd.DataFrame({"dP": [0, 1], "xB": [0.25, 0], "xD": [0.75, 0]}, ["purity", "pressure"])
    expected = EXPECTED.map_outputs(
        Z[OUTPUTS].to_numpy(), output_names=list(Z.index), weights=[1, 5]
    )
    assert describe(EXPECTED.map_outputs(Z, weights={"pressure": 5})) == describe(expected)


def test_a_sweep_matches_each_value():
    cases = pd.DataFrame({"dP": [1, 9], "xB": [2, 1], "xD": [3, 1]}, ["first", "second"])
    expected = [aois(BASE_PROBLEM.replace(weights=w)).alpha for w in ([3, 2, 1], [1, 1, 9])]
    table = sweep(BASE_PROBLEM, vary={"weights": cases})
    assert (table["alpha"].tolist(), table["weights"].tolist()) == (expected, ["first", "second"])
    table = sweep(BASE_PROBLEM, vary={"weights": [cases.iloc[0], {"dP": 9}]})
    assert (table["alpha"].tolist(), table["weights"][1]) == (expected, (("dP", 9),))


def test_from_control_matches_the_signals():
    control = import_or_skip("control")
    system = control.ss(-np.eye(2), np.eye(2), G.to_numpy(), 0, inputs=INPUTS, outputs=OUTPUTS)
    ais = {"steam": (-1, 1), "reflux": (-2, 2)}
    problem = Problem.from_control(system, ais=ais, weights=WEIGHTS[::-1])
    assert (problem.ais.upper.tolist(), problem.weights.tolist()) == ([2, 1], [1, 2, 0.5])
    with pytest.raises(InputError, match="would rename 'xD' to 'dP'"):
        Problem.from_control(system, ais=ais, output_names=OUTPUTS[::-1])


NUMBERED = pd.DataFrame(G.to_numpy())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Gd": GD[:2]}, "the index of Gd lacks the label 'dP'"),
        ({"Gd": GD.rename({"xB": "XB "})}, r"unknown label 'XB ' \(did you mean 'xB'\?\)"),
        ({"Gd": GD.T}, "Gd is transposed"),
        ({"Gd": GD.T, "disturbance_names": None, "eds": Box([0] * 3, [1] * 3)}, "Gd is transposed"),
        ({"G": G.T}, "G is transposed"),
        ({"G": G[:2].T, "Gd": None, "eds": None, "input_names": INPUTS}, "G is transposed"),
        ({"G": G[:2].T, "Gd": None, "eds": None, "input_names": G.columns}, "G is transposed"),
        ({"weights": G[["steam"]].abs()}, "weights must be a vector"),
        ({"Gd": None, "eds": {"feed": (0, 1)}}, "an EDS is given without Gd"),
        ({"G": G.rename({"xB": "xD"})}, "the index of G repeats the label 'xD'"),
        ({"weights": WEIGHTS[1:]}, "weights lacks the label 'xD'"),
        ({"weights": pd.concat([WEIGHTS, WEIGHTS[:1]])}, "weights repeats the label 'xD'"),
        ({"u_ss": {"feed": 1}}, "u_ss has the unknown label 'feed': the inputs are 'reflux'"),
        ({"ais": {"steam": (0, 1)}}, "ais lacks the label 'reflux'"),
        ({"ais": Box({"steam": 0, "flux": 0}, [1, 1])}, "did you mean 'reflux'"),
        ({"dos": {"xD": 1}}, r"dos\['xD'\] must be a pair"),
        ({"dos": {"xD": (2, 1)}}, r"dos\['xD'\] is \(2, 1\), which no value satisfies"),
        ({"eds": {"feed": (0, None), "quality": (0, 1)}}, "give finite limits to feed"),
        ({"integrating": {"xD": "yes"}}, "must map each name to True or False"),
        ({"output_names": ["xB", "top", "dP"]}, "would rename 'xD' to 'xB'"),
        ({"G": G.to_numpy(), "weights": WEIGHTS[::-1]}, "Gd and weights have the same labels in"),
        ({"G": NUMBERED[::-1], "Gd": GD.reset_index(drop=True)}, "the index of Gd has the row"),
        ({"G": NUMBERED, "Gd": GD.reset_index(drop=True)[::-1]}, "^Gd has the row"),
        ({"Gd": GD["feed"], "eds": {"fed": (0, 1)}}, "did you mean 'feed'"),
    ],
)
def test_a_label_that_does_not_match_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        Problem(**{"G": G, "Gd": GD, "ais": AIS, "eds": EDS} | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"output_names": OUTPUTS[::-1]}, "would rename 'xD' to 'dP'"),
        ({"output_names": OUTPUTS[::-1], "G": G}, "would rename 'xD' to 'dP'"),
        ({"G": G.add_prefix("new ", axis=0)}, "the index of G has the unknown labels 'new xD'"),
    ],
)
def test_replace_does_not_relabel_rows(changes, message):
    with pytest.raises(InputError, match=message):
        BASE_PROBLEM.replace(**changes)


def test_an_uncertainty_passed_to_a_call_is_matched_and_result_boxes_have_names():
    problem = Problem(G=G, Gd=GD, ais=AIS, eds=EDS, dos=Box([-9] * 3, [9] * 3), weights=WEIGHTS)
    errors = G.abs().mul([0.3, 0.1, 0], axis=0)
    labelled = GainUncertainty.intervals(errors.iloc[::-1, ::-1])
    positional = GainUncertainty.intervals(errors.to_numpy())
    for compute in (robust_aois, compute_controller_limits):
        result = compute(problem, labelled)
        assert result.alpha == compute(problem, positional).alpha
        assert result.box.axis_names == tuple(OUTPUTS)
    corner = pd.Series(aois(problem).box.upper, OUTPUTS)
    assert aois(problem).box.contains(corner.iloc[::-1])


@pytest.mark.parametrize("dtype", [int, float, bool, "Int64", "boolean", object])
def test_labelled_flags_are_a_mask(dtype):
    flags = pd.Series({"dP": 1, "xD": 0, "xB": 0}).astype(dtype)
    assert BASE_PROBLEM.replace(disabled_outputs=flags).disabled_outputs == ("dP",)
    assert BASE_PROBLEM.replace(integrating=flags.to_dict()).integrating == ("dP",)
    assert BASE_PROBLEM.replace(integrating=flags.reset_index(drop=True)).integrating == ("xD",)
    assert BASE_PROBLEM.replace(out_of_service=pd.Series(0, INPUTS, dtype=int)).out_of_service == ()


def test_an_integer_selects_by_label_or_by_index():
    tagged = Problem(G=G.set_axis([101, 102, 103]), ais=AIS)
    for choice in ([102], pd.Index([102]), 102, 1, pd.Series([102])):
        assert tagged.replace(disabled_outputs=choice).disabled_outputs == ("102",)
    renamed = Problem(G=G.set_axis([101, 102, 103]), ais=AIS, output_names=OUTPUTS, integrating=103)
    assert renamed.integrating == ("dP",)
    mask = pd.Series([False, True, False], [1, 2, 3])
    numbered = Problem(G=G.set_axis([1, 2, 3]), ais=AIS, disabled_outputs=mask, integrating=[3])
    assert (numbered.disabled_outputs, numbered.integrating) == (("2",), ("3",))
    assert numbered.replace(weights={1: 5}).disabled_outputs == ("2",)
    zones = numbered.map_outputs(pd.DataFrame(np.eye(3), [1, 2, 3], [1, 2, 3]))
    assert (zones.disabled_outputs, zones.integrating) == (("2",), ("3",))
    with pytest.raises(InputError, match="has 2, which is the label of '2' and the index of '3'"):
        numbered.replace(disabled_outputs=[2])


SHUFFLED = pd.Series([3.0, 1, 2]).sort_values()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"integrating": pd.Series([0, 2, 1], OUTPUTS)}, r"integrating\['xB'\] is 2"),
        ({"integrating": pd.Series([0, 1], OUTPUTS[:2])}, "integrating lacks the label 'dP'"),
        ({"integrating": pd.Series([0, 1, 0], list("abc"))}, "integrating has the unknown"),
        ({"out_of_service": pd.Series([0, 1])}, "could be a mask or indices"),
        ({"G": G.to_numpy(), "weights": SHUFFLED}, "^weights has the row numbers '1', '2', '0'"),
        ({"G": G.to_numpy(), "Gd": SHUFFLED.to_frame(), "eds": Box([0], [1])}, "^Gd has the row"),
        ({"G": G.to_numpy(), "output_names": pd.Series(OUTPUTS)[::-1]}, "^output_names has the"),
        ({"G": NUMBERED, "weights": {2: 5, 1: 1, 0: 2}}, "^weights has the row numbers"),
        ({"G": NUMBERED[::-1], "output_names": pd.Series(OUTPUTS)}, "^output_names has the row"),
        ({"G": NUMBERED[1:], "weights": pd.Series([1, 2])}, "^weights has the row numbers"),
        ({"G": NUMBERED[:2], "weights": pd.Series([1, 2], [1, 2])}, "^weights has the row"),
        ({"G": (G.iloc[0], G.iloc[1])}, "G is a list of labelled rows"),
        ({"G": [[1, 2], G.iloc[1]]}, "G is a list of labelled rows"),
        ({"G": [[1, 2], G.iloc[1].to_dict()]}, "G is a list of labelled rows"),
        ({"weights": WEIGHTS.replace(0.5, np.nan)[::-1]}, r"weights\['dP'\] is NaN"),
        ({"y_ss": {"xB": np.nan}}, r"y_ss\['xB'\] is NaN"),
        ({"G": G.replace(6.6, np.nan)}, r"G\['xB', 'reflux'\] is NaN"),
        ({"G": G.replace(6.6, np.nan).convert_dtypes()}, r"G\['xB', 'reflux'\] is NaN"),
        ({"dos": {"xB": (np.nan, 1)}}, r"dos\['xB'\] has a limit that is NaN.*inf for no limit"),
    ],
)
def test_an_ambiguous_or_missing_value_is_an_error(changes, message):
    with pytest.raises(InputError, match=message):
        Problem(**{"G": G, "ais": AIS} | changes)


def test_a_nan_limit_is_reported_by_label():
    with pytest.raises(InputError, match=r"upper\['a'\] is NaN.*write inf for no limit"):
        Box(pd.Series({"b": 0, "a": 0}), pd.Series({"a": np.nan, "b": 1}))


def test_ascending_tags_name_the_rows_of_an_array():
    problem = Problem(G=G.to_numpy(), ais=AIS, weights=WEIGHTS.set_axis([1, 2, 3]))
    assert (problem.output_names, problem.weights.tolist()) == (("1", "2", "3"), [1, 2, 0.5])


@pytest.mark.parametrize("missing", [None, pd.NA, np.nan])
def test_a_missing_unit_is_no_unit(missing):
    units = pd.Series(["%", missing, "mbar"], OUTPUTS, dtype=object)
    for value in (units[::-1], units.convert_dtypes(), units.to_dict(), units.tolist()):
        assert BASE_PROBLEM.replace(output_units=value).output_units == ("%", "", "mbar")


def test_inherited_names_match_by_position_only_if_none_has_moved():
    renamed = G.rename({"dP": "drop"})
    for gains in (renamed, G.add_prefix("new ", axis=0), G.to_numpy()):
        assert Problem(G=gains, ais=AIS, dos=EXPECTED.dos).dos.upper.tolist() == [2, 5, 6]
    with pytest.raises(InputError, match="nor by position: 'xD' is at another index"):
        Problem(G=renamed[::-1], ais=AIS, dos=EXPECTED.dos)
    subset = EXPECTED.replace(output_names=["y1", "y2", "y3"]).dos.project([1, 2])
    assert Problem(G=np.eye(2), ais=AIS, dos=subset).dos.upper.tolist() == [5, 6]


@pytest.mark.parametrize(
    "uncertainty",
    [
        GainUncertainty.intervals(G.abs() / 10, GD.abs() / 5),
        GainUncertainty.columns([1, 2], 3, percent=True),
        GainUncertainty.models({"cold": (2 * G, 3 * GD), "warm": (G / 2, None)}),
    ],
)
def test_the_uncertainty_of_a_problem_keeps_its_names(uncertainty):
    problem = pickle.loads(pickle.dumps(BASE_PROBLEM.replace(uncertainty=uncertainty)))
    expected = problem.uncertainty.errors(problem.G, problem.Gd)
    gains = {"G": G.iloc[::-1, ::-1], "Gd": GD.iloc[::-1, ::-1]}
    other = Problem(**gains, ais=AIS, eds=EDS, uncertainty=problem.uncertainty)
    for actual, errors in zip(other.uncertainty.errors(other.G, other.Gd), expected, strict=True):
        assert np.array_equal(actual, errors[::-1, ::-1])
    with pytest.raises(InputError, match="uncertainty has the names"):
        Problem(
            G=gains["G"].rename(columns={"steam": "duty"}),
            Gd=GD,
            ais=AIS,
            eds=EDS,
            uncertainty=problem.uncertainty,
        )


def test_inferred_names_follow_new_gains():
    problem = (
        BASE_PROBLEM.replace(integrating="dP").replace(weights={"xD": 2}).replace(weights=None)
    )
    subset = problem.replace(G=G.drop("xB"), Gd=GD.drop("xB")[::-1])
    assert (subset.output_names, subset.integrating) == (("xD", "dP"), ("dP",))
    assert subset.Gd.tolist() == [[3.8, 1], [0.5, 0.3]]
    assert subset.replace(G=G, Gd=GD).output_names == tuple(OUTPUTS)
    tags = list("abc")
    assert BASE_PROBLEM.replace(G=G.set_axis(tags), Gd=GD.set_axis(tags)).output_names == tuple(
        tags
    )
    assert BASE_PROBLEM.replace(G=np.eye(2), Gd=np.eye(2)).output_names == ("y1", "y2")
    with pytest.raises(InputError, match="output_names has 3 entries"):
        BASE_PROBLEM.replace(output_names=tags).replace(G=G[:2], Gd=GD[:2])
