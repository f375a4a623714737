"""Run commands in this process."""

import re

import pytest

from polyop.cli import main

_WAITING = re.compile("polyop: (compiling|still working)")


@pytest.fixture
def polyop(capsys):
    """Return a function that runs a command that must succeed, and gives its output."""

    def run(*arguments):
        assert main([str(argument) for argument in arguments]) == 0
        return capsys.readouterr().out

    return run


@pytest.fixture
def failure(capsys):
    """Return a function that runs a command that must fail, and gives its one message."""

    def run(*arguments, status=2):
        assert main([str(argument) for argument in arguments]) == status
        out, err = capsys.readouterr()
        assert out == ""
        (message,) = (line for line in err.splitlines() if not _WAITING.match(line))
        assert message.startswith("polyop: error: ")
        return message

    return run
