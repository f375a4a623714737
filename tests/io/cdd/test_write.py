"""Writing cdd files, checked by lrs and scdd_gmp."""

import re
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from polyop import Box, InputError, LimitError, MissingExtraError, Polytope, Zonotope, work_limit
from polyop.io import convert_cdd, read_cdd, write_cdd
from tests.io.cdd.programs import run

THIRD = Fraction(1, 3)
H, V = Polytope.from_halfspaces, Polytope.from_vertices
SETS = {
    "simplex": H([[-1, 0, 0], [0, -1, 0], [0, 0, -1], [THIRD, 2, 7]], [0, 0, 0, 1]),
    "box": Box([-1, 0.25], [3, 0.5]),
    "zonotope": Zonotope([1, 2, 3], [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]]),
    "flat": H(-np.eye(3), [0, 0, 0], [[1, 2, 3]], [THIRD]),
    "point": V([[THIRD, -2]]),
    "cone": V([[0, 0]], [[1, 0], [1, 3]]),
    "trough": V([[0, 1, 0], [1, 1, 0]], [[0, 1, 0], [1, 1, 1], [-1, -1, -1]]),
    "space": H(np.empty((0, 2)), []),
    "overflowing": V([[t, t**2 * 10**9 + 1, t**3 * 10**17 + 7] for t in range(7)]),
}


@pytest.fixture
def exact_mode():
    pytest.importorskip("cdd.gmp")


@pytest.mark.usefixtures("exact_mode")
@pytest.mark.parametrize("program", ["lrs", "scdd_gmp"])
@pytest.mark.parametrize("suffix", [".ine", ".ext"])
@pytest.mark.parametrize("name", SETS)
def test_the_programs_find_the_same_set(name, suffix, program, tmp_path):
    body, path = SETS[name], tmp_path / f"set{suffix}"
    assert write_cdd(body, path, exact=True).rounded is None
    found = read_cdd(run(program, path))
    for outer, inner in (body, found), (found, body):
        A, b, A_eq, b_eq = outer.halfspaces(exact=True)
        points, rays = inner.vertices(exact=True), inner.rays(exact=True)
        assert len(points)
        assert (points @ A.T <= b).all()
        assert (points @ A_eq.T == b_eq).all()
        assert (rays @ A.T <= 0).all()
        assert (rays @ A_eq.T == 0).all()


@pytest.mark.parametrize("program", ["lrs", "scdd_gmp"])
def test_the_programs_find_the_empty_set(program, tmp_path):
    write_cdd(Box.empty(3), tmp_path / "set.ine")
    found = read_cdd(run(program, tmp_path / "set.ine"))
    assert (found.is_empty, found.ambient_dim) == (True, 3)


def test_lrs_finds_the_volume_of_floating_point_data(tmp_path):
    body, path = H(np.random.default_rng(0).normal(size=(14, 3)), np.ones(14)), tmp_path / "set.ext"
    assert write_cdd(body, path).rounded
    path.write_text(path.read_text() + "volume\n")
    volume = re.search(r"\*Volume= *(\S+)", run("lrs", path).read_text())[1]
    assert float(Fraction(volume)) == pytest.approx(body.volume(), rel=1e-9)


def test_more_equalities_than_cddlib_reads_on_a_line(tmp_path):
    rows = [[1, 0]] * 1200 + [[0, 1]]
    write_cdd(H([], [], rows, np.ones(1201)), tmp_path / "set.ine")
    found = read_cdd(run("scdd_gmp", tmp_path / "set.ine"))
    assert (found.vertices().tolist(), found.is_bounded) == ([[1, 1]], True)


@pytest.mark.parametrize("name", sorted(set(SETS) - {"overflowing"}))
@pytest.mark.parametrize("suffix", [".ine", ".ext"])
def test_round_trip_without_pycddlib(name, suffix, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cdd.gmp", None)
    write_cdd(SETS[name], tmp_path / f"set{suffix}")
    assert read_cdd(tmp_path / f"set{suffix}").equals(SETS[name])


def test_empty_set_has_no_vertex_row(tmp_path):
    write_cdd(H([[1], [-1]], [0, -1]), tmp_path / "set.ext")
    assert "begin\n0 2 rational\nend" in (tmp_path / "set.ext").read_text()


@pytest.mark.parametrize(
    ("value", "exact", "text"),
    [
        (0.1, False, "1/10"),
        (0.1, True, f"3602879701896397/{2**55}"),
        (2.0**-40, False, f"1/{2**40}"),
        (2.0**70, False, str(2**70)),
        (-(2**63), False, str(-(2**63))),
        (10**30 + THIRD, False, f"{3 * 10**30 + 1}/3"),
        (Decimal("0." + "3" * 40), False, f"{'3' * 40}/{10**40}"),
        (Fraction(10**5000 + 1, 10**5000), False, f"1{'0' * 4999}1/1{'0' * 5000}"),
    ],
    ids=range(8),
)
def test_no_digit_is_lost(value, exact, text, tmp_path):
    write_cdd(H([[value]], [value]), tmp_path / "set.ine", exact=exact)
    negated = f"-{text}".replace("--", "")
    assert f"\n{text} {negated}\n" in (tmp_path / "set.ine").read_text()


def test_floats_read_back_bit_for_bit(tmp_path):
    rng = np.random.default_rng(1)
    for point in rng.normal(size=(5, 1, 20)) * 10.0 ** rng.integers(-100, 100, (5, 1, 20)):
        write_cdd(V(point), tmp_path / "set.ext")
        assert (read_cdd(tmp_path / "set.ext").vertices() == point).all()


def test_bad_arguments(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.ine"):
        write_cdd(SETS["box"], tmp_path / "set.txt")
    with pytest.raises(InputError, match='"H" or "V"'):
        write_cdd(SETS["box"], tmp_path / "set.ine", representation="facets")
    with pytest.raises(InputError, match="no folder"):
        write_cdd(SETS["box"], tmp_path / "missing" / "set.ine")
    with pytest.raises(InputError, match="File name too long"):
        write_cdd(SETS["box"], tmp_path / f"{'x' * 300}.ine")
    with pytest.raises(InputError, match="expected a Polytope"):
        write_cdd([[0, 1]], tmp_path / "set.ine")
    assert list(tmp_path.iterdir()) == []


class TestConvert:
    @pytest.fixture(autouse=True)
    def files(self, tmp_path):
        self.source, self.target = tmp_path / "in.ine", tmp_path / "out.ext"
        self.source.write_text("begin 2 2 rational 0 1 1 -3 end")

    @pytest.mark.usefixtures("exact_mode")
    def test_fractions_stay_exact(self):
        assert convert_cdd(self.source, self.target).rounded is None
        assert "\n1 1/3\n" in self.target.read_text()
        assert "Floating" not in self.target.read_text()

    def test_without_the_extra_the_file_says_that_it_is_rounded(self, monkeypatch):
        monkeypatch.setitem(sys.modules, "cdd.gmp", None)
        with pytest.raises(MissingExtraError):
            convert_cdd(self.source, self.target, exact=True)
        assert not self.target.exists()
        assert 'pip install ".[exact]"' in convert_cdd(self.source, self.target).rounded
        assert self.target.read_text().startswith("* Floating-point")

    @pytest.mark.usefixtures("exact_mode")
    def test_past_the_limit_of_exact_mode(self):
        write_cdd(H(np.vstack([np.eye(10), -np.eye(10)]), np.ones(20)), self.source)
        with work_limit(0.002):
            with pytest.raises(LimitError):
                convert_cdd(self.source, self.target, exact=True)
            written = convert_cdd(self.source, self.target)
        assert written.counts["points"] == 1024
        assert "work limit" in written.rounded

    @pytest.mark.usefixtures("exact_mode")
    def test_rounded_data_never_becomes_exact(self):
        assert convert_cdd(self.source, self.target, exact=False).rounded
        assert convert_cdd(self.target, self.source, exact=True).rounded
        assert self.source.read_text().startswith("* Floating-point")

    def test_decimals_keep_the_facets_that_were_meant(self):
        turn = np.linalg.qr(np.random.default_rng(2).normal(size=(3, 3)))[0]
        rows = [f"1 {x} {y} {z}" for x, y, z in Box([-1] * 3, [1] * 3).vertices() @ turn]
        self.target.write_text("\n".join(["V-representation begin 8 4 real", *rows, "end"]))
        assert convert_cdd(self.target, self.source).counts["inequalities"] == 6
