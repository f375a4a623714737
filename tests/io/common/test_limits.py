"""Files that ask for too much memory, time or range are refused or read without it."""

import zipfile

import pytest

from polyop import ComputationError, InputError, LimitError, read_problem, write_problem
from polyop.io import back_off_from_toml, funnels_from_toml, problem_from_toml, read_step_model
from tests.io.problems import PLANT, facts

PROBLEM = "model.G = [[1]]\ninputs = {lower = -1, upper = 1}\n"
FUNNEL = f"{PROBLEM}dynamics = {{sample_time = 1, time_constants = 2}}\n"
BACK_OFF = """\
model = {A = [[-1]], B = [[1]], G = [[1]], noise = 1}
cost.states = 1
outputs = {lower = [-1, 0]}
"""
MANY = [1] * 2001
VAST = "0x" + "f" * 5000


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (
            problem_from_toml,
            PROBLEM + 'outputs = {lower = -1e-323, upper = 1e-323, weights = "dos"}',
        ),
        (funnels_from_toml, FUNNEL.replace("= 2", "= 1.7e308")),
        (
            funnels_from_toml,
            FUNNEL + "model.Gd = [[1e308]]\ndisturbances = {lower = -5, upper = 6}\n"
            "funnel = {lower = -1, upper = 1}",
        ),
    ],
    ids=["weights", "settling time", "reach"],
)
def test_overflow_is_refused(read, text):
    with pytest.raises(InputError, match="change the units"):
        read(text)


@pytest.mark.parametrize(
    ("read", "text", "builder"),
    [
        (problem_from_toml, PROBLEM, "polyop.io._building.Problem"),
        (funnels_from_toml, FUNNEL, "polyop.io._transients.output_funnels"),
        (back_off_from_toml, BACK_OFF, "polyop.io._back_off.build_open_set"),
    ],
    ids=["problem", "funnel", "back-off"],
)
def test_numbers_that_defeat_the_geometry_are_refused(read, text, builder, monkeypatch):
    def fail(*_, **__):
        raise ComputationError("floating point cannot decide")

    monkeypatch.setattr(builder, fail)
    with pytest.raises(InputError, match="cannot decide: look for a number far out of scale"):
        read(text)


@pytest.mark.parametrize(
    ("read", "text", "counted"),
    [
        (problem_from_toml, f"model.G = [{MANY}]\ninputs = {{A = [{MANY}], b = 1}}", "inputs with"),
        (back_off_from_toml, BACK_OFF.replace("B = [[1]]", f"B = [{MANY[1:]}]"), "states and"),
        (
            back_off_from_toml,
            BACK_OFF.replace("[[1]], noise = 1", f"[{MANY}], noise = {MANY}"),
            "sources",
        ),
        (back_off_from_toml, BACK_OFF.replace("noise", f"Dx = {[[1]] * 2001}, noise"), "outputs"),
    ],
    ids=["coupled", "inputs", "noise", "outputs"],
)
def test_a_short_file_cannot_ask_for_a_vast_matrix(read, text, counted):
    with pytest.raises(LimitError, match=f"2,001 {counted}.*limit of 2,000"):
        read(text)


@pytest.mark.parametrize("text", ["{}a = 1", "[{}a]", "x = {{{}a = 1}}"])
@pytest.mark.parametrize("part", ["a.", '"a\\"" . ', "'a'."])
def test_keys_of_many_parts_are_not_parsed(text, part):
    with pytest.raises(LimitError, match="line 3 joins more than 32 words"):
        problem_from_toml(PROBLEM + text.format(part * 40))


@pytest.mark.parametrize(
    "line",
    [
        f"format = {VAST}",
        f"title = {VAST}",
        f"funnel.samples = {VAST}",
        f"controller.control_horizon = {2**63}",
        f"{'a' * 5000} = 1",
        f"funnel.{'a' * 5000} = 1",
        f"funnel.alpha_f = '{'a' * 5000}'",
        f"outputs = {{names = '{'a' * 5000}', target = true}}",
    ],
    ids=lambda line: line[:20],
)
def test_long_values_give_short_messages(line):
    with pytest.raises(InputError) as refusal:
        funnels_from_toml(FUNNEL + line)
    assert len(str(refusal.value)) < 300


def test_matrix_under_many_titles(tmp_path):
    (tmp_path / "G.csv").write_text("title\n" * 3000 + "7\n")
    (tmp_path / "plant.toml").write_text(PROBLEM.replace("[[1]]", '"G.csv"'))
    assert read_problem(tmp_path / "plant.toml").G.tolist() == [[7]]


def test_responses_of_many_outputs(tmp_path):
    count = 2000
    rows = [["output", *range(count)], ["from", *["u"] * count], ["role", *["mv"] * count]]
    rows.append([1, *range(count)])
    (tmp_path / "steps.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    assert read_step_model(tmp_path / "steps.csv").S.ravel().tolist() == list(range(count))


def test_styles_are_read_only_for_their_number_formats(tmp_path):
    write_problem(PLANT, tmp_path / "old.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "old.xlsx") as old,
        zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new,
    ):
        for name in old.namelist():
            fonts = b'<font><sz val="large"/></font></fonts>'
            new.writestr(name, old.read(name).replace(b"</fonts>", fonts))
    assert facts(read_problem(tmp_path / "new.xlsx")) == facts(PLANT)
