"""The report's plots, as SVG."""

import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polyop._base import ComputationError, LimitError, checkpoint
from polyop.operability import AOISResult, WorstCase, get_enabled_indices
from polyop.views import _plots as plots
from polyop.views._summaries import Summary, get_plotted_results, limits_name

_MOST_IN_3D = 12  # With more inputs and disturbances, a solid is a tangle of edges.


class Picture(NamedTuple):
    """A plot and its caption. If it could not be drawn, `svg` is None and the caption says why."""

    svg: str | None
    caption: str


def limits_pictures(summary: Summary) -> Iterator[Picture]:
    """Yield the plot of the limits."""
    (result, robust), decimals = get_plotted_results(summary), summary.decimals
    caption = f"The {limits_name(result)} {'and the robust ' * bool(robust)}range of each output"
    caption += "." if result.problem.dos is None else ", over its desired range."
    size = plots.limits_size(result.problem)
    plot = partial(plots.plot_limits, result, decimals=decimals, robust=robust)
    yield Picture(_svg(plot, size), caption)


def set_pictures(result: AOISResult | WorstCase) -> Iterator[Picture]:
    """Yield the plot of the sets."""
    count = len(get_enabled_indices(result.problem))
    solid = count == 3 and result.problem.n_inputs + result.problem.n_disturbances <= _MOST_IN_3D
    caption = (
        "The outputs that the inputs can reach, and the designed limits, which must meet what "
        "can be reached at every disturbance. A contact is an output that does so."
    )
    if count > 2 and not solid:
        caption += (
            f" This is a projection on 2 of the {count} outputs: sets that overlap here may be "
            "apart in the others."
        )
    try:
        size = (plots.SIZE[0], 2.6) if count == 1 else plots.SIZE
        yield Picture(_svg(partial(plots.plot_operability, result), size, solid), caption)
    except (LimitError, ComputationError) as error:
        checkpoint()  # A time limit ends the whole report.
        yield Picture(None, f"The plot of the sets is left out: {error}")


def convergence_pictures(result: AOISResult | WorstCase) -> Iterator[Picture]:
    """Yield the plot of the iteration, if there was one."""
    if isinstance(result, AOISResult) and getattr(result, "trace", None):
        svg = _svg(partial(plots.plot_convergence, result), (plots.SIZE[0], 3.2))
        yield Picture(svg, "The steps of the iterative method at the worst disturbance.")


def _svg(plot: Callable[[Axes], object], size: tuple[float, float], solid: bool = False) -> str:
    """Return a plot as SVG, drawn without pyplot, so that no window opens, in one style."""
    checkpoint()
    # The browser draws the text, so a glyph that Matplotlib's fonts lack is no loss.
    settings = {"svg.fonttype": "none", "svg.hashsalt": "polyop"}
    token, text = plots.for_browser.set(True), io.StringIO()
    try:
        with style.context(["default", settings]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure = Figure(figsize=size, layout="constrained")
            plot(figure.add_subplot(projection="3d" if solid else None))
            figure.savefig(text, format="svg", bbox_inches="tight", metadata={"Date": None})
    finally:
        plots.for_browser.reset(token)
    return text.getvalue()
