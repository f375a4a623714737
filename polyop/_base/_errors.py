"""The errors that polyop raises, and the advice that they carry as data."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self


class Remedy(NamedTuple):
    """One thing that the caller can do instead.

    Attributes
    ----------
    text : str
        The advice for a Python program, as an imperative.
    name : str or None
        The argument or function that the advice is about, by which another interface can look up
        its own wording. None if the text suits any interface.
    """

    text: str
    name: str | None = None


class Message(str):
    """Text that ends in advice, and keeps its `cause` and its `remedies` apart.

    Errors and the notes of results are of this type, so that nobody has to parse them.
    """

    cause: str
    remedies: tuple[Remedy, ...]

    def __new__(cls, cause: str, remedies: Iterable[Remedy | str] = ()) -> Self:
        """Join the parts. A `cause` that is itself a message keeps its remedies, before these."""
        every = [Remedy(r) if isinstance(r, str) else r for r in remedies]
        if isinstance(cause, Message):
            every, cause = [*cause.remedies, *every], cause.cause
        advice = ", or ".join(remedy.text for remedy in every)
        new = super().__new__(cls, f"{cause}; {advice}" if every else cause)
        new.cause, new.remedies = cause, tuple(every)
        return new

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.cause, self.remedies

    def about(self, subject: object) -> Message:
        """Return the message with ``subject:`` before it."""
        return Message(f"{subject}: {self.cause}", self.remedies)


class PolyopError(Exception):
    """Base class of every error that polyop raises.

    Attributes
    ----------
    cause : str
        What went wrong.
    remedies : tuple
        What to do instead. Each has a `text`, and the `name` of the argument or function that it
        is about, or None. ``str(error)`` is the cause followed by these texts.
    """

    def __init__(self, *args: object, remedies: Iterable[Remedy | str] = ()) -> None:
        if remedies := tuple(remedies):
            args = (Message(_text(args), remedies),)
        super().__init__(*args)

    @property
    def message(self) -> Message:
        """The cause and the remedies as one string, which keeps them apart too."""
        return Message(_text(self.args))

    @property
    def cause(self) -> str:
        """What went wrong."""
        return self.message.cause

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """What to do instead."""
        return self.message.remedies


class InputError(PolyopError, ValueError):
    """An argument or a file is not valid. The message names it and the cause."""


class LimitError(InputError):
    """The work is past a documented size limit. The message names the alternative."""


class TimeLimitError(LimitError):
    """A call's `time_limit` ran out before it had an answer."""


class ComputationError(PolyopError, RuntimeError):
    """A solver failed, or no route could vouch for its result."""


class MissingExtraError(PolyopError, ImportError):
    """An optional dependency is not installed. The message gives the install command."""


def _text(args: tuple[object, ...]) -> str:
    return args[0] if len(args) == 1 and isinstance(args[0], str) else str(Exception(*args))
