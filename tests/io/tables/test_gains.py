import pytest

from polyop import InputError, LimitError, read_problem
from tests.io.problems import PLANT, ROWS, TABLE, facts

EUROPEAN = TABLE.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def run(text, name="plant.csv", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_problem(tmp_path / name, **options)

    return run


def joined(rows):
    return "".join(",".join(row) + "\n" for row in rows)


SAME = {
    "clean": TABLE,
    "no last line end": TABLE.rstrip(),
    "excel unicode": TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old mac": TABLE.replace("\n", "\r"),
    "semicolons": EUROPEAN,
    "semicolons and points": TABLE.replace(",", ";"),
    "tabs and commas": EUROPEAN.replace(";", "\t"),
    "declared": "\ufeffsep=;\n" + EUROPEAN,
    "quoted commas": joined([f' "{cell.replace(".", ",")}" ' for cell in row] for row in ROWS),
    "spaces": TABLE.replace(",", "\u00a0, "),
    "full width": TABLE.replace("-0.6", "\uff0d\uff10\uff0e\uff16"),
    "minus": TABLE.replace("-", "\u2212"),
    "dash in a code page": TABLE.replace("-", "\u2013").encode("cp1252"),
    "synonyms": TABLE.replace("lower", "MIN").replace("upper", "High").replace("input", "mv"),
    "empty corner": TABLE.replace("name", ""),
    "gaps": "\n,,\n" + joined(["", *row[:2], "", *row[2:]] for row in ROWS).replace("\n", "\n\n"),
    "reversed columns": joined(row[::-1] for row in ROWS),
    "roles first": joined(ROWS[i] for i in (3, 0, 5, 1, 2, 4)),
    "no trailing commas": TABLE.replace(",,,,", ""),
    "remarks": "# from the step tests\n" + TABLE + "# checked, twice\nPrinted on Monday\n",
    "notes": joined([*row, "Comment" if row is ROWS[0] else "50%"] for row in ROWS),
}


@pytest.mark.parametrize("form", SAME)
def test_saved_forms_read_alike(read, form):
    assert facts(read(SAME[form])) == facts(PLANT)


@pytest.mark.parametrize("name", ["a.TSV", "a.txt", "a.xlsx", "a.xls", "a.toml", "a"])
def test_contents_outweigh_the_suffix(read, name):
    assert facts(read(TABLE, name)) == facts(PLANT)


def test_title_is_the_first_line_above_the_header(read):
    problem = read("Dryer, line 2\nRevision,3\n\n" + TABLE)
    assert facts(problem) == facts(PLANT.replace(title="Dryer, line 2"))


def test_empty_gains_are_zero_and_counted_without_printing(read, capsys):
    notes = []
    problem = read(TABLE.replace("1.41", "").replace("0.4,", " ,"), on_note=notes.append)
    assert (problem.G.tolist(), problem.Gd.tolist()) == ([[0], [0.66]], [[-0.6], [0]])
    assert [note.partition(": ")[2] for note in notes] == ["2 empty gain cells were read as zero"]
    assert capsys.readouterr() == ("", "")


def test_variables_named_like_keywords(read):
    problem = read(TABLE.replace("u1", "lower").replace("y1", "weight").replace("y2", "'nominal"))
    named = PLANT.replace(input_names=["lower"], output_names=["weight", "nominal"])
    assert facts(problem) == facts(named)


@pytest.mark.parametrize(
    ("delimiter", "cell", "other", "expected"),
    [
        (",", "1.234", "1", 1.234),
        (",", '"1,234"', "1", "could be 1.234 or 1234"),
        (",", '"1,234"', "0.5", "could be 1.234 or 1234"),
        (",", '"1,234"', '"0,5"', 1.234),
        (",", '"1,234"', '"2,000.5"', 1234),
        (";", "1,234", "1", 1.234),
        (";", "1.234", "1", "could be 1.234 or 1234"),
        (";", "1.234", "0,5", "could be 1.234 or 1234"),
        (";", "1.234", "0.5", 1.234),
        (";", "1.234", "2.000,5", 1234),
        (";", "1\u202f234,5", "1", 1234.5),
        (";", "1'234.5", "1", 1234.5),
        (";", "1,5", "2.5", "one decimal mark throughout"),
        (";", "-1,5E-03", "1", -0.0015),
        ("\t", "1,234", "1", "could be 1.234 or 1234"),
        ("\t", "1.234", "1", "could be 1.234 or 1234"),
        ("\t", "0,234", "1", 0.234),
    ],
)
def test_decimal_marks(read, delimiter, cell, other, expected):
    text = "name|u\ny|{}\nrole|input\nlower|0\nupper|{}\n".replace("|", delimiter)
    if isinstance(expected, str):
        with pytest.raises(InputError, match=f"column B: .*{expected}"):
            read(text.format(cell, other))
    else:
        assert read(text.format(cell, other)).G[0, 0] == expected


@pytest.mark.parametrize(("mark", "gain"), [(",", 1.234), (".", 1234)])
def test_stated_mark_settles_it(read, mark, gain):
    text = "name\tu\ny\t1,234\nrole\tinput\nlower\t0\nupper\t1\n"
    assert read(text, decimal_mark=mark).G[0, 0] == gain


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.66", "66%", "row 3, column B: the gain from input 'u1' to output 'y2' .* percentage"),
        ("0.66", "#DIV/0!", "row 3, column B: .* spreadsheet's error"),
        ("0.66", "01. Mai", "row 3, column B: .* a date"),
        ("0.66", "=A1", "row 3, column B: .* a formula"),
        ("0.66", "nan", "row 3, column B: .* must be a number"),
        ("0.66", "1_0", "row 3, column B: .* must be a number"),
        ("0.66", '"1"2', "row 3, column B: .* must be a number"),
        ("0.66", "inf", "row 3, column B: .* must be finite"),
        ("0.66", "1e999", "row 3, column B: .* too large"),
        ("0.66", "0,66", "row 3, column H: .* no heading"),
        ("0.5,", "", "row 3, column G: the weight of output 'y2' is empty where"),
        ("-2,3", "-2,-inf", "row 3, column E: the upper limit of output 'y2' .* nothing meets"),
        ("-1,-5", "-1,", "row 5, column C: .* 'd1' is empty, but the disturbances must be bounded"),
        ("-1,-5", "-1,7", "row 5, column C: .* above its upper limit"),
        ("0.5,4", "0.5,-1", "row 3, column G: .* cannot be negative"),
        ("y2", "y1", "row 3, column A: 'y1' also names the output in row 2, column A"),
        ("y2", "", "row 3, column A: this output has no name"),
        ("y2", "nominal", "row 3, column D: .* apostrophe"),
        ("target", "traget", "row 4, column F: the role of 'traget'"),
        ("target", "min", "row 1, column F: a second 'lower' column"),
        ("disturbance", "state", "row 4, column C: the role of 'd1'"),
        ("input", "dv", "row 4, column A: no column has the role of input"),
        ("input,disturbance", "a,b", "no row starts with 'role'"),
        ("\nupper", "\nlow", "row 6, column A: a second 'lower' row"),
        ("\nrole", "\nnominl,1,1\nrole", "row 4, column A: did you mean 'nominal'"),
        ("\nrole", "\nweight,1,1\nrole", "row 4, column A: .* no 'weight' row"),
        ("\nupper", "\nnow,1,1\nupper", "row 6, column A: 'now' is not role, lower"),
        ("\nrole", "\nvertex,,1\nrole", "row 4, column C: .* both limits and vertices"),
        ("\nrole", "\ny3,1\nrole", "row 4, column C: the row has 2 cells"),
        ("upper,2,6,,,,\n", "", "input 'u1' has no upper limit"),
        ("6,,,,\n", "6", "row 6 has 3 of 7 cells and no line end"),
        ("6,,,,\n", "6,,,,\nTotal,2,0,-3,4,0.5,5\n", "row 7, column A: .* a row of sums"),
        ("name", "y0,1,1,-1,1,0,1\nname", "row 1, column A: .* above the header"),
        ("name", "format,4\nname", "upgrade polyop"),
        ("name", "<html>name", "HTML"),
        (TABLE, " \n", "empty"),
    ],
)
def test_errors_give_the_cell_and_the_cause(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(TABLE.replace(old, new, 1))


def test_decimal_comma_cannot_spill_into_an_empty_gain(read):
    with pytest.raises(InputError, match="row 2, column D: the row has 4 cells"):
        read("name,a,b\ny,1,41,\nrole,mv,mv\nlower,0,0\nupper,1,1\n")


@pytest.mark.parametrize(
    "text",
    ["1," * 1_000_001, "".join("," * i + "1\n" for i in range(1001))],
    ids=["dense", "sparse"],
)
def test_too_many_cells_are_refused(read, text):
    with pytest.raises(LimitError, match="1,000,000 cells"):
        read(text)


@pytest.mark.parametrize("options", [{"encoding": "hex"}, {"decimal_mark": ";"}, {"sheet": "a"}])
def test_wrong_options_are_refused(read, options):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", " ")):
        read(TABLE, **options)
