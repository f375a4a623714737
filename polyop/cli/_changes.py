"""Options that change a problem after it is read, to ask "what if" without editing its file."""

import argparse
from typing import Any

from polyop._base import InputError
from polyop.cli._options import number_between
from polyop.operability import GainUncertainty, Problem


def add_changes(parser: argparse.ArgumentParser) -> None:
    """Add the options, for `changed`."""
    group = parser.add_argument_group("to change what the file says")
    group.add_argument(
        "--weights",
        type=_weights,
        metavar="dos|W,W,...",
        help="'dos' gives each output room in proportion to its desired range; or a number for "
        "each, where 0 frees it and inf makes it a set-point",
    )
    group.add_argument(
        "--integrating",
        action="append",
        metavar="OUTPUT",
        help="an output, such as a level, whose gains are ramp rates (may be repeated)",
    )
    group.add_argument(
        "--out-of-service",
        action="append",
        metavar="INPUT",
        help="an input that stays at its nominal value (may be repeated)",
    )
    group.add_argument(
        "--disable",
        action="append",
        dest="disabled_outputs",
        metavar="OUTPUT",
        help="an output that has no limits and no part in any result (may be repeated)",
    )
    gains = group.add_mutually_exclusive_group()
    for option, what in (("column", "column of gains, as one,"), ("gain", "gain, on its own,")):
        gains.add_argument(
            f"--{option}-error",
            type=lambda text: number_between(0)(text.strip().removesuffix("%")),
            metavar="PERCENT",
            help=f"each {what} may be off by this much",
        )
    gains.add_argument("--exact-gains", action="store_true", help="ignore the file's uncertainty")


def changed(problem: Problem, arguments: argparse.Namespace) -> Problem:
    """Return the problem as the options change it."""
    changes: dict[str, Any] = {}
    if (weights := arguments.weights) is not None:
        if weights != "dos" and len(weights) != problem.n_outputs:
            raise InputError(
                f"--weights has {len(weights)} numbers, but it needs one for each of the "
                f"{problem.n_outputs} outputs"
            )
        changes["weights"] = weights
    for choice in ("integrating", "out_of_service", "disabled_outputs"):
        if names := getattr(arguments, choice):
            changes[choice] = [*(problem.arguments()[choice] or ()), *names]
    if percent := arguments.column_error or arguments.gain_error:
        family = GainUncertainty.columns if arguments.column_error else GainUncertainty.intervals
        changes["uncertainty"] = family(percent, percent, percent=True)
    elif arguments.exact_gains:
        changes["uncertainty"] = None
    return problem.replace(**changes) if changes else problem


def _weights(text: str) -> str | list[float]:
    try:
        return "dos" if text.strip().lower() == "dos" else [float(w) for w in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"'{text}' is neither dos nor numbers with commas between them"
        ) from None
