"""The sets that are reached in so many steps, forward and backward."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import Budget, InputError, Progress, as_count, checkpoint
from polyop.geometry import LINEAR_DIM, Box, ConvexSet, Zonotope, pruned, safe_inverse
from polyop.reach._system import System, check_labels

_WELL_CONDITIONED = 1e4


def reachable_sets(
    A: Any,
    B: ArrayLike | None = None,
    start: ConvexSet | ArrayLike | None = None,
    inputs: ConvexSet | None = None,
    steps: int | None = None,
    disturbances: ConvexSet | None = None,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> list[ConvexSet]:
    """Return the states that some inputs and disturbances lead to, after each number of steps.

    Boxes and zonotopes give zonotopes, in any dimension. Other sets are summed by their vertices.

    Parameters
    ----------
    A, B : array_like
        The matrices of ``x+ = A x + B u + w``; B is None if there are no inputs. Or A is a discrete
        StateSpace of python-control, and B is None. Its own B then acts if `inputs` are given.
    start : ConvexSet or array_like
        The states at step 0, or one state.
    inputs : ConvexSet, optional
        The limits of u. With B and no `inputs`, u is free.
    steps : int
        The last step.
    disturbances : ConvexSet, optional
        The limits of w, which has an entry for each state.
    time_limit, progress : optional
        See `ConvexSet`.

    Returns
    -------
    list of ConvexSet
        One for each step from 0 to `steps`. The first is `start`.

    Examples
    --------
    >>> from polyop import Box
    >>> from polyop.reach import reachable_sets
    >>> reachable_sets([[0.5]], [[1]], [0], Box([-1], [1]), 3)[3].bounding_box()
    Box(lower=[-1.75], upper=[1.75])
    """
    check_labels(A, B, inputs, start=start, disturbances=disturbances)
    system = System.of(A, B, inputs, disturbances)
    sets, steps = [system.as_start(_given("start", start))], as_count("steps", steps, least=0)
    with Budget(time_limit, progress, title="Finding the reachable sets") as budget:
        pushes = None if system.inputs is None else system.B @ system.inputs
        if system.disturbances is not None:
            pushes = system.disturbances if pushes is None else pushes + system.disturbances
        pushes = None if pushes is None else pruned(pushes)
        for step in range(steps):
            checkpoint()
            moved = system.A @ sets[-1]
            sets.append(pruned(moved if pushes is None else moved + pushes))
            budget.report(step + 1, steps)
    return sets


def controllable_sets(
    A: Any,
    B: ArrayLike | None = None,
    target: ConvexSet | None = None,
    inputs: ConvexSet | None = None,
    steps: int | None = None,
    states: ConvexSet | None = None,
    disturbances: ConvexSet | None = None,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> list[ConvexSet]:
    """Return the states that feedback can bring into a target in exactly each number of steps.

    Each input is chosen from the state, before that step's disturbance is known. A box or zonotope
    target gives zonotopes, if so do the inputs, A is invertible, and there are no `states` or
    `disturbances`.

    Parameters
    ----------
    A, B, inputs, steps, disturbances
        As for `reachable_sets`. The disturbances may be an `Ellipsoid`.
    target : ConvexSet
        The states to end in.
    states : ConvexSet, optional
        The limits of the state at every step before the last.
    time_limit, progress : optional
        See `ConvexSet`.

    Returns
    -------
    list of ConvexSet
        One for each step from 0 to `steps`. The first is `target`.

    Examples
    --------
    >>> from polyop import Box
    >>> from polyop.reach import controllable_sets
    >>> controllable_sets([[2]], [[1]], Box([0], [0]), Box([-1], [1]), 3)[3].bounding_box()
    Box(lower=[-0.875], upper=[0.875])
    """
    check_labels(A, B, inputs, target=target, states=states, disturbances=disturbances)
    system = System.of(A, B, inputs, disturbances)
    sets, steps = (
        [system.checked("target", _given("target", target))],
        as_count("steps", steps, least=0),
    )
    limits = None if states is None else system.checked("states", states)
    with Budget(time_limit, progress, title="Finding the controllable sets") as budget:
        for step in range(steps):
            checkpoint()
            sets.append(pruned(predecessors(system, sets[-1], limits)))
            budget.report(step + 1, steps)
    return sets


def predecessors(system: System, target: ConvexSet, states: ConvexSet | None) -> ConvexSet:
    """Return those `states` from which some input leads into a target, whatever the disturbance."""
    A, B, inputs, disturbances = system
    if disturbances is not None:
        target = target.pontryagin_difference(disturbances)
    are_zonotopes = _is_zonotope(target) and (inputs is None or _is_zonotope(inputs))
    if (
        are_zonotopes
        and states is None
        and (inverse := safe_inverse(A, _WELL_CONDITIONED)) is not None
    ):
        return inverse @ (target if inputs is None else target + -B @ inputs)
    if inputs is None:
        return target.preimage(A) if states is None else states & target.preimage(A)
    if len(A) <= LINEAR_DIM and target.is_bounded and inputs.is_bounded:  # A hull is quicker here.
        found = (target + -B @ inputs).preimage(A)
        return found if states is None else states & found
    free = np.full(len(A), np.inf)
    limits = (Box(-free, free) if states is None else states).product(inputs)
    return (limits & target.preimage(np.hstack([A, B]))).project(range(len(A)))


def _is_zonotope(body: ConvexSet) -> bool:
    return isinstance(body, Box | Zonotope) and body.is_bounded and not body.is_empty


def _given(name: str, value: object) -> object:
    if value is None:
        raise InputError(f"{name} is needed, but it is missing")
    return value
