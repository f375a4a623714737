"""Draw each output's funnel over time, with its closed-loop traces."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polyop._base import Floats, InputError
from polyop.dynamics import ClosedLoop, Funnels
from polyop.operability import get_enabled_indices
from polyop.views._plots import _canvas as canvas
from polyop.views._summaries import FunnelSummary, closing_time, require_funnels
from polyop.views._words import setting

_COLOURS = (canvas.BLUE, canvas.ORANGE, canvas.GREEN, canvas.PURPLE)
_PANEL = (3.5, 2.2)  # Inches.
_MARGIN = 0.8  # Inches, for the title and the legend.
_CURVE_POINTS = 400
_TITLE_LETTERS = 100


def plot_funnels(
    funnels: Funnels,
    loop: ClosedLoop | None = None,
    figure: Figure | None = None,
    *,
    outputs: Sequence[str] | None = None,
    time_unit: str = "",
) -> Figure:
    """Draw a panel for each output: its funnel, its steady-state limits and any traces.

    Parameters
    ----------
    funnels : Funnels
        From `output_funnels`.
    loop : ClosedLoop, optional
        From `simulate_dmc`. Each extreme disturbance gets a trace, and each violation a mark.
    figure : matplotlib.figure.Figure, optional
        An empty figure to draw on; by default a new pyplot figure, as large as the panels need.
    outputs : sequence of str, optional
        The names of the outputs to draw; by default all that are not disabled.
    time_unit : str, optional
        A label for the axis of time.

    Returns
    -------
    matplotlib.figure.Figure
        The figure drawn on.
    """
    problem = require_funnels(funnels).problem
    chosen = (
        get_enabled_indices(problem) if outputs is None else _chosen(problem.output_names, outputs)
    )
    if loop is not None and loop.outputs.shape[2] != problem.n_outputs:
        raise InputError(
            f"the closed loop has {loop.outputs.shape[2]} outputs, "
            f"but the funnels have {problem.n_outputs}"
        )
    if figure is None:
        figure = canvas.new_figure(_size(len(chosen)))
    rows, columns = _grid(len(chosen))
    end = closing_time(funnels) if loop is None else float(loop.times[-1])
    times = np.linspace(0, end, _CURVE_POINTS) if loop is None else loop.times
    for place, i in enumerate(chosen):
        ax = figure.add_subplot(rows, columns, place + 1)
        _draw_funnel(ax, funnels, times, i)
        if loop is not None:
            _draw_traces(ax, funnels, loop, i)
        lowest = place + columns >= len(chosen)
        name = canvas.quantity(problem.output_names[i], problem.output_units[i])
        canvas.name_axes(ax, [canvas.quantity("time", time_unit) * lowest, name])
        ax.set_xlim(0, end)
    _legend_below(figure)
    return figure


def funnels_picture(summary: FunnelSummary, kind: str) -> bytes:
    """Return a titled plot as the contents of a file of this kind, such as "png"."""
    funnels, problem = summary.funnels, summary.funnels.problem
    figure = Figure(figsize=_size(len(get_enabled_indices(problem))), layout="constrained")
    plot_funnels(funnels, summary.loop, figure, time_unit=summary.time_unit)
    if summary.origin:  # A picture travels without the text that says so.
        lines = textwrap.wrap(f"Dynamics: {summary.origin}", _TITLE_LETTERS)
        title = "\n".join(canvas.literal(line, _TITLE_LETTERS) for line in lines)
        figure.suptitle(title, fontsize="small", usetex=False)
    return canvas.file_contents(figure, kind)


def _size(count: int) -> tuple[float, float]:
    """Return the size in inches that suits this many panels."""
    rows, columns = _grid(count)
    return max(canvas.SIZE[0], _PANEL[0] * columns), _PANEL[1] * rows + _MARGIN


def _grid(count: int) -> tuple[int, int]:
    columns = math.ceil(math.sqrt(count))
    return math.ceil(count / columns), columns


def _chosen(names: tuple[str, ...], outputs: Sequence[str]) -> list[int]:
    selected_names = [outputs] if isinstance(outputs, str) else outputs
    if not selected_names or not set(selected_names) <= set(names):
        raise InputError(f"outputs is {outputs!r}, but it must name some of {', '.join(names)}")
    return [names.index(name) for name in selected_names]


def _draw_funnel(ax: Axes, funnels: Funnels, times: Floats, i: int) -> None:
    lower, upper = funnels.lower(times)[:, i], funnels.upper(times)[:, i]
    if np.isfinite(upper - lower).all():
        ax.fill_between(times, lower, upper, color=canvas.GREY, alpha=0.12, linewidth=0)
    for curve, steady in ((lower, funnels.limits.lower[i]), (upper, funnels.limits.upper[i])):
        if np.isinf(steady):
            continue
        ax.plot(times, curve, color=canvas.INK, linewidth=1, label="funnel")
        ax.axhline(steady, color=canvas.GREY, linewidth=0.8, linestyle="--", label="steady limits")


def _draw_traces(ax: Axes, funnels: Funnels, loop: ClosedLoop, i: int) -> None:
    named = len(loop.disturbances) <= len(_COLOURS)
    for k, d in enumerate(loop.disturbances):
        label = canvas.legend_label(setting(funnels.problem, d)) if named else "closed loop"
        colour, width = (_COLOURS[k], 1.5) if named else (canvas.BLUE, 0.6)
        ax.plot(loop.times, loop.outputs[k, :, i], color=colour, linewidth=width, label=label)
    marks = [(v.disturbance, v.time) for v in loop.violations if v.output == i]
    if marks:
        runs, x = zip(*marks, strict=True)
        y = loop.outputs[list(runs), np.searchsorted(loop.times, x), i]
        ax.plot(x, y, "x", color=canvas.VERMILION, markersize=4, label="violation")


def _legend_below(figure: Figure) -> None:
    """List once each label that any panel has."""
    entries: dict[str, Artist] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    legend = figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside lower center" if figure.get_constrained_layout() else "lower center",
        ncols=min(len(entries) or 1, 5),
        frameon=False,
        fontsize="small",
    )
    for text in legend.get_texts():
        text.set_usetex(False)
