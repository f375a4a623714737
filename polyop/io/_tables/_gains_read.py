"""Read a gain table: a row for each output, a column for each input and disturbance."""

import numpy as np

from polyop._base import Bools, Floats
from polyop.io._common import Role, Source, Statement, Uncertainty, Variables
from polyop.io._tables._gains_cells import is_stated, shown, split_error
from polyop.io._tables._gains_layout import find_layout
from polyop.io._tables._gains_parts import Layout
from polyop.io._tables._gains_uncertainty import error_cells, read_errors, split_models
from polyop.io._tables._gains_variables import Group
from polyop.io._tables._gains_words import (
    NUMERIC,
    column_key,
    find_disabled_role,
    is_qualified,
    is_source,
    role_of,
)
from polyop.io._tables._grid import Cell, Grid, Row
from polyop.io._tables._numbers import Numbers, note_empty_gains

_SOURCES: tuple[Role, ...] = ("input", "disturbance")


def parse_gains(grid: Grid, source: Source) -> Statement:
    """Return the problem that a gain table states."""
    layout = find_layout(grid, source.notes)
    _place_set_points(layout)
    columns = layout.gains
    gain_cells = [split_error(row[j])[0] for row in layout.outputs for j in columns]
    errors = list(error_cells(layout))
    cells = gain_cells + _other_numbers(layout) + errors
    numbers = Numbers(cells, grid.usual_mark, source.decimal_mark)
    rows, models = split_models(layout)
    outputs = Group(
        "output",
        [shown(row[layout.names]) if models else row[layout.names] for row in rows],
        {key: [row[j] for row in rows] for key, j in layout.columns.items()},
        numbers,
        layout,
    )
    groups = {role: _group(layout, role, numbers) for role in _SOURCES}

    def gains(role: Role, rows: list[Row]) -> Floats:
        return numbers.gains(
            [[split_error(row[j])[0] for j in layout.variables.get(role, ())] for row in rows],
            lambda i, j: f"the gain from {groups[role].labels[j]} to {outputs.labels[i]}",
        )

    G, Gd = (gains(role, rows) for role in _SOURCES)
    inputs, disturbances = (_sources(layout, groups[role]) for role in _SOURCES)
    note_empty_gains(gain_cells, source.notes)
    for key in layout.columns:
        is_open = key in ("lower", "upper") and (outputs.has("lower") or outputs.has("upper"))
        if key in NUMERIC and not (outputs.has(key) or is_open):
            source.notes.append(f"the '{key}' {layout.column} is empty, and was left out")
    uncertainty = None
    if models and errors:
        raise errors[0].error("the table has both errors and models: keep one")
    if models:
        plants = [
            (gains("input", own), gains("disturbance", own) if Gd.size else None)
            for own in models.values()
        ]
        uncertainty = Uncertainty("models", plants=plants, names=list(models))
    elif errors:
        uncertainty = read_errors(layout, rows, {"input": G, "disturbance": Gd}, numbers)
    elif layout.kind:
        layout.note(layout.kind, "has no effect: no gain has an error")
    is_integrating, is_disabled = _read_output_flags(layout, outputs)
    stated = outputs.variables([], integrating=is_integrating, disabled=is_disabled)
    return Statement(G, Gd, inputs, disturbances, stated, layout.title, uncertainty)


def _place_set_points(layout: Layout) -> None:
    """Read an input's set-point as its nominal value, and an output's as its target."""
    row = layout.rows.pop("setpoint", None)
    if row and layout.rows.setdefault("nominal", row) is not row:
        layout.note(row[layout.names], "was left out: the inputs have nominal values")
    if (j := layout.columns.pop("setpoint", None)) is None:
        return
    heading, has_target = layout.header[j], layout.columns.setdefault("target", j) != j
    nominal = layout.rows.get("nominal", [])
    # With the inputs in absolute values, a nominal output of zero cannot be meant.
    if "nominal" not in layout.columns and any(map(is_stated, nominal)):
        layout.columns["nominal"] = j
        layout.note(heading, "was read as the outputs' nominal values, since they have no others")
    elif has_target:
        layout.note(heading, f"was left out, since there is a 'target' {layout.column}")


def _other_numbers(layout: Layout) -> list[Cell]:
    rows = [row for key, row in layout.rows.items() if key in NUMERIC] + layout.vertices
    gains, numeric = layout.gains, layout.numeric
    across = [row[j] for row in rows for j in gains]
    return across + [row[j] for row in layout.outputs for j in numeric]


def _group(layout: Layout, role: Role, numbers: Numbers) -> Group:
    columns = layout.variables.get(role, [])
    cells = {key: [row[j] for j in columns] for key, row in layout.rows.items()}
    return Group(role, [layout.header[j] for j in columns], cells, numbers, layout)


def _sources(layout: Layout, group: Group) -> Variables:
    """Return the inputs or the disturbances."""
    if not (columns := layout.variables.get(group.role)):
        return Variables(group.role, 0)
    is_off = np.isin(columns, layout.off) | group.read_off()
    vertex_rows = [[row[j] for j in columns] for row in layout.vertices]
    if group.role == "input":
        return group.variables(vertex_rows, out_of_service=is_off)
    for i in np.flatnonzero(is_off):
        raise layout.header[columns[i]].error(
            f"{group.labels[i]} is marked as off, but only an input or an output can be: it "
            f"disturbs the plant all the same, so clear the mark or delete the {layout.column}"
        )
    return group.variables(vertex_rows)


def _read_output_flags(layout: Layout, outputs: Group) -> tuple[Bools, Bools]:
    """Return which outputs integrate and which are disabled, by their own columns or by role."""
    is_integrating, is_disabled, unknown = outputs.read_integrating(), outputs.read_off(), []
    for i, cell in enumerate(map(shown, outputs.cells.get("role", []))):
        if role := find_disabled_role(cell):
            is_disabled[i] = True
            is_integrating[i] |= role == "integrating"
            continue
        if is_source(cell):
            raise cell.error(
                f"{outputs.labels[i]} has the role {cell.quoted}, but inputs and disturbances each "
                f"need a {layout.column} of gains, not a {layout.row}"
            )
        if column_key(cell) == "integrating":
            is_integrating[i] = True
        elif is_stated(cell) and not role_of(cell):
            unknown.append(cell)
        elif is_qualified(cell):
            layout.note(cell, "was read as a plain output: if it integrates, write ramp")
    if unknown:
        layout.note(unknown[0], "is not a role, and was left out with any like it")
    return is_integrating, is_disabled
