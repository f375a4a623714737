"""Remedies are worded by their names, for the options that a command has."""

from argparse import Namespace

import pytest

from polyop._base import RAISE_TIME_LIMIT, Message, Remedy
from polyop.cli._advice import with_options

ESTIMATE = Remedy("use estimate_volume", "estimate_volume")


@pytest.mark.parametrize(
    ("remedies", "options", "advice"),
    [
        ([RAISE_TIME_LIMIT], ["time_limit"], "; raise --time-limit"),
        ([RAISE_TIME_LIMIT], [], "; raise time_limit"),
        (["wait", Remedy("try later", "new name")], [], "; wait, or try later"),
        ([ESTIMATE], [], ""),
        ([ESTIMATE, RAISE_TIME_LIMIT], ["time_limit"], "; raise --time-limit"),
        ([Remedy("use floats", "floats")], ["exact"], "; leave out --exact"),
    ],
)
def test_wording(remedies, options, advice):
    arguments = Namespace(command="any", **dict.fromkeys(options))
    assert with_options(Message("too slow", remedies), arguments) == f"too slow{advice}"


def test_a_users_own_words_are_left_alone(failure, tmp_path):
    assert "time_limit.toml: cannot read" in failure("analyze", tmp_path / "time_limit.toml")
