"""Funnels as text: their rates, their limits over time, and what the checks found."""

import math
from collections.abc import Iterator

import numpy as np

from polyop._base import Floats, counted
from polyop.dynamics import ClosedLoop, Feasibility, Funnels, LeastAmplitude
from polyop.views import _numbers as numbers
from polyop.views._summaries import FunnelSummary
from polyop.views._text._table import Columns, format_findings, format_table, heading, page
from polyop.views._words import setting, with_unit

_PAGE_WIDTH = 100  # For the table of limits, when there is no terminal.


def funnels_text(
    summary: FunnelSummary, width: int | None = None, *, decimals: int | None = None
) -> str:
    """Return funnels and their checks as plain text.

    Parameters
    ----------
    summary : FunnelSummary
        From `summarize_funnels`.
    width : int, optional
        The width of the terminal, as in `summary_text`.
    decimals : int, optional
        Round the limits outward to this many decimals; by default, as suits each output.

    Returns
    -------
    str
        Lines with no colour or control codes.
    """
    funnels, loop = summary.funnels, summary.loop
    factors = (
        f"alpha_f = {numbers.exact(funnels.alpha_f)}, beta_f = {numbers.exact(funnels.beta_f)}"
    )
    origin = [("dynamics", summary.origin)] if summary.origin else []
    return page(
        heading(funnels.problem),
        format_findings([*origin, ("factors", factors)], width),
        _rates_table(funnels, summary.time_unit),
        _limits_table(summary, decimals, width or _PAGE_WIDTH),
        format_findings(_findings(summary), width),
        "" if loop is None or loop.holds else _violations_table(summary, loop, width),
    )


def _rates_table(funnels: Funnels, time_unit: str) -> str:
    def cells(values: Floats) -> list[str]:
        return ["inf" if math.isinf(value) else numbers.significant(value, 4) for value in values]

    groups: dict[str, Columns] = {
        "decay": {with_unit("rate", time_unit and f"1/{time_unit}"): cells(funnels.decay_rates)},
        "amplitude": {"below": cells(funnels.below), "above": cells(funnels.above)},
    }
    return format_table({"output": funnels.problem.output_names}, groups)


def _limits_table(summary: FunnelSummary, decimals: int | None, width: int) -> str:
    funnels, problem = summary.funnels, summary.funnels.problem
    times = np.append(summary.times, np.inf)
    lower, upper = funnels.lower(times), funnels.upper(times)
    # A set-point has no width to take its decimals from, so its opening gives them.
    flat = funnels.limits.widths == 0
    openings = map(numbers.suitable_decimals, lower[0], upper[0], strict=True)
    digits = np.where(
        flat & (decimals is None), list(openings), numbers.places(funnels.limits, decimals)
    )
    groups = {
        with_unit(name, unit): numbers.outward(low, high, [int(places)] * len(times))
        for name, unit, low, high, places in zip(
            problem.output_names, problem.output_units, lower.T, upper.T, digits, strict=True
        )
    }
    labels = [*map(numbers.significant, summary.times), "steady"]
    return format_table({with_unit("time", summary.time_unit): labels}, groups, width)


def _findings(summary: FunnelSummary) -> Iterator[tuple[str, str]]:
    verdict, loop = summary.feasibility, summary.loop
    if summary.steady:
        yield "steady state", "the limits can be held for every disturbance"
    else:
        yield "steady state", "the limits can NOT be held for every disturbance"
    if verdict is not None and verdict.failure is not None:
        yield "verdict", f"the funnels can NOT be met: {verdict.failure.message}"
    elif verdict is not None:
        yield "verdict", "the funnels can be met by some inputs; a given tuning may still miss them"
    if summary.least is not None:
        yield "least alpha_f", _least(summary.least, verdict)
    if loop is not None:
        found = counted(len(loop.violations), "violation") if loop.violations else "no violations"
        yield "closed loop", f"{found} in {summary.samples} samples after each extreme step"
    yield from (("note", note) for note in summary.notes)


def _least(least: LeastAmplitude, verdict: Feasibility | None) -> str:
    if least.failure is not None:
        earlier = None if verdict is None else verdict.failure
        said = earlier is not None and earlier.message == least.failure.message
        return "none suffices" if said else f"none suffices: {least.failure.message}"
    if least.alpha_f == -1:
        return "-1: the steady-state limits can be kept throughout"
    return f"{numbers.at_least(least.alpha_f, 4)} at this beta_f"


def _violations_table(summary: FunnelSummary, loop: ClosedLoop, width: int | None) -> str:
    """Return a row for each output and disturbance that have any."""
    problem = summary.funnels.problem
    runs: dict[tuple[int, int], list[tuple[float, float]]] = {}
    for violation in loop.violations:
        key = violation.output, violation.disturbance
        runs.setdefault(key, []).append((violation.time, violation.amount))
    keys = sorted(runs)
    labels = {
        "output": [problem.output_names[i] for i, _ in keys],
        "step to": [setting(problem, loop.disturbances[k]) for _, k in keys],
    }
    columns = {
        "samples": [str(len(runs[key])) for key in keys],
        "first": [numbers.significant(runs[key][0][0]) for key in keys],
        "last": [numbers.significant(runs[key][-1][0]) for key in keys],
        "most": [numbers.at_least(max(amount for _, amount in runs[key]), 3) for key in keys],
    }
    return format_table(labels, {"violations": columns}, width)
