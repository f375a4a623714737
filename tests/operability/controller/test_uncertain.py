"""`compute_controller_limits` for a family of plants."""

import os
from itertools import product

import numpy as np
import pytest

from polyop import (
    Box,
    GainUncertainty,
    NotOperableError,
    Problem,
    compute_controller_limits,
    is_robustly_operable,
    load_example,
    robust_aois,
)
from tests.operability.controller.reference import INF, generate_plant, solve_alpha
from tests.operability.plants import cube, random_plant

DEPTH = int(os.environ.get("POLYOP_TEST_DEPTH", "1"))


def test_the_worst_plant_need_not_be_at_a_corner():
    # The corners need 0.227 and 0.278. With no gain on y2, its disturbance of 0.5 remains.
    problem = Problem(G=[[1], [0.2]], Gd=[[0], [0.5]], ais=cube(1), eds=cube(1), dos=cube(2) * 2)
    uncertainty = GainUncertainty.columns(G=[[0], [1]])
    result = compute_controller_limits(problem, uncertainty)
    assert result.alpha == pytest.approx(0.25)
    assert result.plant.G[1, 0] == pytest.approx(0)
    assert compute_controller_limits(problem.replace(uncertainty=uncertainty)).alpha == result.alpha
    assert result.verify() == (pytest.approx(0.25), INF)


@pytest.mark.parametrize("kind", ["columns", "intervals"])
@pytest.mark.parametrize("open_inputs", [False, True])
def test_errors_match_linprog_at_the_worst_plant_and_bound_the_others(kind, open_inputs):
    solved_count = 0
    for seed in range(0, 20 * DEPTH, 2):
        problem, rng = generate_plant(seed, (4, 2, 1), seed % 8 == 4), np.random.default_rng(seed)
        if open_inputs:
            problem = problem.replace(ais=Box([-INF] * 2, [INF] * 2))
        dG, dGd = 0.15 * rng.normal(size=(4, 2)), 0.05 * rng.normal(size=(4, 1))
        dG, dGd = (np.abs(dG), np.abs(dGd)) if kind == "intervals" else (dG, dGd)
        uncertainty = getattr(GainUncertainty, kind)(dG, dGd)
        if not is_robustly_operable(problem, uncertainty):
            with pytest.raises(NotOperableError, match="for some gains"):
                compute_controller_limits(problem, uncertainty)
            continue
        result, solved_count = compute_controller_limits(problem, uncertainty), solved_count + 1
        result.verify()
        assert (np.abs(result.plant.G - problem.G) <= np.abs(dG) + 1e-12).all()
        assert solve_alpha(result.plant) == pytest.approx(result.alpha, rel=1e-6, abs=1e-8)
        for _ in range(4):
            signs = rng.choice([-1, 1], (4 if kind == "intervals" else 1, 3))
            plant = problem.replace(
                G=problem.G + signs[:, :2] * dG, Gd=problem.Gd + signs[:, 2:] * dGd
            )
            assert solve_alpha(plant) <= result.alpha + 1e-8
    assert solved_count >= 3


def test_limits_far_inside_the_dos_are_the_robust_aois():
    problem = load_example("shell-two-sided")
    result, expected = compute_controller_limits(problem), robust_aois(problem)
    assert result.alpha == pytest.approx(expected.alpha, rel=1e-9)


def test_columns_in_percent_match_the_worst_corner():
    problem = generate_plant(10, (5, 2, 1))
    result = compute_controller_limits(problem, GainUncertainty.columns(10, 10, percent=True))
    corners = np.array(list(product((0.9, 1.1), repeat=3)))
    plants = [problem.replace(G=problem.G * x[:2], Gd=problem.Gd * x[2]) for x in corners]
    expected = max(map(solve_alpha, plants))
    assert result.verify() == pytest.approx((expected, expected), rel=1e-7)


def test_the_worst_model_is_named():
    problem = generate_plant(10, (5, 2, 1))
    models = {"summer": (problem.G, 0.9 * problem.Gd), "winter": (0.9 * problem.G, None)}
    result = compute_controller_limits(problem, GainUncertainty.models(models))
    expected = solve_alpha(problem.replace(G=0.9 * problem.G))
    assert (result.model, result.verify()) == ("winter", pytest.approx((expected, expected)))
    models["storm"] = problem.G, 50 * problem.Gd
    with pytest.raises(NotOperableError, match="with the gains of storm, the plant is not"):
        compute_controller_limits(problem, GainUncertainty.models(models))


def test_a_search_that_runs_out_of_time_gives_limits_that_hold():
    problem = random_plant("dense", 0, (40, 30, 2))
    problem = problem.replace(dos=cube(40) * 30)
    errors = 0.05 * np.random.default_rng(1).normal(size=(40, 30))
    result = compute_controller_limits(problem, GainUncertainty.columns(errors), time_limit=0.5)
    assert result.lower <= result.upper < INF
    assert compute_controller_limits(problem).alpha < result.upper
    assert result.box.is_subset(problem.dos)
    result.verify()
