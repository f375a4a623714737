"""How often the interval of `estimate_volume` covers a known volume, and how long it takes."""

import numpy as np
import pytest
from scipy import stats

from tests.geometry.sampling import test_sampling as known

CASES = {
    **known.KNOWN,
    "hard cube 30": lambda: known.cube(30, np.logspace(-3, 3, 30), np.logspace(0, 8, 30), 1e3),
    "simplices 15 x 15": lambda: known.simplices(15, 15),
    "permutohedron 31": lambda: known.permutohedron(31),
}


@pytest.mark.study
@pytest.mark.parametrize("name", CASES)
def test_coverage(name, capsys):
    body, log_volume = CASES[name]()
    runs = 100 if body.dim <= 10 else 40
    # Each case has seeds of its own, or cubes that round alike would repeat one experiment.
    found = [body.estimate_volume([run, *name.encode()], relative=True) for run in range(runs)]
    errors = np.array([f.log_value - log_volume for f in found])
    widths = np.array([f.log_upper - f.log_value for f in found])
    covered = int((np.abs(errors) <= widths).sum())
    with capsys.disabled():
        print(
            f"\n| {name} | {body.dim} | {covered} of {runs} | {widths.mean():.1%} "
            f"| {errors.mean():+.2%} ± {stats.sem(errors):.2%} |",
            end=" ",
        )
    assert stats.binomtest(covered, runs, 0.95, alternative="less").pvalue > 0.001
    assert stats.ttest_1samp(errors, 0).pvalue > 0.0001


@pytest.mark.parametrize(
    "name", ["cube 10", "cube 30", "simplex 30", "cross 30 by points", "permutohedron 31"]
)
@pytest.mark.heavy
def test_time(benchmark, name):
    body = CASES[name]()[0]
    benchmark.pedantic(body.estimate_volume, (0,), {"relative": True}, rounds=3, warmup_rounds=1)
