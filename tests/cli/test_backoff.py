"""`polyop backoff`, and its examples under the other commands."""

import json
import re
from functools import partial

import pytest

from polyop.design import back_off
from polyop.examples import example_text
from tests.extras import import_or_skip

import_or_skip("cvxpy")

# Both limits bind at the gain -2, where the level has the variance 1 / 6.
LAG = """
model = {A = [[-1]], B = [[1]], G = [[1]], noise = 1}
states = {names = "level", units = "m", nominal = 10}
inputs = {names = "flow", nominal = 50}
outputs = {upper = [11, 51.40824829]}
cost = {states = -2, constant = 100}
"""


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "plant.toml").write_text(text)
        return tmp_path / "plant.toml"

    return write


def test_results_are_in_absolute_units(polyop, file):
    found = json.loads(polyop("backoff", file(LAG), "--json"))
    spread = 6**-0.5
    assert found["outputs"]["backed_off"] == pytest.approx([11 - spread, 51 - spread], abs=1e-4)
    assert found["outputs"]["lower"] == ["-inf", "-inf"]
    assert found["gain"] == [[pytest.approx(-2, abs=1e-2)]]
    assert (found["objective"], found["ideal_value"]) == ("cost", pytest.approx(78))
    assert found["value"] == pytest.approx(78 + 2 * spread, abs=1e-4)
    assert found["bound"] == pytest.approx(found["value"] - found["gap"], abs=1e-12)


def test_table_and_plot_of_unbounded_limits(polyop, file, tmp_path):
    plot = tmp_path / "plot.svg"
    text = polyop("backoff", file(LAG), "--plot", plot, "--axes", "flow", "level")
    assert re.search(r"level +m +none +11 +11\.0+ +10\.59", text)
    assert re.search(r"optimum +proved", text)
    assert "level (m)" in plot.read_text()


def test_sigmas_replace_those_of_the_file(polyop):
    found = json.loads(polyop("backoff", "--example", "mass-spring", "--sigmas", 0.5, "--json"))
    assert found["value"] == pytest.approx(1 - found["outputs"]["standard_deviation"][0] / 2)
    assert found["bound"] >= found["value"] > 0.65


def test_search_that_stops_early_says_so(polyop, monkeypatch):
    monkeypatch.setattr("polyop.cli._backoff.back_off", partial(back_off, max_nodes=1))
    text = polyop("backoff", "--example", "furnace")
    assert re.search(r"ideal profit +100704\.3", text)
    assert "NOT proved" in text
    assert "reconstructed" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--sigmas 5", "infeasible"),
        ("--sigmas 0", "not a number above 0"),
        ("--axes force position", "only with --plot"),
        ("--plot a.png --axes force force", "two different outputs, of position, force"),
        ("--plot a.gif", "must end in"),
        ("--encoding cp1251", "only to a file"),
    ],
)
def test_refusals(failure, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert message in failure("backoff", "--example", "mass-spring", *options.split())


def test_wrong_command_names_the_right_one(polyop, failure, file, tmp_path):
    for command in ("analyze", "funnel"):
        assert "polyop backoff" in failure(command, file(LAG))
        assert "polyop backoff" in failure(command, "--example", "furnace")
    polyop("example", "dryer", "-o", tmp_path / "dryer.csv")
    for source in ([file(example_text("dryer"))], [tmp_path / "dryer.csv"], ["--example", "dryer"]):
        assert "polyop analyze" in failure("backoff", *source)


@pytest.mark.parametrize(
    ("name", "label"), [("furnace", "reconstructed"), ("mass-spring", "assumed")]
)
def test_examples_are_listed_and_labelled(polyop, failure, name, label):
    assert re.search(f"\n{name} .*{label}", polyop("example"))
    assert label in polyop("example", name)
    assert "only TOML" in failure("example", name, "--format", "csv")
