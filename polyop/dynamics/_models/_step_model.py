"""A plant's step responses, one for each pair of an output and an input or a disturbance."""

from collections.abc import Iterable, Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import (
    Budget,
    Floats,
    InputError,
    NamedAxis,
    Names,
    Progress,
    VectorLike,
    align_matrix,
    as_count,
    as_floats,
    as_matrix,
    frozen,
    get_labels,
    is_explicit,
    rename_axis,
    resolve_axis,
)
from polyop.dynamics._arguments import as_durations, as_sample_time
from polyop.dynamics._models._from_control import step_responses
from polyop.dynamics._models._lags import Lags, lag_responses
from polyop.operability import Signals, checked_names, rename_variables, split_signals


class StepModel:
    """The responses of a linear plant to a unit step in each input and each disturbance.

    Row ``k`` is the response at time ``(k + 1) * sample_time`` to a step at time 0, and the last
    row holds for ever after. A pair with no model is all zeros. A model is immutable, and each
    parameter becomes an attribute.

    Parameters
    ----------
    S : array_like, shape (n_samples, n_outputs, n_inputs)
        Responses to the inputs.
    Sd : array_like, shape (n_samples, n_outputs, n_disturbances), optional
        Responses to the disturbances.
    sample_time : float, optional
        The time between rows. Its unit is the model's unit of time.
    input_names, disturbance_names, output_names : iterable of str, optional
        By default u1, u2, ..., d1, ... and y1, ...

    Raises
    ------
    InputError
        If a value is not valid, or the sizes do not agree.
    """

    S: Floats
    Sd: Floats
    sample_time: float
    input_names: tuple[str, ...]
    disturbance_names: tuple[str, ...]
    output_names: tuple[str, ...]

    def __init__(
        self,
        S: ArrayLike,
        Sd: ArrayLike | None = None,
        *,
        sample_time: float = 1.0,
        input_names: Iterable[str] | None = None,
        disturbance_names: Iterable[str] | None = None,
        output_names: Iterable[str] | None = None,
    ) -> None:
        S = as_floats("S", S)
        if S.ndim != 3 or S.size == 0:
            raise InputError(
                "S must have shape (samples, outputs, inputs), with at least one of each,"
                f" but it has shape {S.shape}"
            )
        samples, n, m = S.shape
        Sd = as_floats("Sd", np.empty((samples, n, 0)) if Sd is None else Sd)
        if Sd.ndim != 3 or Sd.shape[:2] != (samples, n):
            raise InputError(
                f"Sd must have shape ({samples}, {n}, disturbances) to go with S,"
                f" but it has shape {Sd.shape}"
            )
        vars(self).update(
            S=S,
            Sd=Sd,
            sample_time=as_sample_time(sample_time),
            input_names=checked_names("input_names", input_names, "u", m),
            disturbance_names=checked_names(
                "disturbance_names", disturbance_names, "d", Sd.shape[2]
            ),
            output_names=checked_names("output_names", output_names, "y", n),
        )

    @classmethod
    def first_order(
        cls,
        G: ArrayLike,
        Gd: ArrayLike | None,
        time_constants: VectorLike,
        disturbance_time_constants: VectorLike | None,
        *,
        samples: int,
        sample_time: float = 1.0,
        dead_times: VectorLike = 0,
        disturbance_dead_times: VectorLike = 0,
        **names: Iterable[str] | None,
    ) -> StepModel:
        """Return the model whose pairs are first-order lags with dead time.

        The rows go on until every pair is within a millionth of its gain, and the last row is the
        gains themselves. A record cut shorter would be another plant, with other verdicts.

        Parameters
        ----------
        G, Gd : array_like
            Gains, a row for each output. `Gd` is None if there are no disturbances. The labels of
            DataFrames name the variables, and other labelled arguments are matched to them.
        time_constants, disturbance_time_constants : array_like
            Broadcast against `G` and `Gd`: one number for all, a row with one for each input, or
            a column with one for each output. Zero makes a pure gain.
        samples : int
            The least number of rows.
        sample_time : float, optional
            The time between rows.
        dead_times, disturbance_dead_times : array_like, optional
            Broadcast likewise. They need not be whole samples.
        **names
            `input_names`, `disturbance_names` and `output_names`.

        Raises
        ------
        LimitError
            If the slowest pair takes too many samples to settle.
        """
        sample_time, samples = as_sample_time(sample_time), as_count("samples", samples)
        rows = resolve_axis({"G": get_labels(G, 0), "Gd": get_labels(Gd, 0)})
        outputs = _name_axis("output", rows.names, names)
        inputs = _name_axis("input", get_labels(G, 1), names)
        disturbances = _name_axis("disturbance", get_labels(Gd, 1), names)
        gains = as_matrix("G", align_matrix("G", G, outputs, inputs))
        groups = [_lags(gains, "", time_constants, dead_times, outputs, inputs)]
        if Gd is not None:
            gains = as_matrix("Gd", align_matrix("Gd", Gd, outputs, disturbances))
            timing = (disturbance_time_constants, disturbance_dead_times)
            if gains.size:
                groups.append(_lags(gains, "disturbance_", *timing, outputs, disturbances))
        S, *Sd = lag_responses(groups, sample_time, samples)
        return cls(S, Sd[0] if Sd else None, sample_time=sample_time, **names)

    @classmethod
    def from_control(
        cls,
        system: Any,
        *,
        inputs: Signals | None = None,
        disturbances: Signals = (),
        sample_time: float | None = None,
        samples: int | None = None,
        dead_times: VectorLike = 0,
        disturbance_dead_times: VectorLike = 0,
        time_limit: float | None = None,
        progress: Progress | None = None,
        **names: Iterable[str] | None,
    ) -> StepModel:
        """Return the step responses of a python-control system.

        Parameters
        ----------
        system : control.StateSpace or control.TransferFunction
            Continuous, or discrete and held between its samples. Its signals' labels become the
            names of the variables.
        inputs, disturbances : int, str or a list of them, optional
            The system's inputs that are manipulated, and those that disturb it, by index or
            label. By default all but the disturbances are manipulated. One in neither is held.
        sample_time : float, optional
            By default a discrete system's own. For a continuous one, a round number that gives
            the slowest pair 200 to 500 samples, or else the horizon divided by `samples`.
        samples : int, optional
            Enough for every response to stay within 0.01% of its gain, or of its peak if the
            gain is zero. By default a few more than that.
        dead_times, disturbance_dead_times : array_like, optional
            Exact delays, broadcast against `G` and `Gd`. They need not be whole samples.
        time_limit : float, optional
            The seconds after which to raise `TimeLimitError`.
        progress : callable, optional
            Called as ``progress(done, total)`` with the pairs; afresh if they need more samples.
        **names
            `input_names`, `disturbance_names` and `output_names`, in place of the labels.

        Raises
        ------
        InputError
            If a pair is integrating or unstable, or has not settled after `samples`. The
            message names the pair.
        """
        moved, disturbing = split_signals(system, inputs, disturbances)
        n, m, q = system.noutputs, len(moved), len(disturbing)
        axes = []
        for noun, labels in (
            ("output", tuple(system.output_labels)),
            ("input", tuple(system.input_labels[j] for j in moved)),
            ("disturbance", tuple(system.input_labels[j] for j in disturbing)),
        ):
            key = f"{noun}_names"
            names[key] = new_names = rename_variables(noun, labels, names.get(key, labels))
            axes.append(NamedAxis(f"the {noun}s", new_names, labels))
        rows, input_axis, disturbance_axis = axes
        delays = np.hstack(
            [
                _as_dead_times("dead_times", dead_times, (n, m), rows, input_axis),
                _as_dead_times(
                    "disturbance_dead_times", disturbance_dead_times, (n, q), rows, disturbance_axis
                ),
            ]
        )
        with Budget(time_limit, progress, title="Computing the step responses", detailed=True):
            S, step = step_responses(system, moved + disturbing, delays, sample_time, samples)
        return cls(S[:, :, :m], S[:, :, m:], sample_time=step, **names)

    @property
    def G(self) -> Floats:
        """The steady-state gains of the inputs: the last row of `S`."""
        return self.S[-1, :, :]

    @property
    def Gd(self) -> Floats:
        """The steady-state gains of the disturbances: the last row of `Sd`."""
        return self.Sd[-1, :, :]

    @property
    def times(self) -> Floats:
        """The time of each row."""
        return frozen(self.sample_time * np.arange(1.0, len(self.S) + 1))

    @property
    def n_outputs(self) -> int:
        """The number of outputs."""
        return len(self.output_names)

    @property
    def n_inputs(self) -> int:
        """The number of inputs."""
        return len(self.input_names)

    @property
    def n_disturbances(self) -> int:
        """The number of disturbances."""
        return len(self.disturbance_names)

    def extended(self, count: int) -> tuple[Floats, Floats]:
        """Return `S` and `Sd` with `count` rows: cut short, or with the last row repeated."""
        rows = np.minimum(np.arange(as_count("count", count, least=0)), len(self.S) - 1)
        return self.S[rows], self.Sd[rows]

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a StepModel is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a StepModel is immutable")

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays come out of a pickle writeable.
        vars(self).update(vars(StepModel(**state)))

    def __repr__(self) -> str:
        return (
            f"<StepModel: {self.n_outputs} x {self.n_inputs} x {self.n_disturbances}"
            f" (outputs x inputs x disturbances), {len(self.S)} samples of {self.sample_time:g}>"
        )


def _name_axis(noun: str, labels: Names | None, names: dict[str, Any]) -> NamedAxis:
    """Return the axis of the variables with these `labels`, and store their names in `names`."""
    key, axis = f"{noun}_names", NamedAxis(f"the {noun}s", labels)
    if (given := names.get(key)) is None:
        names[key] = labels if is_explicit(labels) else None
        return axis
    if isinstance(given, str) or not isinstance(given, Iterable):
        return axis  # The constructor raises the error.
    if isinstance(given, Mapping) and labels is not None:
        given = rename_variables(noun, labels, given)
    names[key] = given = tuple(given)
    return rename_axis(key, given, axis if is_explicit(labels) else axis._replace(names=None))


def _as_dead_times(
    name: str, value: VectorLike, shape: tuple[int, ...], rows: NamedAxis, columns: NamedAxis
) -> Floats:
    """Return a dead time for each pair. Those that a mapping omits are zero."""
    return as_durations(name, _align_durations(name, value, rows, columns, default=0.0), shape)


def _align_durations(
    name: str, value: Any, rows: NamedAxis, columns: NamedAxis, default: float | None = None
) -> Any:
    """Return durations in the order of the variables, which need names to match labels."""
    if is_explicit(get_labels(value)) and rows.names is None and columns.names is None:
        raise InputError(
            f"{name} has labels, but the variables have no names to match them to",
            remedies=["label the gains too", "pass the names of the variables"],
        )
    return align_matrix(name, value, rows, columns, default=default)


def _lags(
    gains: Floats,
    kind: str,
    constants: VectorLike | None,
    dead_times: VectorLike,
    rows: NamedAxis,
    columns: NamedAxis,
) -> Lags:
    name = f"{kind}time_constants"
    lags = as_durations(name, _align_durations(name, constants, rows, columns), gains.shape)
    return Lags(
        gains, lags, _as_dead_times(f"{kind}dead_times", dead_times, gains.shape, rows, columns)
    )
