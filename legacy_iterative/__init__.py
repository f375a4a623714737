"""The iterative AOIS method of Lima and Georgakis (2007), on polyop's public geometry."""

from legacy_iterative._method import aois
from legacy_iterative._result import IterativeResult
from legacy_iterative._search import Step

__all__ = ["IterativeResult", "Step", "aois"]
