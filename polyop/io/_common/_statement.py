"""What a problem file states, as plain data. Every format parses to it, and is written from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from polyop._base import Floats, InputError
from polyop.io._common._messages import describe, shortened, wrong

#: The latest format of problem files. Other files are at format 1.
FORMAT = 3

type Role = Literal["input", "disturbance", "output", "state"]

#: For each role, the TOML keys that list some of its variables, and their parameters of `Problem`.
FLAGS: dict[Role, dict[str, str]] = {
    "input": {"out_of_service": "out_of_service"},
    "disturbance": {},
    "output": {"integrating": "integrating", "disabled": "disabled_outputs"},
}

_SYMBOLS = {"input": "u", "disturbance": "d", "output": "y", "state": "x"}


@dataclass(frozen=True)
class Variables:
    """The inputs, disturbances, outputs or states of a file. What it leaves out is None.

    `limits` has the arrays that state their set, by their keys in TOML, such as "lower". `flags`
    has, for keys of `FLAGS`, the names of the variables that the key lists.
    """

    role: Role
    count: int
    names: Sequence[str] | None = None
    units: Sequence[str] | None = None
    nominal: Floats | None = None
    limits: dict[str, Floats] = field(default_factory=dict)
    target: Floats | None = None
    weights: Floats | Literal["dos"] | None = None
    flags: dict[str, Sequence[str]] = field(default_factory=dict)

    @property
    def called(self) -> tuple[str, ...]:
        """The names, or else u1, u2 and so on."""
        return tuple(self.names or (f"{_SYMBOLS[self.role]}{i + 1}" for i in range(self.count)))

    @property
    def labels(self) -> list[str]:
        """What messages call each variable, such as "input 'steam'"."""
        return [f"{self.role} '{shortened(name)}'" for name in self.called]

    def entries(self) -> dict[str, Any]:
        """Return all that is stated, by its key in TOML, with lists in place of arrays."""
        stated = {"names": self.names, "units": self.units, "nominal": self.nominal, **self.limits}
        stated |= {"target": self.target, "weights": self.weights}
        stated |= {key: names or None for key, names in self.flags.items()}
        return {
            key: value.tolist() if isinstance(value, np.ndarray) else value
            for key, value in stated.items()
            if value is not None
        }


class Uncertainty(NamedTuple):
    """The errors of the gains, or a list of models: the attributes of a `GainUncertainty`."""

    kind: str
    G: Floats | None = None
    Gd: Floats | None = None
    percent: bool = False
    plants: Sequence[tuple[Floats, Floats | None]] = ()
    names: Sequence[str] = ()


class Statement(NamedTuple):
    """A steady-state problem. With no disturbances, `Gd` has no columns."""

    G: Floats
    Gd: Floats
    inputs: Variables
    disturbances: Variables
    outputs: Variables
    title: str
    uncertainty: Uncertainty | None = None
    version: int = FORMAT  # For a writer: the earliest format that holds the problem.

    @property
    def gains(self) -> Floats:
        """G and Gd side by side."""
        return np.hstack([self.G, self.Gd])


def check_format(version: object, latest: int) -> None:
    """Raise an error unless a file's `format` is a version that this release reads."""
    if type(version) is not int or version < 1:
        raise wrong("format", version, "a whole number, at least 1")
    if version > latest:
        raise InputError(
            f"the file has format {describe(version)}, but this version of polyop reads none "
            f"after format {latest}: upgrade polyop"
        )
