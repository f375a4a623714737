import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from polyop import InputError, load_example
from polyop.examples import example_names, example_text
from tests.published import CASES

NAMES = ["dryer", "reformer-4", "reformer-9", "sheet-forming", "sheet-zones", "two-by-one"]


def test_the_published_plants_are_all_there():
    assert set(NAMES) <= set(example_names())


@pytest.mark.parametrize("name", NAMES)
def test_example_is_the_published_plant(name):
    problem, case = load_example(name), CASES[name]
    for field in ("G", "Gd", "target", "weights", "u_ss", "y_ss"):
        assert_array_equal(getattr(problem, field), case[field], err_msg=field)
    assert_array_equal([problem.ais.lower, problem.ais.upper], case["ais"])
    assert_array_equal([problem.dos.lower, problem.dos.upper], case["dos"])
    assert_allclose(np.sort(problem.eds.vertices(), axis=0), case["eds_vertices"], rtol=1e-12)


@pytest.mark.parametrize("name", example_names())
def test_example_credits_its_paper_and_survives_any_terminal(name):
    assert "# Source: " in example_text(name)
    assert example_text(name).isascii()


@pytest.mark.parametrize("name", ["drier", "Dryer", "dryer.toml", "../examples/dryer"])
def test_unknown_example_lists_the_known_ones(name):
    with pytest.raises(
        InputError, match=r"unknown example .* the examples are crude-unit, dryer, "
    ):
        load_example(name)


def test_misspelt_example_suggests_the_nearest():
    with pytest.raises(InputError, match="did you mean 'sheet-forming'"):
        load_example("sheet_forming")
