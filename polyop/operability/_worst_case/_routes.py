"""The ways to prove a disturbance the worst, and the choice between them."""

import math
from typing import NamedTuple

import numpy as np

from polyop._base import RAISE_WORK_LIMIT, InputError, LimitError, Remedy, Workers
from polyop.geometry import ConvexSet
from polyop.operability._geometric import Normals
from polyop.operability._lp import vertex_work
from polyop.operability._model import Problem, Vertices, is_round, is_zonotopal
from polyop.operability._worst_case._ball import bound_on_ball
from polyop.operability._worst_case._branch_and_bound import branch_and_bound
from polyop.operability._worst_case._by_normals import prove_by_normals
from polyop.operability._worst_case._search import Search

ROUTES = ("vertices", "geometric", "milp")

# Costs are rough counts of the steps of the simplex kernel.
_TRIVIAL = 2**21
_NORMAL_STEP = 0.15
_POLICY_STEP = 40
_QUICK_NORMALS = 10**9

_FEW = 2**10  # Visiting so many vertices is quicker than climbing first.


class Route(NamedTuple):
    """A method, and the description of the EDS that it works on."""

    method: str
    vertices: Vertices

    @classmethod
    def of(cls, problem: Problem, dos: ConvexSet | None, method: str = "auto") -> Route:
        """Return the route that is named, or else the one that should be the quickest."""
        eds = problem.eds
        if eds is not None and is_round(eds):
            return cls(_for_ellipsoid(problem, dos, method), Vertices.around(eds))
        is_polytope = not is_zonotopal(eds)
        if method == "milp" and is_polytope:
            raise InputError(
                'method="milp" needs an EDS that is a Box or a Zonotope, but this is a Polytope',
                remedies=[Remedy('use method="auto"', "lp")],
            )
        may_list = is_polytope or method in ("auto", "vertices")
        listed = Vertices.if_few(eds, math.inf) if may_list else None
        if method == "auto":
            method = _quickest(problem, dos, listed)
        if method == "vertices" or eds is None:
            return cls(method, listed or Vertices.of(eds, math.inf))
        return cls(method, listed if listed and is_polytope else Vertices.around(eds))

    @property
    def is_short(self) -> bool:
        """Whether the proof costs less than a guess at the answer would."""
        return self.method == "vertices" and self.vertices.total <= _FEW

    def prove(self, search: Search, workers: Workers | None = None) -> None:
        """Run until the search holds the worst disturbance, or one that misses the DOS."""
        if search.missed:
            return
        if self.method == "vertices":
            search.visit_vertices(workers)
        elif self.method == "geometric":
            prove_by_normals(search)
        elif self.method == "bounds":
            _decide_on_ball(search)
        else:
            branch_and_bound(search)


def normals_steps(problem: Problem, dos: ConvexSet | None, corners: Vertices) -> int | None:
    """Return the work of the geometric route, or None if it is out of reach."""
    count = int(np.count_nonzero(corners.radii))
    return Normals(problem, corners, dos).steps(count) if Normals.may_suit(problem) else None


def _for_ellipsoid(problem: Problem, dos: ConvexSet | None, method: str) -> str:
    """Return "geometric" if that is named or quick, and else "bounds", which often meet sooner."""
    if method not in ("auto", "geometric"):
        raise InputError(
            f'method="{method}" needs an EDS with vertices, but this is an Ellipsoid',
            remedies=[Remedy('use method="auto"', "lp")],
        )
    assert problem.eds is not None
    steps = normals_steps(problem, dos, Vertices.around(problem.eds)) if method == "auto" else 0
    return "bounds" if steps is None or steps > _QUICK_NORMALS else "geometric"


def _decide_on_ball(search: Search) -> None:
    if bound_on_ball(search, search.budget.left) <= search.upper_bound or search.missed:
        return
    search.budget.check()
    if normals_steps(search.problem, search.dos, search.vertices) is None:
        raise LimitError(
            "no disturbance in the ellipsoid was found to miss the DOS, but to prove that there is "
            "none is past the work limit",
            remedies=["test a polytope around it, such as its bounding_box()", RAISE_WORK_LIMIT],
        )
    prove_by_normals(search)


def _quickest(problem: Problem, dos: ConvexSet | None, vertices: Vertices | None) -> str:
    """Return the route of the least estimated cost, given the vertices if they can be counted."""
    each, eds = vertex_work(*problem.G.shape), problem.eds
    visits = math.inf if vertices is None else vertices.total * each
    if eds is None or visits <= _TRIVIAL or (vertices is not None and vertices.total <= _FEW):
        return "vertices"
    costs, corners = {"vertices": visits}, Vertices.around(eds)
    count = int(np.count_nonzero(corners.radii))
    if (steps := normals_steps(problem, dos, corners)) is not None:
        costs["geometric"] = _TRIVIAL + _NORMAL_STEP * steps
    if is_zonotopal(eds):
        nodes = 2 ** min(2 + count // 2, 100)
        costs["milp"] = 100 * _TRIVIAL + _POLICY_STEP * count * each + nodes * each
    return min(costs, key=costs.__getitem__)
