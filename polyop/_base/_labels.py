"""What turns a vector of deviations into an engineer's own variables."""

from typing import NamedTuple

from polyop._base._arrays import Floats


class Labels(NamedTuple):
    """The states, inputs or outputs of a model that is written in deviations.

    Attributes
    ----------
    names, units : tuple of str
        One for each variable. A unit may be empty.
    nominal : ndarray
        The absolute values that the deviations are taken from.
    """

    names: tuple[str, ...]
    units: tuple[str, ...]
    nominal: Floats
