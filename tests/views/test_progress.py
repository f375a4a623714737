"""The bar, as a terminal receives it."""

import io
import sys
import time

import pytest

from polyop._base import Budget
from polyop.views import ProgressDisplay, _progress

SHOW_CURSOR = "\x1b[?25h"


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def comes_to_show(self, *words):
        """Wait for a new drawing of the bar that has all these words."""
        start, deadline = self.tell(), time.monotonic() + 20
        while time.monotonic() < deadline:
            drawings = self.getvalue()[start:].split("\r")
            if any(all(word in drawing for word in words) for drawing in drawings):
                return True
            time.sleep(0.01)
        return False


@pytest.fixture
def open_terminal(monkeypatch):
    def install():  # pytest replaces the stream again between a fixture and its test.
        monkeypatch.setattr(sys, "stderr", Terminal())
        return sys.stderr

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(_progress, "_DELAY_SECONDS", 0)
    return install


def test_inner_budget_gives_the_bar_back(open_terminal):
    terminal, display = open_terminal(), ProgressDisplay()
    with display, Budget(progress=display, title="Outer") as outer:
        outer.report(1, 4)
        with Budget(progress=display, title="Inner") as inner:
            inner.report(1, 2)
            assert terminal.comes_to_show("Inner", "50%")
        assert terminal.comes_to_show("Outer", "25%")
        assert SHOW_CURSOR not in terminal.getvalue()
    assert terminal.getvalue().count(SHOW_CURSOR) == 1


def test_display_serves_again_after_an_error(open_terminal):
    terminal, display = open_terminal(), ProgressDisplay()
    with pytest.raises(ZeroDivisionError), display, display:
        _ = 1 / 0
    with Budget(progress=display, title="Second"):
        assert terminal.comes_to_show("Second")
    assert SHOW_CURSOR in terminal.getvalue().rpartition("Second")[2]


def test_nothing_is_drawn_into_a_file(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    with Budget(progress=ProgressDisplay()) as budget:
        budget.report(1, 2)
    assert capsys.readouterr() == ("", "")


def test_a_long_wait_is_announced_in_a_file(monkeypatch):
    monkeypatch.setattr(_progress, "_LONG_SECONDS", 0.01)
    monkeypatch.setattr(sys, "stderr", log := Terminal())
    monkeypatch.setattr(Terminal, "isatty", lambda _: False)
    with Budget(progress=ProgressDisplay(), title="Thinking"):
        assert log.comes_to_show("polyop: still working after", "s: Thinking\n")
    assert "\x1b" not in log.getvalue()
