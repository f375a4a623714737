"""One uncertain loop under unconstrained DMC, in the frequency domain."""

from polyop.design._loops._loop import Amplitudes, DMCLoop, FirstOrderModel, as_angle

__all__ = ["Amplitudes", "DMCLoop", "FirstOrderModel", "as_angle"]
