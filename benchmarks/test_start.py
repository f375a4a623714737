"""The time of a small job in a new process, beside that of importing `scipy.optimize`."""

import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.heavy

VOLUME = """
import numpy as np, polyop
A = np.random.default_rng(0).normal(size=({}, {}))
polyop.Polytope.from_halfspaces(A, np.linalg.norm(A, axis=1)).volume()
"""
JOBS = {
    "analyze": ("-m", "polyop", "analyze", "--example", "sheet-forming"),
    "volume 20 x 3": ("-c", VOLUME.format(20, 3)),
    "volume 30 x 4": ("-c", VOLUME.format(30, 4)),
}
#: The most that a job should take, in imports of scipy.optimize.
TARGETS = {"first run": 4, "later run": 2, "after compile": 2}
ROUNDS = 5


def python(*arguments):
    root = Path(__file__).parents[1]
    subprocess.run([sys.executable, *arguments], cwd=root, check=True, stdout=subprocess.DEVNULL)


@pytest.mark.parametrize("state", TARGETS)
@pytest.mark.parametrize("job", JOBS)
def test_start(benchmark, versus, monkeypatch, tmp_path_factory, job, state):
    def empty_the_cache():
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path_factory.mktemp("kernels")))

    if state == "after compile":
        python("-m", "polyop", "compile")
    else:
        empty_the_cache()
    setup = empty_the_cache if state == "first run" else None
    benchmark.pedantic(lambda: python(*JOBS[job]), setup=setup, rounds=ROUNDS, warmup_rounds=1)
    versus(
        f"{job}, {state}",
        "import scipy.optimize",
        lambda: python("-c", "import scipy.optimize"),
        rounds=ROUNDS,
        target=1 / TARGETS[state],
    )
