"""The sections and keys of the TOML files, and the advice for one that is not known."""

from collections.abc import Mapping
from difflib import get_close_matches

from polyop._base import InputError
from polyop.io._common import FORMAT, check_format, shortened, wrong
from polyop.io._toml._section import Document

SET_KEYS = ("lower", "upper", "A", "b", "A_eq", "b_eq", "vertices", "center", "generators")
_VARIABLES = ("names", "units", "nominal", *SET_KEYS)
_SECTIONS = {
    "model": ("G", "Gd"),
    "inputs": (*_VARIABLES, "out_of_service"),
    "disturbances": _VARIABLES,
    "outputs": (*_VARIABLES, "target", "weights", "integrating", "disabled"),
    "uncertainty": ("kind", "G", "Gd", "percent", "models"),
    "dynamics": (
        *("step_responses", "time_constants", "dead_times", "periods"),
        *("sample_time", "time_unit", "note"),
    ),
    "funnel": ("lower", "upper", "decay_rates", "alpha_f", "beta_f", "samples"),
    "controller": (
        *("max_move", "delay", "measured"),
        *("move_weights", "prediction_horizon", "control_horizon"),
    ),
}
_TOP = ("format", "title")
_MODEL = ("name", "G", "Gd")

_LABELS = ("names", "units", "nominal")
_PRICES = ("states", "inputs", "constant")
_BACK_OFF_SECTIONS = {
    "model": ("A", "B", "G", "noise", "discrete", "Dx", "Du", "Dw"),
    "states": _LABELS,
    "inputs": _LABELS,
    "outputs": (*_LABELS, "lower", "upper", "A", "b"),
    "sensors": ("C", "noise"),
    "cost": _PRICES,
    "profit": _PRICES,
}
_BACK_OFF_TOP = (*_TOP, "note", "sigmas")

_Sections = Mapping[str, tuple[str, ...]]

# The field's other words for our keys, which no likeness of spelling would find.
_SYNONYMS = {
    "lower": ("min", "minimum", "lb"),
    "upper": ("max", "maximum", "high", "ub"),
    "nominal": ("u_ss", "d_ss", "y_ss"),
    "target": ("setpoint", "y0"),
    "out_of_service": ("off", "oos"),
    "integrating": ("ramp", "ramps"),
    "disabled": ("off", "status", "disabled_outputs"),
    "uncertainty": ("errors",),
    "kind": ("type",),
    "G": ("gain", "gains"),
    "model": ("plant",),
    "inputs": ("ais", "mv"),
    "disturbances": ("eds", "dv"),
    "outputs": ("dos", "cv"),
    "time_constants": ("tau", "lags"),
    "dead_times": ("theta", "delays"),
    "periods": ("damping", "zeta"),
    "decay_rates": ("lambda", "rates"),
    "controller": ("dmc", "mpc"),
}


def check_problem_keys(document: Document) -> None:
    """Refuse a later format, and any key that a problem file does not have."""
    model = document.get("model")
    if isinstance(model, dict) and {"A", "B"} <= set(model):
        raise InputError("this is a back-off file: use 'polyop backoff' or read_back_off")
    _check(document, _TOP, _SECTIONS, FORMAT)
    models = document.get("uncertainty", {}).get("models", [{}])
    if not (isinstance(models, list) and models and all(isinstance(x, dict) for x in models)):
        raise wrong("[uncertainty] models", models, "a section [[uncertainty.models]] for each")
    for key in (key for given in models for key in given if key not in _MODEL):
        advice = _advice(key, _MODEL, _TOP, _SECTIONS)
        raise InputError(f"unknown key '{shortened(key)}' in [[uncertainty.models]]: {advice}")


def check_back_off_keys(document: Document) -> None:
    """Refuse a later format, and any key that a back-off file does not have."""
    model = document.get("model")
    if isinstance(model, dict) and "G" in model and set(model) <= set(_SECTIONS["model"]):
        raise InputError(
            "this is a problem file, with gains but no A or B: use 'polyop analyze' or read_problem"
        )
    _check(document, _BACK_OFF_TOP, _BACK_OFF_SECTIONS, 1)


def _check(document: Document, top: tuple[str, ...], sections: _Sections, latest: int) -> None:
    # First, because a later format is the likely reason for an unknown key.
    check_format(document.get("format", 1), latest)
    for name, section in document.items():
        if name in top:
            continue
        if name not in sections:
            advice = _advice(name, (*top, *sections), top, sections)
            raise InputError(f"unknown key '{shortened(name)}': {advice}")
        if not isinstance(section, dict):
            raise wrong(name, section, f"a section, [{name}]")
        for key in section:
            if key not in sections[name]:
                advice = _advice(key, sections[name], top, sections)
                raise InputError(f"unknown key '{shortened(key)}' in [{name}]: {advice}")


def _advice(key: str, known: tuple[str, ...], top: tuple[str, ...], sections: _Sections) -> str:
    homes = [f"[{name}]" for name, keys in sections.items() if key in keys]
    if homes:
        return f"it belongs in {' or '.join(homes)}"
    if key in top:
        return "it belongs at the top of the file, before any section"
    spellings = {word.lower(): name for name in known for word in (name, *_SYNONYMS.get(name, ()))}
    if nearest := get_close_matches(key.lower(), spellings, n=1):
        return f"did you mean '{spellings[nearest[0]]}'?"
    return f"the keys here are {', '.join(known)}"
