"""Read a table of step responses: a row for each time, a column for each pair."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from polyop._base import Floats, InputError, LimitError
from polyop.io._common import Source
from polyop.io._tables._grid import Cell, Grid, filled
from polyop.io._tables._numbers import Numbers
from polyop.io._tables._steps_layout import Pair, find_step_layout
from polyop.io._tables._tolerances import JITTER

_MAX_COEFFICIENTS = 10**7  # Pairs with no column take memory too.


class Responses(NamedTuple):
    """Step responses by sample, output and source. The inputs come before the disturbances."""

    coefficients: Floats
    sample_time: float
    outputs: Sequence[str]
    inputs: Sequence[str]
    disturbances: Sequence[str]


def parse_steps(
    grid: Grid, source: Source, same_time: float, require_settled: Callable[[Floats, str], None]
) -> Responses:
    """Return the responses in a table.

    Times that are off by more than `same_time` of a sample get a note. `require_settled` is called
    with the values and the name of each column that ends early, and may raise an `InputError`.
    """
    layout = find_step_layout(grid, source.notes)
    cells = layout.times + [cell for pair in layout.pairs for cell in pair.cells]
    numbers = Numbers(cells, grid.usual_mark, source.decimal_mark)
    times = np.array([_time(cell, numbers) for cell in layout.times])
    skip = int(times[0] == 0)
    if skip == len(times):
        raise layout.times[0].error("there is no row after time 0")
    sample_time = _sample_time(times[skip:], layout.times[skip:], same_time, source.notes)

    outputs = _positions(pair.output for pair in layout.pairs)
    inputs = [name for name, role in layout.roles.items() if role == "input"]
    disturbances = [name for name, role in layout.roles.items() if role != "input"]
    sources = _positions(inputs + disturbances)
    if (size := len(times) * len(outputs) * len(sources)) > _MAX_COEFFICIENTS:
        raise LimitError(f"the model has {size:,} coefficients, of at most {_MAX_COEFFICIENTS:,}")
    S = np.zeros((len(times) - skip, len(outputs), len(sources)))
    for pair in layout.pairs:
        if skip:
            _check_start(pair, numbers)
        cells = pair.cells[skip:]
        column = _coefficients(cells, pair.subject, numbers)
        if not (count := len(column)):
            continue
        if count < len(cells):
            # Once held, a column that was cut short would pass for one that has settled.
            try:
                require_settled(column, pair.subject)
            except InputError as error:
                raise cells[count].error(f"the column ends early, and {error}") from None
            end = cells[count - 1].row
            source.notes.append(f"{pair.subject} ends in row {end}, and was held at that value")
        held = np.pad(column, (0, len(cells) - count), mode="edge")
        S[:, outputs[pair.output], sources[pair.source]] = held
    modelled = sum(any(filled(pair.cells[skip:])) for pair in layout.pairs)
    if not modelled:
        raise InputError("every column of coefficients is empty")
    if absent := len(outputs) * len(sources) - modelled:
        subject = "1 pair has" if absent == 1 else f"{absent} pairs have"
        source.notes.append(f"{subject} no coefficients, and so no model")
    return Responses(S, sample_time, list(outputs), inputs, disturbances)


def _positions(names: Iterable[str]) -> dict[str, int]:
    """Return the place of each distinct name, in order of first appearance."""
    return {name: i for i, name in enumerate(dict.fromkeys(names))}


def _time(cell: Cell, numbers: Numbers) -> float:
    if not cell.text():
        raise cell.error("the time is empty, but each row of coefficients starts with its time")
    time = numbers.read(cell, "the time")
    if time < 0:
        raise cell.error(f"the time is {time:g}, before the step at time 0: delete the row")
    return time


def _sample_time(times: Floats, cells: list[Cell], same_time: float, notes: list[str]) -> float:
    """Return the spacing of the times after time 0."""
    steps = np.diff(times, prepend=0.0)
    for k in np.flatnonzero(steps <= 0).tolist():
        raise cells[k].error(f"the time is {times[k]:g}, but times must increase from row to row")
    usual = float(np.sort(steps)[(len(steps) - 1) // 2])
    sample_time = float(f"{times[-1] / len(times):.15g}")
    errors = np.abs(times / sample_time - np.arange(1, len(times) + 1))
    if errors.max() > JITTER:
        # A missing row puts every time off, so the odd step is the one to point at.
        k = int(np.argmax(np.abs(steps - usual)))
        before = "the row before" if k else "the step at time 0"
        raise cells[k].error(
            f"the time {times[k]:g} is {steps[k]:g} after {before}, but most rows are {usual:g} "
            "apart: times must be evenly spaced, so add the missing rows or resample"
        )
    if errors.max() > same_time:
        notes.append(f"the times seem rounded, and were read as multiples of {sample_time:g}")
    return sample_time


def _check_start(pair: Pair, numbers: Numbers) -> None:
    cell = pair.cells[0]
    if cell.text() and numbers.read(cell, pair.subject) != 0:
        raise cell.error(
            f"{pair.subject} is {cell.quoted} at time 0, but it must start from 0: subtract the "
            "starting value from the column, or delete the row if this is noise or feed-through"
        )


def _coefficients(cells: list[Cell], subject: str, numbers: Numbers) -> Floats:
    """Return a column as far as its last filled cell."""
    count = max((k for k, cell in enumerate(cells, 1) if cell.filled or cell.flaw), default=0)
    for cell in cells[:count]:
        if not cell.filled and not cell.flaw:
            raise cell.error(
                f"{subject} has a gap, with more coefficients below: fill it in, with 0 "
                "during a dead time"
            )
    return np.array([numbers.read(cell, subject) for cell in cells[:count]])
