"""Find the parts of a gain table in a grid: its title, and what each row and column is."""

from polyop.io._tables._gains_cells import is_comment, is_quantity, split_error
from polyop.io._tables._gains_columns import sort_columns, sort_other_columns
from polyop.io._tables._gains_frame import find_frame
from polyop.io._tables._gains_parts import Layout, listed
from polyop.io._tables._gains_rows import sort_rows
from polyop.io._tables._gains_words import STATUS_KEYS, column_key, parse_status, role_of, row_key
from polyop.io._tables._grid import Cell, Grid, Row, filled
from polyop.io._tables._numbers import is_number
from polyop.io._tables._words import ROWS, keyword, word

_TEXTS = ("unit", "note", "model", "role")


def find_layout(grid: Grid, notes: list[str]) -> Layout:
    """Return where the parts are. Text that fits none gets a note, and a number is an error."""
    frame = find_frame(grid)
    layout = Layout(grid, frame, notes, list(frame.rows[frame.header]))
    if frame.turned:
        notes.append("the table has a column for each output, so it was read transposed")
    others = sort_columns(layout)
    above = [row for i, row in enumerate(frame.rows[: frame.header]) if i != frame.roles]
    sort_rows(layout, [row for row in above if _is_keyed(layout, row)])
    above = [row for row in above if not _is_keyed(layout, row)]
    if frame.turned:
        layout.remarks += [next(filled(row)) for row in above]
    _read_preamble(layout, frame.preamble if frame.turned else above)
    sort_other_columns(layout, others)
    if grid.lengths:
        _check_lengths(layout)
    if layout.remarks:
        places = [f"{cell.quoted} ({cell.place})" for cell in sorted(set(layout.remarks), key=_at)]
        notes.append(f"remarks were left out, starting at {listed(places)}")
    return layout


def _at(cell: Cell) -> tuple[int, int]:
    return cell.row, cell.column


def _has_numbers(layout: Layout, row: Row) -> bool:
    numeric = [*layout.gains, *layout.columns.values()]
    return sum(is_number(row[j]) for j in numeric) >= min(2, len(numeric))


def _has_off_status(key: str, cells: Row) -> bool:
    """Return whether any cell under the keyword "status" or "off" says that a variable is off."""
    return any(parse_status(cell, key) for cell in cells if not cell.flaw)


def _is_keyed(layout: Layout, row: Row) -> bool:
    """Return whether a row above the header is part of the table."""
    label = row[layout.names]
    if len(list(filled(row))) < 2 or not (key := row_key(label)):
        return False
    if key == "error" and not any(map(is_quantity, row)):
        return False
    if key in STATUS_KEYS and _has_off_status(key, [row[j] for j in layout.gains]):
        return True
    # Format 1 passes over a row with any later word, unless it has numbers.
    return bool(keyword(label, ROWS)) or not layout.frame.is_format_1 or _has_numbers(layout, row)


def _read_preamble(layout: Layout, rows: list[Row]) -> None:
    """Take the title and the kind of uncertainty from the rows above the header."""
    columns = layout.gains if rows else []
    gains = (row[j] for row in layout.outputs for j in columns)
    has_errors = "error" in layout.rows or any(split_error(cell)[1] for cell in gains)
    is_uncertain = has_errors or "model" in layout.columns
    for row in rows:
        first, *rest = filled(row)
        if rest and word(first.value) == "title":
            layout.title = rest[0].text()
        elif rest and word(first.value) == "format" and is_number(rest[0]):
            continue
        elif rest and is_uncertain and row_key(first) == "error" and not is_quantity(rest[0]):
            layout.kind = rest[0]
        elif sum(map(is_number, row)) > 1 if layout.frame.turned else _has_numbers(layout, row):
            raise first.error("this row of numbers is above the header: move it below")
        elif (key := row_key(first)) in STATUS_KEYS and _has_off_status(str(key), rest):
            raise first.error("this row of statuses is above the header: move it below")
        elif not (layout.frame.turned and role_of(first)):
            key = key or column_key(first)
            if rest and key not in (None, "note", "model"):
                is_kind = key == "error" and not is_quantity(rest[0])
                advice = "no gain has an error" if is_kind else "move it below the header"
                layout.note(first, f"has no effect: {advice}")
            if not (layout.title or first.flaw or is_comment(row)):
                layout.title = ", ".join(cell.text() for cell in (first, *rest) if not cell.flaw)


def _check_lengths(layout: Layout) -> None:
    """Refuse a row of a text file whose cells may have moved, since a lost gain would be zero."""
    grid, corner = layout.grid, layout.header[layout.names]
    columns = layout.gains
    gains = [row[j] for row in layout.outputs for j in columns]
    known = [*columns, *layout.columns.values()]
    read = {row[j].row for row in layout.table for j in known}
    rows = [row for row in grid.rows if row[0].row in read and row[0].row > corner.row]
    header = next(row for row in grid.rows if row[0].row == corner.row)
    expected, least = grid.lengths[corner.row], max(cell.column for cell in gains)
    keyed = {row[0].row for row in layout.outputs if keyword(row[layout.names], ROWS)}
    with_gains = {cell.row for cell in gains} - (set() if layout.frame.turned else keyed)
    all_alike = len({grid.lengths[number] for number in read if number > corner.row}) == 1
    edge = max(j for j, cell in enumerate(header) if cell.filled or cell == corner)
    ends_in_text = (row_key if layout.frame.turned else column_key)(header[edge]) in _TEXTS
    for row in rows:
        number, length = row[0].row, grid.lengths[row[0].row]
        beside = list(filled(row[edge + 1 :]))
        too_long = length > expected and not all_alike
        # What looks like a remark may be the row's last cell, pushed along by a split number.
        if ends_in_text and beside and beside[0].column == row[edge].column + 1:
            is_vacated = too_long and number in with_gains and not row[edge].filled
            if is_number(row[edge]) or is_vacated:
                raise beside[0].error(
                    f"{beside[0].quoted} is in a column with no heading: head it 'note' if it is "
                    "one, or look for a decimal comma that has split a cell"
                )
        if (length < least and number in with_gains) or (too_long and not beside):
            raise Cell(number, min(length, expected) + 1).error(
                f"the row has {length} cells, but the header has {expected}: "
                "look for a delimiter too many or too few"
            )
