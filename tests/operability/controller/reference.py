"""Controller limits by SciPy's `linprog`, straight from their definition."""

import numpy as np
from scipy.optimize import linprog

from polyop import Box, Polytope
from tests.operability.plants import FAMILIES, TIGHT, random_plant, rows_of

INF = np.inf


def get_rule(problem):
    """Return the desired limits, the target and the weight of each output."""
    extent = problem.dos.bounding_box()
    rule = []
    for i, name in enumerate(problem.output_names):
        low, high, target = extent.lower[i], extent.upper[i], problem.target[i]
        weight, distance = problem.weights[i], min(target - low, high - target)
        if problem.arguments()["weights"] is None:
            weight = 2 / (high - low) if high - low < INF else 1 / distance if distance > 0 else 0
        is_level = name in problem.integrating
        rule.append((low, high, np.clip(target, low, high), 0 if is_level else weight))
    return rule


def get_limits(problem, alpha):
    limits = []
    for low, high, target, weight in get_rule(problem):
        is_one_sided = np.isinf(low) != np.isinf(high)
        if weight > 0:
            low = low if is_one_sided and low == -INF else max(low, target - alpha / weight)
            high = high if is_one_sided and high == INF else min(high, target + alpha / weight)
        limits.append((low, high))
    return np.array(limits).T


def solve_vertex(problem, d, limits=None):
    """Return the least alpha at `d`, or infinity. With `limits`, 0 if they can be held there."""
    n, m = problem.G.shape
    offset = problem.y_ss - problem.G @ problem.u_ss + problem.Gd @ (d - problem.d_ss)
    is_level = np.isin(problem.output_names, problem.integrating)
    dos = problem.dos.affine_map(np.diag(1.0 * ~is_level)) if is_level.any() else problem.dos
    A, b = rows_of(dos)
    rows = [(a * ~is_level, 0, bound) for a, bound in zip(A, b, strict=True)]
    for i, (low, high, target, weight) in enumerate(get_rule(problem)):
        for side, sign, limit, other in ((0, -1, low, high), (1, 1, high, low)):
            normal = sign * np.eye(n)[i]
            if is_level[i]:
                rows.append((normal, 0, sign * problem.y_ss[i]))
            elif limits is not None and np.isfinite(limits[side][i]):
                rows.append((normal, 0, sign * limits[side][i]))
            elif limits is None and weight > 0 and (np.isfinite(limit) or np.isinf(other)):
                rows.append((normal, 1 / weight, sign * target))
    normals, radii, bounds = map(np.array, zip(*rows, strict=True))
    A, b = rows_of(problem.ais)
    solution = linprog(
        np.eye(m + 1)[m],
        np.block([[normals @ problem.G, -radii[:, None]], [A, np.zeros((len(A), 1))]]),
        np.append(bounds - normals @ offset, b),
        bounds=[(None, None)] * m + [(0, None)],
        options=TIGHT,
    )
    assert solution.status in (0, 2), solution.message
    return solution.fun if solution.status == 0 else INF


def solve_alpha(problem, limits=None):
    return max(solve_vertex(problem, d, limits) for d in problem.eds.vertices())


def generate_plant(seed, shape=None, coupled=False):
    """Return a plant with off-center and open limits, and by turns every other feature."""
    rng = np.random.default_rng(seed)
    n, m, q = shape or (rng.integers(2, 8), rng.integers(1, 5), 2)
    plant = random_plant(FAMILIES[seed % len(FAMILIES)], seed, (n, m, q))
    y_ss, u_ss = 10 * rng.normal(size=n), rng.normal(size=m)
    loads = np.abs(plant.Gd).sum(axis=1) + 0.1
    distances = np.where(rng.random((2, n)) < 0.25, INF, loads * rng.uniform(0.4, 2.5, (2, n)))
    distances[:, 0] = loads[0] * rng.uniform(0.5, 2, 2)
    dos, ais = Box(y_ss - distances[0], y_ss + distances[1]), Box(u_ss - 2, u_ss + 1)
    if coupled:
        A, B = rng.normal(size=(2, n)), rng.normal(size=(1, m))
        dos &= Polytope.from_halfspaces(A, A @ y_ss + 0.6 * np.abs(A) @ loads)
        ais &= Polytope.from_halfspaces(B, B @ u_ss + 0.5)
    changes = {}
    if seed % 2:
        changes["weights"] = np.append(
            1, rng.choice([0, 0.3, 1, 4, INF], n - 1, p=[0.2, 0.2, 0.3, 0.25, 0.05])
        )
    if seed % 3 == 0:
        changes["target"] = y_ss + loads * rng.normal(size=n)
    if seed % 7 == 0:
        changes["integrating"] = [n - 1]
    return plant.replace(dos=dos, ais=ais, y_ss=y_ss, u_ss=u_ss, **changes)
