"""Read a problem file together with its sections on transients."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from polyop._base import InputError
from polyop.dynamics import Funnels, StepModel, decay_rates, output_funnels
from polyop.geometry import Box
from polyop.io._building import build_problem
from polyop.io._common import Source, Statement, in_floating_point, naming, opened
from polyop.io._formats import read_document
from polyop.io._links import linked_problem
from polyop.io._step_models import aligned, from_constants, read_step_model
from polyop.io._toml import Document, parse_toml, parse_transients


class FunnelFile(NamedTuple):
    """What a problem file says about transients.

    Attributes
    ----------
    funnels : Funnels
        With the problem, the steady-state limits, the decay rates and the factors.
    model : StepModel or None
        The step responses; None if the file has only decay rates.
    samples : int or None
        How many samples to check, if the file says.
    controller : dict
        The keyword arguments of `simulate_dmc` that the file gives.
    time_unit, note : str
        A label for times, and a remark on where the dynamics come from.
    """

    funnels: Funnels
    model: StepModel | None
    samples: int | None
    controller: dict[str, Any]
    time_unit: str
    note: str


def read_funnels(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    on_note: Callable[[str], None] | None = None,
) -> FunnelFile:
    """Read a TOML problem file that has dynamics or decay rates.

    Parameters
    ----------
    path : str or path-like
        The file. A table of step responses that it names is looked for beside it.
    sheet : str, optional
        The sheet that holds the step responses, if they are in a workbook.
    encoding, decimal_mark, on_note : optional
        As for `read_problem`.

    Returns
    -------
    FunnelFile
        The funnels, the step responses and the controller's settings.

    Raises
    ------
    InputError
        If a file cannot be read or is not valid. The message names the file, key and cause.
    """
    advice = "a gain table has no dynamics: give a TOML file with a [dynamics] section"
    with opened(path, sheet, encoding, decimal_mark, on_note) as source:
        return _build(read_document(source, advice), source)


def funnels_from_toml(text: str) -> FunnelFile:
    """Return what `read_funnels` does, from the text of a file that names no other file."""
    return _build(parse_toml(text), None)


@in_floating_point()
def _build(document: Document, source: Source | None) -> FunnelFile:
    stated = linked_problem(document, source)
    problem = build_problem(stated)
    if source and source.sheet is not None and "step_responses" not in document.get("dynamics", {}):
        raise InputError("a sheet is named, but [dynamics] has no step_responses")
    said = parse_transients(document, stated)
    model, rates = None, said.decay_rates
    if isinstance(said.dynamics, str):
        model = _linked_model(said.dynamics, source, stated)
        rates = decay_rates(model).rates if rates is None else rates
    elif said.dynamics is not None:
        model = from_constants(said.dynamics, stated)
        slowest = np.where(stated.gains == 0, 0.0, said.dynamics.lags).max(axis=1)
        with np.errstate(divide="ignore"):
            rates = 1 / slowest if rates is None else rates
    elif rates is None:
        raise InputError(
            "the problem has no dynamics: give step_responses or time_constants in [dynamics], "
            "or decay_rates in [funnel]"
        )
    limits = None if said.limits is None else Box(*said.limits)
    funnels = output_funnels(
        problem, limits=limits, decay_rates=rates, alpha_f=said.alpha_f, beta_f=said.beta_f
    )
    return FunnelFile(funnels, model, said.samples, said.controller, said.time_unit, said.note)


def _linked_model(name: str, source: Source | None, problem: Statement) -> StepModel:
    place = "[dynamics] step_responses"
    if source is None:
        raise InputError(f"{place} names a file, but there is no folder to look in")
    with naming(place):
        if not os.path.isfile(path := source.path.parent / name):
            raise InputError(f"there is no file {name} in {source.path.parent.absolute()}")
        table = read_step_model(
            path,
            sheet=source.sheet,
            encoding=source.encoding,
            decimal_mark=source.decimal_mark,
            on_note=source.notes.append,
        )
        return aligned(table, problem)
