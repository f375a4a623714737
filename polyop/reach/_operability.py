"""Dynamic operability (Dinh and Lima): the outputs that are achievable at each step."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import (
    Budget,
    Floats,
    InputError,
    Progress,
    as_count,
    as_floats,
    as_matrix,
    checkpoint,
    frozen,
)
from polyop.geometry import (
    Box,
    ConvexSet,
    PolytopeUnion,
    Zonotope,
    check_label_order,
    clean_product,
    pruned,
    require_any_set,
    share_inside,
)
from polyop.reach._system import System, check_labels, check_signal_labels, is_model


@dataclass(frozen=True, eq=False, repr=False)
class DynamicOperability:
    """The achievable outputs over time, which form a funnel, and how much of the DOS they cover.

    Attributes
    ----------
    outputs : tuple of ConvexSet
        For each step from 0, the outputs that can be reached then, whatever the disturbances.
    dos : ConvexSet, PolytopeUnion or None
        The desired outputs.
    indices : ndarray or None
        For each step, the share of the DOS that is in `outputs`, in the DOS's own dimension.
    sample_time : float or None
        The time between steps, if the system states one.
    """

    outputs: tuple[ConvexSet, ...]
    dos: ConvexSet | PolytopeUnion | None
    indices: Floats | None
    sample_time: float | None

    @property
    def first_operable_step(self) -> int | None:
        """The step from which all of the DOS stays achievable; None if it is not at the last."""
        if self.indices is None or self.indices[-1] < 1:
            return None
        return int(np.flatnonzero(self.indices < 1).max(initial=-1)) + 1

    def __repr__(self) -> str:
        index = "" if self.indices is None else f", index {self.indices[-1]:.6g} at the last"
        return f"<DynamicOperability: {len(self.outputs) - 1} steps{index}>"


def dynamic_operability(
    A: Any,
    B: ArrayLike | None = None,
    C: ArrayLike | None = None,
    *,
    inputs: ConvexSet,
    steps: int,
    dos: ConvexSet | PolytopeUnion | None = None,
    start: ConvexSet | ArrayLike | None = None,
    disturbances: ConvexSet | None = None,
    constant: bool = False,
    D: ArrayLike | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> DynamicOperability:
    """Return the outputs that can be reached at each step whatever the disturbances, and the index.

    An output counts at step k if every sequence of disturbances has a sequence of inputs that gives
    it then. As at steady state, the inputs are chosen with the disturbances known, so no controller
    does better.

    Parameters
    ----------
    A, B, C, D : array_like
        The matrices of ``x+ = A x + B u + w`` and ``y = C x + D u``. By default the outputs are the
        states. Or A is a discrete StateSpace of python-control, which has them all.
    inputs : ConvexSet
        The limits of u.
    steps : int
        The last step.
    dos : ConvexSet or PolytopeUnion, optional
        The desired outputs, which are bounded. The index needs them.
    start : array_like or ConvexSet, optional
        The state at step 0; zero by default. Given a set, an output must be reachable from each.
    disturbances : ConvexSet, optional
        The limits of w, which has an entry for each state. They may be an `Ellipsoid`.
    constant : bool
        Whether w keeps one value, as after a step. Otherwise it may change at every step.
    time_limit, progress : optional
        See `ConvexSet`.

    Examples
    --------
    >>> from polyop import Box
    >>> from polyop.reach import dynamic_operability
    >>> unit = Box([-1], [1])
    >>> found = dynamic_operability(0.5, 1, inputs=unit, disturbances=unit / 2, dos=unit, steps=3)
    >>> found.indices.round(9).tolist()
    [0.0, 0.5, 0.75, 0.875]
    """
    check_labels(A, B, inputs, C=C, start=start, disturbances=disturbances)
    check_label_order("inputs", {}, {"B": B, "D": D, "inputs": inputs})
    check_label_order("outputs", {"C": C, "D": D}, {"dos": dos})
    if C is None and not is_model(A):  # The outputs are the states.
        check_labels(A, B, inputs, dos=dos, start=start, disturbances=disturbances)
    check_signal_labels(A, "output", dos=dos)
    system = System.of(A, B, require_any_set(inputs, "inputs"), disturbances)
    steps, (view, feedthrough) = as_count("steps", steps, least=0), _outputs(system, A, C, D)
    first = system.as_start(np.zeros(len(system.A)) if start is None else start)
    for name, body in {"start": first, "disturbances": disturbances}.items():
        if body is not None and body.is_empty:
            raise InputError(f"{name} is empty: its limits contradict each other")
    if dos is not None:
        _check_dos(dos, len(view))
    with Budget(time_limit, progress, title="Finding the dynamic operability") as budget:
        achievable, summed, outputs = feedthrough @ inputs, 0 * view, []
        pulls: list[ConvexSet] = []
        for step in range(steps + 1):
            checkpoint()
            lasting = [-summed @ disturbances] if constant and disturbances is not None else []
            outputs.append(_less(achievable, [-view @ first, *pulls, *lasting]))
            if step < steps:
                achievable = pruned(achievable + clean_product(view, system.B) @ inputs)
                if disturbances is not None and not constant:
                    pulls = _with(pulls, -view @ disturbances)
                summed, view = summed + view, clean_product(view, system.A)
            budget.report(step + 1, steps + 1)
        indices = None if dos is None else frozen(np.array([share_inside(dos, x) for x in outputs]))
    sample_time = A.dt if is_model(A) and not isinstance(A.dt, bool) else None
    return DynamicOperability(tuple(outputs), dos, indices, sample_time)


def _outputs(system: System, A: Any, C: Any, D: Any) -> tuple[Floats, Floats]:
    """Return the checked matrices C and D."""
    if is_model(A):
        if C is not None or D is not None:
            raise InputError("C and D come from the system, so they cannot be given too")
        C, D = A.C, A.D
    size, count = system.B.shape
    view = np.eye(size) if C is None else as_matrix("C", np.atleast_2d(as_floats("C", C)), size)
    if D is None or not as_floats("D", D).any():
        return view, np.zeros((len(view), count))
    feedthrough = as_matrix("D", np.atleast_2d(as_floats("D", D)), count)
    if len(feedthrough) != len(view):
        raise InputError(f"D has {len(feedthrough)} rows, but C has {len(view)}")
    return view, feedthrough


def _check_dos(dos: object, count: int) -> None:
    desired = require_any_set(dos, "the DOS")
    if desired.ambient_dim != count:
        raise InputError(f"the DOS has dimension {desired.ambient_dim}, but C has {count} outputs")
    if desired.is_empty or not desired.is_bounded:
        cause = "empty" if desired.is_empty else "unbounded"
        raise InputError(f"the DOS is {cause}, so no share of it is defined")


def _with(pulls: list[ConvexSet], pull: ConvexSet) -> list[ConvexSet]:
    """Return sets whose sum is that of all these. Only zonotopes are cheap to add."""
    return [pulls[0] + pull] if pulls and isinstance(pull, Zonotope) else [*pulls, pull]


def _less(achievable: ConvexSet, pulls: list[ConvexSet]) -> ConvexSet:
    """Return the Pontryagin difference of a set and the sum of others."""
    for pull in pulls:
        if achievable.is_empty:
            return Box.empty(achievable.ambient_dim)
        is_point = pull.dim == 0  # To move by it keeps a zonotope one.
        achievable = (
            achievable - pull.centroid() if is_point else achievable.pontryagin_difference(pull)
        )
    return pruned(achievable)
