"""Find inputs that meet the funnels at each disturbance, or prove that there are none.

The funnels are one `Band` for each disturbance, whose stretch is the factor ``1 + alpha_f``.
"""

from typing import Literal, NamedTuple

import numpy as np

from polyop._base import ComputationError, Floats, Ints, Progress
from polyop.dynamics._feasibility._dense import by_interior_point
from polyop.dynamics._feasibility._program import Band, Outcome, Program, at_steady_state, until
from polyop.dynamics._feasibility._short_plan import by_short_plan
from polyop.dynamics._feasibility._simplex import by_simplex
from polyop.dynamics._scaled_plant import ScaledPlant
from polyop.dynamics._tolerances import AMPLITUDE_GAP, INPUT_ROUNDING, TIGHT_MARGIN, TOLERANCE

LARGEST_FACTOR = 1e6  # Beyond it a funnel limits nothing until it has decayed.

type Cause = Literal["steady state", "transient", "horizon"]


class Refusal(NamedTuple):
    """The first band that cannot be kept, and its limits that conflict, as (sample, output)."""

    band: int
    cause: Cause
    blamed: Ints


def input_sequences(
    plant: ScaledPlant, bands: list[Band], factor: float, report: Progress
) -> list[Floats] | Refusal:
    """Return inputs that keep each band at this factor, or else the first refusal."""
    bands = [_at_factor(band, factor) for band in bands]
    for k, band in enumerate(bands):
        if (steady := _solve(at_steady_state(plant, band))).bound > TOLERANCE:
            return Refusal(k, "steady state", steady.blamed)
    found: list[Floats] = []
    for k, band in enumerate(bands):
        if (inputs := _mirrored(plant, found, band, 0)) is None:
            # This shorter program is quicker to refuse, and its refusal says more.
            if (early := _solve(until(plant, band, plant.samples + 1))).bound > TOLERANCE:
                return Refusal(k, "transient", early.blamed)
            if not _keeps(plant, band, whole := _solve(until(plant, band)), 0):
                if whole.bound > TOLERANCE:
                    return Refusal(k, "horizon", whole.blamed)
                raise ComputationError(
                    "the funnels could be proved neither feasible nor infeasible"
                )
            inputs = whole.inputs
        found.append(inputs)
        report(k + 1, len(bands))
    return found


def least_factor(
    plant: ScaledPlant, bands: list[Band], report: Progress
) -> tuple[float, list[Floats] | Refusal]:
    """Return the least factor at which every band can be kept, and the inputs that do it."""
    count = len(bands)
    widest = input_sequences(plant, bands, LARGEST_FACTOR, lambda k, _: report(k, 2 * count))
    if isinstance(widest, Refusal):
        return np.inf, widest
    factor = 0.0
    found: list[Floats] = []
    for band, fallback in zip(bands, widest, strict=True):
        band = band._replace(ends=(factor, LARGEST_FACTOR))
        if (inputs := _mirrored(plant, found, band, factor)) is None:
            factor, inputs = _narrowest(plant, band, fallback)
        found.append(inputs)
        report(count + len(found), 2 * count)
    return factor, found


def response(plant: ScaledPlant, inputs: Floats) -> Floats:
    """Return the outputs for admissible inputs, from the impulse response, which no LP uses."""
    plant.require_admissible(inputs, "HiGHS")
    outputs = np.zeros((len(inputs), plant.S.shape[1]))
    impulses = np.diff(plant.S, axis=0, prepend=0)
    for i, j in np.ndindex(impulses.shape[1:]):
        outputs[1:, i] += np.convolve(inputs[:, j], impulses[:, i, j])[: len(inputs) - 1]
    return outputs


def _solve(program: Program) -> Outcome:
    return by_simplex(program) or by_short_plan(program) or by_interior_point(program)


def _at_factor(band: Band, factor: float) -> Band:
    """Return the band at this factor, with a new stretch that widens every limit alike."""
    lower, upper = band.lower - factor * band.below, band.upper + factor * band.above
    at_rest = np.maximum(lower, -upper).max(initial=0)
    return Band(lower, upper, np.ones_like(lower), np.ones_like(upper), (0.0, at_rest + 1))


def _narrowest(plant: ScaledPlant, band: Band, widest: Floats) -> tuple[float, Floats]:
    """Return a band's least stretch and its inputs, given inputs that keep it at the largest."""
    margin = TIGHT_MARGIN + band.excess(response(plant, widest), LARGEST_FACTOR)
    eased = band._replace(lower=band.lower - margin, upper=band.upper + margin)
    found = _solve(until(plant, eased))
    is_least = found.stretch - found.bound <= AMPLITUDE_GAP * max(found.stretch, 1)
    if is_least and _keeps(plant, band, found, found.stretch):
        return found.stretch, found.inputs
    raise ComputationError(
        "the least amplitude could not be bounded from both sides: limits that are tight at "
        "steady state make it very sensitive",
        remedies=["widen them a little", "lower beta_f"],
    )


def _mirrored(plant: ScaledPlant, earlier: list[Floats], band: Band, z: float) -> Floats | None:
    """Return the negated inputs of an earlier, opposite step, if they keep the next step's band."""
    steps, k = plant.steps, len(earlier)
    for j in np.flatnonzero(np.isclose(steps[:k], -steps[k], atol=0).all(axis=1)):
        inputs: Floats = -earlier[j]
        admissible = plant.ais.excess(inputs) <= INPUT_ROUNDING
        if admissible and band.excess(response(plant, inputs), z) <= TOLERANCE / 2:
            return inputs
    return None


def _keeps(plant: ScaledPlant, band: Band, found: Outcome, z: float) -> bool:
    return found.stretch < np.inf and band.excess(response(plant, found.inputs), z) <= TOLERANCE
