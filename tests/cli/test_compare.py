"""`polyop compare`."""

import json
import re

import pytest


def test_table_has_every_method_and_names_the_truth(polyop):
    shown = polyop("compare", "--example", "two-by-one")
    rows = re.findall(r"(?m)^(\w+) +0\.463\d+ ", shown)
    assert rows == ["lp", "geometric", "iterative"]
    assert "ground truth  0.463768115942, by the geometric method" in shown


def test_a_method_that_gives_up_has_a_reason_in_the_commands_terms(polyop):
    command = ("compare", "--example", "sheet-forming", "--work-limit", 1e-9)
    written = json.loads(polyop(*command, "--json"), parse_constant=pytest.fail)
    lp, geometric, iterative = written["methods"]
    assert (written["truth_method"], written["truth"], lp["error"]) == ("lp", lp["alpha"], 0)
    assert (geometric["alpha"], iterative["alpha"], lp["reason"]) == (None, None, None)
    assert "--method lp" in iterative["reason"]
    assert re.search(r"(?s)certificate verified.*\niterative +gave up: ", polyop(*command))


def test_chosen_methods(polyop, failure):
    command = ("compare", "--example", "dryer", "--method", "iterative", "--method")
    written = json.loads(polyop(*command, "lp", "--json"))
    assert [row["method"] for row in written["methods"]] == ["iterative", "lp"]
    assert "not 'guess'" in failure(*command, "guess")
