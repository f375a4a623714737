"""Draw the history of an iterative method."""

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from polyop._base import InputError
from polyop.operability import AOISResult
from polyop.views._plots import _canvas as canvas

_KINDS = {
    "start": ("s", canvas.INK, "first guess"),
    "grow": ("^", canvas.GREEN, "doubling step"),
    "secant": ("o", canvas.BLUE, "secant step"),
    "bisect": ("D", canvas.VERMILION, "bisection"),
}


def plot_convergence(
    result: AOISResult,
    ax: Axes | None = None,
    *,
    vertex: int | None = None,
    show: Literal["alpha", "bracket"] = "alpha",
) -> Axes:
    """Draw the steps of the iterative method at one extreme disturbance.

    Parameters
    ----------
    result : AOISResult
        One with a `trace`, as from `legacy_iterative.aois`: a sequence of steps, each with
        `vertex`, `kind`, `alpha`, `lower` and `upper`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new pyplot figure by default.
    vertex : int, optional
        The row of ``result.disturbances``; the worst by default.
    show : {"alpha", "bracket"}
        Each alpha that was tried, within the bracket that it left, or the width of that bracket
        on a logarithmic scale.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the result has no trace, or no such vertex.
    """
    trace: Any = getattr(result, "trace", None)
    if trace is None:
        raise InputError("this result has no trace: only the iterative method keeps one")
    if show not in ("alpha", "bracket"):
        raise InputError(f'show must be "alpha" or "bracket", not {show!r}')
    vertex = int(result.alphas.argmax()) if vertex is None else vertex
    if vertex not in range(len(result.alphas)):
        raise InputError(f"vertex must be from 0 to {len(result.alphas) - 1}, not {vertex!r}")
    ax = canvas.axes_for(ax, size=(canvas.SIZE[0], 3.2))
    canvas.tidy(ax)
    ax.set_xlabel("step")
    ax.set_ylabel("alpha" if show == "alpha" else "width of the bracket on alpha")
    steps = [step for step in trace if step.vertex == vertex]
    if not steps:
        canvas.remark(ax, "no steps were needed")
        return ax

    counts, kinds = np.arange(1, len(steps) + 1), np.array([step.kind for step in steps])
    values, lower, upper = np.array([(s.alpha, s.lower, s.upper) for s in steps]).T
    closed = np.isfinite(upper)
    if show == "alpha":
        band = counts[closed], lower[closed], upper[closed]
        ax.fill_between(*band, step="post", color=canvas.SKY, alpha=0.3, lw=0, label="bracket")
        final = float(result.alphas[vertex])
        ax.axhline(final, color=canvas.INK, lw=0.8, ls="--", label=f"result, {final:.4g}")
    else:
        counts, kinds, values = counts[closed], kinds[closed], (upper - lower)[closed]
        ax.set_yscale("log")
    ax.plot(counts, values, color=canvas.GREY, lw=1, gid="steps")
    for kind in dict.fromkeys(kinds.tolist()):
        marker, colour, label = _KINDS.get(kind, ("x", canvas.PURPLE, canvas.legend_label(kind)))
        which = kinds == kind
        ax.plot(counts[which], values[which], marker, color=colour, ms=5, label=label)
    ax.locator_params(axis="x", integer=True)
    canvas.legend_beside(ax)
    return ax
