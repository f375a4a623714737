"""The command line's wording of the remedies that errors and notes carry."""

import argparse

from polyop._base import Message

_ANY = "command"  # Every command has this among its arguments.

# By a remedy's name: the wording for a command that has each option. An empty one is left out.
_WORDINGS = {
    "time_limit": {"time_limit": "raise --time-limit"},
    "work_limit": {"work_limit": "raise the limit with --work-limit FACTOR"},
    "max_evaluations": {"max_evaluations": "raise --max-evaluations"},
    "error": {"max_evaluations": "give a larger --error"},
    "max_vertices": {"max_vertices": "raise --max-vertices"},
    "worst_case": {"max_vertices": "use --method lp, which finds alpha without visiting them"},
    "lp": {"method": "use --method lp"},
    "estimate_volume": {"estimate": "use --estimate, which gives a confidence interval", _ANY: ""},
    "exact": {"exact": "--exact rounds nothing"},
    "floats": {
        "float": "leave out --exact, since --float goes further",
        "exact": "leave out --exact",
    },
    "relative": {"relative": "--relative measures inside its affine hull"},
    "relative_floats": {"relative": "use --relative without --exact"},
    # No option leads to these. The bound is a deviation, which would be taken for the file's cost.
    **{
        name: {_ANY: ""} for name in ("bounds", "log_volume", "max_nodes", "max_outputs", "support")
    },
}


def with_options(text: str, arguments: argparse.Namespace) -> Message:
    """Return an error's or a note's text, with its remedies in terms of this command's options."""
    message, advice = Message(text), []
    for remedy in message.remedies:
        wordings = _WORDINGS.get(remedy.name or "", {})
        advice.append(next((wordings[key] for key in wordings if key in arguments), remedy.text))
    return Message(message.cause, filter(None, advice))
