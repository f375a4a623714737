"""`polyop compare`."""

import argparse
from dataclasses import replace

from polyop.cli._advice import with_options
from polyop.cli._options import add_json, add_problem_source, add_work_limit, chosen_problem
from polyop.cli._process import terminal_width
from polyop.operability import compare
from polyop.views import ProgressDisplay, comparison_json, comparison_text

HELP = "find alpha by every method, and show their errors and times side by side"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this subcommand's arguments."""
    add_problem_source(parser)
    parser.add_argument(
        "--method",
        action="append",
        metavar="NAME",
        help="run this method: lp, geometric, iterative or a registered one; repeat it for several "
        "(default: all)",
    )
    add_json(parser)
    add_work_limit(parser)


def run(arguments: argparse.Namespace) -> str:
    """Return the comparison of the methods on the problem."""
    with ProgressDisplay() as display:
        comparison = compare(
            chosen_problem(arguments),
            arguments.method,
            on_start=lambda name: display.begin(f"Running the {name} method"),
        )
    trials = (t._replace(reason=t.reason and with_options(t.reason, arguments)) for t in comparison)
    comparison = replace(comparison, trials=tuple(trials))
    if arguments.json:
        return comparison_json(comparison)
    return comparison_text(comparison, terminal_width())
