"""Read the sections of a back-off file."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from polyop._base import Floats, InputError, Labels
from polyop.io._common import Variables, check_dimension
from polyop.io._toml._keys import check_back_off_keys
from polyop.io._toml._problem import VariableSection
from polyop.io._toml._section import Axis, Document, Section, numbered


class BackOffFile(NamedTuple):
    """What a back-off file says.

    Attributes
    ----------
    arguments : dict
        The keyword arguments of `polyop.design.back_off`, in deviations from the nominal point.
        A profit is negated.
    states, inputs, outputs : Labels
        Add `nominal` to a result's steady state to get absolute values.
    nominal_cost : float
        The cost at the nominal point, or minus the profit. Add it to a result's cost.
    profit : bool
        Whether the file states a profit, not a cost.
    title, note : str
        A heading, and a remark on where the data come from.
    """

    arguments: dict[str, Any]
    states: Labels
    inputs: Labels
    outputs: Labels
    nominal_cost: float
    profit: bool
    title: str
    note: str


def parse_back_off(document: Document) -> BackOffFile:
    """Return what a file says. The argument "limits" is still the `Variables` of the outputs."""
    check_back_off_keys(document)
    top, model = Section(document), Section(document, "model")
    model.require("A", "B", "G", "noise")
    n, m, q = model.shape("A")[0], model.shape("B")[1], model.shape("G")[1]
    check_dimension(n + m, "states and inputs")
    x = VariableSection(document, "state", n, "A", "row")
    u = VariableSection(document, "input", m, "B", "column")
    columns = x.axis, u.axis, numbered("column", q, "G")
    states, inputs = _labels(x.variables()), _labels(u.variables())
    arguments: dict[str, Any] = {
        key: model.matrix(key, x.axis, axis) for key, axis in zip("ABG", columns, strict=True)
    }
    arguments["noise"] = _noise(model, columns[-1])
    arguments |= {"discrete": model.flag("discrete"), "sigmas": top.positive("sigmas")}

    z = _outputs(document, states, inputs)
    check_dimension(len(z.axis.labels), "outputs")
    for key, axis in zip(("Dx", "Du", "Dw"), columns, strict=True):
        if key in model:
            arguments[key] = model.matrix(key, z.axis, axis)
    stated = z.variables()
    implied = np.zeros((stated.count, n + m)) if "Dx" in model or "Du" in model else np.eye(n + m)
    Dx, Du = arguments.setdefault("Dx", implied[:, :n]), arguments.setdefault("Du", implied[:, n:])
    outputs = _labels(stated, Dx @ states.nominal + Du @ inputs.nominal)
    arguments["limits"] = stated

    if "sensors" in document:
        sensors = Section(document, "sensors")
        sensors.require("C", "noise")
        arguments["C"] = sensors.matrix("C", None, x.axis)
        arguments["sensor_noise"] = _noise(sensors, numbered("row", len(arguments["C"]), "C"))
    state_cost, input_cost, constant = _prices(document, x.axis, u.axis)
    arguments |= {"state_cost": state_cost, "input_cost": input_cost}
    cost = constant + (state_cost * states.nominal).sum() + (input_cost * inputs.nominal).sum()
    texts = top.text("title"), top.text("note")
    return BackOffFile(arguments, states, inputs, outputs, float(cost), "profit" in top, *texts)


def _labels(stated: Variables, nominal: Floats | None = None) -> Labels:
    names = stated.called
    commonest, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"two {stated.role}s are called '{commonest}': give distinct names")
    if "" in names:
        raise InputError(f"[{stated.role}s] names has an empty name")
    if stated.nominal is not None:
        nominal = stated.nominal
    units = tuple(stated.units or [""] * stated.count)
    return Labels(names, units, np.zeros(stated.count) if nominal is None else nominal)


def _outputs(document: Document, states: Labels, inputs: Labels) -> VariableSection:
    """Return the outputs of Dx and Du, or without those, the states followed by the inputs."""
    model, given = Section(document, "model"), document.get("outputs", {})
    for key in ("Dx", "Du"):
        if key in model:
            return VariableSection(document, "output", model.shape(key)[0], key, "row")
    for key in Labels._fields:
        if key in given:
            raise InputError(
                f"[outputs] has {key}, but [model] has no Dx or Du, so the outputs are the states "
                f"and the inputs: give {key} in [states] and [inputs]"
            )
    names, units = [*states.names, *inputs.names], [*states.units, *inputs.units]
    inherited = {"outputs": given | {"names": names, "units": units}}
    return VariableSection(inherited, "output", len(names), "a model without Dx or Du", "variable")


def _noise(section: Section, axis: Axis) -> Floats:
    """Return a covariance that is given whole or by its diagonal."""
    check_dimension(len(axis.labels), f"sources of {section.place('noise')}")
    given = section.given["noise"]
    if isinstance(given, list) and given and isinstance(given[0], list):
        matrix = section.matrix("noise", axis, axis)
    else:
        matrix = np.diag(section.vector("noise", axis))
    if (np.diag(matrix) < 0).any():
        raise InputError(f"{section.place('noise')} has a negative variance")
    return matrix


def _prices(document: Document, states: Axis, inputs: Axis) -> tuple[Floats, Floats, float]:
    """Return the cost of each state, of each input, and of neither."""
    if ("cost" in document) == ("profit" in document):
        raise InputError("the file needs either [cost] or [profit], and not both")
    name, sign = ("cost", 1) if "cost" in document else ("profit", -1)
    section = Section(document, name)
    if "states" not in section and "inputs" not in section:
        raise InputError(f"[{name}] has no prices: give states or inputs, or both")
    of_states, of_inputs = (
        sign * (section.vector(key, axis) if key in section else np.zeros(len(axis.labels)))
        for key, axis in (("states", states), ("inputs", inputs))
    )
    return of_states, of_inputs, sign * section.scalar("constant")
