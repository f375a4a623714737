"""`polyop volume` and `polyop convert`."""

import json
import math
import re
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from polyop import Polytope
from polyop.cli import main
from polyop.io import read_cdd, write_cdd

PYTHON = re.compile(r"\w_\w|\(\)|=True|polyop\.")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("triangle.ine").write_text("begin 3 3 integer 0 1 0 0 0 1 2 -3 -1 end")
    Path("segment.ext").write_text("V-representation begin 2 3 integer 1 0 0 1 3 4 end")
    Path("diagonal.ext").write_text("V-representation begin 2 3 integer 1 0 0 1 1 1 end")
    Path("ray.ine").write_text("begin 1 2 integer 0 1 end")
    Path("empty.ine").write_text("begin 2 2 integer -1 1 0 -1 end")
    Path("far.ext").write_text(f"V-representation begin 2 2 real 1 1e14 1 {10**14}.3 end")
    write_cube("cube.ine", 8, 1)
    write_cube("wide.ine", 10, 1)


def write_cube(name, dim, half_width):
    rows = np.vstack([np.eye(dim), -np.eye(dim)])
    write_cdd(Polytope.from_halfspaces(rows, np.full(2 * dim, half_width)), name)


@pytest.mark.parametrize(
    ("command", "printed", "note"),
    [
        ("triangle.ine", "0.6666666667", None),
        ("cube.ine", "256", None),
        ("segment.ext", "0", "--relative measures"),
        ("segment.ext --relative", "5", None),
        ("ray.ine", "inf", "unbounded"),
        ("empty.ine", "0", "empty"),
        ("far.ext", "0.296875", "--exact rounds nothing"),
        ("triangle.ine --exact", "2/3", None),
        ("far.ext --exact", "3/10", None),
        ("segment.ext --exact", "0", "flat;"),
        ("ray.ine --exact", "inf", "unbounded"),
        ("empty.ine --exact", "0", "empty"),
    ],
)
def test_volume(command, printed, note, capsys):
    if "--exact" in command:
        pytest.importorskip("cdd.gmp")
    assert main(["volume", *command.split()]) == 0
    out, err = capsys.readouterr()
    assert out == f"{printed}\n"
    assert note in err if note else "note" not in err


def test_json(polyop):
    assert json.loads(polyop("volume", "triangle.ine", "--json")) == {
        "volume": pytest.approx(2 / 3, rel=1e-12),
        "log10_volume": pytest.approx(math.log10(2 / 3)),
        "exact": None,
        "estimate": None,
        "relative": False,
        "ambient_dim": 2,
        "notes": [],
    }
    for name, expected in ("ray.ine", ["inf", "inf"]), ("empty.ine", [0, "-inf"]):
        found = json.loads(polyop("volume", name, "--json"))
        assert [found["volume"], found["log10_volume"]] == expected


@pytest.mark.parametrize(("half_width", "text"), [(1e90, "1.6e361"), (1e-90, "1.6e-359")])
def test_volume_outside_the_range_of_a_float(half_width, text, polyop):
    write_cube("vast.ine", 4, half_width)
    assert polyop("volume", "vast.ine") == f"{text}\n"
    assert json.loads(polyop("volume", "vast.ine", "--json"))["volume"] == text


def test_estimate(polyop):
    command = ("volume", "cube.ine", "--estimate", "--error", 0.1)
    found = json.loads(polyop(*command, "--json"))
    interval = found["estimate"]
    assert found["volume"] == pytest.approx(256, rel=0.2)
    assert interval["lower"] < found["volume"] < interval["upper"]
    shown = re.fullmatch(r"\S+ \(95% \D+ (\S+) to (\S+), seed 0\)\n", polyop(*command))
    assert float(shown[1]) <= interval["lower"] < interval["upper"] <= float(shown[2])
    assert json.loads(polyop(*command, "--json", "--seed", 0)) == found
    assert json.loads(polyop(*command, "--json", "--seed", 1))["volume"] != found["volume"]


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("volume cube.ine --work-limit 1e-7", "--estimate"),
        ("volume cube.ine --work-limit 1e-5 --exact", "--work-limit FACTOR"),
        ("volume diagonal.ext --relative --exact", "--relative without --exact"),
        ("convert cube.ine out.ext --float --work-limit 1e-7", "--work-limit FACTOR"),
        ("convert wide.ine out.ext --exact --work-limit 1e-7", "--float goes further"),
        ("volume cube.ine --seed 1", "only with --estimate"),
        ("volume cube.ine --work-limit nan", "not a number above 0"),
        ("volume cube.ine --estimate --error 5", "between 0 and 1"),
        ("volume missing.ine", "missing.ine: cannot read"),
        ("convert cube.ine out.txt", "must end in .ine"),
    ],
)
def test_refusal_speaks_of_options(command, advice, failure):
    if "--exact" in command:
        pytest.importorskip("cdd.gmp")
    message = failure(*command.split())
    assert advice in message
    assert not PYTHON.search(message)
    assert not list(Path().glob("out*"))


def test_convert_is_exact_by_default(polyop):
    pytest.importorskip("cdd.gmp")
    assert (
        polyop("convert", "triangle.ine", "t.ext") == "t.ext: points 3, rays 0, lines 0 (exact)\n"
    )
    assert read_cdd("t.ext").volume(exact=True) == Fraction(2, 3)


def test_without_the_exact_extra(monkeypatch, capsys, failure):
    monkeypatch.setitem(sys.modules, "cdd.gmp", None)
    assert main(["convert", "triangle.ine", "t.ext"]) == 0
    out, err = capsys.readouterr()
    assert out.endswith("(floating point)\n")
    assert re.search(r"may be rounded.*pip install", err)
    assert "pip install" in failure("convert", "triangle.ine", "t.ext", "--exact", status=1)
