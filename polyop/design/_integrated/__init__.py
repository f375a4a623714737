"""Integrated and sequential design and control, after Chawankul, Budman and Douglas."""

from polyop.design._integrated._problem import Design, DesignProblem
from polyop.design._integrated._searches import integrated_design, sequential_design

__all__ = ["Design", "DesignProblem", "integrated_design", "sequential_design"]
