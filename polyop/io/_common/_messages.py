"""The parts of error messages that every reader uses."""

from collections.abc import Iterator
from contextlib import contextmanager

from polyop._base import InputError

_WIDTH = 80


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Put a file, sheet or key before the message of any `InputError`. "" puts nothing."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.message.about(subject) if subject else error.message) from None


def wrong(place: str, value: object, expected: str) -> InputError:
    """Return the error for a value that is not of the expected kind."""
    return InputError(f"{place} is {describe(value)}, but it must be {expected}")


def shortened(text: str, width: int = _WIDTH) -> str:
    """Return text from a file, cut short if it is too long for a message."""
    return text if len(text) <= width else f"{text[:width]}..."


def describe(value: object) -> str:
    """Return a value as a message shows it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f'the text "{shortened(value)}"'
    if isinstance(value, int) and abs(value) >= 10**_WIDTH:  # Python may refuse to print it.
        return f"a number of over {_WIDTH} digits"
    if isinstance(value, list):
        return "a list" if value else "an empty list"
    return "a table" if isinstance(value, dict) else str(value)
