"""A backed-off operating point as text, in absolute units."""

import math
from collections.abc import Iterator

from polyop._base import Floats, counted
from polyop.geometry import Box
from polyop.views import _numbers as numbers
from polyop.views._summaries import BackOffSummary
from polyop.views._text._table import format_findings, format_table, page, row_labels
from polyop.views._words import plain


def back_off_text(summary: BackOffSummary, width: int | None = None) -> str:
    """Return the operating points, the gain, the profit or cost, and whether it is proved best.

    Parameters
    ----------
    summary : BackOffSummary
        The result and its labels.
    width : int, optional
        The width of the terminal, at which tables are split and sentences wrapped.
    """
    result = summary.result
    columns = zip(summary.states.names, result.gain.T, strict=True)
    gains = {name: {"gain": _digits(column)} for name, column in columns}
    settings = _digits(result.input + summary.inputs.nominal, 8)
    labels = row_labels("input", summary.inputs.names, summary.inputs.units)
    return page(
        plain(summary.title),
        _outputs_table(summary, width),
        format_table(labels, {"": {"backed off": settings}, **gains}, width),
        format_findings(_findings(summary), width),
    )


def _digits(values: Floats, digits: int = 5) -> list[str]:
    return [numbers.significant(value, digits) for value in values]


def _outputs_table(summary: BackOffSummary, width: int | None) -> str:
    result, nominal, extent = summary.result, summary.outputs.nominal, summary.extent
    ideal, backed = result.ideal_output + nominal, result.output + nominal
    decimals = []
    for *marks, spread in zip(
        extent.lower, extent.upper, ideal, backed, result.deviations, strict=True
    ):
        # A limit that is far off or absent must not hide the digits of the back-off.
        finite = [mark for mark in marks if math.isfinite(mark)]
        whole = numbers.suitable_decimals(min(finite), max(finite) + spread)
        near = numbers.suitable_decimals(marks[-1] - spread, marks[-1] + spread)
        decimals.append(max(whole, near - 2) if spread > 0 else whole)

    def fixed(values: Floats) -> list[str]:
        pairs = zip(values.tolist(), decimals, strict=True)
        return [numbers.exact(round(value, places), places) for value, places in pairs]

    def limits(values: Floats) -> list[str]:
        return ["none" if math.isinf(v) else numbers.significant(v, 10) for v in values]

    bounds = {"lower": limits(extent.lower), "upper": limits(extent.upper)}
    groups = {
        "limits" if isinstance(result.limits, Box) else "extent": bounds,
        "operating point": {"ideal": fixed(ideal), "backed off": fixed(backed)},
        "standard": {"deviation": _digits(result.deviations, 4)},
    }
    return format_table(row_labels("output", *summary.outputs[:2]), groups, width)


def _findings(summary: BackOffSummary) -> Iterator[tuple[str, str]]:
    result, objective = summary.result, summary.objective
    value, ideal = summary.value(result.cost), summary.value(result.ideal_cost)
    decimals = numbers.suitable_decimals(min(value, ideal), max(value, ideal))
    value_text, ideal_text, price = (
        numbers.exact(round(number, decimals), decimals) for number in (value, ideal, summary.price)
    )
    yield objective, value_text
    yield f"ideal {objective}", f"{ideal_text}, with no noise"
    yield (
        "back-off costs",
        f"{price}, to stay {counted(result.sigmas, 'standard deviation')} inside",
    )
    gap = numbers.at_least(max(result.gap, 0.0), 2)
    yield "gap", f"{gap}: no design betters this {objective} by more"
    if result.optimal:
        yield "optimum", "proved, to within the gap"
    else:
        yield "optimum", "NOT proved: this design keeps the limits, but a better one may exist"
    if result.filter_gain is not None:
        yield "filter", "the gain acts on a Kalman filter's estimate of the states"
    if summary.note:
        yield "note", summary.note
