"""The parsers that are written by hand against the libraries that could replace them."""

import csv
import io
import subprocess
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import python_calamine
import scipy.io
import xlrd
import xlsxwriter
import xlwt

from polyop import InputError
from polyop.io._common import Source
from polyop.io._tables import parse_csv, parse_mat, parse_workbook
from tests.io.tables.books.parts import cells, strict
from tests.io.tables.books.remake import HARMFUL, HERE, SAVED

GAINS = np.random.default_rng(0).normal(size=(150, 90))

# Prints a line before each file, so that the lines count the files that were started.
LOADMAT = """
import sys, scipy.io
for name in sys.argv[1:]:
    print(flush=True)
    try:
        scipy.io.loadmat(name)
    except Exception:
        pass
"""


def source(save):
    save(file := io.BytesIO())
    return Source(Path("gains"), file.getvalue())


def test_mat(benchmark, versus):
    file = source(lambda file: scipy.io.savemat(file, {"G": GAINS}, do_compression=True))
    assert (benchmark(parse_mat, file, "G") == GAINS).all()
    versus(".mat, 150 x 90", "SciPy", lambda: scipy.io.loadmat(io.BytesIO(file.data)), rounds=20)


@pytest.mark.heavy
def test_damaged_mat(note, tmp_path):
    """Set each byte of a small file's tags to 255, in turn."""
    whole = source(lambda file: scipy.io.savemat(file, {"G": GAINS[:2, :2]})).data
    paths = [tmp_path / f"{place}.mat" for place in range(128, len(whole) - 32)]
    for place, path in enumerate(paths, 128):
        path.write_bytes(whole[:place] + b"\xff" + whole[place + 1 :])
        with suppress(InputError):
            parse_mat(Source(path, path.read_bytes()), "G")
    crashes, left = 0, paths
    while left:
        run = subprocess.run([sys.executable, "-c", LOADMAT, *left], capture_output=True)
        assert run.stdout, run.stderr
        crashes, left = crashes + bool(run.returncode), left[run.stdout.count(b"\n") :]
    note(f"of {len(paths)} damaged .mat files, {crashes} end SciPy's process, and none polyop's")


def test_sparse_workbook(benchmark, versus):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ALL2000"] = "name", "a stray remark"
    file = source(book.save)

    def public_reader():
        sheet = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True).active
        return [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]

    assert len(benchmark(parse_workbook, file)[0].rows) == len(public_reader()) == 2
    versus("workbook with a far cell", "openpyxl's iter_rows", public_reader)


def write_xlsx(file):
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(GAINS):
            sheet.write_row(i, 0, row)


def write_xls(file):
    sheet = (book := xlwt.Workbook()).add_sheet("gains")
    for (i, j), gain in np.ndenumerate(GAINS):
        sheet.write(i, j, gain)
    book.save(file)


def calamine(data, sheet=0, load_merged_cells=False):
    book = python_calamine.load_workbook(io.BytesIO(data))
    get_sheet = book.get_sheet_by_name if sheet else book.get_sheet_by_index
    return get_sheet(sheet, load_merged_cells=load_merged_cells)


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_dense_workbook(benchmark, versus, suffix):
    file, case = source({"xlsx": write_xlsx, "xls": write_xls}[suffix]), f".{suffix}, 150 x 90"
    rows = benchmark(parse_workbook, file)[0].rows
    assert [[cell.value for cell in row] for row in rows] == calamine(file.data).to_python()
    versus(case, "python-calamine", lambda: calamine(file.data).to_python())
    if suffix == "xlsx":
        versus(case, "openpyxl", lambda: openpyxl.load_workbook(io.BytesIO(file.data)))
    else:
        versus(case, "xlrd", lambda: xlrd.open_workbook(file_contents=file.data))


@pytest.mark.parametrize("name", SAVED)
def test_doubtful_cells_that_calamine_hides(note, name):
    """A plain number is read as it is, and an empty gain as zero."""
    data, unseen = (HERE / name).read_bytes(), []
    supports_merged_cells = not name.endswith(".ods")
    for case in HARMFUL:
        sheet = calamine(data, case, load_merged_cells=supports_merged_cells)
        _, *numbers = row = sheet.to_python(preserve_errors=True)[1]
        plain = all(type(x) in (int, float) or x == "" for x in numbers)
        is_merged = supports_merged_cells and sheet.merged_cell_ranges
        if plain and row[0] in ("y1", "") and not is_merged:
            unseen.append(case)
    note(f"python-calamine gives no sign in {name} of: {', '.join(unseen)}")


def test_formula_with_no_value(note):
    book = xlwt.Workbook()
    book.add_sheet("gains").write(0, 0, xlwt.Formula("1+0.41"))
    data = source(book.save).data
    assert "no saved value" in cells(data)[1, 1].flaw
    by_xlrd = xlrd.open_workbook(file_contents=data).sheet_by_index(0).cell(0, 0)
    note(f"a formula with no value: xlrd gives {by_xlrd}, calamine {calamine(data).to_python()}")


def test_strict_workbook(note):
    data = strict(source(write_xlsx).data)
    assert len(cells(data)) == GAINS.size
    found = 0
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        found = len(openpyxl.load_workbook(io.BytesIO(data)).worksheets)
    note(f"openpyxl finds {found} of the 1 sheets of a Strict workbook")


def test_csv(benchmark, versus):
    file = source(lambda file: np.savetxt(file, GAINS, delimiter=","))
    assert len(benchmark(parse_csv, file)[0].rows) == 150
    versus("CSV, 150 x 90", "csv", lambda: list(csv.reader(io.StringIO(file.text))))


def test_quotes_that_the_csv_module_gets_wrong():
    spaced, slipped = '"a" ,1\n', '"1"2,1\n'
    with pytest.raises(csv.Error):
        next(csv.reader([spaced], strict=True))
    assert next(csv.reader([slipped]))[0] == "12"
    for text, first in ((spaced, "a"), (slipped, '"1"2')):
        assert parse_csv(Source(Path("a.csv"), text.encode()))[0].rows[0][0].value == first
