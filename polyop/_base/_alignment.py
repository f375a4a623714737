"""Match labelled arguments, which are mappings and pandas objects, to named variables.

pandas is never imported: a Series or a DataFrame is recognised by its `axes` and `take`.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from types import NoneType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polyop._base._errors import InputError

type Names = tuple[str, ...]
#: One number for each variable: by position, or by name in a mapping or a Series.
type VectorLike = ArrayLike | Mapping[Any, Any]

_UNLABELLED_TYPES = frozenset({np.ndarray, list, tuple, float, int, str, NoneType})
_MAX_LISTED_LABELS = 8
_MATCH_BY_POSITION = "pass .to_numpy() to match by position"


class DefaultIndex(tuple[str, ...]):
    """The labels of a pandas axis numbered 0, 1, 2, ..., which is matched by position."""

    __slots__ = ()


class InheritedNames(tuple[str, ...]):
    """The names that a set or a model has from its owner, rather than from labelled data.

    They are matched by name against the same names, and by position against others, provided that
    no name is at a different index there.
    """

    __slots__ = ()


class NamedAxis(NamedTuple):
    """The variables that an argument is matched to."""

    description: str  # For error messages, as in "the outputs".
    names: Names | None
    aliases: Names | None = None  # Alternative labels of the same variables, in the same order.
    has_default_names: bool = False  # Whether either side has generated names, such as y1, y2.


def is_labelled(value: object) -> bool:
    """Return whether `value` is a mapping, a Series or a DataFrame."""
    if (value_type := type(value)) in _UNLABELLED_TYPES:
        return False
    is_pandas = hasattr(value_type, "axes") and hasattr(value_type, "take")
    return is_pandas or isinstance(value, Mapping)


def is_labelled_vector(value: Any) -> bool:
    """Return whether `value` is a mapping or a Series."""
    return is_labelled(value) and (isinstance(value, Mapping) or len(value.axes) == 1)


def is_explicit(labels: Names | None) -> bool:
    """Return whether `labels` are those of labelled data, other than a default index."""
    return type(labels) is tuple


def get_labels(value: Any, dimension: int = -1) -> Names | None:
    """Return the labels of `value` along `dimension` as strings, or None if it has none."""
    if not is_labelled(value) or (dimension > 0 and is_labelled_vector(value)):
        return None
    if isinstance(value, Mapping):
        return tuple(map(str, value))
    index = value.axes[dimension].tolist()
    is_default = all(type(label) is int and label == i for i, label in enumerate(index))
    return (DefaultIndex if is_default else tuple)(map(str, index))


def remove_labels(value: Any) -> Any:
    """Return the values of a labelled argument in its own order, and any other argument as is."""
    if not is_labelled(value):
        return value
    return list(value.values()) if isinstance(value, Mapping) else np.asarray(value)


def is_missing(value: object) -> bool:
    """Return whether `value` is None, NaN or `pandas.NA`."""
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or type(value).__name__ == "NAType"


def check_missing_values(name: str, value: Any, remedies: Sequence[str] = ()) -> None:
    """Raise `InputError` with the labels of the first NaN, if `value` has explicit labels."""
    if not is_labelled(value):
        return
    if isinstance(value, Mapping):
        is_nan = np.array([x is not None and is_missing(x) for x in value.values()])
    else:
        is_nan = np.asarray(value.isna())
    if not is_nan.any():
        return
    axes = [get_labels(value, dimension) or () for dimension in range(is_nan.ndim)]
    if any(map(is_explicit, axes)):
        index = ", ".join(
            repr(labels[i]) if is_explicit(labels) else labels[i]
            for labels, i in zip(axes, np.argwhere(is_nan)[0], strict=True)
        )
        raise InputError(f"{name}[{index}] is NaN, but it needs a value", remedies=list(remedies))


def check_unlabelled_rows(name: str, rows: object, depth: int = 1) -> None:
    """Raise `InputError` if a list or tuple has labelled entries in its first `depth` levels."""
    if not isinstance(rows, list | tuple):
        return
    if depth == 1 and _UNLABELLED_TYPES.issuperset(map(type, rows)):
        return
    for row in rows:
        if is_explicit(get_labels(row)):
            raise InputError(
                f"{name} is a list of labelled rows, whose labels cannot be matched",
                remedies=["pass them as one DataFrame"],
            )
        if depth > 1:
            check_unlabelled_rows(name, row, depth - 1)


def check_row_numbers(name: str, labels: Names, axis: NamedAxis) -> None:
    """Raise `InputError` if a row number has different indices in `labels` and in `axis`."""
    if _find_moved_label(labels, axis.names or ()) is not None:
        raise InputError(
            f"{name} has the row numbers {_list_labels(labels)}, but {axis.description} are "
            f"{_list_labels(axis.names or ())}, so matching by label and by position would differ",
            remedies=["label both by name", "call sort_index()", _MATCH_BY_POSITION],
        )


def check_unique_labels(name: str, labels: Names) -> None:
    """Raise `InputError` if a label of the argument `name` is repeated."""
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"{name} repeats the {_describe_labels(repeated)}, but labels must differ")


def match_labels(
    name: str, labels: Names | None, axis: NamedAxis, *, allow_missing: bool = False
) -> list[int] | None:
    """Return the index in `labels` of each variable of `axis`, or None to match by position.

    With `allow_missing`, a variable that has no label gets the index -1.

    Raises
    ------
    InputError
        If a label is unknown, missing or repeated. `name` is the argument that has the labels.
    """
    names = axis.names
    if labels is None or names is None:
        return None
    label_set = set(labels)
    if axis.aliases and len(label_set - set(axis.aliases)) < len(label_set - set(names)):
        names = axis.aliases
    if labels == names:
        return None
    if isinstance(labels, DefaultIndex) or isinstance(names, DefaultIndex):
        check_row_numbers(name, labels, axis._replace(names=names))
        return None
    if isinstance(labels, InheritedNames) and label_set != set(names):
        is_comparable = len(labels) == len(names) and not axis.has_default_names
        if is_comparable and (moved := _find_moved_label(labels, names)) is not None:
            raise InputError(
                f"{name} has the names {_list_labels(labels)}, which match {axis.description}, "
                f"{_list_labels(names)}, neither by name nor by position: {moved!r} is at "
                "another index",
                remedies=["give both the same names"],
            )
        return None
    check_unique_labels(name, labels)
    indices = {label: i for i, label in enumerate(labels)}
    missing = [label for label in names if label not in indices]
    unknown = label_set.difference(names)
    if unknown or (missing and not allow_missing):
        faults = []
        if unknown:
            faults.append(_describe_unknown([x for x in labels if x in unknown], missing))
        if missing and not allow_missing:
            faults.append(f"lacks the {_describe_labels(missing)}")
        raise InputError(
            f"{name} {' and '.join(faults)}: {axis.description} are {_list_labels(names)}"
        )
    if len(names) > len(labels) and not allow_missing:
        check_unique_labels(f"the reference for {name}, {axis.description},", names)
    return [indices.get(label, -1) for label in names]


def align(
    name: str,
    value: Any,
    axis: NamedAxis,
    dimension: int = -1,
    *,
    defaults: Sequence[Any] | None = None,
    allow_nan: bool = False,
) -> Any:
    """Return `value` with `dimension` in the order of `axis`. Unlabelled data is returned as is.

    A mapping becomes a list, and takes from `defaults` the entries of variables that it omits.
    """
    is_mapping = isinstance(value, Mapping)
    allow_missing = is_mapping and defaults is not None
    order = match_labels(name, get_labels(value, dimension), axis, allow_missing=allow_missing)
    if not allow_nan and is_labelled_vector(value):
        check_missing_values(name, value)
    if not is_mapping:
        return value if order is None else value.take(order, axis=dimension % len(value.axes))
    entries = list(value.values())
    if order is None:
        return entries
    return [defaults[i] if defaults and j < 0 else entries[j] for i, j in enumerate(order)]


def align_matrix(
    name: str, value: Any, rows: NamedAxis, columns: NamedAxis, *, default: Any = None
) -> Any:
    """Return the values of a matrix argument in the order of `rows` and `columns`.

    A labelled vector is a column if its labels are those of the rows, and otherwise a row. A
    mapping may omit variables if there is a `default`.
    """
    if not is_labelled(value):
        return value
    if is_labelled_vector(value):
        is_column = _belongs_to(get_labels(value), rows, columns)
        axis = rows if is_column else columns
        defaults = None if default is None else [default] * len(axis.names or ())
        vector = remove_labels(align(name, value, axis, defaults=defaults))
        return [[entry] for entry in vector] if is_column else vector
    check_orientation(name, value, rows, columns)
    check_missing_values(name, value)
    value = align(f"the index of {name}", value, rows, 0)
    return remove_labels(align(f"the header of {name}", value, columns, 1))


def check_orientation(name: str, frame: Any, rows: NamedAxis, columns: NamedAxis) -> None:
    """Raise `InputError` if a DataFrame has the labels of `rows` and `columns` the wrong way."""
    row_labels, column_labels = get_labels(frame, 0), get_labels(frame, 1)
    is_expected = _belongs_to(row_labels, rows, columns) or _belongs_to(
        column_labels, columns, rows
    )
    for labels, dimension, axis, other in (
        (column_labels, "columns", rows, columns),
        (row_labels, "rows", columns, rows),
    ):
        if not is_expected and _belongs_to(labels, axis, other):
            raise InputError(
                f"{name} is transposed: its {dimension} are labelled as {axis.description}",
                remedies=["pass its transpose, .T"],
            )


def resolve_axis(labels_by_argument: Mapping[str, Names | None]) -> NamedAxis:
    """Return the axis that several arguments share, in the order of the first argument.

    If that one has no labels, the others give them, and must not differ in their order.
    """
    (first_name, first), *others = labels_by_argument.items()
    if first is not None and not isinstance(first, DefaultIndex):
        return NamedAxis(f"the labels of {first_name}", first)
    explicit = [(name, labels) for name, labels in others if labels and is_explicit(labels)]
    if not explicit:
        return NamedAxis("the labels", next(filter(None, labels_by_argument.values()), None))
    for name, labels in explicit:
        check_row_numbers(name, labels, NamedAxis(f"the row numbers of {first_name}", first))
    name, labels = explicit[0]
    for other_name, other in explicit[1:]:
        if other != labels and sorted(other) == sorted(labels):
            raise InputError(
                f"{name} and {other_name} have the same labels in different orders, and "
                f"{first_name} has no labels to decide between them",
                remedies=[f"label {first_name} too", "put them in the same order"],
            )
    return NamedAxis(f"the labels of {name}", labels)


def align_together(**arguments: tuple[Any, int]) -> tuple[Names | None, list[Any]]:
    """Return the labels that arguments share, and each argument in that order.

    Each keyword has a value and the dimension that it shares. The first one decides the order.
    """
    axis = resolve_axis({name: get_labels(*pair) for name, pair in arguments.items()})
    aligned = [
        align(name, value, axis, dimension) for name, (value, dimension) in arguments.items()
    ]
    return axis.names, aligned


def rename_axis(parameter: str, names: Names, axis: NamedAxis) -> NamedAxis:
    """Return `axis` with explicit `names`, which either reorder its labels or replace them."""
    labels = axis.names
    if labels is None or set(labels) == set(names):
        return axis._replace(names=names)
    check_renaming(parameter, labels, names)
    return axis._replace(names=names, aliases=labels)


def check_renaming(parameter: str, old_names: Names, new_names: Names) -> None:
    """Raise `InputError` if renaming by position would give a variable the name of another."""
    if (new_name := _find_moved_label(new_names[: len(old_names)], old_names)) is not None:
        raise InputError(
            f"{parameter} would rename {old_names[new_names.index(new_name)]!r} to {new_name!r}, "
            "which is the name of another variable",
            remedies=[f"list the names in the order {_list_labels(old_names)}"],
        )


def require_same_labels(description: str, labels_by_argument: Mapping[str, Names | None]) -> None:
    """Raise `InputError` unless arguments that are used by position have the same labels in order.

    `description` names the variables that they share, as in "states".
    """
    labelled = {name: labels for name, labels in labels_by_argument.items() if labels is not None}
    if len(labelled) < 2:
        return
    reference = max(labelled, key=lambda name: is_explicit(labelled[name]))
    axis = NamedAxis(f"the {description} of {reference}", labelled[reference])
    for name, labels in labelled.items():
        if match_labels(name, labels, axis) is not None:
            raise InputError(
                f"{name} has the {description} {_list_labels(labels)}, but {reference} has "
                f"{_list_labels(labelled[reference])}",
                remedies=["put them in the same order", _MATCH_BY_POSITION],
            )


def _find_moved_label(labels: Names, names: Names) -> str | None:
    """Return the first of `labels` that has a different index in `names`, if any."""
    indices = {name: i for i, name in enumerate(names)}
    return next((label for i, label in enumerate(labels) if indices.get(label, i) != i), None)


def _belongs_to(labels: Names | None, axis: NamedAxis, other: NamedAxis) -> bool:
    """Return whether explicit `labels` include variables of `axis`, and none of `other`."""
    if labels is None or not is_explicit(labels):
        return False
    is_shared, is_shared_with_other = (
        not set(labels).isdisjoint((*(x.names or ()), *(x.aliases or ()))) for x in (axis, other)
    )
    return is_shared and not is_shared_with_other


def _describe_unknown(unknown: list[str], candidates: list[str]) -> str:
    """Return the part of an error message that lists unknown labels, with a suggestion."""
    text = f"has the unknown {_describe_labels(unknown)}"
    spellings = {candidate.strip().casefold(): candidate for candidate in candidates}
    for label in unknown[:_MAX_LISTED_LABELS]:
        if matches := get_close_matches(label.strip().casefold(), spellings, n=1):
            subject = f" for {label!r}" * (len(unknown) > 1)
            return f"{text} (did you mean {spellings[matches[0]]!r}{subject}?)"
    return text


def _describe_labels(labels: Sequence[str]) -> str:
    return f"label{'s' * (len(labels) > 1)} {_list_labels(labels)}"


def _list_labels(labels: Sequence[str]) -> str:
    text = ", ".join(map(repr, labels[:_MAX_LISTED_LABELS])) or "none"
    omitted_count = len(labels) - _MAX_LISTED_LABELS
    return f"{text} and {omitted_count} more" if omitted_count > 0 else text
