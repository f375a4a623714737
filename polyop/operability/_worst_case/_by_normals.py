"""Prove a disturbance the worst by the facet normals and the support function of the EDS."""

import numpy as np

from polyop._base import ComputationError, Floats
from polyop.geometry import row_norms
from polyop.operability._geometric import Normals
from polyop.operability._model import is_round, is_zonotopal
from polyop.operability._tolerances import CERTIFICATE
from polyop.operability._worst_case._search import Search

_SUPPORTS = 64  # Cuts for which the support function of a polytope is taken together.


def prove_by_normals(search: Search) -> None:
    """Find the cut that proves the highest level anywhere in the EDS, and solve the LP there."""
    if search.get_allowed_outputs() is not None:
        _prove_by_feasibility(search)
        return
    candidates = Normals(search.problem, search.vertices, search.dos)
    scaled, spread = candidates.scaled, candidates.spread
    candidates.check_steps(spread.shape[1], "auto")
    is_ball = is_round(search.problem.eds)
    is_attained = is_ball or is_zonotopal(search.problem.eds)

    def ranked(cuts: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each cut's normal, its level at the EDS's centre, and a bound on it over the EDS.

        The highest bound comes first.
        """
        normals = cuts[:, :-1]
        central = normals @ scaled.offset - cuts[:, -1]
        pushes = normals @ spread
        bounds = central + (row_norms(pushes) if is_ball else np.abs(pushes).sum(axis=1))
        order = np.argsort(-bounds)[: 1 if is_attained else None]
        return normals[order], central[order], bounds[order]

    highest, shares = search.worst.level / scaled.level_unit if search.dos is None else 0.0, None
    for normals, central, bounds in candidates.map(ranked, highest, search.budget):
        for first in range(0, len(bounds), _SUPPORTS):
            if bounds[first] <= highest:
                break
            if first:
                search.budget.check()
            span = slice(first, first + _SUPPORTS)
            directions = normals[span] @ scaled.effects
            points = search.support_points(directions)
            levels = central[span] + ((points - scaled.centre) * directions).sum(axis=1)
            if levels[best := levels.argmax()] > highest:
                highest, shares = levels[best], np.abs(normals[first + best])
                search.evaluate(points[best][None])
        if search.missed:
            return
    if shares is not None and search.dos is None:
        alpha, by_lp = scaled.level_unit * highest, search.worst.level
        slack = CERTIFICATE * (scaled.level_unit * shares.sum() + by_lp)
        if shares @ scaled.slope[: len(shares)] == 0 or alpha - by_lp > slack:
            raise ComputationError(
                f"the facet normals give alpha = {alpha:.12g}, but the LP at the same disturbance "
                f"gives {by_lp:.12g}; the problem may be too ill-conditioned for double precision"
            )


def _prove_by_feasibility(search: Search) -> None:
    """Raise the level until the normals show that its outputs are reachable all over the EDS."""
    while True:
        level, allowed = search.worst.level, search.get_allowed_outputs()
        check = Search(search.problem, search.vertices, search.budget, allowed)
        prove_by_normals(check)
        if not check.missed:
            return
        search.climb(check.worst.point[None])
        if search.worst.level <= level:
            raise ComputationError(
                f"the facet normals show that the limits of alpha = {level:.12g} are violated by "
                f"{check.worst.level:.1e}, but the LP at the same disturbance needs no larger alpha"
            )
