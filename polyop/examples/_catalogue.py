"""Find the problem files that sit beside this module."""

from difflib import get_close_matches
from importlib.resources import files
from importlib.resources.abc import Traversable

from polyop import io
from polyop._base import InputError
from polyop.operability import Problem

_FOLDER = files("polyop.examples")
_BACK_OFF_FOLDER = _FOLDER / "back-off"
_MODEL_FOLDER = _FOLDER / "models"


def example_names() -> list[str]:
    """Return the names of the examples for `load_example`, in alphabetical order."""
    return _names_in(_FOLDER)


def back_off_example_names() -> list[str]:
    """Return the names of the examples for `load_back_off_example`, in alphabetical order."""
    return _names_in(_BACK_OFF_FOLDER)


def model_example_names() -> list[str]:
    """Return the names of the nonlinear models, which are Python files for ``polyop map``."""
    return _names_in(_MODEL_FOLDER, ".py")


def example_text(name: str) -> str:
    """Return an example's file, whose comments give its source and its assumptions.

    Parameters
    ----------
    name : str
        One of `example_names()`, `back_off_example_names()` or `model_example_names()`.

    Raises
    ------
    InputError
        If there is no such example.
    """
    problems = example_names()
    names = problems + back_off_example_names() + model_example_names()
    if name not in names:
        nearest = get_close_matches(str(name).lower(), names, n=1)
        guess = f" (did you mean '{nearest[0]}'?)" if nearest else ""
        raise InputError(f"unknown example '{name}'{guess}: the examples are {', '.join(names)}")
    if name in model_example_names():
        return (_MODEL_FOLDER / f"{name}.py").read_text(encoding="utf-8")
    folder = _FOLDER if name in problems else _BACK_OFF_FOLDER
    return (folder / f"{name}.toml").read_text(encoding="utf-8")


def load_example(name: str) -> Problem:
    """Return a published plant, or the synthetic crude unit.

    Parameters
    ----------
    name : str
        One of "two-by-one", "reformer-4", "dryer", "sheet-forming", "sheet-zones",
        "reformer-9", "shell", "shell-two-sided" and "crude-unit".

    Returns
    -------
    Problem
        The plant. A published one has the sets, target and weights of its paper.

    Raises
    ------
    InputError
        If there is no such example.
    """
    if name in back_off_example_names():
        raise InputError(
            f"'{name}' is a back-off example: use 'polyop backoff' or load_back_off_example"
        )
    refuse_model(name)
    return io.problem_from_toml(example_text(name))


def load_back_off_example(name: str) -> io.BackOffFile:
    """Return a back-off problem of Chmielewski and Peng.

    Parameters
    ----------
    name : str
        "mass-spring", whose noise is assumed, or "furnace", whose model is reconstructed.

    Returns
    -------
    BackOffFile
        The arguments of `polyop.design.back_off`, and the names and nominal values.

    Raises
    ------
    InputError
        If there is no such example.
    """
    if name in example_names():
        raise InputError(
            f"'{name}' is not a back-off example: use 'polyop analyze' or load_example"
        )
    refuse_model(name)
    return io.back_off_from_toml(example_text(name))


def refuse_model(name: str) -> None:
    """Refuse the name of a nonlinear model, where a file of a linear plant is needed."""
    if name in model_example_names():
        raise InputError(f"'{name}' is a nonlinear model: use 'polyop map'")


def _names_in(folder: Traversable, suffix: str = ".toml") -> list[str]:
    names = (file.name for file in folder.iterdir())
    return sorted(name.removesuffix(suffix) for name in names if name.endswith(suffix))
