"""Which inputs of a python-control system are manipulated, and which disturb it."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from polyop._base import InputError

type Signals = int | str | Iterable[int | str]


class SignalIndex(int):
    """An index that is already resolved, so that it is never matched to a numeric label."""

    __slots__ = ()


def split_signals(
    system: Any, inputs: Signals | None, disturbances: Signals
) -> tuple[list[int], list[int]]:
    """Return which of the system's inputs are manipulated, and which are disturbances."""
    is_linear = hasattr(system, "den") or hasattr(system, "A")
    if not (is_linear and hasattr(system, "input_labels")):
        raise InputError(
            "system must be a StateSpace or TransferFunction of python-control, "
            f"not {type(system).__name__}"
        )
    labels = list(system.input_labels)
    if len(labels) != system.ninputs or len(system.output_labels) != system.noutputs:
        raise InputError("the system has signals with the same name, but names must differ")
    disturbing = signal_indices(disturbances, labels)
    rest = [j for j in range(len(labels)) if j not in disturbing]
    moved = rest if inputs is None else signal_indices(inputs, labels)
    for j in moved + disturbing:
        if (moved + disturbing).count(j) > 1:
            raise InputError(f"{labels[j]!r} is listed twice among the inputs and disturbances")
    if not moved:
        raise InputError("none of the system's inputs is left to be manipulated")
    return moved, disturbing


def signal_indices(
    signals: Signals,
    labels: list[str],
    unknown: str = "the system has no input",
    *,
    parameter: str = "inputs or disturbances",
    aliases: Sequence[str] = (),
) -> list[int]:
    """Return the indices of signals that are given by label, by one of `aliases`, or by index.

    An integer is also matched as a label. `unknown` starts the error for a signal that matches
    nothing, and `parameter` the one for an integer that matches two signals.
    """
    if isinstance(signals, str) or not isinstance(signals, Iterable):
        signals = [signals]
    found = []
    for signal in signals:
        is_integer = isinstance(signal, int | np.integer) and not isinstance(signal, bool)
        matches = []
        if isinstance(signal, str) or (is_integer and not isinstance(signal, SignalIndex)):
            label = str(signal)
            matches = [names.index(label) for names in (labels, aliases) if label in names][:1]
        if is_integer and -len(labels) <= int(signal) < len(labels):
            matches.append(int(signal) % len(labels))
        if not matches:
            raise InputError(f"{unknown} {signal!r}: it has {', '.join(labels)}")
        if matches[0] != matches[-1]:
            by_label, by_index = (labels[i] for i in matches)
            raise InputError(
                f"{parameter} has {signal}, which is the label of {by_label!r} and the index of "
                f"{by_index!r}",
                remedies=[f"write the name as a string, {by_label!r} or {by_index!r}"],
            )
        found.append(matches[0])
    return found
