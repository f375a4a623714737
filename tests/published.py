"""The cases of published.toml, for any test that needs a real plant."""

import tomllib
from pathlib import Path

from polyop import Box, Polytope, Problem

_STATED = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

CASES = {
    name: {**_STATED.get(case.get("base"), {}), "published": None, **case}
    for name, case in _STATED.items()
}


def published_problem(name):
    case = CASES[name]
    return Problem(
        G=case["G"],
        Gd=case["Gd"],
        ais=Box(*case["ais"]),
        eds=Polytope.from_vertices(case["eds_vertices"]),
        dos=Box(*case["dos"]),
        target=case["target"],
        weights=case["weights"],
        u_ss=case["u_ss"],
        y_ss=case["y_ss"],
    )
