"""The runs of a controller against each step in the disturbances, in scaled variables."""

from collections.abc import Iterable

import numpy as np

from polyop._base import Floats, Progress, checkpoint
from polyop.dynamics._dmc._controller import Controller
from polyop.dynamics._prediction import response_at


def simulate(
    controller: Controller,
    S: Floats,
    goals: list[Floats],
    outputs: Floats,
    predictions: Iterable[Floats],
    report: Progress,
) -> Floats:
    """Return the inputs of each run, and add their effect to its `outputs`.

    `S` holds the step responses of the simulated process. The `goals` are the target, and the lower
    and upper limits at each sample. At first `outputs` holds the response to each step alone, and
    `predictions` what the controller expects of it. These and the limits reach a horizon past the
    end of a run, and their last row stands for the steady state.
    """
    plant, (target, lower, upper), (runs, count, _) = controller.plant, goals, outputs.shape
    clock, inputs = np.arange(len(lower)), np.zeros((runs, count, S.shape[2]))
    modelled, real = response_at(plant.S, clock), response_at(S, clock)
    for run, (y, u, expected) in enumerate(zip(outputs, inputs, predictions, strict=True)):
        for k in range(plant.delay, count):
            checkpoint()
            ahead = np.append(clock[k + 1 : k + 1 + controller.horizon], clock[-1])
            free = expected[ahead] + y[k] - expected[k]
            move = controller.move(u[k], target - free, lower[ahead] - free, upper[ahead] - free)
            u[k:] += move
            y[k:] += real[: count - k] @ move
            expected[k:] += modelled[: len(clock) - k] @ move
            report(run * count + k + 1, runs * count)
        plant.require_admissible(u, "DAQP")
    return inputs
