"""The gain, the poles and a realisation of a ratio of polynomials."""

import math

import numpy as np

from polyop._base import Floats
from polyop.operability._control._integrators import integrating, may_integrate, slowest_first
from polyop.operability._control._linear_system import LinearSystem, Realisation
from polyop.operability._tolerances import MODEL_ROUNDING, NEAR_POLE


def from_ratio(top: Floats, bottom: Floats, discrete: bool, subject: str) -> LinearSystem:
    """Return the system ``top / bottom``, with highest powers first. Refuse one that integrates."""
    point = float(discrete)
    if not top.any():
        top, bottom = np.zeros(1), np.ones(1)
    cancelled = 0
    while max(_clearance(top, discrete), _clearance(bottom, discrete)) <= MODEL_ROUNDING:
        top, bottom = (np.cumsum(p[:-1]) if discrete else p[:-1] for p in (top, bottom))
        cancelled += discrete  # At s = 0 only exact zeros cancel, which leaves no doubt.
    poles = np.roots(bottom)
    clearance = _clearance(bottom, discrete)
    # A conversion from state space can leave rounding in place of a last coefficient of zero.
    if np.abs(slowest_first(poles - point)[:2]).prod() <= MODEL_ROUNDING:
        clearance = min(clearance, NEAR_POLE)
    if may_integrate(poles - point, clearance, cancelled):
        raise integrating(subject, discrete)
    gain = math.fsum(_terms(top, discrete)) / math.fsum(_terms(bottom, discrete))
    return LinearSystem(np.array([[gain]]), poles, discrete, _companion(top, bottom, discrete))


def _terms(polynomial: Floats, discrete: bool) -> Floats:
    """Return the terms of the polynomial's value at steady state."""
    return polynomial if discrete else polynomial[-1:]


def _clearance(polynomial: Floats, discrete: bool) -> float:
    """Return the least relative change of the coefficients that puts a root at steady state."""
    terms = _terms(polynomial, discrete)
    return abs(math.fsum(terms)) / math.fsum(np.abs(terms)) if terms.any() else 0.0


def _companion(top: Floats, bottom: Floats, discrete: bool) -> Realisation | None:
    # SciPy's tf2ss drops leading coefficients that are small only because of their units.
    if len(top) > len(bottom):
        return None
    top, bottom = np.pad(top, (len(bottom) - len(top), 0)) / bottom[0], bottom / bottom[0]
    order = len(bottom) - 1
    A = np.eye(order, k=-1)
    A[:1] = -bottom[1:]
    C = top[1:] - top[0] * bottom[1:]
    return Realisation(A, np.eye(order, 1), C[None], top[None, :1]).balanced(discrete)
