import json
from pathlib import Path

import pytest

from polyop import load_example, read_problem
from polyop.cli import main
from tests.io.problems import TABLE, facts


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("file", ["a.toml", "a.csv", "a.xlsx"])
def test_example_is_written(polyop, file):
    assert polyop("example", "sheet-zones", "-o", file) == ""
    assert facts(read_problem(file)) == facts(load_example("sheet-zones"))


def test_example_is_printed_as_a_table(polyop):
    Path("a.csv").write_text(polyop("example", "dryer", "--format", "csv"))
    assert facts(read_problem("a.csv")) == facts(load_example("dryer"))


def test_empty_gains_are_counted_beside_strict_json(capsys):
    Path("a.csv").write_text(TABLE.replace("0.66", ""))
    assert main(["analyze", "a.csv", "--json"]) == 0
    out, err = capsys.readouterr()
    # No input moves y2, which the disturbance takes to -2: 2.5 from its target, at weight 4.
    assert json.loads(out)["alpha"] == pytest.approx(10)
    assert "polyop: note: a.csv: 1 empty gain cell was read as zero\n" in err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("analyze a.csv --decimal-mark ,", "row 2, column B"),
        ("analyze a.csv --encoding klingon", "unknown encoding"),
        ("compare a.csv --sheet one", "not a workbook"),
        ("analyze --example dryer --sheet one", "--sheet applies only to a file"),
        ("example --format csv", "name the example"),
        ("example dryer -o a.pdf", "must end in"),
    ],
)
def test_wrong_options(failure, command, message):
    Path("a.csv").write_text(TABLE)
    assert message in failure(*command.split())
