"""`polyop convert`."""

import argparse

from polyop.cli._options import add_work_limit
from polyop.cli._process import remark
from polyop.io import convert_cdd
from polyop.views import ProgressDisplay, plain

HELP = "convert a cdd or lrs file between inequalities and vertices"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this subcommand's arguments."""
    parser.add_argument("source", metavar="IN", help="an .ine or .ext file")
    parser.add_argument(
        "target", metavar="OUT", help="the file to write: .ine for inequalities, .ext for vertices"
    )
    arithmetic = parser.add_mutually_exclusive_group()
    arithmetic.add_argument(
        "--exact",
        action="store_true",
        help="convert in rational arithmetic, or fail (default: do so for integers and fractions "
        "if possible, and otherwise say that the output is rounded)",
    )
    arithmetic.add_argument("--float", action="store_true", help="convert in floating point")
    add_work_limit(parser)


def run(arguments: argparse.Namespace) -> str:
    """Write the file, and return a line about it."""
    exact = arguments.exact if arguments.exact or arguments.float else None
    source, target = arguments.source, arguments.target
    counts, rounded = convert_cdd(source, target, exact=exact, progress=ProgressDisplay())
    if rounded and not arguments.float:
        remark(f"the output may be rounded, because {rounded}")
    rows = ", ".join(f"{noun} {count}" for noun, count in counts.items())
    return f"{plain(target)}: {rows} ({'floating point' if rounded else 'exact'})\n"
