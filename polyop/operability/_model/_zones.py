"""Map the parameters of a `Problem` to zones, which are the linear combinations ``Z @ y``."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from polyop._base import Bools, Floats, InputError, Names
from polyop.geometry import Box
from polyop.operability._control import SignalIndex
from polyop.operability._model._checks import weights_for
from polyop.operability._model._uncertainty import mapped_uncertainty


def map_parameters(
    Z: Floats, attributes: Mapping[str, Any], given: Mapping[str, Any], overridden: Collection[str]
) -> dict[str, Any]:
    """Return the parameters that differ for the outputs ``Z @ y``.

    `attributes` and `given` are the attributes and the arguments of a problem with no disabled
    outputs. `overridden` names the parameters that the caller sets, which need not be mapped.
    """
    G, Gd, dos = attributes["G"], attributes["Gd"], attributes["dos"]
    mapped: dict[str, Any] = {
        "G": Z @ G,
        "Gd": Z @ Gd,
        "y_ss": Z @ attributes["y_ss"],
        "output_names": None,
        "output_units": [_find_zone_unit(row, attributes["output_units"]) for row in Z],
    }
    if given["target"] is not None:
        mapped["target"] = Z @ attributes["target"]
    if isinstance(given["weights"], np.ndarray):
        half_widths = np.where(Z == 0, 0.0, weights_for(attributes["weights"]))
        mapped["weights"] = weights_for((np.abs(Z) * half_widths).sum(axis=1))
    if attributes["integrating"] and "integrating" not in overridden:
        is_integrating = np.isin(attributes["output_names"], attributes["integrating"])
        mapped["integrating"] = _find_integrating_zones(Z, is_integrating)
    if given["uncertainty"] is not None:
        mapped["uncertainty"] = mapped_uncertainty(given["uncertainty"], Z, G, Gd)
    if dos is not None and "dos" not in overridden:
        image = dos.affine_map(Z)
        is_disjoint = (np.count_nonzero(Z, axis=0) <= 1).all()
        mapped["dos"] = image.bounding_box() if is_disjoint and isinstance(dos, Box) else image
    return mapped


def find_disabled_zones(Z: Floats, is_disabled: Bools, output_names: Names) -> list[SignalIndex]:
    """Return the indices of the rows of `Z` that combine disabled outputs only."""
    has_disabled = Z[:, is_disabled].any(axis=1)
    for i in np.flatnonzero(has_disabled & Z[:, ~is_disabled].any(axis=1)):
        name = output_names[np.flatnonzero(is_disabled & (Z[i] != 0))[0]]
        raise InputError(
            f"Z[{i}] combines the disabled output {name} with an enabled output",
            remedies=[
                f"set the coefficient of {name} to 0",
                "pass disabled_outputs to state which of the new outputs are disabled",
            ],
        )
    return list(map(SignalIndex, np.flatnonzero(has_disabled)))


def _find_integrating_zones(Z: Floats, is_integrating: Bools) -> list[SignalIndex]:
    has_integrating = Z[:, is_integrating].any(axis=1)
    for i in np.flatnonzero(has_integrating & Z[:, ~is_integrating].any(axis=1)):
        raise InputError(f"Z[{i}] adds an integrating output, a ramp rate, to one that settles")
    return list(map(SignalIndex, np.flatnonzero(has_integrating)))


def _find_zone_unit(row: Floats, units: tuple[str, ...]) -> str:
    members = {units[i] for i in np.flatnonzero(row)}
    return members.pop() if len(members) == 1 and np.isclose(row.sum(), 1) else ""
