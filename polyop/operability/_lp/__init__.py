"""The LP method: a compiled simplex at each disturbance, with HiGHS and decimals as fallbacks."""

from polyop.operability._lp._contacts import contact_bounds
from polyop.operability._lp._fallback import repair, repair_in_decimals
from polyop.operability._lp._method import alphas_by_lp, check_set_points, solve_by_lp
from polyop.operability._lp._simplex_kernels import larger
from polyop.operability._lp._split import split_walk
from polyop.operability._lp._tableau import Answers
from polyop.operability._lp._walk import (
    chunk_size,
    in_chunks,
    solve_points,
    solve_vertices,
    vertex_work,
)

__all__ = [
    "Answers",
    "alphas_by_lp",
    "check_set_points",
    "chunk_size",
    "contact_bounds",
    "in_chunks",
    "larger",
    "repair",
    "repair_in_decimals",
    "solve_by_lp",
    "solve_points",
    "solve_vertices",
    "split_walk",
    "vertex_work",
]
