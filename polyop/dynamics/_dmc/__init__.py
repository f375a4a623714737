"""A constrained dynamic matrix controller (DMC), and its runs in closed loop."""

from polyop.dynamics._dmc._closed_loop import ClosedLoop, Violation, simulate_dmc

__all__ = ["ClosedLoop", "Violation", "simulate_dmc"]
