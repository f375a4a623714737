"""The two questions that a search answers: how large alpha is, and whether the DOS can be met."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polyop._base import Budget, Floats, LimitError, TimeLimitError, Workers, checkpoint
from polyop.geometry import ConvexSet
from polyop.operability._model import Problem, Vertices, is_round, is_zonotopal
from polyop.operability._tolerances import GAP
from polyop.operability._worst_case._ball import bound_on_ball
from polyop.operability._worst_case._best_first import lowered_level
from polyop.operability._worst_case._by_normals import prove_by_normals
from polyop.operability._worst_case._policy import Policy, best_policy
from polyop.operability._worst_case._routes import Route, normals_steps
from polyop.operability._worst_case._search import Search

# Shares of a time limit: the most for converting a set, the most of the rest for the policy, and
# what is kept for lowering its bound.
_CONVERSION, _POLICY, _RESERVE = 0.3, 0.6, 0.2
_GRACE = 1.0  # Seconds for a conversion, and for a first finite bound, whatever the limit.

type SearchFactory = Callable[[Problem, Vertices, Budget], Search]


class AlphaBounds(NamedTuple):
    """What a search has proved. `WorstCase` describes the fields."""

    method: str
    disturbance: Floats
    input: Floats
    lower: float
    upper: float
    dual: Floats  # The multipliers of the LP's output rows at `disturbance`.

    @classmethod
    def from_search(cls, search: Search, method: str, upper: float) -> AlphaBounds:
        """Return the worst case of a search, and an upper bound of at least its level."""
        level, point, variables, dual = search.worst
        disturbance = search.vertices.disturbances(point)
        best_input = search.inputs.points(variables)
        return cls(method, disturbance, best_input, level, max(upper, level), dual)


def bound_alpha(
    problem: Problem,
    method: str,
    budget: Budget,
    workers: Workers | None,
    create_search: SearchFactory = Search,
    dos: ConvexSet | None = None,
) -> AlphaBounds:
    """Return bounds on alpha, which meet unless the budget or an ellipsoid's work runs out.

    `create_search` defines the level. If it limits the outputs to a `dos`, that adds to the
    estimated work of the geometric route.
    """
    if is_round(problem.eds):
        return _bound_on_ellipsoid(problem, dos, method, budget, create_search)
    proving = Budget((1 - _RESERVE) * budget.limit, budget.report)
    route, can_prove = _route_in_time(problem, dos, method, budget)
    search, policy = create_search(problem, route.vertices, proving), None
    if budget.limit < np.inf and not (can_prove and route.is_short):
        policy = _first_policy(search, _POLICY * budget.left)
    try:
        # Once there is an answer to return, any step may be cut short.
        with Budget(proving.left if policy else None):
            if policy or not route.is_short:
                search.climb(search.starts())
            if can_prove:
                route.prove(search, workers)
    except TimeLimitError:
        checkpoint()  # It may have been the time limit of a caller, who expects a proof.
        can_prove = False
    if can_prove:
        upper = search.upper_bound
    else:
        policy = policy or _first_policy(search, budget.left)
        upper = (1 + GAP) * lowered_level(search, policy, budget)
    return AlphaBounds.from_search(search, route.method, upper)


def _bound_on_ellipsoid(
    problem: Problem,
    dos: ConvexSet | None,
    method: str,
    budget: Budget,
    create_search: SearchFactory,
) -> AlphaBounds:
    """Bound alpha first, unless the geometric formula is quick. Then use that if it is in reach."""
    route = Route.of(problem, dos, method)
    search, upper = create_search(problem, route.vertices, budget), np.inf
    search.climb(search.starts())
    in_reach = method != "auto" or normals_steps(problem, dos, route.vertices) is not None
    if route.method == "bounds" or budget.limit < np.inf:
        upper = bound_on_ball(search, budget.left * (_RESERVE if in_reach else 1))
    if in_reach and (upper > search.upper_bound or route.method == "geometric"):
        with suppress(TimeLimitError):
            prove_by_normals(search)
            return AlphaBounds.from_search(search, "geometric", search.upper_bound)
        checkpoint()
    return AlphaBounds.from_search(search, "bounds", upper)


def search_for_miss(
    problem: Problem, dos: ConvexSet, max_vertices: float, budget: Budget
) -> Search:
    """Return a finished search, which has `missed` unless the DOS can always be met."""
    few = Vertices.if_few(problem.eds, max_vertices)
    route = Route.of(problem, dos) if few is None else Route("vertices", few)
    search = Search(problem, route.vertices, budget, dos)
    if few is None:
        search.climb(search.starts())
    route.prove(search)
    return search


def _route_in_time(
    problem: Problem, dos: ConvexSet | None, method: str, budget: Budget
) -> tuple[Route, bool]:
    """Return a route, and whether it can prove alpha: not if the EDS cannot be listed in time."""
    try:
        with Budget(max(_CONVERSION * budget.limit, _GRACE)):
            return Route.of(problem, dos, method), True
    except LimitError as error:
        checkpoint()
        settles = isinstance(error, TimeLimitError) or (method == "auto" and budget.limit < np.inf)
        if not settles or problem.eds is None:
            raise
        return Route("vertices", Vertices.around(problem.eds)), False


def _first_policy(search: Search, seconds: float) -> Policy:
    """Return a policy that bounds alpha from above, starting from the inputs at one disturbance."""
    lp, spread = search.lp, search.spread
    # The centre of a box around a polytope may lie outside it, where a set-point can fail.
    inside = is_zonotopal(search.problem.eds)
    point = lp.centre[None] if inside else search.support_points(lp.effects[:1])
    base = (search.evaluate(point).variables[0] - lp.anchor) / lp.units
    policy = best_policy(lp, spread, base, seconds)
    if seconds < _GRACE and policy.level(lp, spread) == np.inf:
        return best_policy(lp, spread, base, _GRACE)
    return policy
