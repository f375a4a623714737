"""Read what a gain table says of its inputs, disturbances or outputs, apart from their gains."""

import math
from itertools import compress
from typing import Literal

import numpy as np

from polyop._base import Bools, Floats
from polyop.io._common import Role, Variables
from polyop.io._tables._gains_cells import is_stated, shown
from polyop.io._tables._gains_parts import Layout, listed
from polyop.io._tables._gains_words import answer, parse_status, says_no_limit
from polyop.io._tables._grid import Cell, Row, filled
from polyop.io._tables._numbers import Numbers
from polyop.io._tables._words import output_name, word

_CALLED = {"lower": "lower limit", "upper": "upper limit", "nominal": "nominal value"}
_OPEN = {"lower": -math.inf, "upper": math.inf}


class Group:
    """The inputs, disturbances or outputs, with their cells under each keyword."""

    def __init__(
        self, role: Role, headings: Row, cells: dict[str, Row], numbers: Numbers, layout: Layout
    ) -> None:
        self.role, self.cells = role, cells
        self._headings, self._numbers, self._layout = headings, numbers, layout
        self._line = layout.column if role == "output" else layout.row  # That has a keyword.
        self.names = self._read_names()
        self.labels = Variables(role, len(headings), self.names).labels

    def has(self, key: str) -> bool:
        """Return whether anything is stated under a keyword."""
        return any(map(is_stated, self.cells.get(key, [])))

    def read_integrating(self) -> Bools:
        """Return for each output whether the keyword "integrating" says that it integrates."""
        is_integrating = np.zeros(len(self.names), dtype=np.bool_)
        for i, cell in self._get_stated_cells("integrating").items():
            if (value := answer(cell)) is None:
                value = {"ramp": True, "integrating": True, "stable": False}.get(word(cell.value))
            if value is None:
                raise cell.error(
                    f"'integrating' for {self.labels[i]} is {cell.quoted}, but it must be yes or no"
                )
            is_integrating[i] = value
        return is_integrating

    def read_off(self) -> Bools:
        """Return for each variable whether the keyword "status" or "off" says that it is off."""
        is_off = np.zeros(len(self.names), dtype=np.bool_)
        for key, expected in (("off", "yes or no"), ("status", "on or off")):
            for i, cell in self._get_stated_cells(key).items():
                if (value := parse_status(cell, key)) is None:
                    raise cell.error(
                        f"'{key}' for {self.labels[i]} is {cell.quoted}, but it must be {expected}"
                    )
                is_off[i] |= value
        # Where only the variables that are on have a mark, an empty cell may be meant as off.
        if (cells := self._get_stated_cells("status")) and not is_off.any():
            unmarked = [label for i, label in enumerate(self.labels) if i not in cells]
            if unmarked and self.role != "disturbance":
                self._layout.notes.append(f"an empty status was read as on for {listed(unmarked)}")
        return is_off

    def _get_stated_cells(self, key: str) -> dict[int, Cell]:
        """Return the non-empty cells under a keyword, by the index of their variable."""
        cells = enumerate(map(shown, self.cells.get(key, [])))
        return {i: cell for i, cell in cells if is_stated(cell) or cell.flaw}

    def variables(self, vertex_rows: list[Row], **flags: Bools) -> Variables:
        """Return all that is stated. `flags` has a mask of the variables for keys of `FLAGS`."""
        limits = self._limits([row for row in vertex_rows if any(map(is_stated, row))])
        nominal = self._read("nominal") if self.has("nominal") else None
        centres = np.zeros(len(self.names)) if nominal is None else nominal
        units = list(map(shown, self.cells.get("unit", [])))
        return Variables(
            self.role,
            len(self.names),
            self.names,
            limits=limits,
            units=[cell.text() for cell in units] if any(filled(units)) else None,
            nominal=nominal,
            target=self._partly("target", centres, "the nominal value"),
            weights=self._weights(),
            flags={key: list(compress(self.names, mask)) for key, mask in flags.items()},
        )

    def _weights(self) -> Floats | Literal["dos"] | None:
        cells = self.cells.get("weight", [])
        if cells and all(word(shown(cell).value) == "dos" for cell in cells):
            if not (self.has("lower") or self.has("upper")):
                raise cells[0].error("the weight 'dos' needs the outputs' lower and upper limits")
            return "dos"
        weights = self._partly("weight", np.ones(len(self.names)), "1 (0 would free it)")
        for i in np.flatnonzero(weights < 0) if weights is not None else ():
            raise cells[i].error(
                f"the weight of {self.labels[i]} is {cells[i].quoted}, but it cannot be negative"
            )
        return weights

    def _read_names(self) -> list[str]:
        seen: dict[str, Cell] = {}
        for cell in self._headings:
            name = output_name(cell.text()) if self.role == "output" else cell.text()
            if not name:
                raise cell.error(f"this {self.role} has no name")
            if name in seen:
                raise cell.error(
                    f"{cell.quoted} also names the {self.role} in {seen[name].place}, "
                    "but names must differ"
                )
            seen[name] = cell
        return list(seen)

    def _limits(self, points: list[Row]) -> dict[str, Floats]:
        limited = self.has("lower") or self.has("upper")
        if points and limited:
            raise points[0][0].error(f"the {self.role}s have both limits and vertices: keep one")
        if points:
            return {"vertices": np.array([self._read("vertex", row) for row in points])}
        if self.role == "output" and not limited:
            return {}
        for key in _OPEN:
            # A file that was cut short loses its last rows, but never a column.
            may_be_open = limited and self._line == "column" and self.role != "disturbance"
            if key not in self.cells and not may_be_open:
                raise self._headings[0].error(
                    f"{self.labels[0]} has no {key} limit: the table has no '{key}' {self._line}"
                )
        lower, upper = self._side("lower"), self._side("upper")
        for i in np.flatnonzero(lower > upper):
            raise self.cells["lower"][i].error(
                f"the lower limit of {self.labels[i]} is {lower[i]}, "
                f"above its upper limit of {upper[i]}"
            )
        return {"lower": lower, "upper": upper}

    def _side(self, key: str) -> Floats:
        """Return the lower or the upper limits, with an infinity for each that is open."""
        limits = np.full(len(self.names), _OPEN[key])
        if key not in self.cells:
            self._layout.notes.append(f"there is no '{key}' column, so those limits are open")
            return limits
        blank = []
        for i, (cell, label) in enumerate(zip(self.cells[key], self.labels, strict=True)):
            what = f"the {key} limit of {label}"
            if self._is_blank(cell, what, "inf if there is none"):
                blank += [label] * (not cell.filled)
            elif cell.flaw or not says_no_limit(cell):
                number = self._numbers.read(cell, what, infinite=True)
                if (key, number) == ("upper", -math.inf):
                    raise cell.error(f"{what} is {cell.quoted}, which nothing meets")
                limits[i] = number if math.isfinite(number) else limits[i]
            if self.role == "disturbance" and math.isinf(limits[i]):
                said = cell.quoted if cell.filled else "empty"
                raise cell.error(f"{what} is {said}, but the disturbances must be bounded")
        if blank:
            self._layout.notes.append(f"the {key} limit is empty, and so open, for {listed(blank)}")
        return limits

    def _partly(self, key: str, defaults: Floats, called: str) -> Floats | None:
        """Return the numbers under a keyword, with a default for each blank, or None if all are."""
        if not self.has(key):
            return None
        values, blank = defaults.copy(), []
        for i, (cell, label) in enumerate(zip(self.cells[key], self.labels, strict=True)):
            what = f"the {key} of {label}"
            if self._is_blank(cell, what, "it in"):
                blank.append(label)
            else:
                values[i] = self._numbers.read(cell, what, infinite=key == "weight")
        if blank:
            self._layout.notes.append(f"the {key} is empty, and so {called}, for {listed(blank)}")
        return values

    def _is_blank(self, cell: Cell, what: str, remedy: str) -> bool:
        if cell.flaw or is_stated(cell):
            return False
        if self._layout.grid.may_have_lost(cell):
            raise cell.error(
                f"{what} is empty where the line ends, so the file may be cut short or a cell "
                f"lost: write {remedy}"
            )
        return True

    def _read(self, key: str, cells: Row | None = None) -> Floats:
        """Return a number for each variable: from `cells`, or else from those under the keyword."""
        noun = _CALLED.get(key, key)
        pairs = zip(cells or self.cells[key], self.labels, strict=True)
        return np.array([self._numbers.read(c, f"the {noun} of {label}") for c, label in pairs])
