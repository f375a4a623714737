"""`polyop example`."""

import argparse
from pathlib import Path

from polyop._base import InputError
from polyop.examples import (
    back_off_example_names,
    example_names,
    example_text,
    load_back_off_example,
    load_example,
    model_example_names,
)
from polyop.io import problem_to_csv, write_bytes, write_problem
from polyop.views import format_table

HELP = "list the example plants, or give one as a problem file to edit"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this subcommand's arguments."""
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to give")
    form = parser.add_mutually_exclusive_group()
    form.add_argument(
        "--format", choices=["toml", "csv"], help="print TOML (the default) or a gain table"
    )
    form.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="write a .toml, .csv, .tsv or .xlsx file"
    )


def run(arguments: argparse.Namespace) -> str:
    """Return the example's file, or the list of examples."""
    name, path = arguments.name, arguments.output
    if name is None:
        if path or arguments.format:
            raise InputError("name the example to give: 'polyop example' lists them")
        return _listing()
    suffix = ".py" if name in model_example_names() else ".toml"
    as_table = arguments.format == "csv" if path is None else path.suffix.lower() != suffix
    if suffix == ".py" and (as_table or arguments.format):
        raise InputError(f"'{name}' is a nonlinear model, which only a .py file can hold")
    if as_table and name in back_off_example_names():
        raise InputError(f"'{name}' is a back-off example, which only TOML can hold")
    if path is None:
        return problem_to_csv(load_example(name)) if as_table else example_text(name)
    if as_table:
        write_problem(load_example(name), path)
    else:  # The shipped text has the comments.
        write_bytes(path, example_text(name).encode())
    return ""


def _listing() -> str:
    names = example_names()
    problems = [load_example(name) for name in names]
    columns = {
        "example": names,
        "size": [f"{p.n_outputs} x {p.n_inputs} x {p.n_disturbances}" for p in problems],
        "plant": [p.title for p in problems],
    }
    back_offs = back_off_example_names()
    files = map(load_back_off_example, back_offs)
    others = {"for backoff": back_offs, "plant": [f"{f.title}. {f.note}" for f in files]}
    sizes = "Sizes are outputs x inputs x disturbances."
    models = model_example_names()
    titles = [example_text(name).splitlines()[0].strip('"') for name in models]
    tables = [format_table(x, {}) for x in (columns, others, {"for map": models, "plant": titles})]
    return "\n\n".join((tables[0], sizes, *tables[1:])) + "\n"
