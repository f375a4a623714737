"""Run a Python file that defines a model, and take its settings from it."""

import os
import signal
import sys
import threading
import traceback
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

from polyop._base import InputError

_MODULE = "polyop_model"


def run_file(path: Path) -> dict[str, Any]:
    """Return the names that a file defines. It can import the modules that lie beside it."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the file ({error.strerror})") from None
    if path.suffix.lower() not in (".py", ".pyw", ""):
        raise InputError(f"{path}: a model is a Python file, whose name ends in .py")
    name = str(path.absolute())
    # `linecache` needs the loader to format a traceback.
    spec = ModuleSpec(_MODULE, SourceFileLoader(_MODULE, name), origin=name)
    module = sys.modules[_MODULE] = module_from_spec(spec)
    module.__file__ = name
    if (folder := str(path.absolute().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, name, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [x.lineno for x in traceback.extract_tb(error.__traceback__) if x.filename == name]
        place = f"{path}, line {lines[-1]}" if lines else f"{path}"
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    return vars(module)


def start_worker() -> None:
    """Send what a model prints to standard error, and end this process when the command ends."""
    from multiprocessing import parent_process

    def follow() -> None:
        if (parent := parent_process()) is not None:
            parent.join()
            os._exit(1)

    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


_run_once = cache(run_file)


@dataclass(frozen=True)
class FileModel:
    """A function of a file, which a worker process loads for itself."""

    path: Path
    name: str

    @property
    def __wrapped__(self) -> Any:
        return _run_once(self.path)[self.name]

    def __call__(self, *arguments: Any) -> Any:
        return self.__wrapped__(*arguments)
