"""Read the steady-state sections of a problem file: the model and its variables."""

from dataclasses import replace
from typing import Any

import numpy as np

from polyop._base import InputError, counted
from polyop.io._common import FLAGS, Role, Statement, Variables, shortened, wrong
from polyop.io._toml._keys import SET_KEYS
from polyop.io._toml._section import Axis, Document, Section, numbered
from polyop.io._toml._shapes import listed_count, nest_gains
from polyop.io._toml._uncertainty import parse_uncertainty


def parse_problem(document: Document, notes: list[str]) -> Statement:
    """Return the problem in a document whose keys are checked, and whose matrices are in place."""
    model = Section(document, "model")
    if "G" not in model:
        raise InputError("[model] has no G, the gains from the inputs to the outputs")
    nest_gains(document)
    n_outputs, n_inputs = model.shape("G")
    outputs = _ProblemVariables(document, "output", n_outputs, "G", "row")
    inputs = _ProblemVariables(document, "input", n_inputs, "G", "column")
    Gd, disturbances, columns = np.zeros((n_outputs, 0)), None, {"G": inputs.axis}
    if "Gd" in model:
        disturbances = _ProblemVariables(
            document, "disturbance", model.shape("Gd")[1], "Gd", "column"
        )
        Gd, columns["Gd"] = model.matrix("Gd", outputs.axis, disturbances.axis), disturbances.axis
    elif document.get("disturbances"):
        raise InputError("the file has [disturbances], but [model] has no Gd, their gains")
    # The lengths of the lists are what shows up a transposed G.
    if n_inputs > 1 and not (listed_count(document, "input") or listed_count(document, "output")):
        notes.append(
            f"no list counts the variables, so G was read as {counted(n_outputs, 'output')} "
            f"(its rows) by {n_inputs} inputs (its columns)"
        )
    for section in (inputs, outputs):
        section.note_open_side(notes)
    return Statement(
        model.matrix("G", outputs.axis, inputs.axis),
        Gd,
        inputs.variables(),
        disturbances.variables() if disturbances else Variables("disturbance", 0),
        outputs.variables(),
        Section(document).text("title"),
        parse_uncertainty(document, outputs.axis, columns),
    )


class VariableSection(Section):
    """The section on one kind of variable: one for each `line` (row or column) of `matrix`."""

    def __init__(self, document: Document, role: Role, count: int, matrix: str, line: str) -> None:
        super().__init__(document, f"{role}s")
        origin = f"{matrix} has {counted(count, line)} (one for each {role})"
        # Until they are read, the names themselves can be pointed at only by number.
        unnamed = Axis(numbered(role, count, matrix).labels, origin)
        self._named = Variables(
            role, count, self.texts("names", unnamed) if "names" in self else None
        )
        self.axis = Axis(self._named.labels, origin)

    def variables(self) -> Variables:
        """Return all that the section says of its variables."""
        limits = {key: self._value(key) for key in SET_KEYS if key in self}
        others = (key for key in ("units", "nominal", "target", "weights") if key in self)
        return replace(self._named, limits=limits, **{key: self._value(key) for key in others})

    def _value(self, key: str) -> Any:
        if key == "units":
            return self.texts(key, self.axis)
        if key in ("A", "A_eq", "vertices"):
            return self.matrix(key, None, self.axis)
        if key == "generators":
            return self.matrix(key, self.axis, None)
        if left := {"b": "A", "b_eq": "A_eq"}.get(key):
            if left not in self:
                raise InputError(f"the {self.name} have {key} but no {left}")
            return self.vector(key, numbered("row", self.shape(left)[0], left))
        if key == "weights" and isinstance(given := self.given[key], str):
            if given.strip().lower() != "dos":
                raise wrong(self.place(key), given, 'a list of numbers or "dos"')
            return "dos"
        return self.vector(key, self.axis, infinite=key in ("lower", "upper", "weights"))


class _ProblemVariables(VariableSection):
    """The same in a problem file, where one value may stand for all, and variables be marked."""

    def __init__(self, document: Document, role: Role, count: int, matrix: str, line: str) -> None:
        super().__init__(document, role, count, matrix, line)
        self.axis = self.axis._replace(repeats=True)

    def variables(self) -> Variables:
        keys = [key for key in FLAGS[self._named.role] if key in self]
        return replace(super().variables(), flags={key: self._chosen(key) for key in keys})

    def note_open_side(self, notes: list[str]) -> None:
        """Add a note if a box has only its lower or only its upper limits."""
        stated = [key for key in SET_KEYS if key in self]
        for side, other in (("lower", "upper"), ("upper", "lower")):
            if stated == [other]:
                notes.append(f"[{self.name}] has no {side}, so no {side} limits apply to them")

    def _chosen(self, key: str) -> list[str]:
        given, known = self.given[key], self._named.called
        names = []
        for entry in given if isinstance(given, list) else [given]:
            if not isinstance(entry, str):
                raise wrong(f"an entry of {self.place(key)}", entry, "a name in quotes")
            if entry.strip() not in known:
                raise InputError(
                    f"{self.place(key)} has '{shortened(entry)}', but the {self.name} are "
                    f"{shortened(', '.join(known), 200)}"
                )
            names.append(entry.strip())
        return names
