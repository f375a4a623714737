"""The lexicographically least contacts, which are unique where the optimal ones are not."""

import numpy as np

from polyop._base import Budget, Floats
from polyop.operability._lp._fallback import minimise_lexicographically
from polyop.operability._lp._walk import in_chunks, solve_points
from polyop.operability._model import Problem, ScaledProblem, Variables, Vertices
from polyop.operability._tolerances import KERNEL


def contact_bounds(
    problem: Problem, disturbances: Floats, budget: Budget, stop_alpha: float = 0.0
) -> Floats:
    """Return the least and the greatest of each output over those contacts, as two rows.

    Weighted deviations up to `stop_alpha` are not minimised further.
    """
    inputs, n = Variables.of(problem.ais, problem.u_ss), problem.n_outputs
    scaled = ScaledProblem.of(problem, Vertices.from_rows(disturbances), inputs)
    lp = scaled._replace(reference=np.zeros(n), row_units=np.ones(n))  # Outputs stay scaled.
    stop_level = stop_alpha / lp.level_unit

    def extremes(span: slice) -> tuple[Floats, Floats]:
        points = disturbances[span]
        out = solve_points(lp, points, stop_level)
        for row in np.flatnonzero(np.isnan(out.levels)).tolist():
            minimise_lexicographically(lp, points[row], stop_level, out, row)
        return out.outputs.min(axis=0), out.outputs.max(axis=0)

    lower, upper = np.full(n, np.inf), np.full(n, -np.inf)
    for low, high in in_chunks(extremes, lp, len(disturbances), budget):
        lower, upper = np.minimum(lower, low), np.maximum(upper, high)
    # An output that is the same at every contact must come out flat, not as thin as the noise.
    flat = upper - lower <= KERNEL.feasible
    middle = np.where(np.abs(lower) <= KERNEL.feasible, 0.0, lower / 2 + upper / 2)
    return np.where(flat, middle, (lower, upper)) * scaled.row_units[:n] + problem.target
