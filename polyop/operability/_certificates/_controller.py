"""Check controller limits against the problem's own numbers, in floating point."""

import numpy as np

from polyop._base import Floats
from polyop.geometry import ConvexSet
from polyop.operability._certificates._floats import (
    bound_input_gains,
    compute_deviations,
    is_in_ais,
    refuted,
)
from polyop.operability._certificates._oracles import contains
from polyop.operability._certificates._sizes import Sizes
from polyop.operability._model import ControllerSpec, is_round, rounding
from polyop.operability._tolerances import CERTIFICATE


def check_disturbance(eds: ConvexSet | None, disturbance: Floats) -> None:
    """Raise unless the `disturbance` is in the EDS."""
    if eds is None:
        return
    if not (disturbance in eds if is_round(eds) else contains(eds, disturbance[None])[0]):
        raise refuted(f"the disturbance {disturbance.tolist()} is outside the EDS")


def check_inputs(
    spec: ControllerSpec, sizes: Sizes, limits: Floats, disturbances: Floats, inputs: Floats
) -> None:
    """Raise unless each row of `inputs` holds the outputs within `limits` at its disturbance.

    `limits` has a row of lower and a row of upper limits. The coupled limits of `spec` count too.
    """
    problem = sizes.problem
    for k in np.flatnonzero(~is_in_ais(sizes, inputs)):
        raise refuted(f"the input for the disturbance {disturbances[k].tolist()} is not in the AIS")
    deviations, noise = compute_deviations(problem, spec.target, inputs, disturbances)
    slack = sizes.slack(CERTIFICATE, disturbances, inputs) + noise
    lower, upper = limits - spec.target + np.array([[-1], [1]]) * rounding(limits)
    holds = (lower - slack <= deviations) & (deviations <= upper + slack)
    for k, i in np.argwhere(~holds):
        raise refuted(
            f"{problem.output_names[i]} is {spec.target[i] + deviations[k, i]:.12g} at the "
            f"disturbance {disturbances[k].tolist()}, outside its limits {limits[:, i].tolist()}"
        )
    is_hard = spec.radii == 0
    rows, slack = spec.get_rows(deviations)[:, is_hard], spec.get_row_sizes(slack)[:, is_hard]
    lower, upper = spec.bounds[:, is_hard]
    for k, _ in np.argwhere(~((lower - slack <= rows) & (rows <= upper + slack))):
        raise refuted(
            f"the input for the disturbance {disturbances[k].tolist()} violates a desired limit "
            "or lets an integrating output ramp"
        )


def check_multipliers(
    spec: ControllerSpec,
    sizes: Sizes,
    alpha: float,
    disturbance: Floats,
    best_input: Floats,
    multipliers: Floats,
) -> float:
    """Return the lower bound that the `multipliers` of the rows prove. Raise if below `alpha`.

    No input in the AIS takes ``multipliers @ rows`` below some minimum, and the constraints allow
    it to be at most ``multipliers @ bounds + alpha * abs(multipliers) @ radii``.
    """
    if alpha == 0:
        return 0.0
    disturbances, inputs = disturbance[None], best_input[None]
    deviations, noise = compute_deviations(sizes.problem, spec.target, inputs, disturbances)
    normal, magnitudes = spec.get_normal(multipliers), np.abs(multipliers)
    minimum = (
        normal @ deviations[0] - bound_input_gains(sizes, normal[None], inputs, optimal=True)[0]
    )
    bounds = np.select((multipliers > 0, multipliers < 0), spec.bounds[::-1])
    excess, rate = minimum - multipliers @ bounds, magnitudes @ spec.radii
    slack = sizes.slack(CERTIFICATE, disturbances, inputs) + noise
    if not (rate > 0 and alpha * rate - excess <= magnitudes @ spec.get_row_sizes(slack[0])):
        raise refuted(f"alpha is {alpha:.12g}, but the multipliers prove only {excess / rate:.12g}")
    return float(np.clip((excess - magnitudes @ spec.get_row_sizes(noise[0])) / rate, 0, alpha))
