"""A comparison of methods as a table."""

from polyop.operability import Comparison
from polyop.views import _numbers as numbers
from polyop.views._text._table import format_findings, format_table, heading, page

_SOURCES = {
    "geometric": "by the geometric method",
    "lp": "by the LP method with its certificate verified, as the geometric method gave up",
}


def comparison_text(comparison: Comparison, width: int | None = None) -> str:
    """Return a row for each method, then the ground truth and the reason of any that gave up.

    Parameters
    ----------
    comparison : Comparison
        From `compare`.
    width : int, optional
        The width of the terminal, to which sentences are wrapped.
    """
    trials = comparison.trials
    columns = {
        "alpha": ["gave up" if t.alpha is None else numbers.significant(t.alpha) for t in trials],
        "error": ["" if t.error is None else f"{t.error:.2g}" for t in trials],
        "seconds": [numbers.significant(t.seconds, 3) for t in trials],
        "iterations": ["" if t.iterations is None else f"{t.iterations:,}" for t in trials],
    }
    table = format_table({"method": [t.method for t in trials]}, {"": columns}, width)
    truth = "none: neither the geometric method nor the verified LP gave an answer"
    if comparison.truth is not None and comparison.truth_method is not None:
        truth = f"{numbers.significant(comparison.truth)}, {_SOURCES[comparison.truth_method]}"
    reasons = [(t.method, f"gave up: {t.reason}") for t in trials if t.reason is not None]
    findings = format_findings([("ground truth", truth), *reasons], width)
    return page(heading(comparison.problem), table, findings)
