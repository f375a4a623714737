"""Back-off files become the arguments of `back_off`, or one clear error."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from polyop import InputError
from polyop.examples import example_text, load_back_off_example
from polyop.io import back_off_from_toml, read_back_off
from tests.design.cases import FURNACE_PROFIT, furnace, mass_spring

SPRING = example_text("mass-spring")


def changed(old, new, text=SPRING):
    assert old in text
    return back_off_from_toml(text.replace(old, new, 1))


@pytest.mark.parametrize(
    ("name", "case", "cost"),
    [("mass-spring", mass_spring(), 0), ("furnace", furnace("A"), -FURNACE_PROFIT)],
)
def test_example_is_the_case_in_deviations(name, case, cost):
    file = load_back_off_example(name)
    limits = file.arguments["limits"]
    found = file.arguments | {"lower": limits.lower, "upper": limits.upper}
    for key, value in case.items():
        assert_allclose(found[key], value, rtol=1e-12, err_msg=key)
    assert file.nominal_cost == pytest.approx(cost)


def test_coupled_limits_move_with_the_outputs_own_nominal():
    file = changed("lower = [-1, 0]", "nominal = [0.5, 10]\nA = [[1, 1]]\nb = [12]")
    assert_allclose(file.arguments["limits"].support([[1, 1], [1, 0]]), [1.5, 0.5])
    assert not file.arguments["limits"].is_bounded


def test_cost_has_the_opposite_sign_to_profit():
    prices = "\ninputs = 2\nconstant = 5"
    cost, profit = (changed("[profit]", name + prices) for name in ("[cost]", "[profit]"))
    assert (cost.nominal_cost, cost.profit) == (pytest.approx(24.6), False)
    assert (profit.nominal_cost, profit.profit) == (pytest.approx(-24.6), True)
    assert_array_equal(cost.arguments["state_cost"], [1, 0])


def test_sensors_and_discrete_time():
    text = SPRING + "[sensors]\nC = [[0, 1], [1, 0]]\nnoise = [0.1, 2]"
    arguments = changed("Du = [[0], [1]]", "discrete = true\nDw = [[0], [3]]", text).arguments
    assert arguments["discrete"] is True
    assert_array_equal(arguments["sensor_noise"], [[0.1, 0], [0, 2]])
    assert_array_equal([arguments["Du"], arguments["Dw"]], [[[0], [0]], [[0], [3]]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2\nnovelty = 1", "upgrade polyop"),
        ("sigmas", "sigma", "did you mean 'sigmas'"),
        ("sigmas = 1", "sigmas = 0", "must be positive"),
        ("[profit]", "[profits]", "did you mean 'profit'"),
        ("noise = 10", "sigmas = 2", "belongs at the top"),
        ("noise = 10", "", r"\[model\] has no noise"),
        ("noise = 10", "noise = -1e-20", "negative variance"),
        ("noise = 10", "noise = [1, 2]", "2 entries, but G has 1 column"),
        ("noise = 10", 'noise = 1\ndiscrete = "no"', "true or false"),
        ("B = [[0], [1]]", "B = [[1]]", "1 row, but A has 2 rows"),
        ('"velocity"', '"position"', "two states are called 'position'"),
        ('"velocity"', '" "', "empty name"),
        ("[-1, 0]", "[-1, 20]", "output 'force' is 20.0, above"),
        ("[-1, 0]\nupper = [1, 15]", "[inf, 0]", "nothing meets"),
        ("lower = [-1, 0]\nupper = [1, 15]", "", "no limits"),
        ("Dx = [[1, 0], [0, 0]]\nDu = [[0], [1]]", "", r"give names in \[states\]"),
        ("[profit]", "[cost]\n[profit]", "not both"),
        ("states = [1, 0]", "", "no prices"),
        ("states = [1, 0]", "inputs = 1e308", "too large"),
        ("# [sensors]", "[sensors]\nC = [[0, 1]]\nnoise = 0", "positive definite"),
    ],
)
def test_mistakes_are_named(old, new, message):
    with pytest.raises(InputError, match=message):
        changed(old, new)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_files(tmp_path, encoding):
    path = tmp_path / "plant.toml"
    path.write_text(SPRING.replace("velocity", "célérité"), encoding, newline="\r\n")
    assert read_back_off(path).states.names == ("position", "célérité")
