"""The command's dealings with its process: streams, signals and exit status."""

import os
import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from polyop.views import plain

_ERASE_LINE_AND_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"
_STDERR = 2


class Status(IntEnum):
    """An exit status. The last two are what a shell reports for SIGINT and SIGPIPE."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def terminal_width() -> int | None:
    """Return the width of standard output, or None if it is a file or a pipe."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def emit(text: str) -> Status:
    """Write to standard output, spelling out any character that its encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except OSError as error:
        # Python flushes once more at exit, and would fail again with a message of its own.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return Status.BROKEN_PIPE
        complain(f"cannot write the output ({error.strerror})")
        return Status.FAILED
    return Status.DONE


def complain(message: str) -> None:
    """Write one line to standard error."""
    print(f"polyop: error: {plain(message)}", file=sys.stderr)


def remark(message: str) -> None:
    """Write one line about a result to standard error, where it is not taken for the result."""
    print(f"polyop: note: {plain(message)}", file=sys.stderr)


@contextmanager
def exit_on_interrupt() -> Iterator[None]:
    """End the process at once on Ctrl-C.

    A KeyboardInterrupt would not do: the compiler's callbacks print it and carry on.
    """
    # A handler that the caller chose, such as a shell's for a background job, stays.
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    signal.signal(signal.SIGINT, _exit_interrupted)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _exit_interrupted(*_: object) -> None:
    # Unbuffered, because the signal may have come in the middle of a write to sys.stderr.
    with suppress(OSError):
        tidy = _ERASE_LINE_AND_SHOW_CURSOR if os.isatty(_STDERR) else b""
        os.write(_STDERR, tidy + b"polyop: interrupted\n")
    os._exit(Status.INTERRUPTED)
