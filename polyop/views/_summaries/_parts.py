"""Compute the parts of a summary, leaving out with a note any that is past a limit or fails."""

import math
from collections.abc import Callable
from typing import Any

from polyop._base import (
    Budget,
    ComputationError,
    InputError,
    LimitError,
    Message,
    Progress,
    TimeLimitError,
    checkpoint,
    compiled_only,
    interpreted_steps,
    on_compile,
)

_SHARE = 0.75  # Of the time that is left, so that one slow part does not starve the others.
_SEARCH_SHARE = 0.4  # The same for a search, which must end by itself to give its bounds.


class Parts:
    """The time that the parts share, and their `notes`. The arguments are those of `summarize`."""

    def __init__(
        self,
        time_limit: float | None,
        total_time_limit: float | None,
        on_start: Callable[[str], object] | None,
        progress: Progress | None,
    ) -> None:
        self.total, self.progress = Budget(total_time_limit), progress
        self.options: dict[str, Any] = {"time_limit": time_limit, "progress": progress}
        self.notes: list[str] = []
        self._on_start, self._is_timed = on_start, total_time_limit is not None

    def find[Value](
        self, name: str, compute: Callable[[], Value], reason: str = ""
    ) -> Value | None:
        """Return a part, or None and a note. `reason` stands for the message of a work limit."""
        if self._on_start is not None:
            self._on_start(name)
        compiled: list[bool] = []
        steps = interpreted_steps()
        try:
            with (
                Budget(_SHARE * self.total.left, self.progress, title=f"Finding {name}"),
                on_compile(lambda: compiled.append(True)),
            ):
                return compute()
        except (LimitError, ComputationError) as error:
            checkpoint()  # A time limit that binds the whole call is not one of this part.
            if isinstance(error, TimeLimitError) and self._is_timed:
                self.notes.append(Message(f"{name} is left out: time ran out", error.remedies))
                return None
            if compiled and isinstance(error, LimitError):  # Compiling may have used up the time.
                return self.find(name, compute, reason)
            if interpreted_steps() > steps and isinstance(error, TimeLimitError):
                with compiled_only():  # The limit is meant for compiled code.
                    return self.find(name, compute, reason)
            why = Message(reason) if reason and isinstance(error, LimitError) else error.message
            self.notes.append(why.about(f"{name} is left out"))
            return None

    def search[Value](self, name: str, compute: Callable[..., Value]) -> Value | None:
        """Return the limits that `compute` finds within a `time_limit`, or None and a note."""
        time_limit = self.options["time_limit"]
        seconds = min(
            _SEARCH_SHARE * self.total.left, math.inf if time_limit is None else time_limit
        )
        try:
            return self.find(f"the search for {name}", lambda: compute(time_limit=seconds))
        except LimitError:
            raise
        except InputError as error:
            self.notes.append(error.message.about(f"{name} do not exist"))
            return None
