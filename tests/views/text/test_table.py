from polyop.views import format_table, plain

LABELS = {"name": ["温度", "[red]x"]}
GROUPS = {"first": {"a": ["1", "-20.5"]}, "second": {"b": ["3", "4"], "c": ["5", "6"]}}


def test_columns_line_up_by_their_width_on_screen():
    assert format_table(LABELS, GROUPS).split("\n") == [
        "          first    second",
        "name          a      b  c",
        "------    -----    ------",
        "温度          1      3  5",
        "[red]x    -20.5      4  6",
    ]


def test_narrow_table_is_split_and_never_cut():
    first, second = ({title: columns} for title, columns in GROUPS.items())
    halves = f"{format_table(LABELS, first)}\n\n{format_table(LABELS, second)}"
    assert format_table(LABELS, GROUPS, width=24) == halves
    assert format_table(LABELS, GROUPS, width=3) == halves
    assert format_table(LABELS, GROUPS, width=25) == format_table(LABELS, GROUPS)


def test_control_characters_are_spelled_out():
    assert plain("a\x1b[2J\n\t\x9b\u202e") == r"a\x1b[2J\n\t\x9b\u202e"
    assert plain("°C\u00a0Δp\\2") == "°C\u00a0Δp\\2"
