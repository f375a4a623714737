"""A first-order plant, its DMC, and the oscillation that a sinusoid causes in their loop."""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polyop._base import Floats, InputError, LimitError, as_count, frozen, require_type
from polyop.design._loops._unit_circle import characteristic, evaluate, is_stable, peak_gain
from polyop.design._numbers import as_number, as_positive
from polyop.design._tolerances import LEAST_ACTION, TRANSIENT_LEFT
from polyop.dynamics import (
    StepModel,
    as_sample_time,
    dynamic_matrix,
    response_at,
    unconstrained_gain,
)

_MOST_SAMPLES = 20_000


@dataclass(frozen=True)
class FirstOrderModel:
    """A first-order lag with dead time, whose true gain is ``gain * (1 + mismatch)``.

    Parameters
    ----------
    gain : float
        The nominal steady-state gain, of either sign.
    time_constant, dead_time : float
        In one unit of time. The dead time need not be whole samples.
    uncertainty : float, optional
        The largest size of the mismatch: 0.2 is 20% either way.
    """

    gain: float
    time_constant: float
    dead_time: float = 0.0
    uncertainty: float = 0.0

    def __post_init__(self) -> None:
        vars(self)["gain"] = as_number("gain", self.gain)
        if self.gain == 0:
            raise InputError("gain is 0, so the input has no effect on the output")
        for name in ("time_constant", "dead_time", "uncertainty"):
            vars(self)[name] = as_positive(name, getattr(self, name), zero=True)

    def step_model(self, sample_time: float) -> StepModel:
        """Return the nominal step response, long enough to end within 1e-8 of the gain."""
        sample_time = as_sample_time(sample_time)
        samples = (self.dead_time - math.log(TRANSIENT_LEFT) * self.time_constant) / sample_time
        if samples > _MOST_SAMPLES:
            raise LimitError(
                f"the model takes {samples:.0f} samples to settle, and the limit is"
                f" {_MOST_SAMPLES}",
                remedies=[f"use a longer sample_time than {sample_time:g}"],
            )
        return StepModel.first_order(
            [[self.gain]],
            None,
            self.time_constant,
            None,
            samples=int(samples) + 1,
            sample_time=sample_time,
            dead_times=self.dead_time,
        )


class Amplitudes(NamedTuple):
    """The lasting oscillation, at the sampling instants, under a sinusoid added to the output.

    Attributes
    ----------
    output, move, input : float
        The amplitudes of the output, of the input's change in one sample, and of the input.
    mismatch : float
        The relative error of the gain at which they occur.
    """

    output: float
    move: float
    input: float
    mismatch: float


@dataclass(frozen=True)
class DMCLoop:
    """A plant under an unconstrained DMC that knows only its nominal model.

    The controller minimises the sum of the squared predicted errors and of the squares of
    ``suppression * move``. It takes the present model error to last for ever.

    Parameters
    ----------
    model : FirstOrderModel
        The plant.
    sample_time : float
        In the model's unit of time.
    suppression : float
        The paper's lambda. Its square is the weight on the squared moves.
    prediction_horizon, control_horizon : int, optional
        The numbers of errors predicted and of moves planned.

    Attributes
    ----------
    gain : ndarray, shape (prediction_horizon,)
        Turns the predicted errors into the next move.

    Raises
    ------
    InputError
        If a value is not valid, or the controller could not act.
    """

    model: FirstOrderModel
    _: KW_ONLY
    sample_time: float
    suppression: float
    prediction_horizon: int = 3
    control_horizon: int = 1
    gain: Floats = field(init=False, repr=False, compare=False)
    # The law is C(q) move = -sum(gain) output, and the loop's gain is N(q) / ((1 - q) C(q)).
    _N: Floats = field(init=False, repr=False, compare=False)
    _C: Floats = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        require_type("model", self.model, FirstOrderModel)
        S = self.model.step_model(self.sample_time).S
        gain = self._least_squares_gain(S)
        lags = np.arange(len(S) + 1)
        now = response_at(S, lags)[:, 0, 0]
        ahead = response_at(S, lags[:, None] + np.arange(1, len(gain) + 1))[:, :, 0, 0]
        C = (ahead - now[:, None]) @ gain
        C[0] = 1.0
        vars(self).update(gain=frozen(gain), _N=gain.sum() * np.diff(now, prepend=0.0), _C=C)

    def _least_squares_gain(self, S: Floats) -> Floats:
        suppression = as_positive("suppression", self.suppression, zero=True)
        errors = as_count("prediction_horizon", self.prediction_horizon)
        moves = as_count("control_horizon", self.control_horizon)
        if moves > errors:
            raise InputError(f"control_horizon is {moves}, beyond prediction_horizon {errors}")
        A = dynamic_matrix(S, errors, moves)
        if not A.any():
            raise InputError(
                f"prediction_horizon is {errors} samples of {self.sample_time:g}, which does not"
                f" see past the dead time of {self.model.dead_time:g}"
            )
        if suppression == 0 and not A[:, -1].any():
            raise InputError(
                "the dead time hides the last planned move: suppression must be positive,"
                " or control_horizon shorter"
            )
        gain: Floats = unconstrained_gain(A, np.ones(1), np.array([suppression]) ** 2)[0]
        if abs(gain.sum() * self.model.gain) < LEAST_ACTION:
            raise InputError(
                f"suppression {suppression:g} is so large beside the gain {self.model.gain:g}"
                " that the controller's action is lost in rounding"
            )
        return gain

    @cached_property
    def is_stable(self) -> bool:
        """Whether the loop is stable with no mismatch."""
        return self._stable_at(0.0)

    @cached_property
    def stability_measure(self) -> float:
        """The uncertainty times the peak of the complementary sensitivity; inf if unstable.

        The peak is over all frequencies. It is never understated, and at most 1e-9 too high.
        """
        if not self.is_stable:
            return math.inf
        return self.model.uncertainty * peak_gain(self._N, self._C)

    @property
    def is_robust(self) -> bool:
        """Whether `stability_measure` is below 1, which proves stability at every mismatch.

        The test covers errors of phase too, so a loop can fail it and yet bear every gain error.
        """
        return self.stability_measure < 1

    def response(
        self, frequency: float, amplitude: float = 1.0, *, mismatch: float = 0.0
    ) -> Amplitudes:
        """Return the oscillation that a sinusoid on the output causes at one mismatch.

        Parameters
        ----------
        frequency : float
            In radians per unit of time, below ``pi / sample_time``.
        amplitude : float, optional
            Of the disturbance.
        mismatch : float, optional
            The relative error of the gain.

        Raises
        ------
        InputError
            If the loop is unstable at that mismatch.
        """
        mismatch = as_number("mismatch", mismatch)
        if not self._stable_at(mismatch):
            raise InputError(f"the loop is unstable at mismatch {mismatch:g}")
        return self._worst(frequency, amplitude, mismatch, mismatch)

    def worst_case(self, frequency: float, amplitude: float = 1.0) -> Amplitudes:
        """Return the largest `response` over the model's whole range of mismatch.

        One mismatch is the worst for all three amplitudes. It can lie inside the range.

        Raises
        ------
        InputError
            If the loop fails the robust-stability test.
        """
        if not self.is_robust:
            raise InputError(
                f"the loop fails the robust-stability test (its measure is"
                f" {self.stability_measure:.4g}, not below 1), so its oscillation may be unbounded"
            )
        return self._worst(frequency, amplitude, -self.model.uncertainty, self.model.uncertainty)

    def _stable_at(self, mismatch: float) -> bool:
        N = (1 + mismatch) * self._N
        # With no loop gain the pole is exactly on the circle, where the recursion could err.
        return bool(N.sum() > 0) and is_stable(characteristic(N, self._C))

    def _worst(self, frequency: float, amplitude: float, low: float, high: float) -> Amplitudes:
        angle = as_angle(frequency, self.sample_time)
        amplitude = as_positive("amplitude", amplitude, zero=True)
        (forward,), (rest,) = evaluate(self._N, self._C, np.array([angle]))
        # All three share the denominator rest + (1 + mismatch) forward: a line in the complex
        # plane, whose nearest point to the origin is a projection.
        mismatch = float(min(max(-1 - (rest / forward).real, low), high))
        scale = amplitude / abs(rest + (1 + mismatch) * forward)
        swing = float(abs(self.gain.sum()) * scale)
        return Amplitudes(
            float(abs(rest) * scale), 2 * math.sin(angle / 2) * swing, swing, mismatch
        )


def as_angle(frequency: float, sample_time: float) -> float:
    """Return the radians that a sinusoid turns in one sample, refusing one that would alias."""
    angle = as_positive("frequency", frequency) * as_sample_time(sample_time)
    if angle >= math.pi:
        raise InputError(
            f"frequency is {frequency:g}, but a sample_time of {sample_time:g} resolves only"
            f" those below {math.pi / sample_time:g}"
        )
    return angle
