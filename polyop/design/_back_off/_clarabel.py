"""Call Clarabel quietly, on no more threads than are allowed."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from tempfile import TemporaryFile
from threading import Lock
from typing import IO, Any

from polyop._base import import_extra, thread_count

_STDERR = 2
# Only newer builds of Rust put an empty line first.
_PANIC = re.compile(
    rb"(?m)(^\n)?thread '.*'.* panicked at .*\n.*\n(stack backtrace:\n( .*\n)*)?(note: .*\n)?"
)

_diverting = Lock()


def solve(problem: Any) -> str:
    """Solve a problem of CVXPY's, and return its status, or "failed"."""
    cp = import_extra("cvxpy", "design", "back_off")
    try:
        with warnings.catch_warnings(), _panics_hidden():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver=cp.CLARABEL, warm_start=False, max_threads=thread_count())
    except BaseException as error:
        # A panic in Clarabel's Rust is no Exception, and its class cannot be imported.
        if isinstance(error, cp.SolverError) or type(error).__name__ == "PanicException":
            return "failed"
        raise
    return str(problem.status)


@contextmanager
def _panics_hidden() -> Iterator[None]:
    """Hold back standard error, and then pass on all but Rust's reports of a panic.

    Rust writes them to the file descriptor, which the whole process shares. So only one thread at a
    time diverts it, and nothing is diverted if it is closed or there is no room for a file.
    """
    with ExitStack() as stack:
        if _diverting.acquire(blocking=False):
            stack.callback(_diverting.release)
            with suppress(OSError):
                original = os.dup(_STDERR)
                stack.callback(os.close, original)
                held = stack.enter_context(TemporaryFile())
                stack.callback(_restore, original, held)
                os.dup2(held.fileno(), _STDERR)
        yield


def _restore(original: int, held: IO[bytes]) -> None:
    os.dup2(original, _STDERR)
    held.seek(0)
    if text := _PANIC.sub(b"", held.read()):
        with suppress(OSError), open(_STDERR, "wb", closefd=False) as stream:
            stream.write(text)
