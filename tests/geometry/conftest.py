"""Ordinary sets get direct answers, so the general routes need a way to be tried on them."""

import pytest

from polyop.geometry._direct import _hulls, _programs


@pytest.fixture
def long_way(monkeypatch):
    monkeypatch.setattr(_hulls, "_MOST_AXES", 0)
    monkeypatch.setattr(_programs, "_STEPS", -1)
