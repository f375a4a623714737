"""Axes that need no window."""

import pytest
from matplotlib.figure import Figure


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


@pytest.fixture
def ax3():
    return Figure(layout="constrained").add_subplot(projection="3d")
