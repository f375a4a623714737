"""Tell a waiting person what is going on, on standard error."""

import sys
import threading
from contextlib import ExitStack, suppress
from typing import Self

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskID,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)

from polyop._base import on_compile

_DELAY_SECONDS = 0.5  # Quick work ends before a bar could flicker.
_LONG_SECONDS = 3.0  # With no bar, a line tells of a wait this long, and of each doubling.
_COMPILING = "polyop: compiling kernels. This happens once, if their cache can be written."


class ProgressDisplay:
    """A context in which long work shows a bar, and says when kernels are being compiled.

    The bar appears only on a terminal, and is erased at the end. Anywhere else, a plain line names
    the stage after three seconds, and again each time that the wait has doubled. Pass the display
    as the `progress` of any call, inside a ``with`` block or not. Blocks may nest: when an inner
    one ends, the bar returns to the stage that it interrupted.

    Examples
    --------
    >>> from polyop import aois, load_example
    >>> with ProgressDisplay() as display:
    ...     display.begin("Designing limits")
    ...     result = aois(load_example("dryer"), progress=display.update)
    """

    def __init__(self) -> None:
        # Decided here, because rich would draw into a log file when FORCE_COLOR is set.
        console = Console(stderr=True, force_terminal=sys.stderr.isatty())
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            disable=not console.is_terminal or console.is_dumb_terminal,
        )
        self._task = self._bar.add_task("Working", total=None)
        self._outer: list[TaskID] = []  # The stages that inner blocks have interrupted.
        self._exits: ExitStack | None = None
        self._told = False

    def __enter__(self) -> Self:
        if self._exits is not None:
            self._bar.update(self._task, visible=False)
            self._outer.append(self._task)
            self._task = self._bar.add_task("Working", total=None)
            return self
        self._exits, ended = ExitStack(), threading.Event()
        watcher = threading.Thread(target=self._show_until, args=(ended,))
        self._exits.enter_context(on_compile(self._tell_of_compiling))
        watcher.start()
        self._exits.callback(watcher.join)
        self._exits.callback(ended.set)
        return self

    def __exit__(self, *_: object) -> None:
        if self._outer:
            self._bar.remove_task(self._task)
            self._task = self._outer.pop()
            self._bar.update(self._task, visible=True)
        elif self._exits is not None:
            self._exits.close()
            self._exits = None
            if self._bar.live.is_started:
                self._bar.stop()

    def begin(self, description: str) -> None:
        """Start a stage of the work, of unknown length until `update` is called."""
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task(description, total=None)

    def update(self, done: int, total: int) -> None:
        """Move the bar. Pass this method as the `progress` argument of a computation."""
        self._bar.update(self._task, completed=done, total=total)

    __call__ = update

    def _show_until(self, ended: threading.Event) -> None:
        if not self._bar.disable:
            if not ended.wait(_DELAY_SECONDS):
                self._bar.start()
            return
        waited = 0.0
        while not ended.wait(pause := waited or _LONG_SECONDS):
            waited += pause
            stage = "".join(f": {task.description}" for task in self._bar.tasks[-1:])
            with suppress(OSError):  # A closed log must not disturb the work.
                print(
                    f"polyop: still working after {waited:g} s{stage}", file=sys.stderr, flush=True
                )

    def _tell_of_compiling(self) -> None:
        if not self._told:
            self._told = True
            self._bar.console.print(_COMPILING, highlight=False, soft_wrap=True)
