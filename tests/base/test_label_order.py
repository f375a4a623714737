"""Calls that work by position refuse labelled arguments whose orders conflict."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

from polyop import Box, InputError, nonlinear, reach
from polyop.design import DesignProblem, back_off
from tests.extras import import_or_skip

A = pd.DataFrame([[0.5, 0.1], [0, 0.2]], ["a", "b"], ["a", "b"])
ONES = pd.Series({"a": 1.0, "b": 2.0})
BOX = Box(-ONES, ONES)
REVERSED_BOX = Box(-ONES[::-1], ONES)
IDENTITY = np.eye(2)


def compute_outputs(u):
    return [u[0] + 3 * u[1], u[1]]


def make_design_problem(upper):
    return DesignProblem(
        lower=-ONES,
        upper=upper,
        model=sum,
        process_cost=sum,
        variability_cost=max,
        frequency=0.1,
        amplitude=1,
        suppression=(1, 2),
        sample_time=1,
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda: reach.invariant_set(A, REVERSED_BOX),
        lambda: reach.invariant_set(A[["b", "a"]], Box([-1, -1], [1, 1])),
        lambda: reach.invariant_set(A.to_numpy(), BOX, disturbances=REVERSED_BOX / 9),
        lambda: reach.minimal_invariant_set(A, REVERSED_BOX),
        lambda: reach.reachable_sets(A, start=ONES[::-1], steps=1),
        lambda: reach.controllable_sets(IDENTITY, A, target=BOX, inputs=REVERSED_BOX, steps=1),
        lambda: reach.dynamic_operability(A, IDENTITY, inputs=BOX, dos=REVERSED_BOX, steps=1),
        lambda: reach.dynamic_operability(
            IDENTITY, IDENTITY, A, inputs=BOX, dos=REVERSED_BOX, steps=1
        ),
        lambda: nonlinear.aois(compute_outputs, BOX, None, target=ONES, weights=ONES[::-1]),
        lambda: nonlinear.required_inputs(compute_outputs, A, ais=BOX, weights=ONES[::-1]),
        lambda: nonlinear.flexibility_index(max, BOX, REVERSED_BOX, nominal=0 * ONES),
        lambda: nonlinear.linearize(compute_outputs, 0 * ONES, ais=REVERSED_BOX),
        lambda: back_off(A=-A, B=A, G=A, noise=1, Dx=A, Du=0 * A, limits=REVERSED_BOX),
        lambda: back_off(
            A=-A, B=A, G=A, noise=1, Dx=A, Du=0 * A, limits=BOX, state_cost=ONES[::-1]
        ),
        lambda: make_design_problem(ONES[::-1]),
        lambda: make_design_problem(ONES).evaluate(ONES[::-1], 1),
    ],
)
def test_conflicting_orders_are_an_error(call):
    with pytest.raises(InputError, match=r"'b', 'a'.* put them in the same order"):
        call()


def test_the_signals_of_a_system_are_checked():
    control = import_or_skip("control")
    system = control.ss(A, IDENTITY, IDENTITY, 0, dt=1, inputs=["a", "b"])
    with pytest.raises(InputError, match="put them in the same order"):
        reach.dynamic_operability(system, inputs=REVERSED_BOX, steps=1)
    assert reach.dynamic_operability(system, inputs=BOX, steps=1).outputs[
        1
    ].volume() == pytest.approx(8)


def test_agreeing_labels_give_the_result_of_arrays():
    expected = reach.invariant_set(A.to_numpy(), Box([-1, -2], [1, 2]))
    assert reach.invariant_set(A, BOX).equals(expected)
    assert dataclasses.replace(make_design_problem(ONES), amplitude=2).upper.tolist() == [1, 2]


def test_linearize_names_the_inputs_in_the_order_of_the_model():
    problem = nonlinear.linearize(compute_outputs, 0 * ONES, ais=BOX)
    assert (problem.input_names, problem.ais.upper.tolist()) == (("a", "b"), [1, 2])
    assert problem.G[0] == pytest.approx([1, 3])
    with pytest.raises(InputError, match="would rename 'a' to 'b'"):
        nonlinear.linearize(compute_outputs, [0, 0], ais=BOX, input_names=["b", "a"])
