"""Heavy imports wait until they are needed. `make lint` checks the direction of imports."""

import subprocess
import sys

import pytest


def loaded_by(code):
    code = f"import sys; {code}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


@pytest.mark.parametrize("module", ["polyop", "polyop.cli"])
def test_import_loads_nothing_heavy(module):
    loaded = loaded_by(f"import {module}")
    assert module in loaded
    assert not {"cdd", "cvxpy", "matplotlib", "numba", "polytope", "scipy", "shapely"} & loaded


def test_readers_are_loaded_when_first_used():
    assert not {"polyop.io", "csv", "openpyxl", "tomllib"} & loaded_by("import polyop")
    assert "polyop.io" in loaded_by("import polyop; polyop.read_problem")


def test_small_work_on_an_empty_cache_loads_no_numba(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    loaded = loaded_by(
        "import numpy, polyop.cli; polyop.cli.main(['analyze', '--example', 'sheet-forming']); "
        "rows = numpy.random.default_rng(0).normal(size=(30, 4)); "
        "polyop.Polytope.from_halfspaces(rows, numpy.ones(30)).volume()"
    )
    assert "polyop" in loaded
    assert not {"matplotlib", "numba", "scipy.optimize"} & loaded
