"""The step responses of a python-control system, recorded until they have settled."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from polyop._base import ComputationError, Floats, InputError, LimitError, as_count, checkpoint
from polyop.dynamics._arguments import as_sample_time
from polyop.dynamics._models._lags import time_since
from polyop.dynamics._models._settling import Settling, settling
from polyop.dynamics._tolerances import SAME_TIME, TRANSIENT_LEFT
from polyop.operability import LinearSystem, Realisation, paths

_MAX_SAMPLES = 100_000
_USUAL_SAMPLES = 200  # The default sample time gives the slowest pair at least about this many.


@dataclass(frozen=True)
class _Pair:
    """One path through a system."""

    name: str
    realisation: Realisation
    dt: float  # Zero if continuous.
    dead_time: float
    gain: float
    settling: Settling

    def duration(self, share: float) -> float:
        """Return the time from which the response stays within this share of its gain."""
        return self.dead_time + self.settling.time(share) if self.settling.size else 0.0

    def response(self, sample_time: float, samples: int) -> Floats:
        from scipy.linalg import expm

        A, B, C, D = self.realisation
        elapsed = time_since(np.array(self.dead_time), sample_time, samples)
        started = elapsed[elapsed >= 0]
        response = np.zeros(samples)
        if not len(started):
            return response
        if self.dt:
            steps = np.floor(started / self.dt * (1 + SAME_TIME)).astype(int)
            values = self._run(A, B[:, 0], D.item(), steps[-1] + 1)[steps]
        else:
            # With the step as a last state, the last column is the state that the step leads to.
            # It has size 1 here, or the units of the input would set the accuracy of expm.
            size = np.abs(B).max(initial=0) * sample_time or 1.0
            held = np.block([[A, B / size], [np.zeros((1, len(A) + 1))]])
            first, each = (expm(held * time)[:-1] for time in (started[0], sample_time))
            start = (C @ first[:, -1] * size + D).item()
            change = first[:, :-1] @ each[:, -1] * size
            values = self._run(each[:, :-1], change, start, len(started))
        response[-len(started) :] = values
        return response

    def _run(self, transition: Floats, change: Floats, start: float, count: int) -> Floats:
        """Return the outputs as sums of their changes, whose rounding dies away with them."""
        if count > 10 * _MAX_SAMPLES:
            raise LimitError(
                f"{self.name} needs {count:,} of the system's steps", remedies=["resample it"]
            )
        changes, output = np.full(count, start), self.realisation.C[0]
        for k in range(1, count):
            changes[k], change = output @ change, transition @ change
        return np.cumsum(changes)


@np.errstate(under="ignore")  # Fast modes are meant to vanish.
def step_responses(
    system: Any,
    columns: list[int],
    dead_times: Floats,
    sample_time: float | None,
    samples: int | None,
) -> tuple[Floats, float]:
    """Return the responses to these inputs of the system, and their sample time."""
    pairs = []
    for (name, path), dead_time in zip(paths(system, columns), dead_times.flat, strict=True):
        pairs.append(_pair(name, path, float(system.dt or 0), float(dead_time)))
        checkpoint()
    # Half, for the little that a response may pass its envelope between two points of the grid.
    duration = max(pair.duration(TRANSIENT_LEFT / 2) for pair in pairs)
    if samples is not None:
        samples = as_count("samples", samples)
    if sample_time is None:
        sample_time = float(system.dt or _round_down(duration, samples))
    sample_time = as_sample_time(sample_time)
    enough = math.ceil(duration / sample_time) + 1
    count = samples or enough
    if count > _MAX_SAMPLES:
        raise LimitError(
            f"the model needs {count:,} samples of {sample_time:g}, but the limit is "
            f"{_MAX_SAMPLES:,}",
            remedies=["give a longer sample_time"],
        )
    responses = np.empty((count, len(pairs)))
    for k, pair in enumerate(pairs):
        responses[:, k] = pair.response(sample_time, count)
        _require_settled(pair, responses[:, k], sample_time, enough)
        checkpoint(k + 1, len(pairs))
    return responses.reshape(count, *dead_times.shape), sample_time


def _pair(name: str, path: LinearSystem, dt: float, dead_time: float) -> _Pair:
    if path.realisation is None:
        raise InputError(f"{name}: it has more zeros than poles, so it has no step response")
    if cause := path.instability():
        raise InputError(f"{name} {cause}, so it never settles", remedies=["close that loop first"])
    envelope = settling(path, path.realisation, dt)
    return _Pair(name, path.realisation, dt, dead_time, path.gain.item(), envelope)


def _require_settled(pair: _Pair, response: Floats, sample_time: float, enough: int) -> None:
    """Refuse a record whose last row, which the model holds for ever, is not the steady state."""
    count, last = len(response), response[-1]
    arrived = abs(last - pair.gain) <= pair.settling.allowance(TRANSIENT_LEFT)
    if arrived and count * sample_time * (1 + SAME_TIME) >= pair.duration(TRANSIENT_LEFT):
        return
    reached = f"{pair.name} has reached {last:.6g} after {count} samples"
    if count >= enough:
        raise ComputationError(
            f"{reached}, but its gain is {pair.gain:.6g}: rounding has taken the difference",
            remedies=["give the model as it was before sampling or conversion"],
        )
    fault = "it has yet to settle" if arrived else f"its gain is {pair.gain:.6g}"
    raise InputError(
        f"{reached}, but {fault}", remedies=[f"give {enough} samples", "leave their number out"]
    )


def _round_down(duration: float, samples: int | None) -> float:
    """Return a sample time that fits the duration: a round one, unless the samples are counted."""
    if duration == 0:
        return 1.0
    if samples:
        return duration / samples
    step = duration / _USUAL_SAMPLES
    decade = 10.0 ** math.floor(math.log10(step))
    return decade * max((k for k in (2, 5) if k * decade <= step), default=1)
