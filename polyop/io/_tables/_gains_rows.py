"""Find what each row of a gain table is: an output, something about each input, or a remark.

A table that format 1 reads keeps its meaning. There a row is an output unless it has one of the
first keywords, so a later word such as "SP" counts only where that reading fails.
"""

from bisect import bisect
from itertools import pairwise

from polyop.io._tables._gains_cells import (
    is_comment,
    is_gain,
    is_quantity,
    is_stated,
    is_text,
    is_value,
)
from polyop.io._tables._gains_columns import is_like_a_unit
from polyop.io._tables._gains_frame import names_the_kind
from polyop.io._tables._gains_parts import Layout
from polyop.io._tables._gains_status import (
    check_unread_statuses,
    have_same_statuses,
    is_description,
)
from polyop.io._tables._gains_words import (
    LIMITS,
    STATUS_KEYS,
    is_new_status_label,
    is_source,
    parse_status,
    row_key,
)
from polyop.io._tables._grid import Cell, Row, filled
from polyop.io._tables._numbers import is_number
from polyop.io._tables._words import AS_A_NAME, ROWS, keyword, misspelt_row, refuse_total

_NOT_FOR_INPUTS = ("name", "note", "target", "weight")
# How to write a row so that it cannot be taken for an output.
_PLAINLY = {
    "setpoint": "label it 'nominal'",
    "error": "write each error as 10% or ±0.5",
    "status": "write on or off",
    "off": "write yes or no",
    "tuning": "label it 'note'",
}


def sort_rows(layout: Layout, above: list[Row]) -> None:
    """Place the rows under the header, and those from `above` it, which have keywords."""
    frame = layout.frame
    rows = [
        row
        for i, row in enumerate(frame.rows[frame.header + 1 :], frame.header + 1)
        if i != frame.roles and not is_comment(row)
    ]
    rows = _without_footer(layout, _without_captions(layout, rows, above))
    keys = _Keys(layout, rows, above)
    has_units = any(row_key(row[layout.names]) == "unit" for row in (*above, *rows))
    for row in above:
        if keyword(label := row[layout.names], ROWS) and not keys.of(row):
            layout.outputs.append(row)
        else:
            _add_keyed(layout, row_key(label) or "", row)
    for row in rows:
        if key := keys.of(row):
            _add_keyed(layout, key, row)
        elif keys.is_remark(row):
            _add_text(layout, row, is_first=layout.down(row) < keys.first, has_units=has_units)
        else:
            layout.outputs.append(row)
    _check_outputs(layout)


def _without_captions(layout: Layout, rows: list[Row], above: list[Row]) -> list[Row]:
    """Leave out the rows with nothing but a label, unless they are limits that are all open."""
    gains, kept = layout.gains, []

    def is_full(row: Row) -> bool:
        return any(row[j].filled for j in gains) or bool(layout.properties(row))

    taken = {row_key(row[layout.names]) for row in (*above, *filter(is_full, rows))}
    for row in rows:
        key = row_key(row[layout.names])
        if layout.kind is None and names_the_kind(row):
            layout.kind = list(filled(row))[1]
        elif is_full(row) or (key in ("lower", "upper") and key not in taken):
            is_rule = not any(map(is_stated, row)) and any(row[j].filled for j in gains)
            kept += [row] * (not is_rule)
            taken.add(key)
        elif not keyword(row[layout.names], ROWS):
            layout.remarks.append(next(filled(row)))
    return kept


def _without_footer(layout: Layout, rows: list[Row]) -> list[Row]:
    """Leave out lines such as "Revision, 3" after an empty row under the table."""
    roles, names, numeric = layout.frame.rows[layout.frame.roles], layout.names, layout.numeric
    lines = sorted(map(layout.down, (layout.header, roles, *rows)))
    gaps = {b for a, b in pairwise(lines) if b > a + 1}
    if len(gaps) == len(lines) - 1:  # Where every row has a gap above it, a gap means nothing.
        return rows
    keyed = [row for row in rows if keyword(row[names], ROWS) not in (None, *_NOT_FOR_INPUTS)]
    last_keyed = max(map(layout.down, (roles, *keyed)))
    outputs_come_last = all(row_key(row[names]) for row in rows if layout.down(row) < last_keyed)
    first = next((row for row in rows if any(is_value(row[j]) for j in numeric)), None)
    used = [j for j in numeric if first and first[j].filled]
    end = len(rows)
    for i, row in reversed(list(enumerate(rows))[1:]):
        is_like_others = all(row[j].filled for j in used)
        is_placed = outputs_come_last or bool(layout.properties(row))
        if (
            layout.down(row) <= last_keyed
            or (row[names].filled and is_like_others and is_placed)
            or row_key(row[names]) not in (None, "note")
            or misspelt_row(str(row[names].value))
            or sum(is_quantity(row[j]) for j in (*layout.gains, *numeric)) > 1
        ):
            break
        end = i if layout.down(row) in gaps else end
    layout.remarks += [next(filled(row)) for row in rows[end:]]
    return rows[:end]


class _Keys:
    """The judge of whether a row is an output, from its label, its cells and its neighbours."""

    def __init__(self, layout: Layout, rows: list[Row], above: list[Row]) -> None:
        self._layout, self._gains, self._numeric = layout, layout.gains, layout.numeric
        keyed = [row for row in rows if self._first_key(row)]
        self._taken = {self._first_key(row) for row in (*above, *keyed)}
        self._breaks = sorted(
            layout.down(row)
            for row in (*keyed, layout.frame.rows[layout.frame.roles])
            if row_key(row[layout.names]) not in _NOT_FOR_INPUTS
        )
        named = [r for r in rows if r[layout.names].filled and not self._first_key(r)]
        cells = [*self._gains, *self._numeric]
        named = [r for r in named if any(is_quantity(r[j]) for j in cells) or layout.properties(r)]
        named = [row for row in named if self._has_data(row)]
        sure = [row for row in named if not row_key(row[layout.names]) or self._has_own(row)]
        self._others_have_own = any(map(self._has_own, sure))
        # Outputs with nothing of their own stand together, with no keyword between them.
        bare = [r for r in sure if self._others_have_own or not layout.properties(r)] or named
        self._block = self._block_of(bare[0]) if bare else None
        self.first = layout.down((sure or named or [layout.header])[0])
        self._last = layout.down(sure[-1]) if sure else 0

    def of(self, row: Row) -> str | None:
        """Return the keyword of a row, or None if it is an output or has no label."""
        layout, label = self._layout, row[self._layout.names]
        if keyword(label, ROWS):
            return self._first_key(row)
        key = row_key(label)
        if key is None or self._has_own(row) or layout.cell(row, "model").filled:
            return None
        stated = [row[j] for j in self._gains if is_stated(row[j])]
        has_unit = layout.cell(row, "unit").filled
        if not all(map(is_gain, stated)) or not (stated or has_unit):
            return key
        is_among = self._block_of(row) == self._block
        if self._is_between(row) and is_among:
            return None
        if is_new_status_label(label):
            if has_unit or any(parse_status(cell, key) is None for cell in stated):
                return None
            if is_among:
                layout.note(label, f"was read as an output: if it is not one, {_PLAINLY[key]}")
                return None
        may_be_output = is_among and not misspelt_row(str(label.value))
        if not self._others_have_own and (has_unit or may_be_output):
            is_needless = key in self._taken or key in ("unit", "note", "role")
            if is_needless or has_unit:
                return None
            if layout.frame.is_format_1 or key == "error":
                advice = _PLAINLY.get(key, f"label it '{key}'")
                layout.note(label, f"was read as an output: if it is not one, {advice}")
                return None
        if is_among and key not in (*LIMITS, "note", "tuning"):
            layout.note(
                label,
                f"was read as the '{key}' {layout.row} of the inputs: if it is an output, give it "
                "a limit, which may be inf",
            )
        return key

    def is_remark(self, row: Row) -> bool:
        """Return whether a row with no keyword is text, rather than an output."""
        layout = self._layout
        cells = [row[j] for j in (*self._gains, *self._numeric)]
        if not row[layout.names].filled:
            return not any(map(is_quantity, cells))
        if self._is_between(row) and self._block_of(row) == self._block:
            return False
        is_after = self._block_of(row) != self._block and not self._has_own(row)
        return (is_after and _is_prose(cells)) or not self._has_data(row)

    def _first_key(self, row: Row) -> str | None:
        """Return a row's keyword of format 1, unless it has limits, as only an output has."""
        key = keyword(row[self._layout.names], ROWS)
        if key in (None, "nominal", "vertex"):
            return key
        limits = [is_value(self._layout.cell(row, side)) for side in ("lower", "upper")]
        return None if (all if key in LIMITS else any)(limits) else key

    def _has_own(self, row: Row) -> bool:
        return any(is_value(row[j]) for j in self._numeric)

    def _has_data(self, row: Row) -> bool:
        cells = list(filled(row[j] for j in (*self._gains, *self._numeric)))
        return not cells or not all(map(is_text, cells))

    def _block_of(self, row: Row) -> int:
        return bisect(self._breaks, self._layout.down(row))

    def _is_between(self, row: Row) -> bool:
        return self.first < self._layout.down(row) < self._last


def _is_prose(cells: list[Cell]) -> bool:
    """Return whether cells hold text, with at most a year or the like among it."""
    numbers = sum(map(is_quantity, cells))
    return numbers < 2 and sum(map(is_stated, cells)) > numbers


def _add_text(layout: Layout, row: Row, *, is_first: bool, has_units: bool) -> None:
    """Take a row of text for the units if it has no label and looks like them."""
    cells = [row[j] for j in layout.gains]
    if check_unread_statuses(layout, row[layout.names], cells, is_row=True):
        return
    is_placed = any(filled(cells)) if is_first else all(cell.filled for cell in cells)
    is_free = not (row[layout.names].filled or has_units or "unit" in layout.rows)
    if is_free and is_placed and all(map(is_like_a_unit, cells)):
        layout.rows["unit"] = row
        layout.note(next(filled(cells)), f"has no label, and its {layout.row} was read as units")
    else:
        layout.remarks.append(next(filled(row)))


def _add_keyed(layout: Layout, key: str, row: Row) -> None:
    label, cells = row[layout.names], [row[j] for j in layout.gains]
    is_first_word = keyword(label, ROWS) is not None
    if key == "tuning":
        layout.note(label, "is a controller's tuning, and was left out")
    if key in ("note", "tuning"):
        layout.remarks += [label] * (key == "note" and any(map(is_number, row)))
        return
    if is_new_status_label(label) and is_description(key, cells):
        layout.remarks.append(label)
        return
    for cell in filter(is_stated, layout.properties(row)):
        if is_quantity(cell):
            raise cell.error(
                f"{cell.quoted} has no meaning in the '{key}' {layout.row}; {_advice(label)}"
            )
        layout.remarks.append(cell)
    if key in (*_NOT_FOR_INPUTS, "role"):
        if any(map(is_quantity, cells)) or (key == "role" and any(map(is_source, cells))):
            cause = "a second" if key == "role" else "inputs and disturbances have no"
            raise label.error(f"{cause} {label.quoted} {layout.row}; {_advice(label)}")
        layout.remarks += [label] * any(map(is_stated, cells))
    elif key == "vertex":
        layout.vertices.append(row)
    elif (first := layout.rows.setdefault(key, row)) is not row:
        if key in STATUS_KEYS and have_same_statuses(key, [first[j] for j in layout.gains], cells):
            return
        if key in LIMITS or is_first_word == bool(keyword(first[layout.names], ROWS)):
            raise label.error(
                f"a second '{key}' {layout.row}: the first starts in "
                f"{first[layout.names].place}; {_advice(label)}"
            )
        layout.rows[key], spare = (row, first) if is_first_word else (first, row)
        layout.note(spare[layout.names], f"was left out, since there is a '{key}' {layout.row}")


def _advice(label: Cell) -> str:
    return AS_A_NAME if keyword(label, ROWS) else "if this is an output, give it a limit, or inf"


def _check_outputs(layout: Layout) -> None:
    """Refuse a row that is an output only for want of a keyword."""
    if not layout.outputs:
        raise layout.header[layout.names].error("the table has no outputs under its header")
    refuse_total(layout.outputs[-1][layout.names])
    first = layout.down(layout.outputs[0])
    keyed = map(layout.down, layout.table[: -len(layout.outputs)])
    end = min((number for number in keyed if number > first), default=None)
    for row in layout.outputs:
        label = row[layout.names]
        if layout.properties(row):
            continue
        if not str(label.value).startswith("'") and (meant := misspelt_row(str(label.value))):
            raise label.error(f"did you mean '{meant}' for {label.quoted}? Otherwise, {AS_A_NAME}")
        if end is not None and layout.down(row) > end:
            raise label.error(
                f"{label.quoted} is not role, lower, upper, nominal, unit, error, vertex or note; "
                "if it is an output, move it next to the others, or else label it 'note'"
            )
