"""Outputs of weight 0 take no part in alpha. The methods solve the problem without them."""

import numpy as np

from polyop._base import Floats
from polyop.geometry import AnySet, Box
from polyop.operability._model._problem import Problem, get_enabled_indices, name_output_axes
from polyop.operability._model._solution import Solution


def without_free_outputs(problem: Problem) -> Problem:
    """Return a problem with the same alpha, all of whose weights are positive."""
    if problem.weights.all():
        return problem
    return _select_outputs(problem, np.flatnonzero(problem.weights).tolist(), None, None)


def remove_disabled_outputs(problem: Problem) -> Problem:
    """Return the problem without the rows of its disabled outputs, and with exact gains."""
    if not problem.disabled_outputs:
        return problem
    enabled, dos = get_enabled_indices(problem), problem.arguments()["dos"]
    units = [problem.output_units[i] for i in enabled]
    return _select_outputs(problem, enabled, None if dos is None else dos.project(enabled), units)


def _select_outputs(
    problem: Problem, indices: list[int], dos: AnySet | None, units: list[str] | None
) -> Problem:
    """Return the problem with only the outputs at `indices`, and with exact gains."""
    parameters = ("G", "Gd", "y_ss", "target", "weights")
    return problem.replace(
        **{name: getattr(problem, name)[indices] for name in parameters},
        dos=dos,
        uncertainty=None,
        output_names=[problem.output_names[i] for i in indices],
        output_units=units,
        integrating=problem.integrating,
        disabled_outputs=None,
    )


def with_free_outputs(problem: Problem, solution: Solution) -> Solution:
    """Return the solution of a problem, from that of `without_free_outputs`."""
    if solution.contacts.shape[1] == problem.n_outputs:
        return solution
    kept, duals = problem.weights > 0, None
    contacts = outputs_at(problem, solution.inputs, solution.disturbances)
    contacts[:, kept] = solution.contacts
    if solution.duals is not None:
        duals = np.zeros(contacts.shape)
        duals[:, kept] = solution.duals
    return solution._replace(contacts=contacts, duals=duals)


def box_with_free_outputs(problem: Problem, lower: Floats, upper: Floats) -> Box:
    """Return these limits of the weighted outputs, with none on the free ones."""
    limits = np.full((2, problem.n_outputs), [[-np.inf], [np.inf]])
    limits[:, problem.weights > 0] = lower, upper
    return name_output_axes(problem, Box(*limits))


def outputs_at(problem: Problem, inputs: Floats, disturbances: Floats) -> Floats:
    """Return the plant's outputs at each row of inputs and disturbances."""
    moves = (inputs - problem.u_ss) @ problem.G.T
    return problem.y_ss + (moves + (disturbances - problem.d_ss) @ problem.Gd.T)
