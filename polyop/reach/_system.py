"""The arguments that describe a discrete linear system, checked."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import (
    Floats,
    InheritedNames,
    InputError,
    as_floats,
    as_matrix,
    require_same_labels,
)
from polyop.geometry import Box, ConvexSet, check_label_order, get_axis_labels, require_set


class System(NamedTuple):
    """``x+ = A x + B u + w``, with u in `inputs` and w in `disturbances`."""

    A: Floats
    B: Floats  #: It has no columns if there are no inputs.
    inputs: ConvexSet | None
    disturbances: ConvexSet | None

    @classmethod
    def of(cls, A: Any, B: ArrayLike | None, inputs: object, disturbances: object) -> System:
        """Return the system of these arguments. Inputs without limits are free."""
        if is_model(A):
            if B is not None:
                raise InputError(
                    "B comes from the system, so it cannot be given too",
                    remedies=["pass None in its place, or name the arguments after it"],
                )
            A, B = _discrete(A).A, None if inputs is None else A.B
        A = _matrix("A", A)
        if A.shape[0] != A.shape[1] or not A.size:
            raise InputError(f"A must be square, but it has shape {A.shape}")
        if B is None and inputs is not None:
            raise InputError("inputs are given without B, the matrix by which they act")
        gains, limits = A[:, :0], None
        if B is not None:
            gains = as_floats("B", B)
            gains = (
                gains.reshape(len(A), -1) if gains.ndim < 2 and gains.size % len(A) == 0 else gains
            )
            if gains.ndim != 2 or len(gains) != len(A) or not gains.size:
                raise InputError(f"B has shape {gains.shape}, but A has {len(A)} states")
            free = np.full(gains.shape[1], np.inf)
            limits = Box(-free, free) if inputs is None else require_set(inputs, "inputs")
            if limits.ambient_dim != len(free):
                raise InputError(
                    f"inputs has dimension {limits.ambient_dim}, but B has {len(free)} columns"
                )
        system = cls(A, gains, limits, None)
        if disturbances is None:
            return system
        return system._replace(disturbances=system.checked("disturbances", disturbances))

    def checked(self, name: str, value: object) -> ConvexSet:
        """Return an argument that must be a set of states."""
        body = require_set(value, name)
        if body.ambient_dim != len(self.A):
            raise InputError(
                f"{name} has dimension {body.ambient_dim}, but A has {len(self.A)} states",
                remedies=["map it to the states, as in E @ W"] * (name == "disturbances"),
            )
        return body

    def as_start(self, value: object) -> ConvexSet:
        """Return the start, which may also be given as one state."""
        if isinstance(value, ConvexSet) or not np.ndim(value):  # type: ignore[arg-type]
            return self.checked("start", value)
        return self.checked("start", Box(value, value))  # type: ignore[arg-type]


def check_labels(A: Any, B: object, inputs: object, **state_arguments: object) -> None:
    """Raise `InputError` if labelled arguments disagree on the states or on the inputs."""
    check_label_order("states", {"A": A, "B": B}, {"A": A, **state_arguments})
    check_label_order("inputs", {}, {"B": B, "inputs": inputs})
    check_signal_labels(A, "state", **state_arguments)
    check_signal_labels(A, "input", inputs=inputs)


def check_signal_labels(system: Any, noun: str, **arguments: object) -> None:
    """Raise `InputError` if arguments have a python-control system's signals in another order."""
    if is_model(system) and (signals := getattr(system, f"{noun}_labels", None)):
        labels = {name: get_axis_labels(value) for name, value in arguments.items()}
        require_same_labels(f"{noun}s", {"the system": InheritedNames(signals)} | labels)


def is_model(value: object) -> bool:
    """Return True for a system of python-control or SciPy, which has a sample time."""
    return hasattr(value, "dt") and not hasattr(value, "__array__")


def _discrete(model: Any) -> Any:
    if not hasattr(model, "A"):
        raise InputError(
            f"sets of states need a StateSpace, not a {type(model).__name__}",
            remedies=["convert it with control.ss"],
        )
    # To python-control, None means either kind of time. To SciPy it means continuous.
    if model.dt == 0 or (model.dt is None and not hasattr(model, "isdtime")):
        raise InputError(
            "the system is continuous, but these sets are for discrete time",
            remedies=["sample it, as in system.sample(0.1)"],
        )
    return model


def _matrix(name: str, value: ArrayLike) -> Floats:
    array = as_floats(name, value)
    return array.reshape(1, 1) if array.size == 1 else as_matrix(name, array)
