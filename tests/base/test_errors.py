"""An error keeps its cause and its remedies apart, wherever it is sent."""

import copy
import pickle

import pytest

from polyop import InputError, LimitError, Remedy

ERROR = LimitError("too many", remedies=[Remedy("raise max_vertices", "max_vertices"), "ask less"])


@pytest.mark.parametrize("error", [ERROR, copy.deepcopy(ERROR), pickle.loads(pickle.dumps(ERROR))])
def test_the_fields_survive(error):
    assert str(error) == "too many; raise max_vertices, or ask less"
    assert error.cause == "too many"
    assert [remedy.name for remedy in error.remedies] == ["max_vertices", None]


def test_an_error_about_a_file_keeps_the_remedies():
    error = InputError(ERROR.message.about("plant.toml"), remedies=["give up"])
    assert error.cause == "plant.toml: too many"
    assert str(error) == "plant.toml: too many; raise max_vertices, or ask less, or give up"


@pytest.mark.parametrize("arguments", [(), ("one; two",), (1, 2)])
def test_an_error_without_remedies_is_an_ordinary_exception(arguments):
    error = InputError(*arguments)
    assert (error.args, error.remedies) == (arguments, ())
    assert error.cause == str(error) == str(ValueError(*arguments))
