"""Every tolerance has a name and a reason, in a `_tolerances.py`."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = [*ROOT.glob("polyop/**/*.py"), *ROOT.glob("legacy_iterative/*.py")]


def test_no_small_number_stands_elsewhere():
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}: {node.value}"
        for path in SOURCES
        if path.name != "_tolerances.py"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant)
        and isinstance(node.value, float)
        and 0 < node.value < 1e-3
    ]
    assert SOURCES
    assert found == []
