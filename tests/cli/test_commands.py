"""The commands, run in this process."""

import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from polyop import ComputationError, aois, write_problem
from polyop.cli import _analyze
from polyop.examples import example_names, example_text
from tests.operability.plants import random_plant
from tests.published import CASES


@pytest.fixture
def edited(tmp_path):
    """Return a function that writes the two-by-one example with some text replaced."""

    def write(replacements):
        text = example_text("two-by-one")
        for old, new in replacements.items():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
        return tmp_path / "plant.toml"

    return write


def test_sheet_with_two_decimals_shows_the_published_figures(polyop):
    shown = polyop("analyze", "--example", "sheet-forming", "--decimals", 2)
    assert len(re.findall(r"(?m)^y\d+ +1\.9 +2\.3 +2\.00 +2\.20$", shown)) == 15
    assert re.search(r"(?m)^HVR +3\.55e4 \(of the exact limits\)$", shown)
    assert re.search(r"(?m)^HVR, rounded +3\.28e4 \(of the limits as shown\)$", shown)


@pytest.mark.parametrize("name", [name for name in example_names() if name in CASES])
def test_json_has_the_computed_values(polyop, name):
    written = json.loads(polyop("analyze", "--example", name, "--json"))
    computed = CASES[name]["computed"]
    assert written["alpha"] == pytest.approx(max(computed["alphas"]), abs=1e-9)
    for key in ("box", "contact_box"):
        limits = [written[key]["lower"], written[key]["upper"]]
        assert_allclose(limits, computed[key], rtol=0, atol=1e-8)
    for key in ("ioi", "hvr", "operable"):
        assert written[key] == pytest.approx(computed[key], rel=1e-8)


def test_decimals_add_to_the_json_and_change_nothing(polyop):
    command = ("analyze", "--example", "sheet-forming", "--json")
    exact, both = json.loads(polyop(*command)), json.loads(polyop(*command, "--decimals", 2))
    assert both["rounded"]["box"] == {"lower": [2.0] * 15, "upper": [2.2] * 15}
    assert both["rounded"]["hvr"] == pytest.approx(2**15)
    assert both | {"rounded": None} == exact


@pytest.mark.parametrize("name", example_names())
def test_printed_example_reads_back(polyop, tmp_path, name):
    assert f"\n{name} " in polyop("example")
    (tmp_path / "copy.toml").write_text(polyop("example", name))
    assert polyop("analyze", tmp_path / "copy.toml") == polyop("analyze", "--example", name)


def test_no_command_shows_the_commands(polyop):
    assert re.search(r"(?s)analyze .* example ", polyop())


def test_inoperable_plant_is_an_answer_and_no_error(polyop, edited):
    assert "NOT operable" in polyop("analyze", edited({"upper = [1, 1]": "upper = [0.1, 0.1]"}))


def test_names_stay_plain_text(polyop, failure, edited):
    names = r'names = ["[bold]T[/] :fire:", "\u001b[2Jp\n"]'
    changes = {"[outputs]": f"[outputs]\n{names}", "Two outputs": r"\u001b]0;title\u0007"}
    shown = polyop("analyze", edited(changes))
    assert "\n[bold]T[/] :fire: " in shown
    assert "\n\\x1b[2Jp " in shown
    assert shown.replace("\n", "").isprintable()
    message = failure("analyze", edited(changes | {"target = [0, 0]": "target = [0, nan]"}))
    assert r"'\x1b[2Jp' is NaN" in message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze"], "FILE --example is required"),
        (["analyze", "a.toml", "--example", "dryer"], "not allowed with"),
        (["analyze", "no-such-file.toml"], "no-such-file.toml: cannot read"),
        (["analyze", "--example", "drier"], "did you mean 'dryer'"),
        (["analyze", "--example", "dryer", "--decimals", "-1"], "from 0 to 15"),
        (["analyze", "--example", "dryer", "--decimals", "2.5"], "not a whole number"),
        (["analyze", "--example", "dryer", "--max-vertices", "0"], "at least 1"),
        (["analyze", "--example", "dryer", "--method", "guess"], "invalid choice"),
        (["analyze", "--example", "dryer", "--time-limit", "0"], "above 0"),
        (["example", "drier"], "did you mean 'dryer'"),
        (["analyse"], "analyze"),
    ],
)
def test_bad_arguments(failure, arguments, message):
    assert message in failure(*arguments)


def test_broken_toml_names_the_file_and_the_line(failure, edited):
    message = failure("analyze", edited({"format = 1": "format 1"}))
    assert re.search(r"plant\.toml: not valid TOML: .*line 5", message)


def test_set_point_that_cannot_be_held_is_named(failure, edited):
    changes = {
        "weights = [1, 1]": 'weights = [1, inf]\nnames = ["level", "purity"]',
        "target = [0, 0]": "target = [0, 0.9]",
    }
    assert "purity" in failure("analyze", edited(changes))


@pytest.mark.parametrize("method", ["geometric", "iterative"])
def test_other_methods_agree(polyop, method):
    command = ("analyze", "--example", "reformer-4", "--json")
    lp, other = json.loads(polyop(*command)), json.loads(polyop(*command, "--method", method))
    assert other["method"] == method
    assert other["alpha"] == pytest.approx(lp["alpha"], abs=2e-4 if method == "iterative" else 1e-9)
    assert other["input_gains"] == pytest.approx(lp["input_gains"])
    assert any("approximate" in note for note in other["notes"]) == (method == "iterative")


@pytest.mark.parametrize("method", ["lp", "geometric"])
def test_too_many_vertices_lead_to_the_worst_case(polyop, method):
    command = ("analyze", "--example", "reformer-4", "--json")
    every = json.loads(polyop(*command))
    worst = json.loads(polyop(*command, "--max-vertices", 1, "--method", method))
    for key in ("alpha", "hvr", "operable", "disturbance_margin", "worst_disturbance"):
        assert worst[key] == pytest.approx(every[key], rel=1e-7)
    assert list(worst["alpha_bounds"].values()) == pytest.approx([every["alpha"]] * 2)
    assert worst["contact_box"] is worst["tightest_box"] is worst["binding_limits"] is None


def test_time_limit_gives_bounds_and_loses_nothing_else(polyop, tmp_path):
    rng = np.random.default_rng(0)
    (tmp_path / "large.toml").write_text(
        f"model.G = {rng.normal(size=(30, 15)).tolist()}\n"
        f"model.Gd = {rng.normal(size=(30, 50)).tolist()}\n"
        f"inputs = {{lower = {[-9] * 15}, upper = {[9] * 15}}}\n"
        f"disturbances = {{lower = {[-1] * 50}, upper = {[1] * 50}}}\n"
        f"outputs = {{lower = {[-30] * 30}, upper = {[30] * 30}}}\n"
    )
    shown = polyop("analyze", tmp_path / "large.toml", "--time-limit", 1e-9)
    assert re.search(r"(?m)^alpha +between [\d.]+ and [\d.]+$", shown)
    assert re.search(r"(?m)^controller alpha +between [\d.]+ and [\d.]+", shown)
    assert re.search(r"(?m)^verdict +operable", shown)  # Any controller limits prove it.
    assert re.search(r"the disturbance margin is left out: .* --time-limit", shown)
    assert re.search(r"(?m)^y30 +-30 +30( +-[\d.]+ +[\d.]+){2}$", shown)
    text = (tmp_path / "large.toml").read_text()
    (tmp_path / "tight.toml").write_text(text.replace("-30", "-3").replace("30", "3"))
    shown = polyop("analyze", tmp_path / "tight.toml", "--time-limit", 1e-9)
    assert re.search(r"(?m)^controller +no limits", shown)


def test_time_limit_binds_every_stage(polyop, tmp_path):
    problem = random_plant("dense", 0, (12, 7, 15))
    problem = problem.replace(Gd=0.3 * problem.Gd / problem.Gd.std())
    write_problem(problem, tmp_path / "plant.toml")
    files = ("--report", tmp_path / "page.html", "--limits", tmp_path / "limits.csv")
    found = json.loads(
        polyop("analyze", tmp_path / "plant.toml", "--json", "--time-limit", 1e-9, *files)
    )
    assert found["alpha_bounds"]["lower"] <= aois(problem).alpha * (1 + 1e-12)
    assert aois(problem).alpha < found["alpha_bounds"]["upper"]
    assert "A plot is left out: time ran out" in (tmp_path / "page.html").read_text("utf-8")
    assert "not proven tightest" in (tmp_path / "limits.csv").read_text("utf-8")


def test_ample_time_changes_nothing(polyop):
    command = ("analyze", "--example", "reformer-4")
    assert polyop(*command, "--time-limit", 600) == polyop(*command)


def test_iterative_method_needs_every_vertex(failure):
    command = ("analyze", "--example", "dryer", "--method", "iterative", "--max-vertices", 1)
    assert "--max-vertices" in failure(*command)


@pytest.mark.parametrize(
    ("error", "message"), [(ComputationError("it stalled"), "stalled"), (MemoryError(), "memory")]
)
def test_failed_computation_has_status_1(failure, monkeypatch, error, message):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(_analyze, "aois", fail)
    assert message in failure("analyze", "--example", "dryer", status=1)


def test_compile_fails_if_nothing_can_be_cached(failure, monkeypatch):
    monkeypatch.setattr("polyop.cli._compile.compile_kernels", lambda progress: False)
    assert "NUMBA_CACHE_DIR" in failure("compile", status=1)
