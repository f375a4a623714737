"""Import optional dependencies, or say how to install them."""

from importlib import import_module
from typing import Any

from polyop._base._errors import MissingExtraError


def import_extra(module: str, extra: str, purpose: str, first: str | None = None) -> Any:
    """Return a module that an extra installs.

    Parameters
    ----------
    module, extra : str
        The module's full name, and the extra's name in pyproject.toml.
    purpose : str
        What needs the module, as the subject of the error message.
    first : str, optional
        What to do before pip can install it, as an imperative.
    """
    try:
        return import_module(module)
    except ImportError as error:
        steps = "In" if first is None else f"First {first}, then in"
        raise MissingExtraError(
            f"{purpose} needs the '{extra}' extra. {steps} a clone of polyop run: "
            f'pip install ".[{extra}]"'
        ) from error
