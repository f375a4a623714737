"""The mass-spring and furnace examples of Chmielewski and Peng, with independent checks.

The poster prints no noise levels and no furnace model, so those are assumed or reconstructed.
"""

import numpy as np
from scipy.linalg import solve_continuous_lyapunov, solve_discrete_lyapunov

FURNACE_PROFIT = 10 * 10_000 - 30 * 10 - 0.01 * 100  # At the nominal point.


def mass_spring(force=(0, 15), noise=10, **changes):
    """Maximise the position r, with |r| <= 1. The force is 9.8 at r = 0."""
    return {
        "A": [[0, 1], [-3, -2]],
        "B": [[0], [1]],
        "G": [[0], [1]],
        "noise": [[noise]],
        "Dx": [[1, 0], [0, 0]],
        "Du": [[0], [1]],
        "lower": [-1, force[0] - 9.8],
        "upper": [1, force[1] - 9.8],
        "state_cost": [-1, 0],
        "input_cost": [0],
    } | changes


def furnace(case):
    upper = np.array([20, 5, 1, 30, 100, 0.25 if case == "B" else 2, 0.01])
    lower = -upper * [1, 1, case != "C", 1, 1, 1, 1]
    return {
        "A": [[-8000, 0, 0, 0], [2000, -1500, 0, 0], [0, 0, -5000, 0], [0, 0, 0, -5000]],
        "B": [[-75, 75000, 0], [-25, 0, 0], [0, -8500, 8.5e5], [0, 0, -5e7]],
        "G": [[10000], [0], [0], [0]],
        "noise": [[0.13975**2]],
        "Dx": np.eye(7, 4),
        "Du": np.eye(7, 3, -4),
        "lower": lower,
        "upper": upper,
        "state_cost": [0, 0, 0, 0.01],
        "input_cost": [-10, 30, 0],
    }


def closed_loop_covariance(problem, result):
    """The covariance of the outputs, from the plant and any filter as one system."""
    A, B, G, noise, Dx, Du = (
        np.array(problem[name], dtype=float) for name in ("A", "B", "G", "noise", "Dx", "Du")
    )
    L, K, discrete = result.gain, result.filter_gain, problem.get("discrete", False)
    solve = solve_discrete_lyapunov if discrete else lambda a, q: solve_continuous_lyapunov(a, -q)
    if K is None:
        return (Dx + Du @ L) @ solve(A + B @ L, G @ noise @ G.T) @ (Dx + Du @ L).T
    C, sensor = np.array(problem["C"]), np.array(problem["sensor_noise"])
    if discrete:
        after = A + B @ L - K @ C @ A
        closed, pushed = np.block([[A, B @ L], [K @ C @ A, after]]), np.vstack([G, K @ C @ G])
    else:
        closed, pushed = np.block([[A, B @ L], [K @ C, A + B @ L - K @ C]]), np.vstack([G, 0 * G])
    sensed, read = np.vstack([0 * K, K]), np.hstack([Dx, Du @ L])
    return read @ solve(closed, pushed @ noise @ pushed.T + sensed @ sensor @ sensed.T) @ read.T


def assert_feasible(problem, result):
    A, B = np.array(problem["A"], dtype=float), np.array(problem["B"], dtype=float)
    A = A - problem.get("discrete", False) * np.eye(len(A))
    terms = np.abs(A) @ np.abs(result.state) + np.abs(B) @ np.abs(result.input)
    assert (np.abs(A @ result.state + B @ result.input) <= 1e-9 * terms + 1e-14).all()
    covariance = closed_loop_covariance(problem, result)
    rows, b = result.limits.halfspaces().as_inequalities()
    spread = np.sqrt(((rows @ covariance) * rows).sum(axis=1).clip(0))
    slack = b - rows @ result.output - result.sigmas * spread
    assert (slack >= -1e-8 * (np.abs(b) + spread) - 1e-12).all()
    claimed = ((rows @ result.covariance) * rows).sum(axis=1)
    assert (np.abs(claimed - spread**2) <= 1e-8 * (np.abs(b) + spread) ** 2 + 1e-14).all()
