"""The `polyop` command.

Each subcommand is a module with a `HELP` line, `add_arguments(parser)`, and `run(arguments)`, which
returns the text for standard output. `_main._COMMANDS` lists them.
"""

from polyop.cli._main import main

__all__ = ["main"]
