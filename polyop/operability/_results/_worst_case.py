"""The front doors to the search that need not visit every vertex of the EDS, and its result."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from polyop._base import (
    RAISE_TIME_LIMIT,
    RAISE_WORK_LIMIT,
    AnyExecutor,
    Budget,
    ComputationError,
    Floats,
    Progress,
    frozen,
)
from polyop.geometry import Box, ConvexSet, PolytopeUnion
from polyop.operability._model import (
    MAX_VERTICES,
    Problem,
    designed_box,
    name_output_axes,
    require_dos,
    require_problem,
    without_free_outputs,
)
from polyop.operability._results._aois import check_method
from polyop.operability._tolerances import PROVEN
from polyop.operability._tuning import binding_outputs
from polyop.operability._worst_case import ROUTES, bound_alpha, search_for_miss


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WorstCase:
    """Bounds on alpha, and the worst disturbance that was found.

    Attributes
    ----------
    problem : Problem
        The problem that was solved.
    method : {"vertices", "geometric", "milp", "bounds"}
        The route that was taken. The last is for an ellipsoid.
    disturbance : ndarray, shape (n_disturbances,)
        A point of the EDS at which `lower` is the least level that can be held.
    input : ndarray, shape (n_inputs,)
        An input that holds it there.
    lower, upper : float
        Bounds on alpha. `upper` is infinite if time ran out before the set-points were shown to
        hold at every disturbance.
    """

    problem: Problem
    method: str
    disturbance: Floats
    input: Floats
    lower: float
    upper: float

    def __post_init__(self) -> None:
        frozen(self.disturbance)
        frozen(self.input)

    @property
    def proven(self) -> bool:
        """Whether the bounds have met, to a relative 1e-9.

        Without a time limit they always do, unless the EDS is an ellipsoid and the plant is large.
        """
        return self.upper <= self.lower * (1 + PROVEN)

    @property
    def alpha(self) -> float:
        """The alpha of `aois`. Unless it is `proven`, reading it raises `ComputationError`."""
        if not self.proven:
            spent = "work or time" if self.method == "bounds" else "time"
            raise ComputationError(
                f"the {spent} limit ran out with alpha between {self.lower!r} and {self.upper!r}",
                remedies=[
                    RAISE_TIME_LIMIT if spent == "time" else RAISE_WORK_LIMIT,
                    "read lower, upper and box",
                ],
            )
        return self.lower

    @cached_property
    def box(self) -> Box:
        """The limits ``target +- upper / weights``, which can be held even if not `proven`."""
        problem = self.problem
        if self.upper == np.inf:
            return name_output_axes(problem, Box(problem.target - np.inf, problem.target + np.inf))
        return designed_box(problem, self.upper)

    @property
    def plant(self) -> Problem:
        """The problem whose gains need `lower`: here, `problem` itself."""
        return self.problem

    @cached_property
    def binding_outputs(self) -> tuple[int, ...]:
        """The indices of the outputs with no room left at `disturbance`, which set `lower`."""
        level, point = np.array([self.lower]), self.disturbance[None]
        return binding_outputs(self.plant, level, point, 0.0, Budget())

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __repr__(self) -> str:
        bounds = f"{self.lower:.6g} <= alpha <= {self.upper:.6g}"
        value = f"alpha={self.lower:.6g}" if self.proven else bounds
        return f"<{type(self).__name__}: {value}, method={self.method!r}>"


def worst_case(
    problem: Problem,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
    executor: AnyExecutor | None = None,
) -> WorstCase:
    """Find alpha and a disturbance that attains it, even if the EDS has too many vertices to visit.

    Parameters
    ----------
    problem : Problem
        The plant, its sets, the target and the weights.
    method : {"auto", "vertices", "geometric", "milp"}
        "vertices" visits them all. "geometric" tries every candidate facet normal against the
        support function of the EDS, and suits small plants. "milp" branches on the sign of each
        disturbance, and needs a box or zonotope EDS. "auto" takes the one that should be quickest.
        An `Ellipsoid` takes "geometric"; where that is out of reach, "auto" returns proved bounds.
    time_limit : float, optional
        Seconds after which to return bounds instead. The last fifth goes to the upper one.
    progress : callable, optional
        Called as ``progress(done, total)`` with the vertices or normals that are settled.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        With ``method="vertices"``, split them among its workers. The result is the same.

    Returns
    -------
    WorstCase

    Raises
    ------
    InputError
        If a set-point cannot be held at some disturbance.
    LimitError
        If the method that is named cannot reach a problem of this size, or none can.
    """
    require_problem(problem)
    workers = check_method(method, ("auto", *ROUTES), executor, "vertices")
    with Budget(time_limit, progress, title="Finding the worst case", binding=False) as budget:
        fields = bound_alpha(without_free_outputs(problem), method, budget, workers)._asdict()
    del fields["dual"]
    return WorstCase(problem=problem, **fields)


def is_operable(
    problem: Problem,
    *,
    max_vertices: float = MAX_VERTICES,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> bool:
    """Return True if every disturbance in the EDS has an input that puts the outputs in the DOS.

    Touching the DOS is enough. The weights and the target play no part, so a plant can be
    operable although its designed limits stick out of the DOS.

    Parameters
    ----------
    problem : Problem
        A problem with a DOS.
    max_vertices : int, default 2**20
        Visit the vertices of the EDS if there are no more than this, and otherwise search as
        `worst_case` does. Memory does not grow with them, and the first miss ends the search.
    time_limit : float, optional
        The seconds allowed.
    progress : callable, optional
        As for `worst_case`.

    Raises
    ------
    TimeLimitError
        If the time limit runs out undecided.
    LimitError
        If the EDS is an `Ellipsoid`, the plant is large, and the bounds do not decide.
    """
    dos = require_dos(problem, "is_operable")
    with Budget(time_limit, progress, title="Checking the desired limits") as budget:
        if isinstance(dos, PolytopeUnion) or isinstance(problem.ais, PolytopeUnion):
            return _is_operable_by_sets(problem, dos)
        return not search_for_miss(problem, dos, max_vertices, budget).missed


def _is_operable_by_sets(problem: Problem, dos: ConvexSet) -> bool:
    """Test all the EDS against the pushes that can be held, as its vertices do not suffice."""
    held = dos + -problem.aos(problem.d_ss)
    if problem.eds is None:
        return np.zeros(problem.n_outputs) in held
    return (problem.Gd @ (problem.eds - problem.d_ss)).is_subset(held)
