"""The table that a sweep returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from polyop.geometry import Box
from polyop.operability._model import Problem
from polyop.operability._studies._grid import Case

_VERDICTS = ("alpha", "ioi", "hvr", "operable")
_SHOWN_ROWS = 10  # At each end of a long table.
_SHOWN_WIDTH = 60


class Outcome(NamedTuple):
    """What was found for one problem. It is plain data, so any worker can send it."""

    alpha: float | None = None
    ioi: float | None = None
    hvr: float | None = None
    operable: bool | None = None
    limits: tuple[list[float], list[float]] | None = None
    seconds: float | None = None
    error: str | None = None


class SweepRow(dict[str, Any]):
    """One row of a `Sweep`: a dictionary of its cells, which can also be read as attributes.

    Attributes
    ----------
    alpha, ioi, hvr : float or None
        As in `AOISResult`. The indices are None without a DOS.
    operable : bool or None
        The verdict of `is_operable`; None without a DOS.
    seconds : float or None
        The time spent on the row; None if it never ran to an end.
    error : str or None
        Why it failed. Whatever was not found is None.
    problem : Problem or None
        The problem, unless it was not valid. It is not among the cells.
    box : Box or None
        The designed limits. Their cells are ``lower[NAME]`` and ``upper[NAME]``.
    """

    problem: Problem | None
    box: Box | None

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"the row has no {name!r}")
        return self[name]


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Sequence[SweepRow]):
    """The results of `sweep`: a row for each problem, in the order given.

    An integer gives a `SweepRow`, a slice a shorter table and a name a column, as an array. In an
    array of numbers a missing one is NaN. ``pandas.DataFrame(table)`` makes a data frame.
    """

    _labels: Sequence[str]
    _cases: Sequence[Case]
    _outcomes: Sequence[Outcome]

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns. There are limits for each output of any of the problems."""
        problems = (case.problem for case in self._cases if isinstance(case.problem, Problem))
        outputs = dict.fromkeys(name for problem in problems for name in problem.output_names)
        return (*self._labels, *_VERDICTS, *_limit_names(outputs), "seconds", "error")

    def __len__(self) -> int:
        return len(self._cases)

    @overload
    def __getitem__(self, key: int) -> SweepRow: ...
    @overload
    def __getitem__(self, key: slice) -> Sweep: ...
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    def __getitem__(self, key: int | slice | str) -> SweepRow | Sweep | NDArray[Any]:
        if isinstance(key, str):
            return self._column(key)
        if isinstance(key, slice):
            return Sweep(self._labels, self._cases[key], self._outcomes[key])
        problem, limits = self._cases[key].problem, self._outcomes[key].limits
        row = SweepRow(self._cells[key])
        row.problem = problem if isinstance(problem, Problem) else None
        row.box = None if limits is None else Box(*limits)
        return row

    def __repr__(self) -> str:
        failed = sum(outcome.error is not None for outcome in self._outcomes)
        names = [*self._labels, *_VERDICTS, *(["error"] if failed else [])]
        is_long = len(self) > 2 * _SHOWN_ROWS
        rows = self._cells[:_SHOWN_ROWS] + self._cells[-_SHOWN_ROWS:] if is_long else self._cells
        lines = [names, *([_shown(row[name]) for name in names] for row in rows)]
        if is_long:
            lines.insert(1 + _SHOWN_ROWS, ["..."] * len(names))
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = ("  ".join(map(str.ljust, line, widths, strict=True)).rstrip() for line in lines)
        return "\n".join((f"<Sweep: rows={len(self)}, failed={failed}>", *text))

    @cached_property
    def _cells(self) -> list[dict[str, Any]]:
        rows = []
        for case, outcome in zip(self._cases, self._outcomes, strict=True):
            problem = case.problem
            cells = dict.fromkeys(self.columns) | case.labels | outcome._asdict()
            if (limits := cells.pop("limits")) and isinstance(problem, Problem):
                values = (value for pair in zip(*limits, strict=True) for value in pair)
                cells.update(zip(_limit_names(problem.output_names), values, strict=True))
            rows.append(cells)
        return rows

    def _column(self, name: str) -> NDArray[Any]:
        if name not in self.columns:
            raise KeyError(f"there is no column {name!r}; there are {', '.join(self.columns)}")
        cells = [row[name] for row in self._cells]
        if name not in (*self._labels, "operable", "error"):
            return np.array(cells, dtype=float)
        # A missing verdict stays None, since NaN would count as true.
        is_plain = set(map(type, cells)) in ({bool}, {int}, {float}, {int, float})
        return np.array(cells) if is_plain else np.fromiter(cells, object, len(cells))


def _limit_names(outputs: Iterable[str]) -> list[str]:
    return [f"{side}[{name}]" for name in outputs for side in ("lower", "upper")]


def _shown(cell: object) -> str:
    text = "-" if cell is None else f"{cell:.6g}" if isinstance(cell, float) else str(cell)
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= _SHOWN_WIDTH else f"{text[: _SHOWN_WIDTH - 3]}..."
