"""Search for a design and its tuning, together or one after the other."""

import math

import numpy as np

from polyop._base import (
    Budget,
    Floats,
    InputError,
    Progress,
    Seed,
    as_count,
    as_generator,
    require_type,
)
from polyop.design._integrated._evolution import minimise
from polyop.design._integrated._problem import Design, DesignProblem, steady_state

_INFEASIBLE = 1e100  # Scores of infeasible points start here, above any cost.


def integrated_design(
    problem: DesignProblem,
    *,
    seed: int = 0,
    population: int = 15,
    rng: Seed = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Design:
    """Return the design and the tuning of least total cost that a global search finds.

    The search is differential evolution. The answer meets every constraint, but nothing proves
    that it is the optimum.

    Parameters
    ----------
    problem : DesignProblem
        The process, its costs and its constraints.
    seed : int, optional
        The same seed gives the same answer.
    population : int, optional
        Candidates for each variable. More are slower, and less likely to miss a narrow optimum.
    rng : int or numpy.random.Generator, optional
        In place of `seed`, as for other random calls. The same number draws other candidates here.
    time_limit : float, optional
        The seconds after which to raise `TimeLimitError`.
    progress : callable, optional
        Called as ``progress(done, total)`` with the generations. Most searches end far sooner.

    Raises
    ------
    InputError
        If no feasible point is found. The message names the constraints that the best one breaks.
    ComputationError
        If the search does not converge.
    """
    options = _checked(problem, population, seed, rng)
    least, most = np.log(problem.suppression)

    def score(point: Floats) -> float:
        trial = _design(problem, point[:-1], point[-1])
        return trial.cost if trial.feasible else _loop_penalty(trial)

    bounds = np.append(problem.lower, least), np.append(problem.upper, most)
    with Budget(time_limit, progress, title="Searching for the design") as budget:
        point = minimise(score, bounds, *options, budget)
    best = _design(problem, point[:-1], point[-1])
    _require_feasible("design", best.variables, best.violations)
    return best


def sequential_design(
    problem: DesignProblem,
    *,
    seed: int = 0,
    population: int = 15,
    rng: Seed = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Design:
    """Return the design of least process cost, with the tuning that then varies least.

    This is the traditional order of work, and the baseline for `integrated_design`, whose
    parameters, search and errors it shares. The first step ignores control, so it can choose a
    design that has no feasible tuning.
    """
    options = _checked(problem, population, seed, rng)
    least, most = np.log(problem.suppression)

    def process_score(x: Floats) -> float:
        cost, violations = steady_state(problem, x)
        return _penalty(violations) if violations else cost

    def tuning_score(point: Floats) -> float:
        trial = _design(problem, x, point[0])
        return trial.worst.output if trial.feasible and trial.worst else _loop_penalty(trial)

    with Budget(time_limit, progress, title="Searching for the design") as budget:
        x = minimise(process_score, (problem.lower, problem.upper), *options, budget)
        _require_feasible("design", x, steady_state(problem, x)[1])
        best = _design(problem, x, minimise(tuning_score, ([least], [most]), *options, budget)[0])
    _require_feasible("tuning of the cheapest design", x, best.violations)
    return best


def _checked(problem: DesignProblem, population: int, seed: int, rng: Seed) -> tuple[int, Seed]:
    """Return the size of the population, and the source of its random numbers."""
    require_type("problem", problem, DesignProblem)
    population, seed = as_count("population", population, least=5), as_count("seed", seed, least=0)
    if seed and rng is not None:
        raise InputError("give either seed or rng, not both")
    return population, seed if rng is None else as_generator(rng)


def _design(problem: DesignProblem, x: Floats, log_suppression: float) -> Design:
    least, most = problem.suppression
    return problem.evaluate(x, min(max(math.exp(log_suppression), least), most))


def _penalty(violations: dict[str, float]) -> float:
    return _INFEASIBLE * (1 + math.log1p(min(sum(violations.values()), _INFEASIBLE)))


def _loop_penalty(design: Design) -> float:
    """Return a score that leads the search to stability first, and then to the limits."""
    if not design.loop.is_stable:
        return _INFEASIBLE * 1e6 * (1e3 - math.log(design.loop.suppression))
    return _penalty(design.violations) * (1 if design.loop.is_robust else 1e3)


def _require_feasible(what: str, x: Floats, violations: dict[str, float]) -> None:
    if violations:
        broken = " and ".join(f"{name} by {excess:.3g}" for name, excess in violations.items())
        place = ", ".join(f"{value:.6g}" for value in x)
        raise InputError(
            f"the search found no feasible {what}: the nearest, at [{place}], breaks {broken}"
        )
