"""`polyop volume`."""

import argparse

from polyop._base import InputError
from polyop.cli._advice import with_options
from polyop.cli._options import add_json, add_work_limit, number_between, whole_number
from polyop.cli._process import remark
from polyop.io import read_cdd
from polyop.views import ProgressDisplay, measure, measure_by_sampling, volume_json, volume_text

HELP = "find the volume of the polyhedron in a cdd or lrs file"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this subcommand's arguments."""
    parser.add_argument("file", metavar="FILE", help="an .ine or .ext file")
    method = parser.add_mutually_exclusive_group()
    method.add_argument(
        "--exact", action="store_true", help="give a fraction (needs the 'exact' extra)"
    )
    method.add_argument(
        "--estimate", action="store_true", help="sample, and give a 95%% confidence interval"
    )
    parser.add_argument("--relative", action="store_true", help="measure inside the affine hull")
    parser.add_argument(
        "--seed", type=whole_number(0), metavar="N", help="the seed of --estimate (default: 0)"
    )
    parser.add_argument(
        "--error",
        type=number_between(0, 1),
        metavar="SHARE",
        help="the relative half-width of the interval that --estimate aims for (default: 0.05)",
    )
    add_json(parser)
    add_work_limit(parser)


def run(arguments: argparse.Namespace) -> str:
    """Return the volume."""
    given = vars(arguments)
    sampling = {name: given[name] for name in ("seed", "error") if given[name] is not None}
    if sampling and not arguments.estimate:
        raise InputError(f"--{next(iter(sampling))} applies only with --estimate")
    with ProgressDisplay() as display:
        display.begin("Reading the file")
        body = read_cdd(arguments.file)
        options = {"relative": arguments.relative, "progress": display}
        if arguments.estimate:
            found = measure_by_sampling(body, **options, **sampling)
        else:
            found = measure(body, exact=arguments.exact, **options)
    found = found._replace(notes=tuple(with_options(note, arguments) for note in found.notes))
    if arguments.json:
        return volume_json(found)
    for note in found.notes:
        remark(note)
    return volume_text(found)
