"""A global search over a box, by SciPy's differential evolution."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import Budget, ComputationError, Floats, Seed, frozen
from polyop.design._tolerances import AGREEMENT

_GENERATIONS = 1000
# The search reaches this share past each bound and is clipped, so that it can land on one exactly.
_OVERHANG = 0.02


class _ScoreError(Exception):
    """Carries an error past SciPy, which would replace it with one about its own arguments."""


def minimise(
    score: Callable[[Floats], float],
    bounds: tuple[ArrayLike, ArrayLike],
    population: int,
    seed: Seed,
    budget: Budget,
) -> Floats:
    """Return the point of least score that is found between the lower and the upper bounds."""
    from scipy.optimize import differential_evolution

    low, high = (np.asarray(bound, dtype=np.float64) for bound in bounds)

    def point(shares: Floats) -> Floats:
        return frozen(np.clip(low + shares * (high - low), low, high))

    def scored(shares: Floats) -> float:
        try:
            budget.check()
            return score(point(shares))
        except (TypeError, ValueError) as error:
            raise _ScoreError(error) from None

    def has_gathered(intermediate_result: Any) -> bool:
        # SciPy's own test is of the scores, which never agree relatively if they tend to zero.
        budget.report(intermediate_result.nit, _GENERATIONS)
        return bool(np.ptp(intermediate_result.population, axis=0).max() <= AGREEMENT)

    try:
        result = differential_evolution(
            scored,
            [(-_OVERHANG, 1 + _OVERHANG)] * len(low),
            popsize=population,
            seed=seed,
            tol=AGREEMENT,
            maxiter=_GENERATIONS,
            polish=False,
            callback=has_gathered,
        )
    except _ScoreError as carrier:
        error = carrier.args[0]
        raise error from error.__cause__
    if not (result.success or has_gathered(result)):
        raise ComputationError(f"the search did not converge in {_GENERATIONS} generations")
    budget.report(_GENERATIONS, _GENERATIONS)
    return point(result.x)
