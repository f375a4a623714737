"""Read a `StateSpace` or a `TransferFunction`, as a whole or a pair of signals at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from polyop._base import Floats, InputError, as_floats
from polyop.operability._control._linear_system import LinearSystem, Realisation
from polyop.operability._control._state_space import from_state_space
from polyop.operability._control._transfer_function import from_ratio


def paths(system: Any, columns: list[int]) -> Iterator[tuple[str, LinearSystem]]:
    """Yield the name and the system of each output's response to each of these inputs."""
    discrete, is_ratio = bool(system.dt), hasattr(system, "den")
    if is_ratio:
        tops, bottoms = system.num, system.den
    else:
        A, B, C, D = _matrices(system)
    for i, output in enumerate(system.output_labels):
        for j in columns:
            name = f"the response of {output} to {system.input_labels[j]}"
            if is_ratio:
                top = as_floats(f"the numerator of {name}", tops[i][j])
                bottom = as_floats(f"the denominator of {name}", bottoms[i][j])
                path = from_ratio(top, bottom, discrete, name)
            else:
                pair = Realisation(A, B[:, [j]], C[[i]], D[[i]][:, [j]])
                path = from_state_space(pair, discrete, name)
            _require_time_base(system, path)
            yield name, path


def steady_state_gain(system: Any, columns: list[int], *, allow_unstable: bool) -> Floats:
    """Return the gains from these inputs of the system to all its outputs."""
    if hasattr(system, "den"):
        parts = [path for _, path in paths(system, columns)]
    else:
        A, B, C, D = _matrices(system)
        whole = Realisation(A, B[:, columns], C, D[:, columns])
        parts = [from_state_space(whole, bool(system.dt), "the system")]
        _require_time_base(system, parts[0])
    for part in parts:
        if not allow_unstable and (cause := part.instability()):
            raise InputError(
                f"the system {cause}, so it never settles by itself",
                remedies=["pass allow_unstable=True if a controller will hold its steady states"],
            )
    return np.reshape([part.gain for part in parts], (system.noutputs, len(columns)))


def _matrices(system: Any) -> Realisation:
    return Realisation(*(as_floats(name, getattr(system, name)) for name in "ABCD"))


def _require_time_base(system: Any, part: LinearSystem) -> None:
    if system.dt is None and len(part.poles):
        raise InputError(
            "the system has dt=None", remedies=["give it dt=0 if continuous, or its sample time"]
        )
