"""Turn the plain data of a file into a `Problem` and its sets, and back, whatever the format."""

from typing import Any

import numpy as np

from polyop._base import Floats, InputError
from polyop.geometry import (
    Box,
    ConvexSet,
    Ellipsoid,
    Polytope,
    PolytopeUnion,
    Zonotope,
    given_halfspaces,
    given_points,
)
from polyop.io._common import (
    FLAGS,
    Role,
    Statement,
    Uncertainty,
    Variables,
    check_dimension,
    in_floating_point,
    naming,
)
from polyop.operability import GainUncertainty, Problem

# The parameters of a problem that hold each role's nominal values and its set.
_PARAMETERS: dict[Role, tuple[str, str]] = {
    "input": ("u_ss", "ais"),
    "disturbance": ("d_ss", "eds"),
    "output": ("y_ss", "dos"),
}
_FORMS = (("lower", "upper", "A", "b", "A_eq", "b_eq"), ("vertices",), ("center", "generators"))
_PAIRS = (("A", "b"), ("A_eq", "b_eq"), ("center", "generators"))


@in_floating_point()
def build_problem(stated: Statement) -> Problem:
    """Return the problem that a file states."""
    given: dict[str, Any] = {"target": stated.outputs.target, "weights": stated.outputs.weights}
    for variables in (stated.inputs, stated.disturbances, stated.outputs):
        role, (nominal, body) = variables.role, _PARAMETERS[variables.role]
        if variables.count and role != "output" and not variables.limits:
            raise InputError(f"the {role}s have no limits: give lower and upper, or vertices")
        given[body] = _problem_set(variables) if variables.limits else None
        given[nominal] = variables.nominal
        given[f"{role}_names"], given[f"{role}_units"] = variables.names, variables.units
        given |= {FLAGS[role][key]: names for key, names in variables.flags.items()}
    if stated.uncertainty:
        given["uncertainty"] = _build_uncertainty(stated.uncertainty)
    Gd = stated.Gd if stated.disturbances.count else None
    return Problem(G=stated.G, Gd=Gd, title=stated.title, **given)


def state_problem(problem: Problem) -> Statement:
    """Return what a file must state about a problem, which leaves out the defaults."""
    given = problem.arguments()
    inputs, disturbances, outputs = (
        Variables(
            role,
            len(getattr(problem, nominal)),
            names=given[f"{role}_names"],
            units=given[f"{role}_units"] if any(getattr(problem, f"{role}_units")) else None,
            nominal=given[nominal],
            limits=_set_limits(given[body]),
            target=given["target"] if role == "output" else None,
            weights=given["weights"] if role == "output" else None,
            flags={key: given[name] for key, name in FLAGS[role].items() if given[name]},
        )
        for role, (nominal, body) in _PARAMETERS.items()
    )
    uncertainty = given["uncertainty"] and _state_uncertainty(given["uncertainty"], problem.Gd)
    is_open = not all(given[body] is None or given[body].is_bounded for body in ("ais", "dos"))
    has_free = isinstance(outputs.weights, np.ndarray) and not outputs.weights.all()
    version = 2 if uncertainty or is_open or has_free or inputs.flags or outputs.flags else 1
    if problem.disabled_outputs:
        version = 3
    return Statement(
        problem.G, problem.Gd, inputs, disturbances, outputs, problem.title, uncertainty, version
    )


def build_open_set(variables: Variables) -> ConvexSet:
    """Return the set within some bounds and inequalities, which may be unbounded."""
    _check_form(variables)
    if not variables.limits:
        raise InputError(f"the {variables.role}s have no limits: give lower, upper, or A and b")
    if "A" in variables.limits:
        return _coupled(variables)
    return Box(*_bounds(variables, open_ended=True))


def _build_uncertainty(stated: Uncertainty) -> GainUncertainty:
    with naming("the uncertainty"):
        if stated.kind == "models":
            return GainUncertainty.models(stated.plants, stated.names)
        build = GainUncertainty.columns if stated.kind == "columns" else GainUncertainty.intervals
        return build(stated.G, stated.Gd, percent=stated.percent)


def _state_uncertainty(given: GainUncertainty, Gd: Floats) -> Uncertainty:
    stated = Uncertainty(*(getattr(given, name) for name in Uncertainty._fields))
    if Gd.size:
        return stated
    # A file with no disturbances can say nothing of their gains.
    G = np.array(0.0) if stated.G is None and not stated.plants else stated.G
    return stated._replace(G=G, Gd=None, plants=[(own, None) for own, _ in stated.plants])


def _problem_set(variables: Variables) -> ConvexSet:
    _check_form(variables)
    limits = variables.limits
    if "vertices" in limits:
        return Polytope.from_vertices(limits["vertices"])
    if "center" in limits:
        return Zonotope(limits["center"], limits["generators"])
    if "A" in limits or "A_eq" in limits:
        return _coupled(variables)
    if bounded := variables.role == "disturbance":
        _check_pair(variables, "lower", "upper")
    return Box(*_bounds(variables, open_ended=not bounded))


def _coupled(variables: Variables) -> Polytope:
    check_dimension(variables.count, f"{variables.role}s with coupled limits")
    limits, (lower, upper) = variables.limits, _bounds(variables, open_ended=True)
    axes = np.eye(variables.count)
    A, b = np.vstack([-axes, axes]), np.concatenate([-lower, upper])
    A, b = A[np.isfinite(b)], b[np.isfinite(b)]
    if "A" in limits:
        A, b = np.vstack([A, limits["A"]]), np.concatenate([b, limits["b"]])
    return Polytope.from_halfspaces(A, b, limits.get("A_eq"), limits.get("b_eq"))


def _bounds(variables: Variables, *, open_ended: bool) -> tuple[Floats, Floats]:
    """Return the lower and upper limits, which may be absent or infinite if `open_ended`."""
    unlimited = np.full(variables.count, np.inf)
    lower, upper = (
        variables.limits.get("lower", -unlimited),
        variables.limits.get("upper", unlimited),
    )
    for label, low, high in zip(variables.labels, lower.tolist(), upper.tolist(), strict=True):
        if low > high:
            raise InputError(
                f"the lower limit of {label} is {low}, above its upper limit of {high}"
            )
        for side, limit, absent in (("lower", low, -np.inf), ("upper", high, np.inf)):
            if np.isinf(limit) and not (open_ended and limit == absent):
                bounded = f"but the {variables.role}s must be bounded"
                cause = f"which nothing meets: {absent} means no limit" if open_ended else bounded
                raise InputError(f"the {side} limit of {label} is {limit}, {cause}")
    return lower, upper


def _check_form(variables: Variables) -> None:
    forms = ([key for key in form if key in variables.limits] for form in _FORMS)
    if len(used := [keys[0] for keys in forms if keys]) > 1:
        raise InputError(
            f"the {variables.role}s have both {used[0]} and {used[1]}: state their set in one way"
        )
    for pair in _PAIRS:
        _check_pair(variables, *pair)


def _check_pair(variables: Variables, first: str, second: str) -> None:
    for given, other in ((first, second), (second, first)):
        if given in variables.limits and other not in variables.limits:
            raise InputError(f"the {variables.role}s have {given} but no {other}")


def _set_limits(body: ConvexSet | None) -> dict[str, Floats]:
    """Return a set in the form that it was given in, since a conversion would round it."""
    if body is None:
        return {}
    if isinstance(body, Ellipsoid | PolytopeUnion):
        raise InputError(
            f"a file holds only convex polyhedra, but this problem has {body!r}",
            remedies=["build that set in Python, and put it in with problem.replace"],
        )
    if isinstance(body, Box):
        return {"lower": body.lower, "upper": body.upper}
    if isinstance(body, Zonotope) and body.generators.size:
        return {"center": body.center, "generators": body.generators}
    rows = given_halfspaces(body)
    if rows is None and not body.is_bounded:
        rows = body.halfspaces()  # A file has no rays.
    if rows is not None:
        unlimited = np.full(body.ambient_dim, np.inf)
        parts = {key: part for key, part in rows._asdict().items() if part.size}
        return parts or {"lower": -unlimited, "upper": unlimited}
    points = given_points(body)
    return {"vertices": body.vertices() if points is None else points}
