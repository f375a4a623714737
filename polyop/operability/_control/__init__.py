"""Systems from python-control, read from their attributes alone."""

from polyop.operability._control._linear_system import LinearSystem, Realisation
from polyop.operability._control._paths import paths, steady_state_gain
from polyop.operability._control._signals import SignalIndex, Signals, signal_indices, split_signals

__all__ = [
    "LinearSystem",
    "Realisation",
    "SignalIndex",
    "Signals",
    "paths",
    "signal_indices",
    "split_signals",
    "steady_state_gain",
]
