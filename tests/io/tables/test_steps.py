import random

import pytest
import xlsxwriter

from polyop import InputError
from polyop.io import read_step_model

# Every later release must keep reading this.
TABLE = """\
output,y1,y1,y2
from,u1,d1,u1
role,input,disturbance,input
0,0,0,0
0.5,0.9,-0.4,0.66
1,1.3,-0.6,0.66
1.5,1.41,-0.6,
2,1.41,-0.6,
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (path := tmp_path / "steps.csv").write_bytes(text.encode(encoding))
        return read_step_model(path, **options)

    return read


def check(model):
    assert model.S[:, :, 0].tolist() == [[0.9, 0.66], [1.3, 0.66], [1.41, 0.66], [1.41, 0.66]]
    assert model.Sd[:, :, 0].tolist() == [[-0.4, 0], [-0.6, 0], [-0.6, 0], [-0.6, 0]]
    assert model.sample_time == 0.5
    names = model.output_names, model.input_names, model.disturbance_names
    assert names == (("y1", "y2"), ("u1",), ("d1",))


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace("0,0,0,0\n", ""),
        TABLE.replace(",\n", "\n"),
        TABLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        TABLE.replace("0,0,0,0", "unit,K,K,bar\nTime (min),,,\n\n# first test"),
        TABLE.replace("output", "CV").replace("from", "Tag").replace("disturbance", "DV"),
        TABLE.replace("y2\n", "y2,notes\n").replace("0.66\n", "0.66,valve stuck\n"),
        "Plant test\nformat,1\n" + TABLE,
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_spellings(read, text, encoding):
    check(read(text, encoding))


def test_workbook(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "steps.xlsx", {"strings_to_numbers": True}) as book:
        book.add_worksheet("about").write(0, 0, "A plant test")
        sheet = book.add_worksheet("steps")
        for i, line in enumerate(TABLE.splitlines()):
            sheet.write_row(i + 2, 1, line.split(","))
    check(read_step_model(path))


def test_assumptions_are_noted(read):
    notes = []
    text = TABLE.replace("\n0.5,", "\n0.33,").replace("\n1,", "\n0.67,").replace("\n1.5,", "\n1,")
    model = read(text.replace("\n2,", "\n1.33,"), on_note=notes.append)
    assert model.sample_time == pytest.approx(1 / 3, abs=1e-3)
    assert [note.split(": ")[1] for note in notes] == [
        "the times seem rounded, and were read as multiples of 0.3325",
        "the response of y2 to u1 ends in row 6, and was held at that value",
        "1 pair has no coefficients, and so no model",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0,0,0,0", "0,0,5,0", "row 4, column C: the response of y1 to d1 is '5' at time 0"),
        ("0,0,0,0", "-1,0,0,0", "row 4, column A: .* before the step"),
        ("1,1.3,", "1,,", "row 6, column B: the response of y1 to u1 has a gap"),
        ("1,1.3,", "1,n/a,", "row 6, column B: .* must be a number"),
        ("1,1.3,", "1,1,3,", "row 6, column E: .* no headings"),
        ("1,1.3,", ",1.3,", "row 6, column A: the time is empty"),
        ("\n2,", "\n#REF!,", "row 8, column A: the time is '#REF!'"),
        ("\n2,", "\n3,", "row 8, column A: .* evenly spaced"),
        ("\n2,", "\n1.5,", "row 8, column A: .* must increase"),
        ("0.5,0.9,-0.4,0.66\n", "", "row 5, column A: .* after the step at time 0"),
        ("-0.4,0.66", "-0.4,0.3", "row 7, column D: .* y2 to u1 does not settle"),
        ("y1,y2", "y1,y1", "row 2, column D: .* given twice"),
        ("y1,y1", "y1,", "row 1, column C: the cell is empty"),
        ("disturbance,input", "disturbance,dv", "row 3, column D: u1 is marked as"),
        ("disturbance", "load", "row 3, column C: the role is 'load'"),
        ("from,u1,d1,u1\n", "", "no row starts with 'from'"),
        ("output", "format,2\noutput", "upgrade polyop"),
    ],
)
def test_refusals(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(TABLE.replace(old, new))


def test_damaged_files_are_read_or_refused(read):
    rng = random.Random(0)
    pieces = ["", ",", "\n", '"', "#", "0", "-", "1e308", "1e-320", "time", "role", "\0", ";", "²"]
    refused = 0
    for _ in range(400):
        text = TABLE
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 3, 20]) :]
        try:
            read(text)
        except InputError:
            refused += 1
    assert 0 < refused < 400
