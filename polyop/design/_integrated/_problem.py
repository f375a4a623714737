"""A process whose design sets both its cost and how well it can be controlled."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import Floats, InputError, as_floats, as_vector, get_labels, require_same_labels
from polyop.design._loops import Amplitudes, DMCLoop, FirstOrderModel, as_angle
from polyop.design._numbers import as_number, as_positive


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """A process design and a tuning, with their costs.

    Attributes
    ----------
    variables : ndarray
        The design variables.
    loop : DMCLoop
        The controlled plant, with its `suppression` and `stability_measure`.
    worst : Amplitudes or None
        The worst-case oscillation. None if the loop fails the robust-stability test.
    process_cost, variability_cost : float
        The second is inf if `worst` is None.
    violations : dict
        The excess over each constraint that is broken, by name.
    """

    variables: Floats
    loop: DMCLoop
    worst: Amplitudes | None
    process_cost: float
    variability_cost: float
    violations: dict[str, float]

    @property
    def cost(self) -> float:
        """The total cost."""
        return self.process_cost + self.variability_cost

    @property
    def feasible(self) -> bool:
        """Whether every constraint holds."""
        return not self.violations


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignProblem:
    """The choice of a process design and of a DMC tuning, against a sinusoidal disturbance.

    Each function takes the design variables as a vector ``x``, and must be defined everywhere
    between the bounds. Use `dataclasses.replace` to vary a problem.

    Parameters
    ----------
    lower, upper : array_like
        Bounds of the design variables.
    model : callable
        ``model(x)`` is the `FirstOrderModel` of that design.
    process_cost : callable
        ``process_cost(x)`` is the capital and operating cost.
    variability_cost : callable
        ``variability_cost(x, amplitude)`` prices the worst amplitude of the output, in the same
        unit. It must not fall as the amplitude rises.
    frequency, amplitude : float
        Of the disturbance on the output. The frequency is in radians per unit of time.
    suppression : (float, float)
        The range of the tuning, which is searched on a logarithmic scale.
    sample_time, prediction_horizon, control_horizon
        As for `DMCLoop`.
    move_limit, input_limit : float or callable, optional
        The largest amplitudes of the move and of the input, or functions of ``x`` that give them.
    stability_limit : float, optional
        The stability measure must be below this, which is at most 1. An optimum often lies
        against it, so lower it to keep a margin.
    constraints : callable, optional
        ``constraints(x)`` gives numbers that must not be positive.
    """

    lower: ArrayLike
    upper: ArrayLike
    model: Callable[[Floats], FirstOrderModel]
    process_cost: Callable[[Floats], float]
    variability_cost: Callable[[Floats, float], float]
    frequency: float
    amplitude: float
    suppression: tuple[float, float]
    sample_time: float
    prediction_horizon: int = 3
    control_horizon: int = 1
    move_limit: float | Callable[[Floats], float] = math.inf
    input_limit: float | Callable[[Floats], float] = math.inf
    stability_limit: float = 1.0
    constraints: Callable[[Floats], ArrayLike] | None = None

    def __post_init__(self) -> None:
        labels = {"lower": get_labels(self.lower), "upper": get_labels(self.upper)}
        require_same_labels("design variables", labels)
        lower = as_vector("lower", self.lower)
        upper = as_vector("upper", self.upper, len(lower))
        if not len(lower):
            raise InputError("lower is empty, but there must be a design variable")
        for i in np.flatnonzero(lower > upper):
            raise InputError(f"lower[{i}] is {lower[i]:g}, above upper[{i}] at {upper[i]:g}")
        least, most = as_vector("suppression", self.suppression, 2).tolist()
        if not 0 < least <= most:
            raise InputError(f"suppression must be a positive range, not {least:g} to {most:g}")
        for name in ("model", "process_cost", "variability_cost", "constraints"):
            function = getattr(self, name)
            if not callable(function) and (name != "constraints" or function is not None):
                raise InputError(f"{name} must be a function, not {type(function).__name__}")
        as_angle(self.frequency, self.sample_time)
        as_positive("amplitude", self.amplitude, zero=True)
        if as_positive("stability_limit", self.stability_limit) > 1:
            raise InputError(f"stability_limit must be at most 1, not {self.stability_limit:g}")
        vars(self).update(lower=lower, upper=upper, suppression=(least, most), _labels=labels)

    def evaluate(self, variables: ArrayLike, suppression: float) -> Design:
        """Return the costs of one design and tuning, and the constraints that they break."""
        labels = vars(self)["_labels"] | {"variables": get_labels(variables)}
        require_same_labels("design variables", labels)
        x = as_vector("variables", variables, np.size(self.lower))
        try:
            return self._evaluate(x, suppression)
        except InputError as error:
            raise type(error)(error.message.about(f"at the design {x.tolist()}")) from error

    def _evaluate(self, x: Floats, suppression: float) -> Design:
        loop = DMCLoop(
            self.model(x),
            sample_time=self.sample_time,
            suppression=suppression,
            prediction_horizon=self.prediction_horizon,
            control_horizon=self.control_horizon,
        )
        process_cost, violations = steady_state(self, x)
        if loop.stability_measure >= self.stability_limit:
            violations["stability_limit"] = loop.stability_measure - self.stability_limit
        worst, cost = None, math.inf
        if loop.is_robust:
            worst = loop.worst_case(self.frequency, self.amplitude)
            cost = as_number("variability_cost", self.variability_cost(x, worst.output))
            for name, used in (("move_limit", worst.move), ("input_limit", worst.input)):
                given = getattr(self, name)
                limit = as_number(name, given(x) if callable(given) else given, infinite=True)
                if used > limit:
                    violations[name] = used - limit
        return Design(
            variables=x,
            loop=loop,
            worst=worst,
            process_cost=process_cost,
            variability_cost=cost,
            violations=violations,
        )


def steady_state(problem: DesignProblem, x: Floats) -> tuple[float, dict[str, float]]:
    """Return the cost and the violations that do not depend on the controller."""
    excess = {
        "bounds": float(np.max([np.subtract(problem.lower, x), np.subtract(x, problem.upper)]))
    }
    if problem.constraints is not None:
        values = as_floats("constraints", problem.constraints(x)).ravel().tolist()
        excess |= {f"constraints[{i}]": value for i, value in enumerate(values)}
    cost = as_number("process_cost", problem.process_cost(x))
    return cost, {name: value for name, value in excess.items() if value > 0}
