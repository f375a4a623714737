"""The output of lrs and cdd is read if it is the whole set, and refused if it may not be."""

import re

import numpy as np
import pytest

from polyop import Box, InputError, Polytope
from polyop.io import read_cdd, write_cdd
from tests.geometry.catalogue import seeds
from tests.io.cdd.programs import run

CUBE = Box([-1, -1, -1], [1, 1, 1])
OCTAHEDRON = Polytope.from_vertices(np.vstack([np.eye(3), -np.eye(3)]))

HEAD = "V-representation\nbegin\n***** 3 rational\n"
TRIANGLE = f"{HEAD} 1  0  0 \n 1  4  0 \n 1  0  3 \nend\n"
TOTALS = "*Totals: vertices=3 rays=0 bases=3 integer_vertices=3\n"
OLD = "*lrs:lrslib v.7.1 2021.6.2({},hybrid arithmetic)\n"
NEW = "lrs:lrslib_v.7.3_2024.5.30({},hybrid_arithmetic)\n"
SHORT, LONG, GMP = "64bit,lrslong.h", "128bit,lrslong.h", "64bit,lrsgmp.h"
WHOLE = f"{OLD.format(SHORT)}{TRIANGLE}{TOTALS}{OLD.format(SHORT)}"


@pytest.fixture
def lrs(tmp_path):
    """Return a function that gives the output of lrs, for the cube's vertices by default."""

    def output(options, body=CUBE, suffix=".ine"):
        write_cdd(body, path := tmp_path / f"set{suffix}")
        path.write_text(f"{path.read_text()}{options}\n")
        return run("lrs", path)

    return output


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "set.ext").write_text(text)
        return read_cdd(tmp_path / "set.ext")

    return from_text


def is_whole_or_refused(path, body, cause):
    try:
        return read_cdd(path).equals(body)
    except InputError as error:
        return cause in str(error)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("maxcobases 3", "maxcobases"),
        ("maxdepth 1", "maxdepth"),
        ("maxdepth 0\nestimates 2", "maxdepth"),
        ("maxoutput 3", "maxoutput"),
        ("mindepth 1", "mindepth"),
        ("mindepth 0\nmindepth 1", "mindepth"),
        ("truncate", "truncate"),
        ("maximize 0 1 2 3\nbound 1", "bound"),
        ("maximize 0 1 0 0", "maximize"),
        ("minimize 0 1 0 0", "maximize or minimize"),
        ("maximize 0 1 2 3\nlponly", "lponly"),
        ("countonly", "countonly"),
        ("restart 2 0 2 1 1 2 3", "restart"),
    ],
)
def test_pruned_vertices_are_refused_by_name(options, cause, lrs):
    with pytest.raises(InputError, match=rf"line \d+: .*whole set, since lrs .*option {cause}"):
        read_cdd(lrs(options))


@pytest.mark.parametrize(
    "options", ["maxcobases 1", "maxoutput 2", "countonly", "voronoi", "startingcobasis 1 2 3 4"]
)
def test_pruned_facets_are_refused_by_name(options, lrs):
    with pytest.raises(InputError, match=f"option {options.split()[0]}"):
        read_cdd(lrs(options, OCTAHEDRON, ".ext"))


@pytest.mark.parametrize(
    "options",
    [
        *("maxcobases 9", "maxcobases 0", "maxoutput 9", "maxdepth 8", "mindepth 0"),
        *("maximize 0 1 2 3", "dualperturb\nmaximize 0 0 0 1", "startingcobasis 1 2 3"),
        *("estimates 2", "allbases", "geometric", "incidence", "printcobasis 1\nprintslack"),
        *("verbose", "redund 0 0"),
    ],
)
def test_options_that_left_nothing_out(options, lrs):
    assert read_cdd(lrs(options)).volume() == pytest.approx(8, rel=1e-12)


@pytest.mark.parametrize("option", ["maxcobases", "maxdepth", "maxoutput"])
@pytest.mark.parametrize(("body", "suffix"), [(CUBE, ".ine"), (OCTAHEDRON, ".ext")])
def test_no_limit_gives_part_of_the_set(option, body, suffix, lrs):
    for limit in range(10):
        assert is_whole_or_refused(lrs(f"{option} {limit}", body, suffix), body, option)


def test_empty_set_is_whole_under_any_limit(lrs):
    assert read_cdd(lrs("maxdepth 1", Box.empty(2))).is_empty


@pytest.mark.parametrize("seed", seeds(6))
def test_overflow_in_the_midst_of_a_run(seed, lrs):
    rng = np.random.default_rng(seed)
    cuts = rng.integers(-(10 ** (5 + seed % 6)), 10 ** (5 + seed % 6), size=(3, 3))
    A = np.vstack([cuts, np.eye(3, dtype=int), -np.eye(3, dtype=int)])
    body = Polytope.from_halfspaces(A, np.abs(A).max(axis=1))
    assert is_whole_or_refused(lrs("", body), body, "drop zeros")


@pytest.mark.parametrize(
    "given_up",
    [
        f"{OLD.format(SHORT)}{OLD.format(LONG)}name\n{HEAD} 1  9  9 \n{OLD.format(GMP)}name\n",
        f"{OLD.format(SHORT)}{HEAD}{OLD.format(LONG)}{HEAD} 1  9  9 \n",
        f"{HEAD} 1  9  9 \n*lrs:overflow possible: restarting with GMP arithmetic\n",
        f"{NEW.format(SHORT)}{HEAD} 1 -9/-1  1/-1 {NEW.format(GMP)}*Input taken from x\nname\n",
        f"{NEW.format(SHORT)}{HEAD} 1  9  9 \nend\n*Totals: vertices=7 rays=0{NEW.format(GMP)}",
        f"{NEW.format(SHORT)}{HEAD}end\n*No feasible solution\n{NEW.format(GMP)}",
    ],
    ids=["named", "twice", "standard error", "within a line", "to the end", "as empty"],
)
def test_only_the_last_attempt_is_read(given_up, read):
    text = f"{given_up}{TRIANGLE}{TOTALS}*{NEW.format(GMP)}"
    assert read(text).volume() == pytest.approx(6, rel=1e-12)
    line = text[: text.index(" 1  4  0")].count("\n") + 1
    with pytest.raises(InputError, match=f"line {line}: 'x' is not a number"):
        read(text.replace(" 1  4  0", " 1  x  0"))


@pytest.mark.parametrize(
    "text",
    [
        WHOLE.replace(" 1  4", "V#1 R#0 B#1 h=0 facets  1 3 I#2 det= 1\nslack ineq: 2\n 1  4"),
        WHOLE.replace(" 1  4", "lrs_lib: checkpointing:\nrestart 1 0 1 0 2 3\n 1  4"),
        f"{WHOLE}*maxdepth 1\n*truncate\n*countonly\n",
        "*maxoutput 1\n*truncate\n" + TRIANGLE.replace("*****", "3"),
        WHOLE.replace(SHORT, LONG),
    ],
    ids=["cobasis", "checkpoint", "commented out after", "commented out before", "short numbers"],
)
def test_lines_that_cast_no_doubt(text, read):
    assert read(text).volume() == pytest.approx(6, rel=1e-12)


@pytest.mark.parametrize("ending", ["end\nNo", "end\n*No", "No"])
def test_empty_set_with_its_lines_announced(ending, read):
    empty = read(HEAD.replace("begin", "linearity 1 1\nbegin") + f"{ending} feasible solution\n")
    assert (empty.is_empty, empty.ambient_dim) == (True, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"*maxincidence 2 0\n{WHOLE}", "option maxincidence"),
        (f"{WHOLE}*maxincidence 2 0  used to prune search", "option maxincidence"),
        (f"*maxcobases  9\n{TRIANGLE}", "option maxcobases"),
        (f"*maxcobases  2\n{WHOLE}".replace("*****", "3"), "option maxcobases"),
        (f"*maxdepth  9\n{WHOLE}".replace("v.7.1", "v.7.0"), "option maxdepth"),
        (f"maximize\n 0  1  1\n{TRIANGLE}", "option maximize"),
        (f"*mplrs:lrslib v.7.1\n{TRIANGLE}{TOTALS}", "-stopafter"),
        (f"{WHOLE}*64bit integer overflow: try running 128bit", "gave up at an overflow"),
        (WHOLE.replace(SHORT, LONG).replace(" 4 ", f" {4 * 10**17 + 1} "), "drop zeros"),
        (WHOLE.replace("vertices=3", "vertices=4"), "lrs counted 4 and there are 3"),
        (WHOLE.replace("begin", "linearity 1 1\nbegin"), "lrs counted 3 and there are 2"),
        (WHOLE.partition("end")[0] + "lrs_lib: checkpoint finished\n", "may have been cut short"),
        (WHOLE.replace(" 1  4", " 1  4  3\nlrs_lib: checkpointing:\n 1  4"), "there are 4"),
        (WHOLE + WHOLE, "a second 'begin'"),
        (f"*The strict_inequality option is chosen.\n{TRIANGLE}", "option strict_inequality"),
        (f"*Preprojection is chosen.\n{TRIANGLE}", "option preprojection"),
        (f"*Degeneracy preknowledge for computation: Nondegenerate\n{TRIANGLE}", "nondegenerate"),
        (f"*Number of Rays = 0\n*Caution!: the origin is a vertex\n{HEAD}end", "the origin"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_doubtful_output(text, cause, read):
    with pytest.raises(InputError, match=rf"line \d+: .*{re.escape(cause)}"):
        read(text)


def test_removing_the_named_lines_reads_the_rows(lrs):
    path = lrs("maxoutput 3")
    for _ in ("the report", "the echo"):
        with pytest.raises(InputError, match="remove the line") as refusal:
            read_cdd(path)
        lines = path.read_text().split("\n")
        del lines[int(re.search(r"line (\d+)", str(refusal.value))[1]) - 1]
        path.write_text("\n".join(lines))
    assert len(read_cdd(path).vertices()) == 3
