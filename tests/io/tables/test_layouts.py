"""Gain tables as people keep them, and the tables of format 1 that look like them."""

import random

import numpy as np
import pytest
import xlsxwriter

from polyop import Box, InputError, Problem, read_problem
from tests.geometry.catalogue import seeds
from tests.io.problems import PLANT, ROWS, TABLE, facts
from tests.io.tables.layouts import SAVED, random_table, save

BARE = "name,u1,d1\ny1,1.41,-0.6\nrole,input,disturbance\nlower,-1,-5\nupper,2,6\n"
TURNED = "".join(",".join(line) + "\n" for line in zip(*ROWS, strict=True))
TWO_INPUTS = Problem(
    G=[[1, 2]], Gd=[[3]], ais=Box([0, 0], [4, 5]), eds=Box([0], [6]), dos=Box([7], [8])
)


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("how", SAVED)
def test_any_layout_gives_the_problem_it_was_made_from(tmp_path, how, seed):
    rng = random.Random(f"{how} {seed}")
    for _ in range(15 if how == "xlsx" else 50):
        rows, problem = random_table(rng)
        assert facts(read_problem(save(rows, how, tmp_path))) == facts(problem), rows


@pytest.mark.parametrize(
    ("old", "new", "changes", "note"),
    [
        (TABLE, TURNED, {}, "transposed"),
        ("-2,3", ",3", {"dos": Box([-1, -np.inf], [1, 3])}, "open, for output 'y2'"),
        ("-1,-5", ",-5", {"ais": Box([-np.inf], [2])}, "open, for input 'u1'"),
        ("lower,upper", "note,upper", {"dos": Box([-np.inf] * 2, [1, 3])}, "no 'lower' column"),
        ("0.5,4", ",4", {"target": [0, 0]}, "the nominal value, for output 'y2'"),
        ("0.5,4", "0.5,", {"weights": [1, 1]}, "weight is empty, and so 1"),
        ("0.66", "--", {"G": [[1.41], [0]]}, "1 dash"),
        ("\ny1", "\n,t/h,,,,,\ny1", {"input_units": ["t/h"]}, "read as units"),
        ("\nrole", "\nLimits,,,,,,\nrole", {}, "'Limits' (row 4, column A)"),
        ("\nrole", "\n-,-,-,-,-,-,-\nrole", {}, ""),
        ("\nrole", "\nPV,1,2,,,,\nrole", {"u_ss": [1], "d_ss": [2]}, "as the 'nominal' row"),
        (
            "6,,,,\n",
            "6,,,,\nPV,3,4,,,,\nnominal,1,2\n",
            {"u_ss": [1], "d_ss": [2]},
            "'PV' was left",
        ),
        ("6,,,,\n", "6,,,,see memo\n", {}, "'see memo' (row 6, column G)"),
        ("6,,,,\n", "6,,,,\nDate,2024-05-01,,,,,\nSource: step test", {}, "'Date'"),
        ("6,,,,\n", "6,,,,\nTested in May, rev B, 2021\n", {}, "'Tested in May'"),
        ("0.5,4", "0.5,4,retested", {}, "'retested' (row 3, column H)"),
        ("0.5,4", "0.5,4,,12", {}, "'12' (row 3, column I)"),
        ("target", "SP", {}, ""),
        ("input,disturbance", "u,DV1", {}, ""),
        ("input,disturbance", "Inputs (MV),DV (measured)", {}, ""),
        ("input,", "MV (spare),", {}, "'MV (spare)' was read as a plain input"),
        ("input,", "MV (in manual),", {"out_of_service": "u1"}, ""),
        ("input,", "MV (disabled),", {"out_of_service": "u1"}, ""),
        ("6,,,,\n", "6,,,,\navailable,no,,,,,\n", {"out_of_service": "u1"}, ""),
        ("weight", "Rank", {"weights": None}, "'Rank' is a controller's tuning"),
        ("\nrole", "\nMax move,1,,,,,\nrole", {}, "'Max move' is a controller's tuning"),
    ],
)
def test_what_is_assumed_or_left_out_is_noted(read_text, old, new, changes, note):
    problem, notes = read_text(TABLE.replace(old, new, 1))
    assert facts(problem) == facts(PLANT.replace(**changes))
    assert note in notes if note else not notes


def test_set_points_are_the_nominal_values_if_the_inputs_have_theirs(read_text):
    problem, notes = read_text(TABLE.replace("target", "SP") + "SP,1,2,,,,\n")
    assert facts(problem) == facts(PLANT.replace(y_ss=[0, 0.5], u_ss=[1], d_ss=[2]))
    assert "outputs' nominal values" in notes


@pytest.mark.parametrize(
    "top",
    [
        "name,u1,u2,d1,lower,upper\nrole,MV,,DV,,",
        ",Manipulated,,Disturbances,Limits,\nname,u1,u2,d1,lower,upper",
        "name,MV,,DV,lower,upper\n,u1,u2,d1,,",
    ],
)
def test_roles_merged_and_saved_as_text(read_text, top):
    problem, notes = read_text(f"{top}\ny1,1,2,3,7,8\nlower,0,0,0,,\nupper,4,5,6,,\n")
    assert facts(problem) == facts(TWO_INPUTS)
    assert "'u2' is input" in notes


def test_cells_merged_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet, percent = book.add_worksheet(), book.add_format({"num_format": "0%"})
        for area, text in (("A1:A2", "name"), ("B1:C1", "MV"), ("E1:E2", "LL"), ("F1:F2", "HL")):
            sheet.merge_range(area, text)
        sheet.write("D1", "FF")
        rows = [["u1", "u2", "d1"], [1, 2, 3, 7, 8], [0, 0, 0], [4, 5, 6]]
        for i, row in enumerate(rows, 1):
            sheet.write_row(i, 1, row)
        sheet.write_column("A3", ["y1", "LL", "HL", "EU", "error"])
        sheet.merge_range("B6:D6", "t/h")
        sheet.write_row("B7", [0.07, 0.1, 0.2], percent)
    problem = read_problem(tmp_path / "a.xlsx")
    expected = TWO_INPUTS.replace(input_units=["t/h"] * 2, disturbance_units=["t/h"])
    assert facts(problem.replace(uncertainty=None)) == facts(expected)
    stated = problem.uncertainty
    assert (stated.G.tolist(), stated.Gd.tolist(), stated.percent) == ([7, 10], 20, True)


def test_the_sheet_of_format_1_outranks_a_transposed_one(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for text in (TURNED.replace("1.41", "9"), TABLE):
            sheet = book.add_worksheet()
            for i, line in enumerate(text.splitlines()):
                sheet.write_row(i, 0, line.split(","))
    assert facts(read_problem(tmp_path / "a.xlsx")) == facts(PLANT)


def test_transposed_table_is_known_without_its_suffix(read_text):
    assert facts(read_text(TURNED, "plant.dat")[0]) == facts(PLANT)


def test_transposed_table_with_its_names_last_and_a_row_of_units(read_text):
    problem, _ = read_text("min,max,role,y1,name\n-,-,,bar,\n0,1,MV,2,u1\n")
    assert (problem.G.tolist(), problem.output_units) == ([[2]], ("bar",))


def test_status_and_type(read_text):
    problem, _ = read_text(
        "name,type,u1,u2\ny1,CV,1,2\ny2,ramp,3,4\nrole,,MV,MV\nstatus,,ON,OFF\nmin,,0,0\nmax,,1,1\n"
    )
    assert (problem.integrating, problem.out_of_service) == (("y2",), ("u2",))


@pytest.mark.parametrize("role", ["CV (ramp)", "CV-ramp", '"Output, integrating"', "CV (level)"])
def test_what_follows_the_role_of_an_output_is_read_or_noted(read_text, role):
    problem, notes = read_text(f"name,type,u1\ny1,{role},1\nrole,,MV\nmin,,0\nmax,,1\n")
    is_known = "level" not in role
    assert (problem.integrating, "write ramp" in notes) == (("y1",) * is_known, not is_known)


@pytest.mark.parametrize("name", ["SP", "LL", "error", "FF", "current value", "EU", "'SP", "off"])
def test_outputs_of_format_1_keep_their_names(read_text, name):
    last = BARE.replace("role", f"{name},3,4\nrole")
    assert read_text(last)[0].output_names == ("y1", name)
    assert read_text(BARE.replace("y1", name))[0].output_names == (name,)
    assert read_text(TABLE.replace("y2", name))[0].output_names == ("y1", name)


def test_output_that_may_be_something_else_is_noted(read_text):
    assert "label it 'nominal'" in read_text(BARE.replace("role", "PV,3,4\nrole"))[1]
    assert read_text(BARE + "PV,3,4\n")[0].u_ss.tolist() == [3]


@pytest.mark.parametrize("line", ["uncertainty,columns", "error,10%,10%", "EU,t/h,t/h"])
def test_titles_of_format_1_stay_titles(read_text, line):
    problem, notes = read_text(f"{line}\n{TABLE}")
    assert facts(problem) == facts(PLANT.replace(title=line.replace(",", ", ")))
    assert "has no effect" in notes


@pytest.mark.parametrize(
    ("above", "cells", "row", "kind", "of_G", "of_Gd"),
    [
        ("", "-4 ± 10%,2", "", "intervals", 0.4, 0),
        ("uncertainty,columns\n", "-4 ± 10%,2 (+/- 1)", "", "columns", -0.4, 1),
        ("uncertainty,columns\n", "-4 ∓ 1,± 3", "", "columns", -1, 3),
        ("", "-4,2 +- 1", "error,25%,10%\n", "intervals", 1, 1),
        ("", "-4,2", "error (%),25,\n", "intervals", 1, 0),
        ("", "-4,2", "error,±3,0\nuncertainty,columns,\n", "columns", 3, 0),
    ],
)
def test_errors_of_the_gains(read_text, above, cells, row, kind, of_G, of_Gd):
    problem, notes = read_text(above + BARE.replace("1.41,-0.6", cells) + row)
    errors = [part.item() for part in problem.uncertainty.errors(problem.G, problem.Gd)]
    assert (problem.uncertainty.kind, errors, problem.title) == (kind, [of_G, of_Gd], "")
    assert ("more cautious" in notes) == (kind == "intervals")


def with_models(rows):
    return f"name,u1,model\n{rows.replace(' ', chr(10))}\nrole,MV,\nlower,0,\nupper,1,\n"


@pytest.mark.parametrize(
    ("rows", "expected", "note"),
    [
        ("a,1, b,2, b,4,hot a,3,hot", {"hot": [3, 4]}, "not among the models"),
        ("a,1, b,2, b,4,hot", {"hot": [1, 4]}, "nominal gains for 'a'"),
        ("a,1,cold b,2, a,3,hot b,4,", {"cold": [1, 2], "hot": [3, 4]}, "part of 'hot'"),
        ("a,1, a,3,hot b,4,hot", None, "which has no nominal gains"),
        ("a,1,cold b,2,cold a,3,hot b,4,hot", {"cold": [1, 2], "hot": [3, 4]}, "first model"),
        ("a,1,cold ,3,hot b,2,cold ,4,hot", {"cold": [1, 2], "hot": [3, 4]}, "first model"),
        ("a,1, b,2, a,3,hot b,4,", {"hot": [3, 4]}, "part of 'hot'"),
        ("a,1,FOPDT b,2,ramp", {}, "'model' was left out"),
        ("a,1, a,2,hot a,3,hot", None, "also names the output"),
        ("a,1±1, a,2,hot", None, "both errors and models"),
    ],
)
def test_models(read_text, rows, expected, note):
    if expected is None:
        with pytest.raises(InputError, match=note):
            read_text(with_models(rows))
        return
    problem, notes = read_text(with_models(rows))
    stated = problem.uncertainty
    plants = zip(stated.names, stated.plants, strict=True) if stated else ()
    assert {name: G[:, 0].tolist() for name, (G, _) in plants} == expected
    assert (problem.G.tolist(), note in notes) == ([[1], [2]], True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BARE + "error,10,10\n", "could be in percent .* write 10% or ±10"),
        (BARE.replace("1.41", "1 ± -2"), "row 2, column B: the error has a sign"),
        (BARE.replace("1.41", "1 ± x"), "row 2, column B: the error is 'x'"),
        ("uncertainty,rows\n" + BARE.replace("1.41", "1 ± 2"), "must be columns or intervals"),
        (BARE + "status,on,off\n", "disturbance 'd1' is marked as off"),
        (BARE + "status,maybe,on\n", "must be on or off"),
        (BARE + "LL,0,0\n", "a second 'lower' row"),
        (BARE.replace("upper", "max (change)"), "is not role, lower, upper"),
        (BARE.replace("upper", "max (% of nominal)"), "is not role, lower, upper"),
        (TABLE.replace("upper", "HL (above SP)", 1), "the role of 'HL .above SP.' is ''"),
        (BARE.replace("disturbance", "MAN"), "the role of 'd1' is 'MAN'"),
        (TABLE.replace("weight", "gap"), "the role of 'gap' is ''"),
        (TABLE.replace("weight", "wieght"), "did you mean 'weight'"),
        (TABLE.replace("weight", "ramp"), "'integrating' for output 'y2' is '4'"),
        (TURNED.replace("0.66", "x"), "row 2, column C: the gain from input 'u1' to output 'y2'"),
        (TURNED.replace("target", "lo"), "row 6, column A: a second 'lower' row"),
        (TURNED.replace("-0.6", "-0,6"), "row 3, column D: the role of 'd1' is '0.4'"),
        ("name,a,b,unit\ny,1,41,2,bar\nrole,mv,mv,\nmin,0,0,\nmax,1,1,\n", "decimal comma"),
        ("name,a,b,note\ny,1,41,,new\nrole,mv,mv,\nmin,0,0,\nmax,1,1,\n", "decimal comma"),
    ],
)
def test_doubts_are_errors_that_name_the_cause(read_text, text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


@pytest.mark.parametrize(
    "text",
    [
        "name,u1,u2\ny1,1,2\nrole,MV,MV\nupper,3,4\nlower,-5,-6\n",
        "name,u1,u2,max\ny1,1,2,3\nrole,MV,MV\nupper,3,4\nlower,-5,-6\n",
        "name,y1,y2,role,max\nupper,3,4,,\nu1,1,2,MV,3\nlower,-5,-6,,\n",
    ],
)
def test_a_file_cut_short_never_has_open_limits(read_text, text):
    whole = facts(read_text(text)[0])
    for length in range(len(text)):
        try:
            problem, _ = read_text(text[:length])
        except InputError:
            continue
        assert facts(problem) == whole, text[:length]
