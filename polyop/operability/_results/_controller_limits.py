"""`compute_controller_limits`, and its result."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import override

import numpy as np

from polyop._base import RAISE_TIME_LIMIT, Budget, Floats, Progress, TimeLimitError, frozen
from polyop.geometry import Box
from polyop.operability._certificates import (
    Bounds,
    Sizes,
    check_disturbance,
    check_inputs,
    check_multipliers,
)
from polyop.operability._controller import ControllerSearch, solve_family, solve_plant
from polyop.operability._model import (
    MAX_VERTICES,
    ControllerSpec,
    GainUncertainty,
    Problem,
    Vertices,
    name_output_axes,
    require_problem,
)
from polyop.operability._results._robust import chosen_uncertainty
from polyop.operability._results._worst_case import WorstCase
from polyop.operability._tolerances import KERNEL
from polyop.operability._uncertainty import Models, family_of, with_gains


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ControllerLimits(WorstCase):
    """The tightest limits that can be held and that lie inside the desired limits.

    It is a `WorstCase` for these limits, with the same `alpha`, `proven`, `lower`, `upper`,
    `disturbance` and `input`.

    Attributes
    ----------
    uncertainty : GainUncertainty or None
        The family of plants for which the limits hold. None if the gains are exact.
    model : str or None
        The name of the worst plant, if the family is a list of models.
    """

    uncertainty: GainUncertainty | None
    model: str | None
    _plant: Problem
    _spec: ControllerSpec
    _multipliers: Floats  # Of the rows of `_spec`, at `disturbance`.

    @cached_property
    @override
    def box(self) -> Box:
        """The limits, which can be held even if alpha is not `proven`.

        They are ``target +- upper / weights``, cut off at the desired limits. The open side of a
        one-sided output stays open. An output of weight 0 has its desired limits.
        """
        return name_output_axes(self.problem, self._spec.get_box(self.upper))

    @property
    def target(self) -> Floats:
        """The problem's target, with each entry moved to the nearest desired value."""
        return frozen(self._spec.target.copy())

    @property
    def weights(self) -> Floats:
        """The problem's weights, or else those of ``weights="dos"``; 0 for a level with a DOS."""
        return frozen(self._spec.weights.copy())

    @property
    @override
    def plant(self) -> Problem:
        """The problem whose exact gains need `lower`."""
        return self._plant

    @property
    def dual(self) -> Floats:
        """The normal of a hyperplane that bounds alpha from below; zero if alpha is 0.

        At `disturbance`, it separates the outputs that `plant` can reach from any tighter limits.
        """
        return frozen(self._spec.get_normal(self._multipliers))

    @cached_property
    @override
    def binding_outputs(self) -> tuple[int, ...]:
        """The indices of `limiting_outputs`."""
        terms = np.abs(self.dual) * self._get_sizes(self._plant).outputs
        indices = np.flatnonzero(terms > KERNEL.binding * terms.sum()).tolist()
        names, integrating = self.problem.output_names, self.problem.integrating
        return tuple(i for i in indices if names[i] not in integrating)

    @property
    def limiting_outputs(self) -> tuple[str, ...]:
        """The names of outputs that are all at a limit at `disturbance`, and so determine alpha.

        If several groups of outputs would each need the same alpha, this is one of them.
        """
        return tuple(self.problem.output_names[i] for i in self.binding_outputs)

    def verify(
        self,
        *,
        max_vertices: float = MAX_VERTICES,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Bounds[float]:
        """Check the certificate by arithmetic on the problem's numbers, and return its bounds.

        `dual` must prove `lower`. At every vertex of the EDS, an input in the AIS must keep the
        outputs within `box` and the DOS. The LP proposes those inputs, but has no part in the
        check. Each test allows 1e-9 of the size of an output's terms.

        Parameters
        ----------
        max_vertices : int, default 2**20
            With more vertices of the EDS, check only the input at `disturbance`.
        time_limit, progress : optional
            As for `aois`.

        Returns
        -------
        Bounds
            ``(lower, upper)``. The upper bound is infinite if the cases are too many to list, as
            for an ellipsoid or for errors in the gains. The worst plant is still checked.

        Raises
        ------
        CertificateError
            If any part fails. The message names it.
        """
        spec, problem = self._spec, self.problem
        limits, plants, covers_family = spec.get_weighted_limits(self.box), [self._plant], True
        if self.uncertainty is not None:
            family = family_of(problem, self.uncertainty)
            if isinstance(family, Models):
                plants = [with_gains(problem, gains) for gains in family.gains]
            else:
                covers_family = not family.settled(problem).errors.any()
        with (
            Budget(time_limit, progress, title="Checking the certificate") as budget,
            np.errstate(all="ignore"),  # Overflow gives NaN, which fails every test.
        ):
            sizes = self._get_sizes(self._plant)
            check_disturbance(problem.eds, self.disturbance)
            check_inputs(spec, sizes, limits, self.disturbance[None], self.input[None])
            lower = check_multipliers(
                spec, sizes, self.lower, self.disturbance, self.input, self._multipliers
            )
            if (vertices := Vertices.if_few(problem.eds, max_vertices)) is None:
                return Bounds(lower, math.inf)
            for plant in plants:
                search = ControllerSearch(spec, np.inf, plant, vertices, Budget())
                sizes = self._get_sizes(plant)
                for disturbances, inputs in search.find_inputs(budget):
                    check_inputs(spec, sizes, limits, disturbances, inputs)
        return Bounds(lower, self.upper if covers_family else math.inf)

    def _get_sizes(self, plant: Problem) -> Sizes:
        vertices = Vertices.of(None, 1) if plant.eds is None else Vertices.around(plant.eds)
        return Sizes.of(plant, vertices, (self._spec.target, self._spec.weights))


def compute_controller_limits(
    problem: Problem,
    uncertainty: GainUncertainty | None = None,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> ControllerLimits:
    """Find the tightest output limits that can always be held and that lie inside the desired ones.

    They are ``target +- alpha / weights``, cut off at the desired limits, with the least alpha for
    which every disturbance has an input that holds them. A one-sided output stays one-sided. An
    integrating output, or one of weight 0, keeps its desired limits. If the problem was given no
    weights, those of ``weights="dos"`` are used. Without a DOS the limits are the AOIS.

    Parameters
    ----------
    problem : Problem
        Its AIS and its DOS must be convex. The limits of a DOS that couple several outputs are held
        too, and the controller needs them beside `box`. A large EDS is searched as in `worst_case`.
    uncertainty : GainUncertainty, optional
        The limits hold for every plant of this family. By default it is the problem's own.
    time_limit : float, optional
        Seconds after which to return limits that can be held, but are not `proven` the tightest.
    progress : callable, optional
        As for `worst_case`.

    Returns
    -------
    ControllerLimits

    Raises
    ------
    NotOperableError
        If the desired limits cannot be held.
    InputError
        If a set-point cannot be held within them.
    TimeLimitError
        If time runs out before any limits are shown to hold.

    Examples
    --------
    >>> from polyop import Box, Problem, compute_controller_limits
    >>> unit, dos = Box([-1], [1]), Box([-4, -0.25], [4, float("inf")])
    >>> problem = Problem(G=[[1], [1]], Gd=[[2], [0]], ais=unit, eds=unit, dos=dos, weights=[1, 1])
    >>> compute_controller_limits(problem).box
    Box(lower=[-1.75, -0.25], upper=[1.75,  inf])
    """
    require_problem(problem)
    uncertainty = (
        problem.uncertainty if uncertainty is None else chosen_uncertainty(problem, uncertainty)
    )
    title = "Finding the controller limits"
    with Budget(time_limit, progress, title=title, binding=False) as budget:
        spec = ControllerSpec.from_problem(problem)
        if uncertainty is None:
            bounds, plant, model = solve_plant(spec, problem, budget)
        else:
            family = family_of(problem, uncertainty)
            bounds, plant, model = solve_family(spec, problem, family, budget)
    if bounds.upper == np.inf:
        raise TimeLimitError(
            "no controller limits were shown to hold at every disturbance within the limits on "
            f"time and work; their alpha is at least {bounds.lower:.6g}",
            remedies=[RAISE_TIME_LIMIT],
        )
    return ControllerLimits(
        problem=problem,
        method=bounds.method if uncertainty is None else uncertainty.kind,
        disturbance=bounds.disturbance,
        input=bounds.input,
        lower=bounds.lower,
        upper=bounds.upper,
        uncertainty=uncertainty,
        model=model,
        _plant=plant,
        _spec=spec,
        _multipliers=bounds.dual,
    )
