"""A cheap stand-in for a model: interpolants, and the scan of their image along lines."""

from polyop.nonlinear._surrogate._ends import Ends, combined, joined
from polyop.nonlinear._surrogate._interpolant import Interpolant, Shape, interpolate, smooth
from polyop.nonlinear._surrogate._scan import Effort, Equations, Seeds, Surrogate
from polyop.nonlinear._surrogate._singular import Lifting, SingularSurrogate

__all__ = [
    "Effort",
    "Ends",
    "Equations",
    "Interpolant",
    "Lifting",
    "Seeds",
    "Shape",
    "SingularSurrogate",
    "Surrogate",
    "combined",
    "interpolate",
    "joined",
    "smooth",
]
