"""Attach labels to the axes of sets, match sets by them, and keep them through operations."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, cast

from polyop._base import (
    NamedAxis,
    Names,
    check_unique_labels,
    get_labels,
    is_labelled_vector,
    match_labels,
    require_same_labels,
    resolve_axis,
)
from polyop.geometry._sets._any_set import AnySet


def get_axis_labels(value: object) -> Names | None:
    """Return the labels of a set's axes, or of the last dimension of any other argument."""
    return value._labels if isinstance(value, AnySet) else get_labels(value)


def check_label_order(
    description: str, rows: Mapping[str, object], columns: Mapping[str, object]
) -> None:
    """Raise `InputError` if arguments that are used by position disagree on their labels.

    `rows` and `columns` have, by name, the matrices whose rows or columns range over the variables
    that `description` names. Sets and vectors belong in `columns`. A Series may stand for a row or
    a column of a matrix, so it counts only if it shares a label with another argument.
    """
    arguments = {f"the index of {name}": (x, get_labels(x, 0)) for name, x in rows.items()}
    arguments |= {name: (x, get_axis_labels(x)) for name, x in columns.items()}
    uses = Counter(label for _, labels in arguments.values() for label in set(labels or ()))
    require_same_labels(
        description,
        {
            name: labels
            for name, (value, labels) in arguments.items()
            if not is_labelled_vector(value) or any(uses[label] > 1 for label in labels or ())
        },
    )


def set_labels(new_set: AnySet, name: str, labels: Names | None) -> None:
    """Store the labels of a set that is being constructed from the argument `name`."""
    if labels is not None:
        check_unique_labels(name, labels)
        vars(new_set)["_labels"] = labels


def copy_with_labels[Set: AnySet](region: Set, labels: Names | None) -> Set:
    """Return `region` with these labels. A copy shares the representation and its conversions."""
    if region._labels is labels:
        return region
    copy = object.__new__(type(region))
    copy.__dict__.update(region.__dict__, _labels=labels)
    return copy


def align_set[Set: AnySet](name: str, region: Set, axis: NamedAxis) -> Set:
    """Return `region` without labels, and with its axes in the order of `axis`."""
    order = match_labels(name, region._labels, axis)
    return copy_with_labels(region, None) if order is None else region._permute_axes(order)


def align_sets[Set: AnySet](sets: Mapping[str, Set]) -> tuple[Names | None, list[Set]]:
    """Return the labels that sets share, and the sets in that order and without labels."""
    if all(region._labels is None for region in sets.values()):
        return None, list(sets.values())
    axis = resolve_axis({name: region._labels for name, region in sets.items()})
    return axis.names, [align_set(name, region, axis) for name, region in sets.items()]


def keep_labels[Method: Callable[..., Any]](method: Method) -> Method:
    """Decorate a method that returns a set, or a list of sets, in the axes of its own set."""

    @wraps(method)
    def call_with_labels(self: AnySet, *arguments: Any, **options: Any) -> Any:
        result = method(self, *arguments, **options)
        if self._labels is None:
            return result
        if isinstance(result, list):
            return [copy_with_labels(region, self._labels) for region in result]
        return copy_with_labels(result, self._labels)

    return cast(Method, call_with_labels)


def match_operands[Method: Callable[..., Any]](method: Method) -> Method:
    """Decorate an operation on two sets in one space, so that their axes are matched by label."""

    @wraps(method)
    def call_with_labels(self: AnySet, other: Any, **options: Any) -> Any:
        if not isinstance(other, AnySet) or (self._labels is None and other._labels is None):
            return method(self, other, **options)
        labels, operands = align_sets({"the first set": self, "the other set": other})
        return copy_with_labels(method(*operands, **options), labels)

    return cast(Method, call_with_labels)


def concatenate_labels[Method: Callable[..., Any]](method: Method) -> Method:
    """Decorate a Cartesian product, which has labels if both sets have, and none is shared."""

    @wraps(method)
    def call_with_labels(self: AnySet, other: Any, **options: Any) -> Any:
        result = method(self, other, **options)
        if self.axis_names is None or other.axis_names is None:
            return result
        labels = (*self.axis_names, *other.axis_names)
        if len(set(labels)) < len(labels):
            return result
        return copy_with_labels(result, type(self._labels or ())(labels))

    return cast(Method, call_with_labels)
