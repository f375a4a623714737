"""Find what each column of a gain table is: gains, something about each output, or a remark."""

from polyop.io._tables._gains_cells import (
    is_gain,
    is_quantity,
    is_stated,
    is_value,
    shown,
)
from polyop.io._tables._gains_parts import Layout, listed
from polyop.io._tables._gains_status import (
    check_unread_statuses,
    have_same_statuses,
    is_description,
)
from polyop.io._tables._gains_words import (
    LIMITS,
    STATUS_KEYS,
    answer,
    column_key,
    is_qualified,
    is_source,
    misspelt_column,
    role_of,
    row_key,
)
from polyop.io._tables._grid import Cell, filled
from polyop.io._tables._numbers import is_dash
from polyop.io._tables._words import COLUMNS, ROLES, keyword

_LONGEST_UNIT = 12


def sort_columns(layout: Layout) -> list[int]:
    """Place the columns that have a role or a keyword, and return the others."""
    frame, others, carried = layout.frame, [], []
    roles, is_above = frame.rows[frame.roles], frame.roles < frame.header
    limits = [row for row in frame.rows if row_key(row[frame.names]) in LIMITS]
    before: str | None = None
    for j, (heading, role) in enumerate(zip(layout.header, roles, strict=True)):
        if is_above and not heading.filled and column_key(role):
            heading = layout.header[j] = role  # A header of two rows.
        if not (is_keyword := keyword(heading, COLUMNS)) and heading.filled:
            role = shown(role)
        is_note = is_keyword == "note" and not keyword(role, ROLES)
        kind = role_of(role, terse=True) if is_source(role, terse=True) and not is_note else None
        # CSV keeps a merged cell's text in its first column. Only variables have limits below.
        may_follow = before and heading.filled and not (role.filled or is_keyword)
        in_limits = [is_value(row[j]) for row in limits] if may_follow else []
        if any(in_limits) and (all(in_limits) or not column_key(heading)):
            kind = before
            carried.append(f"{heading.quoted} is {'out of service' if kind == 'off' else kind}")
        elif kind:
            role.text()  # It may be hidden.
            if kind != "off" and is_qualified(role):
                advice = ": if it is out of service, write off" * (kind == "input")
                layout.note(role, f"was read as a plain {kind}{advice}")
        before = None if j == frame.names else kind
        key = column_key(heading)
        if j == frame.names:
            continue
        if kind:
            layout.variables["input" if kind == "off" else kind].append(j)
            layout.off += [j] * (kind == "off")
        elif key in STATUS_KEYS and is_description(key, _get_cells(layout, j)):
            others.append(j)
        elif key in ("note", "tuning"):
            layout.unread.append(j)
            if key == "tuning":
                layout.note(heading, "is a controller's tuning, and was left out")
        elif key and (is_above or not is_stated(role) or role_of(role) or column_key(role)):
            _add_column(layout, key, j)
        else:
            others.append(j)
    if carried:
        layout.notes.append(
            f"an empty role was read as the one before it, as if merged, so {listed(carried)}"
        )
    if "input" not in layout.variables:
        raise roles[frame.names].error(f"no {layout.column} has the role of input")
    return others


def _get_cells(layout: Layout, j: int) -> list[Cell]:
    """Return the cells of column `j` below the header."""
    return [row[j] for row in layout.frame.rows[layout.frame.header + 1 :]]


def _add_column(layout: Layout, key: str, j: int) -> None:
    if (first := layout.columns.setdefault(key, j)) == j:
        return
    if key in STATUS_KEYS:
        if have_same_statuses(key, _get_cells(layout, first), _get_cells(layout, j)):
            layout.unread.append(j)
            return
        raise layout.header[j].error(
            f"{layout.header[j].quoted} disagrees with the status {layout.column} that starts in "
            f"{layout.header[first].place}: head one of them 'note' to leave it out"
        )
    usual = [k for k in (first, j) if keyword(layout.header[k], COLUMNS)]
    if key in LIMITS or len(usual) != 1:
        raise layout.header[j].error(
            f"a second '{key}' {layout.column}: the first starts in {layout.header[first].place}; "
            "head one of them 'note' to leave it out"
        )
    layout.columns[key], spare = usual[0], first + j - usual[0]
    layout.unread.append(spare)
    layout.note(layout.header[spare], f"was left out, since there is a '{key}' {layout.column}")


def sort_other_columns(layout: Layout, others: list[int]) -> None:
    """Leave out the columns that are remarks, once the rows are known. Any other is an error."""
    known = [layout.names, *layout.gains, *layout.columns.values(), *layout.unread]
    places = {layout.across(j) for j in range(len(layout.header))}
    start, end = layout.across(min(known)), layout.across(max(known))
    while end + 1 in places:
        end += 1
    table = sorted(layout.table, key=layout.down)
    for j in others:
        heading, cells = layout.header[j], list(filled(row[j] for row in table))
        is_apart = not start <= layout.across(j) <= end
        output_cells = (row[j] for row in layout.outputs)
        has_note = check_unread_statuses(layout, heading, output_cells, is_row=False)
        if heading.filled:
            _check_headed(layout, j, is_apart)
        elif not is_apart:
            # Some way down, it may be the last of a row of cells that have all moved along.
            is_last = j > max(known) and not layout.frame.turned
            below = (cell for cell in cells if cell.row > heading.row or layout.frame.turned)
            for stray in filter(_may_be_data if is_last else is_quantity, below):
                raise stray.error(
                    f"{stray.quoted} is in a {layout.column} with no heading: head it 'note' if "
                    "it is one, or look for a decimal comma that has split a cell"
                )
            if _are_units(layout, j):
                layout.columns["unit"] = j
                layout.note(cells[0], f"has no heading, and its {layout.column} was read as units")
                continue
        if not has_note:
            layout.remarks += list(filled([heading, *cells]))[:1]


def _may_be_data(cell: Cell) -> bool:
    is_answer = not cell.flaw and answer(cell) is not None
    return is_quantity(cell) or is_value(cell) or is_dash(cell) or is_answer


def _says_no(cell: Cell) -> bool:
    return not cell.flaw and answer(cell) is False


def _check_headed(layout: Layout, j: int, is_apart: bool) -> None:
    """Refuse a column of numbers in the table whose heading or role is not known."""
    heading, role = layout.header[j], layout.frame.rows[layout.frame.roles][j]
    limits = [*(layout.rows[key] for key in LIMITS if key in layout.rows), *layout.vertices]
    numbers = sum(is_quantity(row[j]) for row in layout.table)
    is_like_gains = numbers > 1 and (role.filled or all(is_gain(row[j]) for row in limits))
    meant = misspelt_column(heading)
    is_data = _says_no if meant == "status" else _may_be_data
    if meant and any(is_data(row[j]) for row in layout.outputs):
        advice = f"did you mean '{meant}' for the heading?"
    elif numbers and (is_like_gains or not is_apart):
        advice = (
            f"other {layout.column}s have no role, and are headed lower, upper, nominal, target, "
            "weight, unit, integrating, status, model or note, which is not read"
        )
    else:
        return
    raise role.error(
        f"the role of {heading.quoted} is {role.text()!r}, but it must be input or "
        f"disturbance; {advice}"
    )


def _are_units(layout: Layout, j: int) -> bool:
    cells = [row[j] for row in layout.outputs]
    is_free = "unit" not in layout.columns and any(map(is_stated, cells))
    return is_free and all(x.filled and is_like_a_unit(x) and not role_of(x) for x in cells)


def is_like_a_unit(cell: Cell) -> bool:
    """Return whether a cell's text is short enough for a unit, as a remark seldom is."""
    text = str(cell.value)
    return len(text) <= _LONGEST_UNIT and text.count(" ") < 2
