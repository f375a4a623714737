"""The status of outputs, inputs and disturbances in gain tables and TOML files."""

import numpy as np
import pytest

from polyop import Box, InputError, Problem, is_operable, read_problem, write_problem

TABLE = """Tag,steam,feed,Op Lo,Op Hi,{heading}
top,1,1,-0.5,0.5,{top}
side,1,-1,-0.25,0.75,{side}
Type,MV,FF,,,
Op Lo,-2,-1,,,
Op Hi,2,1,,,
"""
PLANT = Problem(
    G=[[1, 2], [3, 4], [5, 6]],
    ais=Box([-1, -1], [1, 1]),
    dos=Box([-1, -2, -3], [4, 5, 6]),
    weights=[1, 2, 3],
    output_names=["top", "level", "off"],
    input_names=["status", "disabled"],
    integrating="level",
    disabled_outputs=["level", "off"],
)


def make_table(heading="Status", top="on", side="off"):
    return TABLE.format(heading=heading, top=top, side=side)


def transpose(text):
    rows = [line.split(",") for line in text.splitlines()]
    return "".join(",".join(column) + "\n" for column in zip(*rows, strict=True))


def move_last_column(text, index):
    rows = [line.split(",") for line in text.splitlines()]
    return "".join(",".join([*row[:index], row[-1], *row[index:-1]]) + "\n" for row in rows)


LAYOUTS = {
    "upright": lambda text: text,
    "transposed": transpose,
    "status first": lambda text: move_last_column(text, 0),
    "status second": lambda text: move_last_column(text, 1),
    "status second, transposed": lambda text: transpose(move_last_column(text, 1)),
    "unlabelled roles": lambda text: text.replace("Type,MV", ",MV"),
    "semicolons": lambda text: text.replace(",", ";"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "cells",
    [
        ("Status", "on", "off"),
        ("CV Status", "ON", "OFF"),
        ("Status", "", "off (calibration)"),
        ("In service", "yes", "no"),
        ("Service", "in service", "out of service"),
        ("On/Off", "1", "0"),
        ("Active", "TRUE", "FALSE"),
        ("Available", "enabled", "disabled"),
        ("Enabled", "active", "inactive"),
        ("Out of service", "no", "yes"),
        ("OOS", "", "x"),
        ("OOS", "in service", "OOS"),
        ("Disabled", "0", "1"),
        ("State", "on", "off"),
        ("Ctrl Status", "GOOD", "OFF"),
        ("Enable", "TRUE", "FALSE"),
        ("In use", "yes", "no"),
        ("Used", "yes", "no"),
        ("Off", "", "x"),
        ("Inactive", "no", "yes"),
        ("Type", "CV", "off"),
        ("Type", "CV", "CV (off)"),
        ("Role", "CV", "out of service"),
        ("Role", "output", "disabled"),
    ],
)
def test_an_output_that_is_off_is_disabled(read_text, layout, cells):
    problem, _ = read_text(LAYOUTS[layout](make_table(*cells)))
    assert problem.output_names == ("top", "side")
    assert problem.disabled_outputs == ("side",)
    assert is_operable(problem)
    enabled = problem.replace(disabled_outputs=None)
    assert enabled.dos.lower.tolist() == [-0.5, -0.25]
    assert not is_operable(enabled)


def test_a_disabled_ramp_keeps_its_flag(read_text):
    problem, _ = read_text(make_table("Type", "CV", "ramp (off)"))
    assert (problem.disabled_outputs, problem.integrating) == (("side",), ())
    assert problem.replace(disabled_outputs=None).integrating == ("side",)


@pytest.mark.parametrize("cell", ["OOS", "out of service", "yes"])
def test_an_input_is_off_under_the_negative_keyword(read_text, cell):
    problem, _ = read_text(make_table() + f"Out of service,{cell},,,,\n")
    assert problem.out_of_service == ("steam",)


def test_a_status_row_above_the_header_is_read(read_text):
    text = "status,on,off\nname,u1,u2\ny1,1,2\nrole,input,input\nlower,-1,-1\nupper,1,1\n"
    assert read_text(text)[0].out_of_service == ("u2",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (make_table(side="bad"), "row 3, column F: 'status' for output 'side' is 'bad'"),
        (make_table(side="2"), "'status' for output 'side' is '2'"),
        (transpose(make_table(side="bad")), "'status' for output 'side' is 'bad'"),
        (make_table("OOS", "", "off"), "'off' for output 'side' is 'off', but it must be yes or"),
        (make_table(top="off"), "every output is disabled"),
        (make_table("Mode"), "'off' is in a column with no known heading"),
        (make_table("Mode", "AUTO", "OFF"), "'OFF' is in a column with no known heading"),
        (make_table("Lab", "daily", "off"), "'off' is in a column with no known heading"),
        (make_table("Status", "Good", "analyser failed"), "'side' is 'analyser failed'"),
        (make_table("Status,In service", "on,yes", "on,no"), "'In service' disagrees with"),
        (make_table("Stauts", "yes", "no"), "did you mean 'status'"),
        (move_last_column(make_table(""), 1), "'off' is in a column with no known heading"),
        (make_table() + "Mode,off,on,,,\n", "'off' is in a row with no known label"),
        (make_table() + "Status,on,off,,,\n", "disturbance 'feed' is marked as off"),
        (make_table() + "Status,on,bad,,,\n", "'status' for disturbance 'feed' is 'bad'"),
        (transpose(move_last_column(make_table(), 0)), "statuses is above the header"),
        (make_table("Type", "CV", "MV (off)"), "output 'side' has the role 'MV \\(off\\)'"),
    ],
)
def test_a_status_that_cannot_be_applied_is_an_error(read_text, text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (make_table("Service", "Top temperature", "Side draw"), "remarks were left out"),
        (make_table("Service", "Off gas", "Side draw-off"), "remarks were left out"),
        (make_table("Active", "upper", "lower"), "left out, starting at 'Active'"),
        (make_table("Status", "Normal", "At high limit"), "left out, starting at 'Status'"),
        (make_table("Mode", "on", "on"), "left out, starting at 'Mode'"),
        (make_table("Stauts", "yes", "yes"), "left out, starting at 'Stauts'"),
        (make_table("Critical"), "'Critical' is not a status, so its column was left out: head"),
        (make_table("Alarm state", "high", "off"), "'Alarm state' is not a status"),
        (transpose(make_table("Heater")), "'Heater' is not a status, so its row"),
        (make_table(side="on") + "Tracking,off,on,,,\n", "'Tracking' is not a status"),
        (make_table(side="on") + "State,vapour,liquid,,,\n", "left out, starting at 'State'"),
        (make_table("Active", "x", ""), "an empty status was read as on for output 'side'"),
        ("Column\nintegrating,side\n" + make_table(side="on"), "'integrating' has no effect"),
    ],
)
def test_an_assumption_gets_a_note(read_text, text, note):
    problem, notes = read_text(text)
    assert problem.disabled_outputs == problem.out_of_service == ()
    assert note in notes


@pytest.mark.parametrize(("cells", "disabled"), [("on,yes", ()), ("off,no", ("side",))])
def test_two_statuses_may_agree(read_text, cells, disabled):
    text = make_table("Status,In service", "on,yes", cells)
    problem, _ = read_text(text + "Status,off,,,,\nIn use,no,,,,\n")
    assert (problem.disabled_outputs, problem.out_of_service) == (disabled, ("steam",))


@pytest.mark.parametrize("name", ["disabled", "off", "used", "state"])
@pytest.mark.parametrize("gains", [[1, 0], [0.5, 2]])
def test_an_output_without_limits_may_have_a_status_word_as_its_name(read_text, name, gains):
    row = f"{name},{gains[0]},{gains[1]},,,\n"
    problem, _ = read_text(make_table(side="on").replace("Type,", row + "Type,"))
    assert (problem.output_names, problem.out_of_service) == (("top", "side", name), ())
    assert [problem.G[2, 0], problem.Gd[2, 0]] == gains


@pytest.mark.parametrize("suffix", ["toml", "csv", "tsv", "txt", "xlsx"])
@pytest.mark.parametrize("weights", [[1, 2, 3], "dos"])
def test_disabled_outputs_survive_writing(tmp_path, suffix, weights):
    problem = PLANT.replace(weights=weights)
    write_problem(problem, tmp_path / f"plant.{suffix}")
    copy = read_problem(tmp_path / f"plant.{suffix}")
    assert copy.disabled_outputs == ("level", "off")
    enabled = copy.replace(disabled_outputs=None)
    assert enabled.integrating == ("level",)
    assert (enabled.dos.lower.tolist(), enabled.dos.upper.tolist()) == ([-1, -2, -3], [4, 5, 6])
    assert np.array_equal(enabled.weights, problem.replace(disabled_outputs=None).weights)


@pytest.mark.parametrize(("disabled", "version"), [(None, 2), ("top", 3)])
def test_format_3_is_written_only_for_disabled_outputs(tmp_path, disabled, version):
    for suffix, line in (("toml", f"format = {version}"), ("csv", f"format,{version}")):
        write_problem(PLANT.replace(disabled_outputs=disabled), tmp_path / f"plant.{suffix}")
        assert (tmp_path / f"plant.{suffix}").read_text("utf-8-sig").startswith(line)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('outputs.disabled = ["y3"]', "disabled has 'y3', but the outputs are y1, y2"),
        ('outputs.off = ["y2"]', "did you mean 'disabled'"),
        ('inputs.disabled = ["u1"]', r"it belongs in \[outputs\]"),
    ],
)
def test_toml_errors_name_the_key(read_text, line, message):
    with pytest.raises(InputError, match=message):
        read_text(f"model.G = [[1], [2]]\ninputs.lower = -1\ninputs.upper = 1\n{line}", "a.toml")
