"""What an AOIS method returns or raises, and the limits that follow from its alpha."""

from typing import NamedTuple

import numpy as np

from polyop._base import Floats, InputError
from polyop.geometry import Box
from polyop.operability._model._problem import Problem, format_disturbance, name_output_axes
from polyop.operability._model._scaled import rounding


class Solution(NamedTuple):
    """One row for each extreme disturbance. `AOISResult` describes the fields."""

    alphas: Floats
    disturbances: Floats
    inputs: Floats
    contacts: Floats
    duals: Floats | None
    fallbacks: int = 0
    accuracy: float = 0.0
    iterations: int | None = None


def designed_box(problem: Problem, alpha: float) -> Box:
    """Return the limits ``target +- alpha / weights``."""
    target, free = problem.target, problem.weights == 0
    radii = alpha / (problem.weights + free)
    box = box_about(target, radii, radii)
    if free.any():
        box = Box(*np.where(free, [[-np.inf], [np.inf]], (box.lower, box.upper)))
    return name_output_axes(problem, box)


def box_about(target: Floats, below: Floats, above: Floats) -> Box:
    """Return limits that leave at least this much room on each side of the target."""
    lower, upper = target - below, target + above
    # Beside a large target the sum may round inward, to a limit that cannot be held.
    lower = np.where(target - lower < below, np.nextafter(lower, -np.inf), lower)
    upper = np.where(upper - target < above, np.nextafter(upper, np.inf), upper)
    # Where the sum cancels, the room's own rounding is large beside it. An output that stays at
    # zero would then be outside.
    lower = np.where(np.abs(lower) < below / 2, lower - rounding(below), lower)
    upper = np.where(np.abs(upper) < above / 2, upper + rounding(above), upper)
    return Box(lower, upper)


def unheld_set_points(
    problem: Problem, normal: Floats, negligible: float, disturbance: Floats
) -> InputError:
    """Return the error for set-points that a hyperplane separates from the achievable outputs.

    It names the outputs that have more than a `negligible` share of the scaled `normal`.
    """
    conflict = np.flatnonzero(np.abs(normal) > negligible * np.abs(normal).sum())
    names = [problem.output_names[i] for i in conflict]
    outputs = ", ".join(
        f"{name} (no ramp)" if name in problem.integrating else f"{name} = {value:g}"
        for name, value in zip(names, problem.target[conflict], strict=True)
    )
    settles = {*names} - {*problem.integrating}
    setting = format_disturbance(problem, disturbance)
    return InputError(
        (
            f"the set-point {outputs} cannot be held"
            if len(conflict) == 1
            else f"the set-points {outputs} cannot be held together"
        )
        + (f" at the disturbance {setting}" if setting else "")
        + ": no input in the AIS does it",
        remedies=["widen the AIS" + ", move the target or use a finite weight" * bool(settles)],
    )
