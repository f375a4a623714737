"""The layout of a cdd or lrs file: statements, a matrix from `begin` to `end`, more statements."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyop._base import Bools, InputError, LimitError, checkpoint
from polyop.io._cdd import _lrs as lrs
from polyop.io._cdd._partial import check_run, check_totals
from polyop.io._cdd._words import Number, Numbers, Words, at_line, is_count, quoted
from polyop.io._common import MAX_DIMENSION

type Representation = Literal["H", "V"]

#: The comment by which our own files say that their fractions stand for floats.
FLOAT_NOTICE = "* Floating-point data: these fractions may be rounded."

_STATEMENT = re.compile(r"([hv])[\W_]?representation\W*")
_LINEARITY = ("linearity", "equality", "partial_enum", "partial_enumeration")
_CHANGE_THE_SET = (
    *("eliminate", "extract", "project", "voronoi"),  # lrs
    *("postprojection", "preprojection", "strict_ineq", "strict_inequality"),  # cdd
)


class Listing(NamedTuple):
    """What a file says."""

    representation: Representation
    rows: NDArray[Any]  # Of integers and fractions.
    linear: Bools  # Which rows are equalities, or lines.
    lines: list[int]  # Where each row starts.
    nonnegative: bool
    has_decimals: bool
    has_float_notice: bool


@dataclass
class _Statements:
    representation: Representation | None = None
    linearity: set[int] = field(default_factory=set)
    linearity_line: int = 0
    nonnegative_line: int = 0
    infeasible: bool = False


class _Matrix(NamedTuple):
    rows: NDArray[Any]
    lines: list[int]
    from_lrs: bool
    has_decimals: bool


def parse_cdd(text: str, default: Representation | None) -> Listing:
    """Return what a file's text says. `default` is the representation if it states none."""
    answer = lrs.last_attempt(text)
    words, stated = Words(answer), _Statements(infeasible=lrs.is_infeasible(answer))
    if not stated.infeasible:
        check_run(text, answer)
    if not _read_statements(words, stated, after_end=False):
        raise _no_matrix(words, stated)
    begin = words.line
    matrix = _read_matrix(words)
    if _read_statements(words, stated, after_end=True):
        raise words.error("a second 'begin', but a file holds one set")

    representation = stated.representation or default
    if matrix.from_lrs:
        check_totals(answer, len(matrix.rows) - len(stated.linearity))
    if representation is None:
        raise at_line(
            begin,
            "cdd and lrs would take these rows for inequalities, though the file is named .ext: "
            "put V-representation or H-representation before 'begin'",
        )
    if stated.nonnegative_line and (representation == "V" or stated.linearity):
        raise at_line(
            stated.nonnegative_line,
            "lrs allows 'nonnegative' only in an H-representation with no linearity: "
            "give the bounds as rows",
        )
    return Listing(
        representation,
        matrix.rows,
        _linear_rows(stated, len(matrix.rows)),
        matrix.lines,
        nonnegative=bool(stated.nonnegative_line),
        has_decimals=matrix.has_decimals,
        has_float_notice=FLOAT_NOTICE in text,
    )


def _read_statements(words: Words, stated: _Statements, *, after_end: bool) -> bool:
    """Read as far as `begin`, and tell whether there is one. Other text is a name or an option."""
    while words.more():
        line = [word.lower() for word in words.rest]
        # Short keywords count only on a line like an option's, since names and prose have them too.
        option = line[0] if all(map(is_count, line[1:])) else None
        if option in _CHANGE_THE_SET:
            raise words.error(
                f"the option '{option}' asks for a set other than the one that the rows "
                "describe: remove it to read the rows as they are"
            )
        if option and len(line) > 2 and option not in _LINEARITY:
            _refuse_misspelling(words, option)
        first = True
        while words.rest:
            word = words.rest.popleft().lower()
            counted = bool(words.rest) and is_count(words.rest[0])
            if word == "begin" and (first or counted or not (words.rest or after_end)):
                return True
            if match := _STATEMENT.fullmatch(word):
                _state(words, stated, "H" if match[1] == "h" else "V")
            elif line == ["hull"]:
                _state(words, stated, "V")
            elif word in _LINEARITY and (counted or word == option):
                _read_linearity(words, stated)
            elif word == "linearity" and first:
                raise words.error("'linearity' must be followed by a count and the row numbers")
            elif word == "nonnegative":
                if after_end or not first or words.rest:
                    raise words.error(
                        "'nonnegative' adds the bounds x >= 0 only on a line of its own before "
                        "'begin': move it there, or put * before a comment"
                    )
                stated.nonnegative_line = words.line
            else:
                first = False
    return False


def _refuse_misspelling(words: Words, option: str) -> None:
    if len(option) < 20 and get_close_matches(option, ["linearity"], cutoff=0.75):
        raise words.error(f"unknown option {quoted(option)}: did you mean 'linearity'?")


def _state(words: Words, stated: _Statements, representation: Representation) -> None:
    if stated.representation not in (None, representation):
        raise words.error(
            "the file is said to be both an H- and a V-representation: put * before a comment"
        )
    stated.representation = representation


def _read_linearity(words: Words, stated: _Statements) -> None:
    line, count = words.line, words.take_count("the count after 'linearity'")
    what = f"each of the {count} rows of the linearity on line {line}"
    rows = {words.take_count(what) for _ in range(count)}
    if words.rest and is_count(words.rest[0]):
        raise words.error(f"the linearity lists more rows than its count of {count}")
    if stated.linearity_line and rows != stated.linearity:
        raise at_line(line, f"a second linearity, unlike that on line {stated.linearity_line}")
    stated.linearity, stated.linearity_line = rows, line


def _linear_rows(stated: _Statements, count: int) -> Bools:
    # lrs announces the lines of a set before it finds that the set is empty.
    rows = () if stated.infeasible and not count else sorted(stated.linearity)
    for row in rows:
        if not 1 <= row <= count:
            raise at_line(
                stated.linearity_line,
                f"the linearity names row {row}, but there are {count} rows, numbered from 1",
            )
    return np.isin(np.arange(1, count + 1), rows)


def _read_size(words: Words) -> tuple[int | None, int]:
    if words.more() and words.rest[0] == "*****":
        count = None
        words.rest.popleft()
    else:
        count = words.take_count("the number of rows, as in '6 4 rational',")
    width = words.take_count("the number of columns")
    if width < 2:
        raise words.error(f"the number of columns is the dimension plus 1, so it cannot be {width}")
    if width - 1 > MAX_DIMENSION:
        cause = f"dimension {width - 1} is past the limit of {MAX_DIMENSION}"
        raise at_line(words.line, cause, LimitError)
    line, kind = words.line, words.take("the number type")
    if kind.lower() not in ("integer", "rational", "real"):
        raise at_line(
            line, f"the size must be followed by integer, rational or real, not {quoted(kind)}"
        )
    return count, width


def _read_matrix(words: Words) -> _Matrix:
    """Read through `end`."""
    count, width = _read_size(words)
    numbers = Numbers()
    entries: list[Number] = []
    starts: list[int] = []  # Of each line in `lines`, among the entries.
    lines: list[int] = []
    ended = False
    while not ended:
        checkpoint()
        if not words.more():
            raise words.error("the file stops before 'end', so it may have been cut short")
        line = list(words.rest)
        if count is None and line == ["No", "feasible", "solution"]:
            break  # Before version 7.1, lrs wrote no `end` after this.
        if count is None and lrs.ASIDE.fullmatch(line[0]):
            words.rest.clear()
            continue
        if ended := "end" in map(str.lower, line):
            line = line[: [word.lower() for word in line].index("end")]
        if line:
            starts.append(len(entries))
            lines.append(words.line)
        try:
            entries += map(numbers.__getitem__, line)
        except InputError as error:
            raise at_line(words.line, str(error), type(error)) from None
        for _ in range(len(line) + ended):
            words.rest.popleft()

    # The format is free, but where rows seem to follow the lines, a misfit is a slip.
    if count is None or len(entries) != count * width or len(lines) == count:
        _check_rows(np.array([*starts, len(entries)]), lines, width)
    if count not in (None, len(entries) // width):
        raise words.error(
            f"the size after 'begin' says {count} rows, but there are {len(entries) // width}"
        )
    row_lines = [lines[bisect_right(starts, i) - 1] for i in range(0, len(entries), width)]
    rows = np.array(entries, dtype=object).reshape(-1, width)
    return _Matrix(rows, row_lines, count is None, numbers.has_decimals)


def _check_rows(bounds: NDArray[Any], lines: list[int], width: int) -> None:
    """Require that each line holds whole rows or lies within one, and that the last row is full."""
    whole = bounds % width == 0
    crossing = ~(whole[:-1] & whole[1:]) & (bounds[:-1] // width != (bounds[1:] - 1) // width)
    stop = int(np.append(crossing, True).argmax())
    if stop == len(lines) and whole[-1]:
        return
    first = int(np.flatnonzero(whole[: stop + 1])[-1])
    length = bounds[max(stop, first + 1)] - bounds[first]
    raise at_line(
        lines[first], f"this row has {length} entries, but the size after 'begin' says {width}"
    )


def _no_matrix(words: Words, stated: _Statements) -> InputError:
    if stated.infeasible:
        return words.error("lrs found the set to be empty, but did not write its dimension")
    return words.error("the file ends with no 'begin', so it is not a cdd or lrs file")
