"""Read a back-off file into the arguments of `polyop.design.back_off`."""

import os
from collections.abc import Callable

from polyop.design import covariance_matrix
from polyop.io._building import build_open_set
from polyop.io._common import in_floating_point, opened
from polyop.io._formats import read_document
from polyop.io._toml import BackOffFile, Document, parse_back_off, parse_toml


def read_back_off(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    on_note: Callable[[str], None] | None = None,
) -> BackOffFile:
    """Read a TOML back-off file.

    Parameters
    ----------
    path : str or path-like
        The file.
    encoding, on_note : optional
        As for `read_problem`.

    Returns
    -------
    BackOffFile
        The arguments of `polyop.design.back_off`, and the names and nominal values.

    Raises
    ------
    InputError
        If the file cannot be read or is not valid. The message names the file, key and cause.
    """
    advice = "a back-off file is TOML: for a gain table, use 'polyop analyze' or read_problem"
    with opened(path, None, encoding, None, on_note) as source:
        return _build(read_document(source, advice))


def back_off_from_toml(text: str) -> BackOffFile:
    """Return what `read_back_off` does, from the text of a file."""
    return _build(parse_toml(text))


@in_floating_point()
def _build(document: Document) -> BackOffFile:
    file = parse_back_off(document)
    arguments = file.arguments
    for key, section in (("noise", "model"), ("sensor_noise", "sensors")):
        if (noise := arguments.get(key)) is not None:
            arguments[key] = covariance_matrix(
                f"[{section}] noise", noise, len(noise), definite=section == "sensors"
            )
    arguments["limits"] = build_open_set(arguments["limits"]) + -file.outputs.nominal
    return file
