"""Checks of the arguments of `back_off`."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import Floats, InputError, as_floats, as_matrix, as_vector
from polyop.design._back_off._scaling import Model
from polyop.design._tolerances import ASYMMETRY, LEAST_SIGMAS, SOLVER_ERROR
from polyop.geometry import Box, ConvexSet, check_label_order, require_set

# For each kind of variable, the parameters whose rows, and whose columns or entries, range over it.
_SHARED_AXES = {
    "states": (("A", "B", "G"), ("A", "Dx", "C", "state_cost")),
    "inputs": ((), ("B", "Du", "input_cost")),
    "noise sources": (("noise",), ("G", "noise", "Dw")),
    "outputs": (("Dx", "Du", "Dw"), ("lower", "upper", "limits")),
    "sensors": (("C", "sensor_noise"), ("sensor_noise",)),
}


def check_labels(arguments: Mapping[str, Any]) -> None:
    """Raise `InputError` if labelled arguments of `back_off` disagree on their variables."""
    for description, (rows, columns) in _SHARED_AXES.items():
        check_label_order(
            description,
            {name: arguments[name] for name in rows},
            {name: arguments[name] for name in columns},
        )


def as_model(
    A: ArrayLike,
    B: ArrayLike,
    G: ArrayLike,
    noise: ArrayLike,
    Dx: ArrayLike,
    Du: ArrayLike,
    Dw: ArrayLike | None,
    C: ArrayLike | None,
    sensor_noise: ArrayLike | None,
    discrete: bool,
) -> Model:
    """Return the checked model."""
    A = _shaped("A", A, None, None)
    n = len(A)
    if A.shape != (n, n):
        raise InputError(f"A must be square, but it has shape {A.shape}")
    B, G, Dx = _shaped("B", B, n, None), _shaped("G", G, n, None), _shaped("Dx", Dx, None, n)
    D = np.hstack([Dx, _shaped("Du", Du, len(Dx), B.shape[1])])
    noise = covariance_matrix("noise", noise, G.shape[1])
    with np.errstate(over="ignore", invalid="ignore"):
        if not np.isfinite(G @ noise @ G.T).all():
            raise InputError("G and noise multiply beyond the range of a float")
    if Dw is not None and not discrete:
        raise InputError("Dw needs discrete time: continuous white noise has no finite variance")
    Dw = np.zeros((len(D), len(noise))) if Dw is None else _shaped("Dw", Dw, len(D), len(noise))
    if C is None and sensor_noise is None:
        return Model(A, B, G, noise, D, Dw, discrete, None)
    if C is None or sensor_noise is None:
        raise InputError("C and sensor_noise must be given together")
    C = _shaped("C", C, None, n)
    sensors = C, covariance_matrix("sensor_noise", sensor_noise, len(C), definite=True)
    return Model(A, B, G, noise, D, Dw, discrete, sensors)


def as_cost(name: str, value: ArrayLike | None, length: int) -> Floats:
    """Return checked prices, which are zero if none are given."""
    return np.zeros(length) if value is None else as_vector(name, value, length)


def as_limits(
    lower: ArrayLike | None, upper: ArrayLike | None, limits: ConvexSet | None, count: int
) -> ConvexSet:
    """Return the limits of `count` outputs as one set."""
    if (lower is None and upper is None) == (limits is None):
        raise InputError("give either lower and upper, or limits")
    if limits is None:
        lower = np.full(count, -np.inf) if lower is None else lower
        upper = np.full(count, np.inf) if upper is None else upper
        lower = as_vector("lower", lower, count, infinite=True)
        return Box(lower, as_vector("upper", upper, count, infinite=True))
    limits = require_set(limits, "limits")
    if limits.ambient_dim != count:
        raise InputError(f"limits has dimension {limits.ambient_dim}, but Dx has {count} rows")
    if limits.is_empty:
        raise InputError("the problem is infeasible: the limits are empty")
    return limits


def check_options(sigmas: object, tolerance: object, max_nodes: object) -> None:
    """Refuse an option that is out of its range."""
    for name, value, least, most in (
        ("sigmas", sigmas, LEAST_SIGMAS, 1e6),
        ("tolerance", tolerance, 5 * SOLVER_ERROR, 1),
        ("max_nodes", max_nodes, 1, math.inf),
    ):
        if not isinstance(value, Real) or not least <= float(value) <= most:
            raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")


def _shaped(name: str, value: ArrayLike, rows: int | None, columns: int | None) -> Floats:
    """Return a checked matrix. A number is 1 x 1, and a vector is the row or column that fits."""
    array = as_floats(name, value)
    if array.ndim < 2:
        array = array.reshape((-1, 1) if rows == array.size else (1, -1))
    matrix = as_matrix(name, array, columns)
    if not matrix.size or rows not in (None, len(matrix)):
        raise InputError(f"{name} has shape {matrix.shape}, but it needs {rows or 'some'} rows")
    return matrix


def covariance_matrix(name: str, value: ArrayLike, size: int, *, definite: bool = False) -> Floats:
    """Return a checked covariance. A number or a vector gives its diagonal."""
    array = as_floats(name, value)
    if array.ndim < 2 and array.size in (1, size):
        array = np.eye(size) * array
    matrix = _shaped(name, array, size, size)
    sizes = np.sqrt(np.where(np.diag(matrix) > 0, np.diag(matrix), 1.0))
    unit = matrix / np.outer(sizes, sizes)
    least = np.linalg.eigvalsh(unit)[0]
    if np.abs(unit - unit.T).max() > ASYMMETRY or least < (ASYMMETRY if definite else -ASYMMETRY):
        kind = "definite" if definite else "semidefinite"
        raise InputError(f"{name} is a covariance, so it must be symmetric and positive {kind}")
    return (matrix + matrix.T) / 2
