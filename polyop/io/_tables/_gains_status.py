"""Decide whether a row or a column of a gain table states which variables are off.

One that states no statuses is left out, unless that could ignore the status of a variable.
"""

from collections.abc import Iterable

from polyop.io._tables._gains_cells import is_quantity, is_stated, shown
from polyop.io._tables._gains_parts import Layout
from polyop.io._tables._gains_words import (
    find_state,
    find_topic,
    is_switch_state,
    may_be_off,
    parse_status,
)
from polyop.io._tables._grid import Cell


def is_description(key: str, cells: Iterable[Cell]) -> bool:
    """Return whether cells under a status keyword have other text, and none that may mean off."""
    nonempty_cells = [cell for cell in cells if is_stated(cell) and not cell.flaw]
    unknown = [cell for cell in nonempty_cells if parse_status(cell, key) is None]
    if not unknown or any(map(is_quantity, unknown)):
        return False
    return not any(may_be_off(cell, key) for cell in nonempty_cells)


def have_same_statuses(key: str, first: Iterable[Cell], second: Iterable[Cell]) -> bool:
    """Return whether two rows or columns with a status keyword agree. An empty cell is on."""

    def parse_cells(cells: Iterable[Cell]) -> list[bool | None]:
        return [is_stated(cell) and parse_status(cell, key) for cell in map(shown, cells)]

    return parse_cells(first) == parse_cells(second)


def check_unread_statuses(
    layout: Layout, heading: Cell, cells: Iterable[Cell], *, is_row: bool
) -> bool:
    """Return whether cells with no keyword include "off", and add a note if so.

    Raises
    ------
    InputError
        If the cell may be the status of its variable. It is not if `heading` has another topic, or
        has no known topic and all the cells are switch states, with one that is on.
    """
    nonempty_cells = list(filter(is_stated, cells))
    states = list(map(find_state, nonempty_cells))
    if "off" not in states:
        return False
    line, noun, verb = (
        (layout.row, "label", "label") if is_row else (layout.column, "heading", "head")
    )
    effect = (
        "take the inputs that are off out of service"
        if is_row
        else "disable the outputs that are off"
    )
    remedy = f"{verb} it 'status' to {effect}"
    is_switch = "on" in states and all(map(is_switch_state, nonempty_cells))
    if (topic := find_topic(heading)) == "status" or not (topic or is_switch):
        cell = nonempty_cells[states.index("off")]
        raise cell.error(
            f"{cell.quoted} is in a {line} with no known {noun}: {remedy}, "
            "or 'note' to leave it out"
        )
    layout.note(heading, f"is not a status, so its {line} was left out: {remedy}")
    return True
