"""Compare benchmarks with peers measured in the same run, and print the ratios at the end."""

import time
from statistics import geometric_mean

import pytest

from polyop._base import stop_interpreting

stop_interpreting()

_ROWS = pytest.StashKey[list]()
_NOTES = pytest.StashKey[list]()
_GROUPS = pytest.StashKey[dict]()


@pytest.fixture
def note(request):
    """Return a function that adds a line, such as a peak memory, to the final report."""
    return request.config.stash.setdefault(_NOTES, []).append


@pytest.fixture
def versus(benchmark, request):
    """Return `compare(case, peer, function)`, to be called after `benchmark` has run.

    It times the peer's function, adds a row to the table, and returns how many times as long the
    peer takes, each at its best, which a busy machine disturbs least. If the function does only a
    `share` of the work, its time is scaled up. A `target` is shown beside the ratio; it is not
    asserted, because timings depend on the machine's load. Each `group` of cases is summed up,
    against the fastest peer of each.
    """

    def compare(case, peer, function, *, share=1.0, rounds=3, target=None, group=None):
        times = []
        for _ in range(1 if benchmark.disabled else rounds):
            start = time.perf_counter()
            function()
            times.append((time.perf_counter() - start) / share)
        if benchmark.disabled:
            return None
        ours, theirs = benchmark.stats.stats.min, min(times)
        ratio = theirs / ours
        benchmark.extra_info[peer] = {"seconds": theirs, "ratio": ratio}
        verdict = "" if target is None else f"{target:g} {'met' if ratio >= target else 'MISSED'}"
        row = (case, peer, f"{1e3 * ours:.3f}", f"{1e3 * theirs:.3f}", f"{ratio:.4g}", verdict)
        request.config.stash.setdefault(_ROWS, []).append(row)
        if group:
            cases = request.config.stash.setdefault(_GROUPS, {}).setdefault(group, {})
            cases[case] = min(ratio, cases.get(case, ratio))
        return ratio

    return compare


def pytest_terminal_summary(terminalreporter, config):
    for line in config.stash.get(_NOTES, []):
        terminalreporter.line(line)
    if _ROWS not in config.stash:
        return
    table = [("case", "peer", "polyop, ms", "peer, ms", "ratio", "target"), *config.stash[_ROWS]]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    terminalreporter.section("ratios to peers (best times)")
    for row in table:
        cells = zip(row, "<<>>><", widths, strict=True)
        terminalreporter.line("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells))
    for group, cases in config.stash.get(_GROUPS, {}).items():
        least, mean = min(cases.values()), geometric_mean(cases.values())
        terminalreporter.line(f"{group}: least ratio {least:.3g}, geometric mean {mean:.3g}")
