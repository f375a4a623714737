"""Draw a set."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.typing import ColorType
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from polyop._base import Floats, InputError, as_axes
from polyop.geometry import Box, ConvexSet, PolytopeUnion, require_any_set
from polyop.views._plots import _canvas as canvas
from polyop.views._plots._outline import Outline, natural_view, outline

_COLOURS = (canvas.BLUE, canvas.ORANGE, canvas.GREEN, canvas.PURPLE, canvas.VERMILION, canvas.SKY)
_KEY = "polyop.set"  # Marks one artist for each set on the axes, so that they can be counted.
_STRIP = (canvas.SIZE[0], 1.8)


def plot_set(
    body: ConvexSet | PolytopeUnion,
    ax: Axes | None = None,
    *,
    axes: Sequence[int] | None = None,
    names: Sequence[str] | None = None,
    view: Box | None = None,
    label: str | None = None,
    color: ColorType | None = None,
) -> Axes:
    """Draw a set of one to three dimensions, or its projection.

    An edge is dashed where the set goes on past the view. Sets in 1-D get a row each.

    Parameters
    ----------
    body : ConvexSet or PolytopeUnion
        Any set: flat, empty and unbounded ones too. The projection's vertices are enumerated. In
        the plane, a union is drawn without the edges between its parts.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new pyplot figure by default. In 3-D it needs ``projection="3d"``.
    axes : sequence of int, optional
        One to three axes to project on, counted from 0. Needed past three dimensions.
    names : sequence of str, optional
        A label for each of the set's axes, drawn or not. By default its `axis_names`, or else
        x1, x2, ...
    view : Box, optional
        Clip the set to this box, which has the axes that are drawn. By default only an unbounded
        set is clipped, to a box that holds its corners and whatever `ax` already shows.
    label : str, optional
        An entry for the legend.
    color : color, optional
        By default, each set on `ax` takes the next of six colours.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If `axes`, `names`, `view` or `ax` does not suit the set.
    """
    size = require_any_set(body).ambient_dim
    kept = chosen_axes(body, range(size) if axes is None else axes)
    names = body.axis_names if names is None else names
    if names is not None and (isinstance(names, str) or len(names) != size):
        raise InputError(f"names must have one entry for each of the set's {size} axes")
    projection, dim = body if axes is None else body.project(kept), len(kept)
    if view is not None and not (
        isinstance(view, Box) and view.ambient_dim == view.dim == dim and view.is_bounded
    ):
        raise InputError(f"view must be a bounded Box with some width on each of {dim} axes")
    ax = canvas.axes_for(ax, dim, _STRIP if dim == 1 else canvas.SIZE)
    if view is None and not projection.is_bounded:
        view = natural_view(projection, _shown(ax, dim))
    shape = outline(projection, view)
    count = sum(line.get_gid() == _KEY for line in ax.lines)
    state = "" if projection.is_bounded else "unbounded"
    if not len(shape.dots) + len(shape.edges) + len(shape.cuts):
        state = "empty" if projection.is_empty else "out of view"
    entry = None if label is None else canvas.legend_label(label)
    if state:
        entry = f"{entry} ({state})" if entry else state
    colour = _COLOURS[count % len(_COLOURS)] if color is None else color
    draw(ax, shape, colour, entry, row=count)
    ax.plot(*[[]] * max(dim, 2), gid=_KEY, color=colour)
    if names is not None:
        canvas.name_axes(ax, [canvas.literal(names[i]) for i in kept])
    elif not ax.get_xlabel():
        canvas.name_axes(ax, [f"x{i + 1}" for i in kept])
    if dim == 1:
        as_rows(ax, count + 1)
    canvas.legend_beside(ax)
    return ax


def chosen_axes(body: ConvexSet | PolytopeUnion, axes: Sequence[int]) -> list[int]:
    """Return the axes of a set to draw, checked."""
    kept: list[int] = as_axes(axes, body.ambient_dim).tolist()
    if not 1 <= len(kept) <= 3:
        raise InputError(
            f"a plot shows one to three axes, not {len(kept)}: choose them, as in axes=(0, 1)"
        )
    return kept


def draw(
    ax: Any,
    shape: Outline,
    colour: ColorType,
    label: str | None,
    *,
    opacity: float = 0.25,
    width: float = 1.5,
    row: int = 0,
) -> None:
    """Add an outline to the axes. One in 1-D is drawn at the height `row`."""
    solid, strip = canvas.is_solid(ax), shape.dots.shape[1] == 1
    dots, edges, cuts = (on_row(part, row) for part in (shape.dots, shape.edges, shape.cuts))
    if solid and len(shape.faces) > 1:  # The eye looks through two faces, and many edges cross.
        opacity, width = opacity / 2, width / 2
    elif not shape.faces:
        width = 3 if strip else width * 1.5
    fill = to_rgba(colour, opacity)
    polygons, lines = (
        (Poly3DCollection, Line3DCollection) if solid else (PolyCollection, LineCollection)
    )
    # In 3-D, Matplotlib would fit the axes to the unset memory that pads the shorter faces.
    add = partial(ax.add_collection, autolim=not solid)
    had_data = _shown(ax, 3).size > 0 if solid else True
    if shape.faces:
        faces: Any = polygons(shape.faces, facecolors=[fill], linewidths=0, gid="faces")
        if not solid and len(shape.faces) > 1:  # Painted one by one, parts would show their seams.
            path = Path.make_compound_path(*map(_anticlockwise, shape.faces))
            faces.set_verts_and_codes([path.vertices], [path.codes])
        add(faces)
    for name, segments, style in ("edges", edges, "solid"), ("cuts", cuts, (0, (2, 2))):
        if len(segments):
            add(lines([*segments], colors=[colour], linewidths=width, linestyles=style, gid=name))
    if len(dots):
        size = 4 + width if len(edges) == 0 or strip else 1 + width
        ax.plot(*dots.T, "o", color=colour, markersize=size, gid="dots")
    points = np.vstack([dots, *edges, *cuts])
    if solid and len(points):
        ax.auto_scale_xyz(*points.T, had_data)
    ax.autoscale_view()
    if label is not None:
        _add_key(ax, shape, label, colour, fill, width)


def _anticlockwise(face: Floats) -> Path:
    x, y = (face - face[0]).T
    ring = face if x @ np.roll(y, -1) >= y @ np.roll(x, -1) else face[::-1]
    return Path(np.vstack([ring, ring[:1]]), closed=True)


def on_row(points: Floats, row: int) -> Floats:
    """Give points in 1-D a height. Others are left as they are."""
    if points.shape[-1] > 1:
        return points
    return np.concatenate([points, np.full_like(points, row)], axis=-1)


def as_rows(ax: Axes, count: int) -> None:
    """Make the vertical axis a list of rows with no scale, the first at the top."""
    ax.set_ylim(count - 0.4, -0.6)
    ax.set_yticks([])
    ax.spines["left"].set_visible(False)


def _add_key(
    ax: Any, shape: Outline, label: str, colour: ColorType, fill: ColorType, width: float
) -> None:
    """Add an artist with no extent that stands for the whole outline in a legend."""
    nothing: list[list[float]] = [[]] * (3 if canvas.is_solid(ax) else 2)
    if shape.faces:
        ax.plot(*nothing, "s", mec=colour, mfc=fill, mew=width, markersize=10, label=label)
    else:
        style = "-" if len(shape.edges) else "o" if len(shape.dots) else " "
        ax.plot(*nothing, style, color=colour, linewidth=width, label=label)


def _shown(ax: Any, dim: int) -> Floats:
    """Return two opposite corners of the data on the axes, or no points if it has none."""
    if not any(len(line.get_xdata()) for line in ax.lines) and not ax.collections:
        return np.empty((0, dim))
    if canvas.is_solid(ax):
        corners = np.column_stack([ax.xy_dataLim.get_points(), ax.zz_dataLim.intervalx])
    else:
        corners = ax.dataLim.get_points()[:, :dim]
    return corners if np.isfinite(corners).all() else np.empty((0, dim))
