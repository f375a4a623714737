"""The gain and the poles of a state-space system, without the modes that do not show."""

import numpy as np

from polyop._base import Floats
from polyop.operability._control._integrators import integrating, may_integrate
from polyop.operability._control._linear_system import LinearSystem, Realisation
from polyop.operability._tolerances import MODEL_ROUNDING


def from_state_space(given: Realisation, discrete: bool, subject: str) -> LinearSystem:
    """Return the system with this realisation. Refuse one that integrates."""
    system = _connected(given).balanced(discrete)
    if not len(system.A):
        return LinearSystem(system.D, np.empty(0), discrete, system)
    for cancelled in range(len(system.A) + 1):
        A, B, C, D = system
        rates = system.rates(discrete)
        offsets = np.linalg.eigvals(rates)
        if not may_integrate(offsets, _clearance(rates, A), cancelled):
            gain = D - C @ np.linalg.solve(rates, B)
            return LinearSystem(gain, offsets + discrete, discrete, system)
        hidden = _conserved(rates, A, B)
        if hidden is None and (hidden := _conserved(rates.T, A.T, C.T)) is None:
            break
        # This moves the hidden pole alone, and changes no response.
        speed = min(np.abs(rates).max(), 1 if discrete else np.inf) or 1
        system = system._replace(A=A - speed * np.outer(hidden, hidden))
    raise integrating(subject, discrete)


def _connected(system: Realisation) -> Realisation:
    """Return the states on a path from an input to an output, with A block upper triangular.

    Only exact zeros rule a state out. In this order, LAPACK treats each stage of a cascade by
    itself, so that rounding neither spreads repeated poles nor mixes gains of different size.
    """
    A, B, C, D = system
    if not len(A):
        return system
    leads = (A.T != 0) | np.eye(len(A), dtype=bool)  # From the row's state to the column's.
    for state in range(len(A)):
        leads[leads[:, state]] |= leads[state]
    kept = leads[B.any(axis=1)].any(axis=0) & leads[:, C.any(axis=0)].any(axis=1)
    stage = np.argmax(leads & leads.T, axis=1)
    order = np.lexsort((stage, leads.sum(axis=1)))
    order = order[kept[order]]
    return Realisation(A[np.ix_(order, order)], B[order], C[:, order], D)


def _clearance(rates: Floats, A: Floats) -> float:
    """Return about the least relative change of A's entries that makes `rates` singular.

    It is the reciprocal of the Bauer-Skeel condition number, which no scaling of states changes.
    """
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            condition = np.abs(np.linalg.eigvals(np.abs(np.linalg.inv(rates)) @ np.abs(A))).max()
    except np.linalg.LinAlgError:
        return 0.0
    return 1 / max(float(condition), 1)


def _conserved(rates: Floats, A: Floats, B: Floats) -> Floats | None:
    """Return a unit combination of the states that neither they nor the inputs change, if any.

    Its terms must cancel. That they are small is not enough, as a weak integrator still ramps.
    """
    effects, terms = np.hstack([rates, B]), np.abs(np.hstack([A, B]))
    sizes = terms.max(axis=0)
    weights: Floats = np.linalg.svd(effects / np.where(sizes > 0, sizes, 1))[0][:, -1]
    weights[np.abs(weights) <= MODEL_ROUNDING] = 0
    cancels = np.abs(weights @ effects) <= MODEL_ROUNDING * (np.abs(weights) @ terms)
    return weights if cancels.all() else None
