"""Matplotlib is loaded by the first plot, and by nothing else."""

import subprocess
import sys

import pytest

from polyop import views


def test_text_and_json_load_no_matplotlib():
    code = (
        "import sys; from polyop import views; views.summary_text, views.summary_json; "
        "print('matplotlib' in sys.modules); views.summary_html; "
        "print('matplotlib' in sys.modules, 'matplotlib.pyplot' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["False", "True", "False"]


def test_lazy_names_are_listed_and_misspelt_ones_refused():
    assert set(views.__all__) <= set(dir(views))
    with pytest.raises(AttributeError, match="no attribute 'plot_sets'"):
        _ = views.plot_sets
