"""The workloads of `compile_kernels` reach every kernel, and give the same answers interpreted."""

import math
import subprocess
import sys
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import numba
import numpy as np
import pytest

from polyop import Polytope, aois, compile_kernels, is_operable, load_example, worst_case
from polyop._base import Kernel, _compile
from polyop._precompile import WORKLOADS
from polyop.examples import example_names
from polyop.views import summarize

ROOT = Path(__file__).parents[2]
FILES = [path.relative_to(ROOT) for path in ROOT.glob("polyop/**/*_kernels.py")]
MODULES = [import_module(".".join(path.with_suffix("").parts)) for path in FILES]
KERNELS = {x for module in MODULES for x in vars(module).values() if isinstance(x, Kernel)}


def name(kernel):
    return f"{kernel.function.__module__}.{kernel.function.__name__}"


def point(kernel, function):
    kernel.__setstate__((function, (), {}, vars(kernel)))


def result_type(value):
    return (
        tuple(map(result_type, value))
        if type(value) is tuple
        else getattr(value, "dtype", type(value))
    )


@contextmanager
def recorded(interpret=False):
    """Give a dictionary of the kernels called from Python, by their types, to their results'."""
    calls, before = {}, {kernel: kernel.func for kernel in KERNELS}

    def call(kernel, *arguments):
        if interpret and kernel._interpret and _compile.is_interpreting():
            with _compile._lock:  # The library would hide an error here, by compiling.
                result = _compile._interpreter.run(kernel.twin, arguments, math.inf)
        else:
            result = kernel.compiled(*arguments)
        calls[kernel, numba.typeof(arguments)] = result_type(result)
        return result

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_compile, "_bans", [])
        for kernel in KERNELS:
            point(kernel, partial(call, kernel))
        try:
            yield calls
        finally:
            for kernel, function in before.items():
                point(kernel, function)


@cache
def run(workload, interpret=False):
    with recorded(interpret) as calls:
        return workload(), calls


def covered():
    return {call for workload in WORKLOADS for call in run(workload)[1]}


@pytest.mark.parametrize("workload", WORKLOADS, ids=lambda workload: workload.__name__)
def test_interpreted_kernels_agree_with_compiled_ones(workload):
    (expected, compiled), (found, interpreted) = run(workload), run(workload, interpret=True)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(np.asarray(ours, float), theirs, rtol=1e-10, atol=1e-12)
    assert interpreted == compiled


def test_every_kernel_is_reached():
    reached, new = set(), {kernel for kernel, _ in covered()}
    while new:
        reached |= new
        new = {callee for kernel in new for callee in kernel.callees.values()}
    assert reached
    assert not sorted(map(name, KERNELS - reached)), "extend polyop/_precompile/_workloads.py"


def test_other_work_passes_no_other_types():
    rows = np.asfortranarray(np.random.default_rng(1).normal(size=(24, 4)), np.float32)
    with recorded() as calls:
        for problem in map(load_example, example_names()):
            summarize(aois(problem), operable=problem.dos and is_operable(problem))
            worst_case(problem)
        for points in rows, rows[:, :2], rows[:4]:
            hull = Polytope.from_vertices(points)
            cut = Polytope.from_halfspaces(points, np.ones(len(points)))
            for body in hull, hull & cut, hull + hull, cut.project([1, 0]):
                directions = points[::2, : body.ambient_dim]
                assert not body.is_empty
                body.chebyshev_ball(), body.bounding_box()
                body.vertices(), body.halfspaces(), body.volume(relative=True)
                body.support(directions), body.contains(directions), body.is_subset(body)
    assert not [(name(kernel), types) for kernel, types in calls.keys() - covered()]


def test_a_seed_gives_the_same_samples_in_a_process_that_interprets():
    def draw(interpret):
        rows = np.random.default_rng(0).normal(size=(20, 3))
        with recorded(interpret):
            return Polytope.from_halfspaces(rows, np.ones(20)).sample(5, rng=0)

    assert (draw(True) == draw(False)).all()


def test_a_new_process_can_load_every_kernel():
    seen = []
    assert compile_kernels(progress=lambda done, total: seen.append(done == total))
    assert seen[-1]
    command = [sys.executable, "-m", "polyop", "compile"]
    assert "compiled and cached" in subprocess.check_output(command, text=True)
