"""Affine policies, and the bounds that a search out of time draws from them."""

from itertools import count

import numpy as np
import pytest
from scipy.optimize import linprog

from polyop import Box, Polytope, aois, is_operable, worst_case
from polyop._base import Budget, LimitError
from polyop.operability._worst_case import Route, Search
from polyop.operability._worst_case._best_first import lowered_level
from polyop.operability._worst_case._policy import best_policy
from tests.operability.plants import AISS, FAMILIES, cube, random_plant


def searched(problem, seconds=np.inf):
    search = Search(problem, Route.of(problem, None, "milp").vertices, Budget())
    base = search.evaluate(search.lp.centre[None]).variables[0] - search.lp.anchor
    return search, best_policy(search.lp, search.spread, base / search.lp.units, seconds)


def level_by_linprog(p):
    """The best affine policy's level, with every vertex and facet written out."""
    A, b, A_eq, b_eq = p.ais.halfspaces()
    limits, rows, room = np.vstack((A, A_eq, -A_eq)), [], []
    give = np.concatenate((1 / p.weights, 1 / p.weights, np.zeros(len(limits))))
    for d in p.eds.vertices():
        c = p.Gd @ d - p.target
        rows.append(np.c_[np.kron(np.append(1, d), np.vstack((p.G, -p.G, limits))), -give])
        room += [-c, c, b, b_eq, -b_eq]
    cost = np.eye(rows[0].shape[1])[-1]
    return linprog(cost, np.vstack(rows), np.concatenate(room), bounds=(None, None)).fun


def lopsided(family, seed):
    rng = np.random.default_rng(seed)
    return random_plant(family, seed, (6, 3, 5)).replace(
        eds=Box(rng.uniform(-1, 0.2, 5), rng.uniform(0.2, 1, 5)),
        target=rng.normal(size=6) / 2,
        weights=10 ** rng.uniform(-1, 1, 6),
    )


CASES = {
    **{family: lambda family=family: lopsided(family, 1) for family in FAMILIES},
    **{name: lambda name=name: lopsided("dense", 2).replace(ais=AISS[name]()) for name in AISS},
    "no limits": lambda: lopsided("dense", 3).replace(ais=Box([-1, -1e15, -1], [1e15] * 3)),
    "set-point": lambda: lopsided("dense", 4).replace(
        ais=Box([-9, -1, -9], [9, 2, 9]), weights=[np.inf, 1, 2, 3, 1, 1]
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_policy_is_the_best_and_the_search_lowers_its_level_to_alpha(name):
    problem = CASES[name]()
    alpha, (search, policy) = aois(problem).alpha, searched(problem)
    level = policy.level(search.lp, search.spread)
    assert level == pytest.approx(level_by_linprog(problem), rel=1e-5)
    assert lowered_level(search, policy, Budget()) == pytest.approx(alpha, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_holds_wherever_the_search_is_stopped(seed):
    class Steps:
        def __init__(self, steps):
            self.steps = count(steps, -1)

        left = property(lambda self: next(self.steps))

    problem = random_plant("dense", seed, (12, 7, 9))
    search, policy = searched(problem)
    levels = [lowered_level(search, policy, Steps(steps)) for steps in range(8)]
    assert levels == sorted(levels, reverse=True)
    assert levels[0] > levels[-1] >= aois(problem).alpha * (1 - 1e-12)


def test_with_no_time_it_holds_what_least_squares_does():
    p = random_plant("dense", 0, (40, 24, 30))
    p = p.replace(Gd=p.Gd / 5)
    gains = -np.linalg.pinv(p.G) @ p.Gd
    gains /= max(1, np.abs(gains).sum(axis=1).max())
    level = np.abs(p.Gd + p.G @ gains).sum(axis=1).max()
    assert worst_case(p, time_limit=0).upper <= 1.05 * level < np.abs(p.Gd).sum(axis=1).max()


def test_an_eds_that_cannot_be_listed_still_gets_bounds(monkeypatch):
    def refuse(*_):
        raise LimitError("too many")

    eds = cube(5) & Polytope.from_halfspaces([np.ones(5)], [1])
    problem = random_plant("dense", 0, (6, 3, 5)).replace(eds=eds)
    alpha = aois(problem).alpha
    with monkeypatch.context() as patch:
        patch.setattr(Route, "of", refuse)
        worst = worst_case(problem, time_limit=600)
        with pytest.raises(LimitError, match="too many"):
            worst_case(problem)
    assert worst.lower <= alpha * (1 + 1e-12)
    assert worst.upper == pytest.approx(aois(problem.replace(eds=cube(5))).alpha, rel=1e-9)
    assert is_operable(problem.replace(dos=worst.box))
