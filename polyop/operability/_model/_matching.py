"""Match the labelled arguments of a `Problem` to its variables, and name those by the labels."""

import math
from collections.abc import Collection, Iterable, Mapping
from itertools import chain
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from polyop._base import (
    DefaultIndex,
    InputError,
    NamedAxis,
    Names,
    align,
    align_matrix,
    as_matrix,
    as_vector,
    check_orientation,
    check_row_numbers,
    check_unique_labels,
    get_labels,
    is_explicit,
    is_labelled,
    is_labelled_vector,
    is_missing,
    match_labels,
    remove_labels,
    rename_axis,
    resolve_axis,
)
from polyop.geometry import AnySet, Box, align_set, get_axis_labels
from polyop.operability._control import SignalIndex
from polyop.operability._model._checks import (
    checked_choice,
    checked_names,
    is_renaming,
    make_default_names,
    rename_variables,
)
from polyop.operability._model._uncertainty import GainUncertainty, align_uncertainty


class VariableKind(NamedTuple):
    """The parameters of a `Problem` that describe its outputs, inputs or disturbances."""

    noun: str
    gains: str  # The matrix whose `dimension` orders the variables.
    dimension: int
    region: str
    defaults: dict[str, Any]  # For each vector parameter, the entry of a variable that is omitted.
    choices: tuple[str, ...]

    @property
    def names_parameter(self) -> str:
        """The parameter that names the variables."""
        return f"{self.noun}_names"


# The default target is None here, since it is `y_ss`, which must therefore be aligned first.
_OUTPUT_DEFAULTS = {"y_ss": 0.0, "target": None, "weights": 1.0, "output_units": ""}
OUTPUTS = VariableKind(
    "output", "G", 0, "dos", _OUTPUT_DEFAULTS, ("integrating", "disabled_outputs")
)
INPUTS = VariableKind("input", "G", 1, "ais", {"u_ss": 0.0, "input_units": ""}, ("out_of_service",))
DISTURBANCES = VariableKind(
    "disturbance", "Gd", 1, "eds", {"d_ss": 0.0, "disturbance_units": ""}, ()
)
KINDS = (OUTPUTS, INPUTS, DISTURBANCES)

_NO_LIMITS = (-math.inf, math.inf)
_POSITIONAL_TYPES = frozenset({np.ndarray, list, tuple, str, type(None)})


def has_labels(arguments: Iterable[object]) -> bool:
    """Return whether any of these arguments of a `Problem` must be matched by label."""
    return any(
        (value.labelled_arguments or value.inherited_names)
        if type(value) is GainUncertainty
        else get_axis_labels(value) is not None
        for value in arguments
        if type(value) not in _POSITIONAL_TYPES
    )


def match_arguments(
    arguments: dict[str, Any], previous_names: Mapping[str, Names] | None = None
) -> dict[str, Any]:
    """Return the arguments of a `Problem` without labels, each in the order of the variables.

    `previous_names` is for `Problem.replace`. It has, by the parameter that names them, the current
    names of those variables whose order must be kept.
    """
    matched = dict(arguments)
    shapes = {name: _get_shape(name, arguments[name]) for name in ("G", "Gd")}
    for kind in (INPUTS, DISTURBANCES):
        _check_gains_orientation(kind, arguments)
    axes = []
    for kind in KINDS:
        previous = (previous_names or {}).get(kind.names_parameter)
        count = shapes[kind.gains][kind.dimension]
        matched[kind.names_parameter], axis = _resolve_names(kind, arguments, count, previous)
        _align_parameters(kind, matched, axis)
        axes.append(axis)
    outputs, inputs, disturbances = axes
    matched["G"] = align_matrix("G", arguments["G"], outputs, inputs)
    if is_labelled_vector(Gd := arguments["Gd"]):
        match_labels("the name of Gd", _get_gain_labels(DISTURBANCES, Gd), disturbances)
        matched["Gd"] = [[gain] for gain in remove_labels(align("Gd", Gd, outputs))]
    else:
        matched["Gd"] = align_matrix("Gd", Gd, outputs, disturbances)
    if isinstance(uncertainty := arguments["uncertainty"], GainUncertainty):
        matched["uncertainty"] = align_uncertainty(uncertainty, outputs, inputs, disturbances)
    return matched


def has_new_variables(
    kind: VariableKind, names: Names, given: Mapping[str, Any], changes: Mapping[str, Any]
) -> bool:
    """Return whether the gains in `changes` replace the variables `names` of a problem by others.

    With as many variables as before, that requires other labels, and that no parameter in `given`
    remains that describes the old variables by position.
    """
    if (gains := changes.get(kind.gains)) is None:
        return False
    if _get_shape(kind.gains, gains)[kind.dimension] != len(names):
        return True
    labels = _get_gain_labels(kind, gains)
    if not is_explicit(labels) or set(labels or ()) == set(names):
        return False
    parameters = {kind.region, *kind.defaults, "uncertainty", *["Gd"] * (kind is OUTPUTS)}
    return all(isinstance(given[name], str | None) for name in parameters - changes.keys())


def _get_shape(name: str, gains: Any) -> tuple[int, ...]:
    if name == "Gd" and gains is None:
        return 0, 0
    if name == "Gd" and is_labelled_vector(gains):
        return len(gains), 1
    return as_matrix(name, gains).shape


def _get_gain_labels(kind: VariableKind, gains: Any) -> Names | None:
    """Return the labels that the gains give to variables. A Series is a column with its name."""
    if kind is DISTURBANCES and is_labelled_vector(gains):
        name = getattr(gains, "name", None)
        return (name,) if isinstance(name, str) else None
    return get_labels(gains, kind.dimension)


def _get_other_labels(kind: VariableKind, arguments: dict[str, Any]) -> dict[str, Names]:
    """Return the explicit labels of the arguments for `kind`, apart from its gains and names."""
    labels = {kind.region: get_axis_labels(arguments[kind.region])}
    labels |= {name: get_labels(arguments[name], 0) for name in kind.defaults}
    if kind is OUTPUTS:
        labels = {"Gd": get_labels(arguments["Gd"], 0)} | labels
    return {name: x for name, x in labels.items() if x and is_explicit(x)}


def _check_gains_orientation(column_kind: VariableKind, arguments: dict[str, Any]) -> None:
    """Raise `InputError` if the other arguments show that a DataFrame of gains is transposed."""
    name = column_kind.gains
    if not is_labelled(gains := arguments[name]) or is_labelled_vector(gains):
        return
    axes, others = [], arguments | {name: None}
    for kind in (OUTPUTS, column_kind):
        labels = list(_get_gain_labels(kind, others[kind.gains]) or ())
        labels += chain.from_iterable(_get_other_labels(kind, others).values())
        names = arguments[kind.names_parameter]
        if isinstance(names, Collection) and not isinstance(names, str):
            labels += map(str, names)
        axes.append(NamedAxis(f"the {kind.noun}s", tuple(labels)))
    check_orientation(name, gains, *axes)


def _resolve_names(
    kind: VariableKind, arguments: dict[str, Any], count: int, previous: Names | None
) -> tuple[Names | None, NamedAxis]:
    """Return the names of `count` variables, or None for the defaults, and their axis."""
    parameter, description = kind.names_parameter, f"the {kind.noun}s"
    labels = _get_gain_labels(kind, arguments[kind.gains])
    check_unique_labels(f"the {('index', 'header')[kind.dimension]} of {kind.gains}", labels or ())
    default_names = make_default_names(kind.noun, count)
    previous = previous if previous and len(previous) == count else None
    if (given := arguments[parameter]) is None:
        if labels and is_explicit(labels) and not (previous and set(labels) <= set(previous)):
            return labels, NamedAxis(description, labels)
        names = None if previous else _infer_names(kind, arguments, default_names, labels)
        if names is None:
            description = (
                f"{kind.gains} has no labels and {parameter} is not given, so {description}"
            )
        aliases = previous or default_names
        return names, NamedAxis(description, names or default_names, aliases, names is None)
    if not previous and not is_explicit(labels) and not isinstance(given, Mapping):
        _check_row_order(kind, labels, {parameter: get_labels(given) or ()})
    labels = labels if is_explicit(labels) else None
    existing = previous or labels or default_names
    if previous or is_renaming(given, existing):
        names = rename_variables(kind.noun, existing, given)
        return names, NamedAxis(description, names, existing)
    names = checked_names(parameter, given, "", count)
    if labels is None and is_explicit(index := get_labels(given)):
        return names, NamedAxis(description, names, index)
    return names, rename_axis(parameter, names, NamedAxis(description, labels))


def _infer_names(
    kind: VariableKind, arguments: dict[str, Any], default_names: Names, gain_labels: Names | None
) -> Names | None:
    """Return the names that the other arguments give to variables that the gains do not name."""
    candidates = {
        name: labels
        for name, labels in _get_other_labels(kind, arguments).items()
        if len(labels) == len(default_names) and set(labels).isdisjoint(default_names)
    }
    # The order of a mapping's keys counts only if nothing else gives one.
    ordered = {
        name: x for name, x in candidates.items() if not isinstance(arguments[name], Mapping)
    }
    for name, labels in ordered.items():
        check_unique_labels(name, labels)
    _check_row_order(kind, gain_labels, ordered or candidates)
    return resolve_axis({kind.gains: None} | (ordered or candidates)).names


def _check_row_order(
    kind: VariableKind, gain_labels: Names | None, labels_by_argument: Mapping[str, Names]
) -> None:
    """Raise `InputError` if integer labels contradict the order of gains that have no names.

    `gain_labels` is a default index, or None for an array. An array has no row numbers, so it
    agrees with any ascending integers, such as the tags 1, 2, 3.
    """
    for name, labels in labels_by_argument.items():
        if not all(map(str.isdecimal, labels)):
            continue
        if gain_labels is None and list(labels) == sorted(labels, key=int):
            continue
        row_numbers = gain_labels or DefaultIndex(map(str, range(len(labels))))
        check_row_numbers(name, labels, NamedAxis(f"the row numbers of {kind.gains}", row_numbers))


def _align_parameters(kind: VariableKind, arguments: dict[str, Any], axis: NamedAxis) -> None:
    """Replace the labelled vectors, choices and set of `kind` in `arguments` by aligned ones."""
    count = len(axis.names or ())
    for name, default in kind.defaults.items():
        if not is_labelled(value := arguments[name]):
            continue
        defaults = [default] * count
        if name == "target":
            y_ss = arguments["y_ss"]
            defaults = [0.0] * count if y_ss is None else as_vector("y_ss", y_ss, count).tolist()
        aligned = align(name, value, axis, 0, defaults=defaults, allow_nan=default == "")
        arguments[name] = remove_labels(aligned)
    for name in kind.choices:
        if is_labelled_vector(choice := arguments[name]):
            choice = _select_variables(name, choice, axis)
        if choice is not None and axis.aliases:
            indices = checked_choice(name, choice, kind.noun, axis.names or (), axis.aliases)
            choice = list(map(SignalIndex, indices))
        arguments[name] = choice
    region = arguments[kind.region] if count else None  # An EDS without Gd has its own error.
    if isinstance(region, Mapping):
        arguments[kind.region] = _build_box(kind, region, axis)
    elif isinstance(region, AnySet):
        arguments[kind.region] = align_set(kind.region, region, axis)


def _select_variables(name: str, choice: Any, axis: NamedAxis) -> list[Any]:
    """Return the indices that a labelled mask selects, or the entries of a Series that is a list.

    A mask has booleans, or 0 and 1. A Series is a list only if its index labels no variable.
    """
    entries, labels = list(remove_labels(choice)), get_labels(choice) or ()
    if not entries:
        return []
    count, variables = len(axis.names or ()), {*(axis.names or ()), *(axis.aliases or ())}
    is_by_label = is_explicit(labels) and not variables.isdisjoint(labels)
    is_boolean = all(isinstance(x, bool | np.bool_) for x in entries)
    is_binary = all(isinstance(x, Real | np.bool_) and x in (0, 1) for x in entries)
    if is_by_label or isinstance(choice, Mapping):
        for label, entry in zip(labels, entries, strict=True):
            if not (isinstance(entry, Real | np.bool_) and entry in (0, 1)):
                raise InputError(
                    f"{name} must map each name to True or False, or to 1 or 0, but "
                    f"{name}[{label!r}] is {entry}",
                    remedies=["pass a list to select variables by name or index"],
                )
    elif not is_boolean:
        if not is_binary or len(entries) != count:
            return entries
        if not is_explicit(labels) and sorted(entries) == list(range(count)):
            raise InputError(
                f"{name} is a Series of {', '.join(map(str, entries))}, which could be a mask or "
                "indices",
                remedies=["pass .astype(bool) for a mask", "pass .tolist() for indices"],
            )
    mask = remove_labels(align(name, choice, axis, defaults=[False] * count))
    if len(mask) != count:
        raise InputError(f"{name} has {len(mask)} entries, but it needs {count}")
    return list(map(SignalIndex, np.flatnonzero(mask)))


def _build_box(kind: VariableKind, limits: Mapping[Any, Any], axis: NamedAxis) -> Box:
    """Return the box of ``{name: (lower, upper)}``. Only the DOS may omit variables."""
    names = axis.names or ()
    defaults = [(None, None)] * len(names) if kind is OUTPUTS else None
    bounds = []
    for name, pair in zip(names, align(kind.region, limits, axis, defaults=defaults), strict=True):
        subject = f"{kind.region}[{name!r}]"
        entries = list(pair) if np.iterable(pair) and not isinstance(pair, str | Mapping) else []
        if len(entries) != 2:
            raise InputError(f"{subject} must be a pair (lower, upper), not {pair!r}")
        if any(x is not None and is_missing(x) for x in entries):
            raise InputError(
                f"{subject} has a limit that is NaN",
                remedies=["write None, -inf or inf for no limit"],
            )
        filled = [
            no_limit if x is None else x for x, no_limit in zip(entries, _NO_LIMITS, strict=True)
        ]
        lower, upper = as_vector(subject, filled, 2, infinite=True)
        if lower > upper or lower == math.inf or upper == -math.inf:
            raise InputError(f"{subject} is ({lower:g}, {upper:g}), which no value satisfies")
        bounds.append((lower, upper))
    return Box(*np.reshape(bounds, (-1, 2)).T)
