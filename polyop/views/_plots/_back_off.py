"""Draw a backed-off operating point among its limits."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from polyop._base import Floats, InputError, as_axes, as_vector, counted
from polyop.design import BackOff
from polyop.views._plots import _canvas as canvas
from polyop.views._plots._outline import natural_view, outline
from polyop.views._plots._set import draw
from polyop.views._summaries import BackOffSummary

_ELLIPSE_POINTS = 361


def plot_back_off(
    result: BackOff,
    ax: Axes | None = None,
    *,
    axes: Sequence[int] | None = None,
    names: Sequence[str] | None = None,
    units: Sequence[str] | None = None,
    nominal: ArrayLike | None = None,
) -> Axes:
    """Draw the limits, the steady states within them, the ellipse and the two operating points.

    With more than two outputs, each is a projection: a limit that binds may be out of sight.

    Parameters
    ----------
    result : BackOff
        From `polyop.design.back_off`. Unbounded limits are clipped, with dashed edges.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new pyplot figure by default.
    axes : sequence of int, optional
        The two outputs to draw, counted from 0. By default, those whose noise takes the largest
        share of their range.
    names, units : sequence of str, optional
        One for each output, drawn or not. The names are y1, y2, ... by default.
    nominal : array_like, optional
        Added to the outputs, to draw them in absolute units.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If there is only one output, or an argument does not suit the result.
    """
    count = len(result.output)
    kept = _noisiest(result) if axes is None else as_axes(axes, result.limits.ambient_dim).tolist()
    if len(kept) != 2 or kept[0] == kept[1]:
        raise InputError("a plot of a back-off needs two different outputs")
    for name, texts in (("names", names), ("units", units)):
        if texts is not None and (isinstance(texts, str) or len(texts) != count):
            raise InputError(f"{name} must have one entry for each of the {count} outputs")
    shift = (np.zeros(count) if nominal is None else as_vector("nominal", nominal, count))[kept]
    ideal, backed = result.ideal_output[kept] + shift, result.output[kept] + shift
    ellipse = backed + result.sigmas * _unit_ellipse(result.covariance[np.ix_(kept, kept)])
    limits = result.limits.project(kept) + shift
    steady = (result.steady_outputs & result.limits).project(kept) + shift
    view = None if limits.is_bounded else natural_view(limits, np.vstack([ellipse, ideal]))

    ax = canvas.axes_for(ax)
    draw(ax, outline(limits, view), canvas.GREY, "limits", opacity=0.1)
    draw(ax, outline(steady, view), canvas.GREEN, "steady states", opacity=0.15, width=1)
    label = counted(result.sigmas, "standard deviation")
    ax.fill(*ellipse.T, color=canvas.BLUE, alpha=0.15, linewidth=0)
    ax.plot(*ellipse.T, color=canvas.BLUE, label=label, gid="ellipse")
    ax.plot(*ideal, "*", color=canvas.VERMILION, markersize=13, label="ideal point", gid="ideal")
    ax.plot(*backed, "o", color=canvas.INK, markersize=5, label="backed-off point", gid="backed")
    shown = ((f"y{i + 1}" if names is None else names[i], i) for i in kept)
    canvas.name_axes(ax, [canvas.quantity(n, "" if units is None else units[i]) for n, i in shown])
    canvas.legend_beside(ax, None if count == 2 else f"projected from {count} outputs")
    return ax


def back_off_picture(summary: BackOffSummary, kind: str, axes: Sequence[int] | None) -> bytes:
    """Return the plot as the contents of a file, with its title and its note on the data."""
    figure = Figure(figsize=canvas.SIZE, layout="constrained")
    ax = plot_back_off(summary.result, figure.add_subplot(), axes=axes, **summary.outputs._asdict())
    ax.set_title(canvas.literal(summary.title, 70), loc="left", usetex=False)
    if summary.note:
        figure.supxlabel(canvas.literal(summary.note, 110), fontsize="small", usetex=False)
    return canvas.file_contents(figure, kind)


def _noisiest(result: BackOff) -> list[int]:
    """Return the two outputs whose noise takes the largest share of their range."""
    box = result.limits.bounding_box()
    room = np.minimum(result.output - box.lower, box.upper - result.output)
    ranges = np.where(np.isfinite(box.widths), box.widths, 2 * room)
    shares = result.deviations / np.where(ranges > 0, ranges, np.inf)
    return sorted(np.argsort(-shares, kind="stable")[:2].tolist())


def _unit_ellipse(covariance: Floats) -> Floats:
    """Return points one standard deviation from the origin, whatever the units or the rank."""
    first, second = np.sqrt(np.diag(covariance).clip(0))
    correlation = covariance[0, 1] / first / second if first and second else 0.0
    angles, lag = np.linspace(0, 2 * np.pi, _ELLIPSE_POINTS), np.arccos(np.clip(correlation, -1, 1))
    return np.column_stack([first * np.cos(angles), second * np.cos(angles - lag)])
