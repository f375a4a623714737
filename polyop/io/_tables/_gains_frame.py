"""Find which way round a gain table is, and where its roles, its names and its header are.

The rest of the reader sees a row for each output. Cells keep their places in the file.
"""

from collections.abc import Iterator
from typing import NamedTuple

from polyop._base import InputError
from polyop.io._common import FORMAT
from polyop.io._tables._gains_cells import is_comment, is_quantity, is_stated
from polyop.io._tables._gains_words import (
    LIMITS,
    column_key,
    is_source,
    kind_of,
    may_be_word,
    role_of,
    row_key,
)
from polyop.io._tables._grid import Cell, Grid, Row, filled
from polyop.io._tables._numbers import is_number
from polyop.io._tables._words import CORNERS, ROLES, ROWS, check_format_cell, keyword, word

_UNLABELLED, _LABELLED, _FORMAT_1 = 1, 2, 3


class Frame(NamedTuple):
    """The rows of a table, turned if need be. The indices are into `rows` and into each row."""

    rows: list[Row]
    roles: int
    names: int  # The column with the outputs' names and the rows' keywords.
    header: int
    turned: bool  # Whether the file has a column for each output.
    preamble: list[Row]  # The file's rows above its header, which are not turned.
    is_format_1: bool  # Whether format 1 would find the same parts, and the inputs' limits.


class _Roles(NamedTuple):
    """A row that may give the roles. The greatest is the likeliest."""

    limits: int  # How many of the two its column of names has a keyword for.
    rank: int
    share: float  # Of its cells that are roles. A header may have an input called "load".
    row: int
    names: int


def resembles_gains(grid: Grid) -> int:
    """Return how surely a sheet is meant for a gain table, mistakes or not. 0 is not at all."""
    roles = _find_roles(grid)[0]
    if roles and (roles.limits or roles.rank == _FORMAT_1):
        return 3 if roles.rank == _FORMAT_1 else 2
    words = ({keyword(cell, ROWS) for cell in row} for row in grid.rows)
    return int(any({"name", "lower", "upper"} <= found for found in words))


def find_frame(grid: Grid) -> Frame:
    """Return the frame of a table whose format this release reads."""
    roles, rows, preamble = _find_roles(grid)
    if roles is None:
        _check_format(grid.rows[:2])
        raise InputError(
            "no row starts with 'role' and marks each column of gains as input or disturbance; "
            "'polyop example dryer --format csv' prints a table to follow"
        )
    usual, header = _find_header(rows, roles)
    turned = preamble is not None
    preamble = rows[:header] if preamble is None else preamble
    if turned and any(_is_like_an_output(row, roles.names) for row in rows[:header]):
        # In the file these are columns left of the names, which is as good a place as any.
        rows = [rows[header], *rows[:header], *rows[header + 1 :]]
        roles, header = roles._replace(row=roles.row + (roles.row < header)), 0
    _check_format(preamble)
    keys = {keyword(row[roles.names], ROWS) for row in rows}
    has_limits = "vertex" in keys or {"lower", "upper"} <= keys
    is_format_1 = roles.rank == _FORMAT_1 and header == usual and has_limits
    return Frame(rows, roles.row, roles.names, header, turned, preamble, is_format_1)


def names_the_kind(row: Row) -> bool:
    """Return whether a row is such as "uncertainty, columns"."""
    first, *rest = filled(row)
    return bool(rest) and row_key(first) == "error" and kind_of(rest[0]) is not None


def _check_format(preamble: list[Row]) -> None:
    for first, *rest in map(filled, preamble):
        if rest and word(first.value) == "format" and is_number(rest[0]):
            check_format_cell(rest[0], FORMAT)


def _find_roles(grid: Grid) -> tuple[_Roles | None, list[Row], list[Row] | None]:
    """Return the roles, the rows that they are among, and the preamble if those are turned."""
    upright = max(_candidates(grid.rows), key=lambda roles: roles[:3], default=None)
    if upright and upright.limits == 2 and upright.rank >= _LABELLED:
        return upright, grid.rows, None
    top = next((i for i, row in enumerate(grid.rows) if any(map(_is_limit, row))), None)
    if top is None:
        return upright, grid.rows, None
    table = [row for row in grid.rows[top + 1 :] if not (is_comment(row) or names_the_kind(row))]
    turned = [list(line) for line in zip(grid.rows[top], *table, strict=True) if any(filled(line))]
    found = (r._replace(rank=min(r.rank, _LABELLED)) for r in _candidates(turned, names=0))
    best = max(found, key=lambda roles: roles[:3], default=None)
    if best is None or (upright and upright[:3] >= best[:3]):
        return upright, grid.rows, None
    return best, turned, grid.rows[:top] + list(filter(names_the_kind, grid.rows[top + 1 :]))


def _candidates(rows: list[Row], names: int | None = None) -> Iterator[_Roles]:
    """Yield the rows with words for roles. `names` is their column of names, if that is known."""
    worded = [{j: cell for j, cell in enumerate(row) if may_be_word(cell)} for row in rows]
    limits = _count_limits(rows, worded)
    likeliest = limits.index(max(limits)) if names is None else names
    for i, row in enumerate(rows):
        if not _has_source_roles(list(worded[i].values())):
            continue
        labels = [j for j, cell in enumerate(row) if keyword(cell, ROWS) == "role"]
        # Not a header whose variables happen to be called "type" and "input".
        is_labelled = labels and not any(keyword(cell, CORNERS) for cell in row)
        if is_labelled and names in (None, labels[0]):
            rank = _FORMAT_1 if any(keyword(cell, ROLES) for cell in row) else _LABELLED
            yield _Roles(limits[labels[0]], rank, 1, i, labels[0])
        if limits[likeliest] and (key := row_key(row[likeliest])) in (None, "role", "name"):
            cells = [cell for j, cell in enumerate(row) if j != likeliest and cell.filled]
            words = sum(is_source(cell, terse=key == "role") for cell in cells)
            if words and (key == "role" or words >= sum(map(is_number, cells))):
                yield _Roles(limits[likeliest], _UNLABELLED, words / len(cells), i, likeliest)


def _has_source_roles(cells: list[Cell]) -> bool:
    """Return whether any role is an input or a disturbance. Beside "CV", "off" is neither."""
    roles = {role_of(cell, terse=True) for cell in cells}
    if "input" in roles or "disturbance" in roles:
        return True
    return "off" in roles and "output" not in roles and "integrating" not in map(column_key, cells)


def _count_limits(rows: list[Row], worded: list[dict[int, Cell]]) -> list[int]:
    """Return how many of the two limits each column has a keyword for. "min" may be a unit."""
    found: list[set[str | None]] = [set() for _ in rows[0]]
    for row, cells in zip(rows, worded, strict=True):
        keys = {j: key for j, cell in cells.items() if (key := row_key(cell)) in LIMITS}
        is_header = len(set(keys.values())) > 1 and not any(map(is_number, row))
        for j in () if is_header else keys:
            found[j].add(keys[j])
    return [2 if "vertex" in keys else len(keys) for keys in found]


def _is_like_an_output(row: Row, names: int) -> bool:
    return row[names].filled and not row_key(row[names]) and any(map(is_quantity, row))


def _is_limit(cell: Cell) -> bool:
    return row_key(cell) in LIMITS


def _find_header(rows: list[Row], roles: _Roles) -> tuple[int, int]:
    """Return the header by the rule of format 1, and then the header."""
    names = roles.names
    gains = {
        j for j, cell in enumerate(rows[roles.row]) if j != names and is_source(cell, terse=True)
    }
    others = [i for i in range(len(rows)) if i != roles.row]

    def is_named(i: int) -> bool:
        cells = [rows[i][j] for j in gains]
        is_free = keyword(rows[i][names], ROWS) in (None, "name")
        return is_free and all(cell.filled and not is_number(cell) for cell in cells)

    def merit(i: int) -> tuple[bool, bool]:
        headings = (cell for j, cell in enumerate(rows[i]) if j not in gains and j != names)
        return any(map(column_key, headings)), bool(keyword(rows[i][names], CORNERS))

    # With another word in the corner, or none, it shows by the names over all the gains.
    usual = next((i for i in others if keyword(rows[i][names], CORNERS) or is_named(i)), None)
    if usual is None:
        raise rows[0][names].error(
            "the table has no header: a row that starts with 'name', and names each column"
        )
    if not keyword(rows[usual][names], CORNERS):
        usual = next((i for i in others if word(rows[i][names].value) == "name"), usual)
    later = (
        i
        for i in others
        if i > usual
        and is_named(i)
        and not is_comment(rows[i])
        and all(is_stated(rows[i][j]) and not is_quantity(rows[i][j]) for j in gains)
        and not any(map(is_number, rows[i]))
    )
    return usual, max((usual, *later), key=merit)
