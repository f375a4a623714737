"""Reading cdd and lrs files. No test here needs pycddlib or converts anything."""

import re
from fractions import Fraction

import pytest

from polyop import InputError, LimitError
from polyop.io import read_cdd, write_cdd

TRIANGLE = "H-representation\nbegin\n3 3 rational\n0 1 0\n0 0 1\n1/3 -1 -2\nend\n"
ROWS = ["0 1 0", "0 0 1", "1/3 -1 -2"]


def listing(rows, before="H-representation", after="", size=None):
    size = size or f"{len(rows)} {len(rows[0].split())} rational"
    return "\n".join([before, "begin", size, *rows, "end", after])


@pytest.fixture
def read(tmp_path):
    def run(text, name="set.ine", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_cdd(tmp_path / name)

    return run


@pytest.fixture
def reread(read, tmp_path):
    """Return a function that gives the rows as understood, with "=" before linear ones."""

    def run(text, representation="H", **options):
        write_cdd(read(text, **options), tmp_path / "out", representation=representation)
        lines = (tmp_path / "out").read_text().splitlines()
        linear = int(lines[1].split()[1]) if lines[1] != "begin" else 0
        return ["=" * (i < linear) + row for i, row in enumerate(lines[3 + bool(linear) : -1])]

    return run


def test_rows_are_b_plus_a_x_at_least_zero(read):
    inside = read(TRIANGLE).contains([[0.1, 0.1], [0.1, 0.2], [-0.1, 0.1]])
    assert inside.tolist() == [True, False, False]


@pytest.mark.parametrize(
    "text",
    [
        TRIANGLE.replace("H-representation", ""),
        TRIANGLE.replace("\n", " "),
        TRIANGLE.replace(" ", "\n"),
        TRIANGLE.replace(" ", "\t\xa0").replace("\n", " \r\n\r\n"),
        TRIANGLE.upper(),
        TRIANGLE.replace("rational", "integer"),
        TRIANGLE.replace("0 0 1\n", "0 0\n  1 # x2\n* the end\n"),
        TRIANGLE.replace("0\n0 0 1\n", "0 0\n0 1 "),
        TRIANGLE.replace("1/3 -1 -2", "-2/-6 -1. -.2E+1"),
        "project of 2 sides\n* begin linearity 1 1 V-representation\n*****\n" + TRIANGLE,
        "digits 200\nlinearity 0\n" + TRIANGLE,
        TRIANGLE + "maximize\n0 1 1\nincidence\nmaxdepth 2\nredund 0 0\nwhere we begin\n",
    ],
)
def test_layout_comments_and_harmless_options(text, reread):
    assert reread(text) == ROWS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_encodings(encoding, reread):
    assert reread("* Größe\r\n" + TRIANGLE, encoding=encoding) == ROWS


def test_decimals_are_exact(reread):
    (row,) = reread(listing(["0.1 1e-30 0.12345678901234567890123"], size="1 3 real"))
    expected = [Fraction(1, 10), Fraction(1, 10**30), Fraction(12345678901234567890123, 10**23)]
    assert list(map(Fraction, row.split())) == expected


@pytest.mark.parametrize(
    "where",
    [{"before": "linearity 1\n3"}, {"after": "linearity 1 3"}, {"after": "equality 1 3"}],
)
def test_linearity(where, reread):
    assert reread(listing(ROWS, **where)) == ["=1/3 -1 -2", "0 1 0", "0 0 1"]


def test_nonnegative_adds_the_bounds(reread):
    assert sorted(reread(listing(ROWS[2:], "nonnegative"))) == sorted(ROWS)


@pytest.mark.parametrize(
    ("rows", "after", "expected"),
    [
        (["0 1 0", "1 2 3"], "", ["1 2 3", "0 1 0"]),
        (["0 1 0", "0 1 1"], "linearity 1 2", ["=0 1 1", "1 0 0", "0 1 0"]),
        (["0 0 0"], "", ["1 0 0"]),
        (["3 1 6", "1/2 1 1"], "", ["1 1/3 2", "1 2 2"]),
        (["1 1 0", "1 3 1", "1 1 5"], "linearity 2 1 2", ["=0 2 1", "1 1 0", "0 0 5"]),
    ],
)
def test_generators(rows, after, expected, reread):
    assert reread(listing(rows, "V-representation", after), "V") == expected


def test_old_hull_option(reread):
    assert reread(listing(["1 2 3"], "", "hull"), "V", name="set.ext") == ["1 2 3"]


def test_no_rows(read):
    assert read(listing([], "V-representation", size="0 4 rational")).is_empty
    space = read(listing([], size="0 4 rational"))
    assert (space.dim, space.is_bounded) == (3, False)


@pytest.mark.parametrize("scale", ["e390", "e-390"])
def test_inequalities_beyond_the_range_of_a_float_are_scaled(scale, read):
    body = read(listing([f"3{scale} -1{scale}", "0 1"]))
    assert body.contains([[2.9], [3.1]]).tolist() == [True, False]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "no 'begin'"),
        ("*No feasible solution\n", 1, "empty, but did not write its dimension"),
        (TRIANGLE.replace("end\n", ""), 6, "stops before 'end'"),
        (TRIANGLE.replace("3 3", "4 3"), 7, "says 4 rows, but there are 3"),
        (TRIANGLE.replace("3 3", "2 3"), 7, "says 2 rows, but there are 3"),
        (TRIANGLE.replace("3 3", "-3 3"), 3, "number of rows"),
        (TRIANGLE.replace("3 3", "9 1"), 3, "dimension plus 1"),
        (TRIANGLE.replace(" rational", ""), 3, "integer, rational or real, not '0'"),
        (TRIANGLE.replace("0 0 1", "0 1"), 5, "has 2 entries"),
        (TRIANGLE.replace("0 0 1", "0 0 1 1"), 5, "has 4 entries"),
        (TRIANGLE.replace("-1 -2", "-1"), 6, "has 2 entries"),
        (TRIANGLE.replace("0\n0 0", "\n0 0 0"), 4, "has 2 entries"),
        *(
            (TRIANGLE.replace("1/3", word), 6, "not a number")
            for word in ["1,5", "nan", "inf", "1_0", "\u0663", "1/2/3", "1.5/2", "0x1"]
        ),
        (TRIANGLE.replace("1/3", "1/0"), 6, "divides by zero"),
        (TRIANGLE + TRIANGLE, 9, "a second 'begin'"),
        ("V-representation\n" + TRIANGLE, 2, "both"),
        (TRIANGLE + "linearity 1 4", 8, "names row 4"),
        (TRIANGLE + "linearity 1 0", 8, "names row 0"),
        (TRIANGLE + "linearity 1 1 2", 8, "more rows than its count"),
        (TRIANGLE + "linearity 2 1", 8, "the file ends"),
        (TRIANGLE + "linearity one", 8, "a count"),
        (TRIANGLE + "linerity 1 1", 8, "did you mean 'linearity'"),
        ("linearity 1 2\n" + TRIANGLE + "linearity 1 1", 9, "a second linearity"),
        (TRIANGLE + "nonnegative", 8, "before 'begin'"),
        ("the nonnegative part\n" + TRIANGLE, 1, "a line of its own"),
        ("nonnegative\n" + TRIANGLE + "linearity 1 1", 1, "no linearity"),
        (TRIANGLE + "project 1 2", 8, "'project' asks for a set other"),
        (TRIANGLE + "voronoi", 8, "'voronoi' asks for a set other"),
        (listing(["1 0", "-1 1"], "V-representation"), 5, "negative"),
    ],
)
def test_malformed_file_names_its_line(text, line, cause, read):
    with pytest.raises(InputError, match=f"set.ine: line {line}: .*{re.escape(cause)}"):
        read(text)


def test_ext_file_must_state_its_representation(read):
    with pytest.raises(InputError, match=r"line 2: .*put V-representation"):
        read(listing(["1 2 3"], ""), name="set.ext")


@pytest.mark.parametrize(
    "text",
    [
        listing(["1 1e999999999"]),
        listing(["1 " + "7" * 10**6]),
        listing(["1 1e350"], "V-representation"),
        listing(["1 1e-350"], "V-representation"),
        listing(["1e-400 1e400"]),
        listing([], size="0 999999999 real"),
    ],
    ids=["exponent", "digits", "vast", "tiny", "spread", "columns"],
)
def test_limits(text, read):
    with pytest.raises(LimitError, match=r"line [34]"):
        read(text)
