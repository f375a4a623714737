"""From halfspaces or points to a volume, beside SciPy's Qhull, Normaliz and `polytope`."""

import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.spatial import ConvexHull, HalfspaceIntersection

from benchmarks.families import cut_box
from benchmarks.memory import needs_proc, peak_bytes
from polyop import Polytope
from tests.geometry.catalogue import plus_minus, rotation, tangent_halfspaces


def tangent(dim, seed):
    return tangent_halfspaces(30, dim, np.random.default_rng(seed))


def rotated_cube(dim, seed):
    return plus_minus(rotation(dim, np.random.default_rng(seed))), np.ones(2 * dim)


def warped_cube(dim, seed):
    """A cube whose facets are tilted, so that no closed form applies."""
    A, b = rotated_cube(dim, seed)
    return A + 0.005 * np.random.default_rng(seed).normal(size=A.shape), b


def volume(A, b):
    return Polytope.from_halfspaces(A, b).volume()


def scipy_volume(A, b):
    corners = HalfspaceIntersection(np.column_stack([A, -b]), np.zeros(A.shape[1])).intersections
    return ConvexHull(corners).volume


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("family", "target"), [(tangent, 100), (cut_box, 60)])
def test_against_scipy(benchmark, versus, family, target, seed):
    rows = family(6, seed)
    assert volume(*rows) == pytest.approx(scipy_volume(*rows), rel=1e-9)
    benchmark(volume, *rows)
    case = f"{family.__name__}, dimension 6, seed {seed}"
    versus(case, "SciPy", lambda: scipy_volume(*rows), target=target)


@pytest.mark.skipif(not shutil.which("normaliz"), reason="needs Debian's normaliz")
@pytest.mark.parametrize(("family", "dim"), [(tangent, 6), (cut_box, 6), (cut_box, 7)])
@pytest.mark.heavy
def test_against_normaliz(benchmark, versus, tmp_path, family, dim):
    """Normaliz is exact. Both get rows rounded to six decimals, which keeps its integers short."""
    A, b = (np.round(1e6 * part).astype(int) for part in family(dim, 0))
    rows = "\n".join(" ".join(map(str, row)) for row in np.column_stack([-A, b]))
    (tmp_path / "p.in").write_text(
        f"amb_space {dim}\ninhom_inequalities {len(A)}\n{rows}\nVolume\n"
    )

    def normaliz():
        subprocess.run(["normaliz", "p"], cwd=tmp_path, check=True)
        report = (tmp_path / "p.out").read_text()
        return float(re.search(r"volume \(normalized, float\) = (\S+)", report)[1])

    assert math.factorial(dim) * volume(A, b) == pytest.approx(normaliz(), rel=1e-10)
    benchmark(volume, A, b)
    case = f"{family.__name__}, dimension {dim}, seed 0"
    versus(case, "Normaliz (exact)", normaliz, target=100 if dim == 7 else None)


@pytest.mark.parametrize("family", [tangent, cut_box])
def test_the_sampling_error_of_the_polytope_package(note, family):
    polytope = pytest.importorskip("polytope")
    rows = family(6, 0)
    sampled = [polytope.volume(polytope.Polytope(*rows), seed=seed) for seed in range(20)]
    errors = np.abs(np.array(sampled) / volume(*rows) - 1)
    assert np.median(errors) < 1
    shown = f"median error {np.median(errors):.1%}, worst {errors.max():.1%}"
    note(f"polytope on {family.__name__}: {shown}")


@needs_proc
@pytest.mark.parametrize(("family", "dim"), [(cut_box, 10), (rotated_cube, 14), (warped_cube, 14)])
@pytest.mark.heavy
def test_high_dimensions_fit_in_two_gigabytes(benchmark, note, family, dim):
    benchmark.pedantic(volume, family(dim, 0), rounds=3, warmup_rounds=1)
    peak = peak_bytes(f"from benchmarks.test_volume import *\nvolume(*{family.__name__}({dim}, 0))")
    note(f"{family.__name__}, dimension {dim}: peak memory {peak / 1e6:.0f} MB")
    assert peak < 2e9


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("cloud", ["Gaussian", "uniform", "sphere"])
@pytest.mark.heavy
def test_many_points(benchmark, versus, dim, cloud):
    rng = np.random.default_rng(0)
    points = rng.random((100_000, dim)) if cloud == "uniform" else rng.normal(size=(100_000, dim))
    if cloud == "sphere":
        points /= np.linalg.norm(points, axis=1, keepdims=True)

    def ours():
        hull = Polytope.from_vertices(points)
        return hull.vertices(), hull.volume()

    assert ours()[1] == pytest.approx(ConvexHull(points).volume, rel=1e-9)
    benchmark(ours)
    case = f"100,000 points, {cloud}, {dim}-D"
    versus(case, "SciPy", lambda: ConvexHull(points).volume, rounds=7, target=1)
