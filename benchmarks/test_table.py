"""The text table against rich's, with the same cells and as nearly the same layout as it allows."""

import io

import numpy as np
import pytest
from rich import box
from rich.console import Console
from rich.table import Table

from polyop.views import format_table, plain

TITLES = ("desired", "designed", "contact", "tightest")


def limits(rows):
    rng = np.random.default_rng(0)
    groups = {
        title: {side: [f"{x:.6f}" for x in rng.normal(size=rows)] for side in ("lower", "upper")}
        for title in TITLES
    }
    return {"output": [f"temperature {i}" for i in range(rows)]}, groups


def rich_table(labels, groups, width):
    """Rich has no title over several columns, so each column repeats its own."""
    table = Table(*labels, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    columns = list(labels.values())
    for title, group in groups.items():
        for heading, cells in group.items():
            table.add_column(f"{title}\n{heading}", justify="right", no_wrap=True)
            columns.append(cells)
    for row in zip(*columns, strict=True):
        table.add_row(*map(plain, row))
    file = io.StringIO()
    Console(file=file, width=width, markup=False, emoji=False, highlight=False).print(table)
    return file.getvalue()


def whole_numbers(text, groups):
    words = set(text.split())
    return [cell in words for group in groups.values() for c in group.values() for cell in c]


@pytest.mark.parametrize("rows", [15, 150])
def test_table(benchmark, versus, rows):
    labels, groups = limits(rows)
    assert all(whole_numbers(benchmark(format_table, labels, groups, 200), groups))
    assert all(whole_numbers(rich_table(labels, groups, 200), groups))
    versus(f"table of {rows} outputs", "rich", lambda: rich_table(labels, groups, 200))


def test_narrow_terminal(note):
    labels, groups = limits(15)
    assert all(whole_numbers(format_table(labels, groups, 80), groups))
    kept = whole_numbers(rich_table(labels, groups, 80), groups)
    note(f"in 80 columns, rich cuts {kept.count(False)} of {len(kept)} numbers, and polyop none")
