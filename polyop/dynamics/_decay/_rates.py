"""Decay rates of one step response, and of every pair and output of a model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import (
    Budget,
    Floats,
    InputError,
    Progress,
    as_floats,
    as_vector,
    frozen,
    require_type,
)
from polyop.dynamics._arguments import as_sample_time
from polyop.dynamics._decay._fits import DecayFit, Route, arx, automatic, envelope, envelope_at
from polyop.dynamics._decay._response import examine, require_settled
from polyop.dynamics._models import StepModel
from polyop.dynamics._tolerances import SAME_TIME

type Method = Literal["auto", "arx", "envelope"]
type Override = Method | float | tuple[float, float]

_METHODS = ("auto", "arx", "envelope")


@dataclass(frozen=True, eq=False)
class DecayRates:
    """The decay rate of every pair of a step model, in the unit 1 / time.

    Attributes
    ----------
    fits : tuple of tuple of DecayFit
        A row for each output, with an entry for each input and then each disturbance.
    output_names, source_names : tuple of str
        The names of those rows and entries.
    """

    fits: tuple[tuple[DecayFit, ...], ...]
    output_names: tuple[str, ...]
    source_names: tuple[str, ...]

    @property
    def rates(self) -> Floats:
        """The slowest rate of each output; inf for an output with no dynamic pair."""
        return frozen(np.array([min(fit.rate for fit in row) for row in self.fits]))

    @property
    def pair_rates(self) -> Floats:
        """The rate of each of `fits`; inf for a pure gain or a pair with no model."""
        return frozen(np.array([[fit.rate for fit in row] for row in self.fits]))

    @property
    def routes(self) -> tuple[tuple[Route, ...], ...]:
        """The route of each of `fits`, which is "given" where an override states the rate."""
        return tuple(tuple(fit.route for fit in row) for row in self.fits)

    def __repr__(self) -> str:
        rates = zip(self.output_names, self.rates, strict=True)
        return f"<DecayRates: {', '.join(f'{name} {rate:.3g}' for name, rate in rates)}>"


def decay_rate(
    response: ArrayLike,
    *,
    sample_time: float = 1.0,
    method: Method = "auto",
    points: ArrayLike | None = None,
) -> DecayFit:
    """Estimate how fast one step response approaches its steady state.

    Parameters
    ----------
    response : array_like, shape (n_samples,)
        Entry ``k`` is the response at time ``(k + 1) * sample_time``. It may be noisy.
    sample_time : float, optional
        The time between entries.
    method : {"auto", "arx", "envelope"}, optional
        "arx" fits a first-order lag with dead time, by output error. "envelope" passes an
        exponential through two points. "auto" takes the lag if it is within 1% of the peak
        everywhere, or is as good as the noise can show, and otherwise the envelope.
    points : (float, float), optional
        The times of the envelope's two points. By default they are those that give the tightest
        exponential which bounds the transient, from its peak until it is down to 1%, or from
        its largest overshoot if that is slower.

    Returns
    -------
    DecayFit
        The rate, in the unit 1 / time, and the curve that it comes from.

    Raises
    ------
    InputError
        If the response does not settle, or the points do not show it decaying.
    """
    values = as_vector("response", response)
    if not len(values):
        raise InputError("response is empty")
    _check_method(method)
    return _fit(values, as_sample_time(sample_time), method, points, "the response")


def decay_rates(
    model: StepModel,
    *,
    method: Method = "auto",
    overrides: Mapping[tuple[str, str], Override] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> DecayRates:
    """Estimate the decay rate of every pair of a model, and so the slowest of each output.

    Parameters
    ----------
    model : StepModel
        The step responses.
    method : {"auto", "arx", "envelope"}, optional
        As in `decay_rate`, for each pair with no override.
    overrides : mapping, optional
        From the names ``(output, input or disturbance)`` to a method, to the times of an
        envelope's two points, or to the rate itself. A rate of inf leaves the pair out.
    time_limit : float, optional
        The seconds after which to raise `TimeLimitError`.
    progress : callable, optional
        Called as ``progress(done, total)`` with the pairs that are fitted.

    Returns
    -------
    DecayRates
        Its `rates` are those that the output funnels need.

    Raises
    ------
    InputError
        If a response does not settle and its rate is not given. The message names the pair.
    """
    require_type("model", model, StepModel)
    _check_method(method)
    outputs, sources = model.output_names, model.input_names + model.disturbance_names
    chosen = {} if overrides is None else overrides
    _check_overrides(chosen, outputs, sources)
    responses = np.concatenate([model.S, model.Sd], axis=2)

    def fit(i: int, j: int) -> DecayFit:
        values, subject = responses[:, i, j], f"the response of {outputs[i]} to {sources[j]}"
        choice = chosen.get((outputs[i], sources[j]), method)
        if isinstance(choice, str):
            _check_method(choice)
            return _fit(values, model.sample_time, choice, None, subject)
        given = as_floats(f"the override for {subject}", choice, infinite=True)
        if given.ndim:
            return _fit(values, model.sample_time, "envelope", given, subject)
        if given <= 0:
            raise InputError(f"the rate given for {subject} is {given:g}, but it must be positive")
        return DecayFit(float(given), "given", float(values[-1]))

    fits: list[list[DecayFit]] = [[] for _ in outputs]
    with Budget(time_limit, progress, title="Fitting the decay rates") as budget:
        for done, (i, j) in enumerate(np.ndindex(responses.shape[1:]), start=1):
            budget.check()
            fits[i].append(fit(i, j))
            budget.report(done, responses[0].size)
    return DecayRates(tuple(map(tuple, fits)), outputs, sources)


def _fit(
    values: Floats, sample_time: float, method: Method, points: ArrayLike | None, subject: str
) -> DecayFit:
    if points is not None and method == "arx":
        raise InputError('points belong to the envelope, so they cannot go with method="arx"')
    if not values.any():
        return DecayFit(math.inf, "none", 0.0)
    response = examine(values)
    require_settled(response, subject)
    if points is not None:
        fit = envelope_at(response, _in_samples(points, sample_time, len(values), subject), subject)
    elif method == "envelope":
        fit = envelope(response)
    else:
        fit = (arx if method == "arx" else automatic)(response, subject)
    return DecayFit(
        rate=float(fit.rate / sample_time),
        route=fit.route,
        gain=float(fit.gain * response.peak),
        amplitude=float(fit.amplitude * response.peak),
        start=float(fit.start * sample_time),
        points=tuple((float(t * sample_time), float(y * response.peak)) for t, y in fit.points),
    )


def _in_samples(points: ArrayLike, sample_time: float, count: int, subject: str) -> Floats:
    times = np.sort(as_vector(f"the pair of times for {subject}", points, 2))
    early, late = times / sample_time
    if not 1 - SAME_TIME <= early < late <= count * (1 + SAME_TIME):
        raise InputError(
            f"the points of {subject} are at {times[0]:g} and {times[1]:g}, but they must be "
            f"two different times from {sample_time:g} to {count * sample_time:g}"
        )
    return times / sample_time


def _check_method(method: object) -> None:
    if not isinstance(method, str) or method not in _METHODS:
        raise InputError(f"the method must be one of {', '.join(_METHODS)}, not {method!r}")


def _check_overrides(overrides: object, outputs: tuple[str, ...], sources: tuple[str, ...]) -> None:
    if not isinstance(overrides, Mapping):
        raise InputError(f"overrides must be a dict, not {type(overrides).__name__}")
    pairs = [(output, source) for output in outputs for source in sources]
    for key in overrides:
        if pairs.count(key) != 1:
            raise InputError(
                f"the override {key!r} must name one pair: an output ({', '.join(outputs)}), "
                f"then an input or a disturbance ({', '.join(sources)})"
            )
