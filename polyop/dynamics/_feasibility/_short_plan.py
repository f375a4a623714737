"""Settle the funnels' LP by two small ones, as the worst usually comes soon after the step."""

from polyop.dynamics._feasibility._dense import by_interior_point
from polyop.dynamics._feasibility._program import Outcome, Program, at_steady_state
from polyop.dynamics._feasibility._simplex import by_simplex
from polyop.dynamics._tolerances import SHORT_PLAN_GAP, SHORT_PLAN_ROOM

_SHORTER = 6  # A short plan has this many times fewer moves.
_FEWEST_MOVES = 12  # With fewer, the whole program is small too.


def by_short_plan(program: Program) -> Outcome | None:
    """Return the outcome if the first few moves reach the bound that the first samples prove."""
    if (count := len(program.moves) // _SHORTER) < _FEWEST_MOVES or _is_tight(program):
        return None
    short = program._replace(moves=program.moves[:count])
    start = by_interior_point(short._replace(watched=slice(program.moves[count] + 1)))
    goal = start.bound * (1 + SHORT_PLAN_GAP)
    plan = by_interior_point(short, hopeless=goal)
    return plan._replace(bound=start.bound, blamed=start.blamed) if plan.stretch <= goal else None


def _is_tight(program: Program) -> bool:
    """Return True if the steady state has no room for the slow tails that a short plan leaves."""
    band = program.band
    narrow = band._replace(lower=band.lower + SHORT_PLAN_ROOM, upper=band.upper - SHORT_PLAN_ROOM)
    steady = by_simplex(at_steady_state(program.plant, narrow))
    return steady is None or steady.stretch > band.ends[0]
