"""Volumes beside Vinci (Bueler and Enge), if `vinci` is on the PATH, built without statistics.

Vinci is handed both the vertices and the facets, and its time includes starting it.
"""

import math
import re
import shutil
import subprocess
from functools import partial

import numpy as np
import pytest

from benchmarks import families
from benchmarks.families import polytope
from polyop import Box, Zonotope
from tests.geometry.catalogue import rotation

CASES = {
    "simple": "tangent 6 30, tangent 8 30, cut_box 7, cut_box 9, box_and_plane 12",
    "simplicial": "sphere 6 60, sphere 8 30, cross 10",
    "degenerate": (
        "cyclic_product 8, cyclic_product 11, cut 5, cut 6, metric 5, metric 6, birkhoff 5"
    ),
    # Products are split only along their axes, so this shows the general routes.
    "turned": "cyclic_product 8, cyclic_product 11",
}

pytestmark = pytest.mark.heavy


def write(path, first, rest):
    rows = [" ".join(f"{x:.17g}" for x in row) for row in np.column_stack([first, rest])]
    path.write_text("\n".join(["begin", f"{len(rows)} {rest.shape[1] + 1} real", *rows, "end\n"]))


def vinci(folder, method):
    run = subprocess.run(["vinci", "p", "-m", method], cwd=folder, capture_output=True, text=True)
    return float(re.search(r"Volume:\s+(\S+)", run.stdout)[1])


@pytest.mark.skipif(not shutil.which("vinci"), reason="needs vinci")
@pytest.mark.parametrize(
    ("kind", "case"), [(kind, case) for kind in CASES for case in CASES[kind].split(", ")]
)
def test_against_vinci(benchmark, versus, tmp_path, kind, case):
    name, *sizes = case.split()
    arrays = getattr(families, name)(*map(int, sizes))
    if kind == "turned":
        arrays = (arrays[0] @ rotation(8, np.random.default_rng(0)),)
    volume, body = benchmark(lambda: polytope(arrays).volume()), polytope(arrays)
    write(tmp_path / "p.ext", np.ones(len(body.vertices())), body.vertices())
    write(tmp_path / "p.ine", body.halfspaces().b, -body.halfspaces().A)
    assert vinci(tmp_path, "hot") == pytest.approx(volume, rel=1e-9)
    methods = ["hot"]
    if kind == "simple" and vinci(tmp_path, "lawnd") == pytest.approx(volume, rel=1e-9):
        methods.append("lawnd")
    rounds = 30 if benchmark.stats and benchmark.stats.stats.min < 0.004 else 3
    for method in methods:
        peer, run = f"Vinci, {method}", partial(vinci, tmp_path, method)
        versus(f"{case} ({kind})", peer, run, rounds=rounds, target=1, group=f"{kind} volumes")


@pytest.mark.parametrize("seed", range(3))
def test_a_zonotope_cut_by_a_box(benchmark, note, seed):
    generators = np.random.default_rng(seed).normal(size=(7, 11))
    reach = np.abs(generators).sum(axis=1) / 2

    def cut():
        return Zonotope(np.zeros(7), generators) & Box(-reach, reach)

    volume = benchmark.pedantic(lambda: cut().volume(), rounds=3)
    estimate = cut().estimate_volume(0, confidence=0.999)
    assert estimate.lower <= volume <= estimate.upper
    if benchmark.stats:
        note(f"zonotope and box, seed {seed}: {benchmark.stats.stats.min:.2f} s, target 1 s")


def test_a_box_and_a_plane_in_dimension_15(benchmark, note):
    """Against inclusion and exclusion over the corners, in integers."""
    A, b = families.box_and_plane(15)
    volume = benchmark.pedantic(lambda: polytope((A, b)).volume(), rounds=3)
    slopes = [int(x * 2**54) for x in A[-1]]
    terms = [(1, int(b[-1] * 2**54) + sum(slopes))]
    for slope in slopes:
        terms += [(-sign, room - 2 * slope) for sign, room in terms if room > 2 * slope]
    total = sum(sign * room**15 for sign, room in terms)
    assert volume == pytest.approx(total / (math.factorial(15) * math.prod(slopes)), rel=1e-12)
    if benchmark.stats:
        note(f"box and plane, dimension 15: {benchmark.stats.stats.min:.2f} s, target 1 s")
