"""The whole `aois` call, with warm kernels, beside loops of general LP solvers."""

from functools import partial

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.memory import needs_proc, peak_bytes, python
from benchmarks.plants import generate_sheet_plant, plant
from polyop import aois, write_problem
from polyop.cli import main

SAMPLE = 256  # The peers solve this many vertices, and their time is scaled to all of them.
TARGETS = {(15, 9, 3): 100, (15, 9, 14): 1000, (60, 30, 10): 100}


def constraints(problem):
    ones = np.ones((problem.n_outputs, 1))
    return np.block([[problem.G, -ones], [-problem.G, -ones]])


def linprog_loop(problem, disturbances):
    A, m = constraints(problem), problem.n_inputs
    cost, bounds = (
        np.eye(m + 1)[m],
        [*zip(problem.ais.lower, problem.ais.upper, strict=True), (0, None)],
    )
    offsets = disturbances @ problem.Gd.T
    return [linprog(cost, A, np.concatenate([-c, c]), bounds=bounds).fun for c in offsets]


def highspy_loop(problem, disturbances):
    """One model, warm-started. The offsets are fixed variables, so that one call moves them all."""
    n, m = problem.G.shape
    A = np.hstack([constraints(problem), np.vstack([np.eye(n), -np.eye(n)])])
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    lower, upper = np.r_[-np.ones(m), np.zeros(n + 1)], np.r_[np.ones(m), np.full(n + 1, np.inf)]
    highs.addVars(m + 1 + n, lower, upper)
    highs.changeColCost(m, 1.0)
    for row in A:
        columns = np.flatnonzero(row).astype(np.int32)
        highs.addRow(-np.inf, 0.0, len(columns), columns, row[columns])
    fixed, alphas = np.arange(m + 1, m + 1 + n, dtype=np.int32), []
    for c in disturbances @ problem.Gd.T:
        highs.changeColsBounds(n, fixed, c, c)
        highs.run()
        alphas.append(highs.getObjectiveValue())
    return alphas


@pytest.mark.parametrize(
    "shape",
    [pytest.param(shape, marks=[pytest.mark.heavy] * (shape[2] > 3)) for shape in TARGETS],
    ids=lambda shape: "x".join(map(str, shape)),
)
def test_aois(benchmark, versus, shape):
    problem = plant(*shape)
    aois(problem)
    result = benchmark(aois, problem)
    steps = np.arange(min(SAMPLE, len(result.alphas)))
    rows = steps ^ (steps >> 1)  # The peers get the Gray code too.
    sample, share = result.disturbances[rows], len(rows) / len(result.alphas)
    for loop in (linprog_loop, highspy_loop):
        np.testing.assert_allclose(loop(problem, sample), result.alphas[rows], atol=1e-7)
    case = " x ".join(map(str, shape))
    versus(
        case, "linprog", lambda: linprog_loop(problem, sample), share=share, target=TARGETS[shape]
    )
    versus(case, "warm highspy", lambda: highspy_loop(problem, sample), share=share)


def write_sheet_plant(problem, directory, file_format):
    """Write a gain table in CSV, or else a TOML file that links to gains in NumPy files."""
    if file_format == "csv":
        write_problem(problem, path := directory / "sheet.csv")
        return path
    for name in ("G", "Gd"):
        np.save(directory / f"{name}.npy", getattr(problem, name))
    lines = ['model = {G = "G.npy", Gd = "Gd.npy"}']
    for section, box in (("inputs", problem.ais), ("disturbances", problem.eds)):
        lines.append(f"{section} = {{lower = {box.lower.tolist()}, upper = {box.upper.tolist()}}}")
    (path := directory / "sheet.toml").write_text("\n".join(lines))
    return path


@pytest.mark.parametrize(
    ("output_count", "decimals", "response_width"),
    [
        (150, None, 5),
        *(
            pytest.param(*case, marks=pytest.mark.heavy)
            for case in [(150, 2, 5), (210, None, 5), (300, None, 5), (300, 3, 5), (300, None, 8)]
        ),
    ],
)
@pytest.mark.parametrize("interface", ["aois", "analyze npy", "analyze csv"])
def test_sheet_forming(
    benchmark, versus, tmp_path, interface, output_count, decimals, response_width
):
    """`analyze` runs in this process, so its time includes reading but not Python's start."""
    problem = generate_sheet_plant(output_count, output_count // 3, decimals, response_width)
    path = write_sheet_plant(problem, tmp_path, interface.split()[-1])
    run = partial(aois, problem) if interface == "aois" else partial(main, ["analyze", str(path)])
    benchmark.pedantic(run, rounds=5, warmup_rounds=1)
    result, rows = aois(problem), slice(None, None, 32)
    sample = result.disturbances[rows]
    expected = np.array(linprog_loop(problem, sample), float)  # NaN where linprog itself fails.
    is_solved = ~np.isnan(expected)
    assert is_solved.mean() > 0.8
    np.testing.assert_allclose(result.alphas[rows][is_solved], expected[is_solved], atol=1e-6)
    case = f"{interface}, sheet {output_count}, width {response_width}, decimals {decimals}"
    versus(case, "linprog", lambda: linprog_loop(problem, sample), share=1 / 32, target=30)


def test_contact_box(benchmark):
    problem = plant(15, 9, 12)
    assert benchmark(lambda: aois(problem).contact_box).is_subset(aois(problem).box)


@needs_proc
@pytest.mark.heavy
def test_memory_for_a_million_vertices(note):
    code = "from benchmarks.plants import plant\nfrom polyop import aois\n"
    code += "result = aois(plant(15, 9, 20))\nresult.box, result.worst_disturbance"
    lean, whole = peak_bytes(code), peak_bytes(code + ", result.inputs")
    note(f"15 x 9 x 20: peak memory {lean / 1e6:.0f} MB, and {whole / 1e6:.0f} MB with every row")
    assert lean < 360e6


def test_import(benchmark, versus):
    benchmark.pedantic(python, ("import polyop",), rounds=5, warmup_rounds=1)
    versus(
        "import", "scipy.optimize", lambda: python("import scipy.optimize"), rounds=5, target=0.5
    )
