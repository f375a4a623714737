"""Which outputs set alpha, which input limits bind, and how fast alpha changes as each moves.

At one disturbance alpha is convex in the limits, and its slopes are the optimal multipliers. Where
those are not unique, widening a limit gains the least of them and narrowing it costs the most. The
same holds across disturbances that tie for the worst.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from polyop._base import Bools, Budget, Floats, LimitError, frozen
from polyop.operability._certificates import Sizes
from polyop.operability._lp import contact_bounds, solve_by_lp
from polyop.operability._model import Problem, Vertices, rounding, without_free_outputs
from polyop.operability._tolerances import ACTIVE, NEAR
from polyop.operability._tuning._limit_rows import inequalities, only_variable, side_of
from polyop.operability._tuning._multipliers import Multipliers

_MOST_PROGRAMS = 20_000


class BindingLimit(NamedTuple):
    """An input limit ``normal @ u <= bound``, and the one-sided derivatives of alpha in `bound`.

    Attributes
    ----------
    normal : ndarray, shape (n_inputs,)
        A row of the AIS as it was given. For a box it is an axis, negated for a lower limit.
    bound : float
        The right-hand side of that row.
    gain : float
        How much alpha falls for each unit that this limit alone is widened. It is 0 if another
        disturbance, or another limit, then holds alpha up.
    loss : float
        How much alpha rises for each unit that it is narrowed; at least `gain`, and positive. It
        is infinite if narrowing empties the AIS or loses a set-point.
    """

    normal: Floats
    bound: float
    gain: float
    loss: float

    @property
    def input(self) -> int | None:
        """The index of the input that it limits; None if it couples several."""
        return only_variable(self.normal)

    @property
    def side(self) -> Literal["lower", "upper"] | None:
        """Which limit of its input it is; None if it couples several."""
        return side_of(self.normal)


class BindingLimits(NamedTuple):
    """The input limits that alpha depends on.

    Attributes
    ----------
    limits : tuple of BindingLimit
        Those that cannot be narrowed without raising alpha, by input and then the coupled ones.
    input_gains : ndarray, shape (n_inputs,)
        How much alpha falls for each unit that an input's lower and upper limits are both widened.
        It can exceed the sum of their gains, as when opposite disturbances tie.
    """

    limits: tuple[BindingLimit, ...]
    input_gains: Floats


def binding_limits(
    problem: Problem, alphas: Floats, disturbances: Floats, accuracy: float, budget: Budget
) -> BindingLimits:
    """Return the limits that bind at the worst disturbances, given alphas of this accuracy."""
    A, b = inequalities(problem.ais)
    if not (len(A) and (alphas.any() or accuracy)):
        return BindingLimits((), frozen(np.zeros(problem.n_inputs)))
    sizes = Sizes.of(problem, Vertices.from_rows(disturbances))
    near = _near_worst(alphas, disturbances, accuracy, sizes)
    patterns, inputs, duals = _active_sets(near, sizes, A, b)
    # Widening an input moves all of its own limits, by one unit of that input.
    own = np.abs(A.T) * (np.count_nonzero(A, axis=1) == 1)
    widenings = np.vstack((np.eye(len(A)), own))
    gains, losses = np.full(len(widenings), np.inf if len(patterns) else 0.0), np.zeros(len(A))
    solved = 0
    for done, (active, *optimum) in enumerate(zip(patterns, inputs, duals, strict=True), 1):
        budget.check()
        multipliers, reached = Multipliers(sizes, A, active, *optimum), active[-len(A) :]
        gains[~widenings[:, reached].any(axis=1)] = 0.0
        for i in np.flatnonzero(gains):
            gains[i] = min(gains[i], multipliers.least(widenings[i]))
        for i in np.flatnonzero(reached):
            losses[i] = max(losses[i], -multipliers.least(-widenings[i]))
        solved += multipliers.solved
        budget.report(done, len(patterns))
        if solved > _MOST_PROGRAMS:
            raise LimitError(
                f"the worst disturbances tie in {len(patterns):,} different ways, which is too "
                "many to find the rates of the input limits"
            )
    limits = (
        BindingLimit(frozen(A[i] + 0.0), float(b[i]), float(min(gains[i], loss)), float(loss))
        for i, loss in enumerate(losses)
        if loss > 0
    )
    return BindingLimits(tuple(sorted(limits, key=_place)), frozen(gains[len(A) :]))


def binding_outputs(
    problem: Problem, alphas: Floats, disturbances: Floats, accuracy: float, budget: Budget
) -> tuple[int, ...]:
    """Return the outputs that must reach their designed limits at some worst disturbance."""
    plant = without_free_outputs(problem)
    sizes = Sizes.of(plant, Vertices.from_rows(disturbances))
    near = _near_worst(alphas, disturbances, accuracy, sizes)
    # The lexicographic contact leaves on a limit only the outputs that cannot be anywhere else.
    stop_alpha = max(float(alphas.max()) * (1 - 2 * NEAR) - accuracy, 0.0)
    reach = np.abs(contact_bounds(plant, near, budget, stop_alpha) - plant.target).max(axis=0)
    ranged = np.isfinite(plant.weights)
    radii = (reach[ranged] * plant.weights[ranged]).max(initial=0.0) / plant.weights
    slack = np.minimum(ACTIVE * sizes.outputs, NEAR * radii) + rounding(
        np.abs(plant.target) + reach
    )
    return tuple(np.flatnonzero(problem.weights)[(radii > 0) & (reach >= radii - slack)].tolist())


def _place(limit: BindingLimit) -> tuple[float, bool]:
    return math.inf if limit.input is None else limit.input, limit.side == "upper"


def _active_sets(near: Floats, sizes: Sizes, A: Floats, b: Floats) -> tuple[Bools, Floats, Floats]:
    """Return each distinct set of constraints that is active at a worst disturbance.

    Its flags are for the outputs' upper limits, their lower limits, and the rows of `A`. With each
    come the inputs and the dual of one such disturbance.
    """
    problem = sizes.problem
    # Solved afresh, because an approximate method's inputs do not show what is active.
    found = solve_by_lp(problem, Vertices.from_rows(near), Budget())
    if found.alphas.max() == 0:
        return np.empty((0, 0), dtype=np.bool_), np.empty((0, 0)), np.empty((0, 0))
    assert found.duals is not None
    slack = sizes.slack(ACTIVE, found.disturbances, found.inputs)
    worst = found.alphas.argmax()
    doubt = min(np.abs(found.duals[worst]) @ slack[worst], NEAR * found.alphas[worst])
    tied = found.alphas >= found.alphas[worst] - doubt
    inputs, outputs, duals = found.inputs[tied], found.contacts[tied], found.duals[tied]
    radii, deviations = np.outer(found.alphas[tied], 1 / problem.weights), outputs - problem.target
    room = radii - np.minimum(slack[tied], NEAR * radii) - rounding(outputs)
    upper, lower = (deviations >= room) | (duals > 0), (-deviations >= room) | (duals < 0)
    margins = (ACTIVE * sizes.moves + rounding(inputs)) @ np.abs(A).T
    active = np.hstack((upper, lower, b - inputs @ A.T <= margins))
    packed = np.packbits(active, axis=1)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    distinct = np.unique(keys, return_index=True)[1]
    return active[distinct], inputs[distinct], duals[distinct]


def _near_worst(alphas: Floats, disturbances: Floats, accuracy: float, sizes: Sizes) -> Floats:
    """Return the disturbances that may tie for the worst, given the accuracy of their alphas."""
    worst = solve_by_lp(
        sizes.problem, Vertices.from_rows(disturbances[[alphas.argmax()]]), Budget()
    )
    assert worst.duals is not None
    slack = sizes.slack(ACTIVE, worst.disturbances[0], worst.inputs[0])
    doubt = 2 * (accuracy + np.abs(worst.duals[0]) @ slack)
    return np.asarray(disturbances[alphas >= alphas.max() - doubt])
