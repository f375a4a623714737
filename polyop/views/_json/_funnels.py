"""Funnels and their checks as strict JSON."""

from polyop.dynamics import ClosedLoop, Feasibility
from polyop.operability import Problem
from polyop.views._json._strict import dumps
from polyop.views._summaries import FunnelSummary


def funnels_json(summary: FunnelSummary) -> str:
    """Return funnels and their checks as one JSON object, at full precision.

    An infinite number is the string "inf", and a check that was not made is null.
    """
    funnels, verdict, least = summary.funnels, summary.feasibility, summary.least
    problem = funnels.problem
    document = {
        "title": problem.title,
        "dynamics": summary.origin,
        "time_unit": summary.time_unit,
        "output_names": problem.output_names,
        "output_units": problem.output_units,
        "disturbance_names": problem.disturbance_names,
        "decay_rates": funnels.decay_rates,
        "alpha_f": funnels.alpha_f,
        "beta_f": funnels.beta_f,
        "below": funnels.below,
        "above": funnels.above,
        "limits": funnels.limits,
        "times": summary.times,
        "lower": funnels.lower(summary.times),
        "upper": funnels.upper(summary.times),
        "steady": summary.steady,
        "samples": summary.samples,
        "can_meet": None if verdict is None else verdict.feasible,
        "failure": _failure(problem, verdict),
        "least_alpha_f": None if least is None else least.alpha_f,
        "closed_loop": _closed_loop(problem, summary.loop),
        "notes": summary.notes,
    }
    return dumps(document)


def _failure(problem: Problem, verdict: Feasibility | None) -> dict[str, object] | None:
    if verdict is None or verdict.failure is None:
        return None
    return {
        "cause": verdict.failure.cause,
        "disturbance": verdict.failure.disturbance,
        "outputs": [problem.output_names[i] for i in verdict.failure.outputs],
        "message": verdict.failure.message,
    }


def _closed_loop(problem: Problem, loop: ClosedLoop | None) -> dict[str, object] | None:
    if loop is None:
        return None
    violations = [
        {
            "disturbance": loop.disturbances[violation.disturbance],
            "output": problem.output_names[violation.output],
            "time": violation.time,
            "amount": violation.amount,
        }
        for violation in loop.violations
    ]
    return {"holds": loop.holds, "violations": violations}
