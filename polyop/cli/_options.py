"""Arguments that several subcommands take."""

import argparse
import math
from collections.abc import Callable
from contextlib import suppress

from polyop._base import InputError
from polyop.cli._process import remark
from polyop.examples import load_example
from polyop.io import read_problem
from polyop.operability import Problem

_MAX_DECIMALS = 15


def add_problem_source(
    parser: argparse.ArgumentParser, file: str = "a TOML file, or a gain table in CSV or a workbook"
) -> None:
    """Add the choice of a file or an example, for `chosen_problem`."""
    add_source(parser, file)
    reading = parser.add_argument_group("for a file that could be read in more than one way")
    reading.add_argument("--sheet", metavar="NAME", help="the sheet that holds the table")
    add_encoding(reading)
    reading.add_argument(
        "--decimal-mark", choices=[".", ","], metavar="MARK", help="'.' or ',' as in the table"
    )


def add_source(parser: argparse.ArgumentParser, file: str) -> None:
    """Add the choice of a file, which `file` describes, or an example."""
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", metavar="FILE", help=file)
    source.add_argument(
        "--example", metavar="NAME", help="an example plant; 'polyop example' lists them"
    )


def add_encoding(parser: argparse._ActionsContainer) -> None:
    """Add the code page of a text file, for `file_options`."""
    parser.add_argument("--encoding", metavar="NAME", help="the code page, such as cp1251")


def chosen_problem(arguments: argparse.Namespace) -> Problem:
    """Read the file or the example that the arguments name."""
    options = file_options(arguments)
    if arguments.example is None:
        return read_problem(arguments.file, on_note=remark, **options)
    return load_example(arguments.example)


def file_options(arguments: argparse.Namespace) -> dict[str, str | None]:
    """Return how to read the file, and refuse such options for an example."""
    known = ("sheet", "encoding", "decimal_mark")
    options = {name: getattr(arguments, name) for name in known if name in arguments}
    for name, value in options.items():
        if value is not None and arguments.example is not None:
            raise InputError(f"--{name.replace('_', '-')} applies only to a file")
    return options


def add_work_limit(parser: argparse.ArgumentParser) -> None:
    """Add the factor for `polyop.work_limit`."""
    parser.add_argument(
        "--work-limit",
        type=number_between(0),
        default=1.0,
        metavar="FACTOR",
        help="allow this many times the usual work before refusing (default: 1)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    """Add the choice of JSON over text."""
    parser.add_argument("--json", action="store_true", help="print JSON, at full precision")


def add_decimals(parser: argparse.ArgumentParser, more: str = "") -> None:
    """Add the rounding of limits. `more` continues its help."""
    text = f"round the limits outward to N decimals{more} (default: as suits each output)"
    parser.add_argument("--decimals", type=whole_number(0, _MAX_DECIMALS), metavar="N", help=text)


def number_between(low: float, high: float = math.inf) -> Callable[[str], float]:
    """Return an argument type that takes numbers strictly inside a range."""
    span = f"above {low}" if math.isinf(high) else f"between {low} and {high}"
    return _checked(float, lambda number: low < number < high, f"a number {span}")


def whole_number(least: int, most: float = math.inf) -> Callable[[str], float]:
    """Return an argument type that takes whole numbers in a range."""
    span = f"of at least {least}" if math.isinf(most) else f"from {least} to {most}"
    return _checked(int, lambda number: least <= number <= most, f"a whole number {span}")


def _checked(kind: type[float], fits: Callable[[float], bool], what: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        with suppress(ValueError):
            if fits(number := kind(text)):
                return number
        raise argparse.ArgumentTypeError(f"'{text}' is not {what}")

    return parse
