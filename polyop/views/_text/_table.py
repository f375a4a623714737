"""Plain-text tables, in which no cell is ever cut short or read as markup.

rich's table has no titles over groups of columns, cuts numbers short in a narrow terminal (111 of
120 in 80 columns), and takes 50 times as long. See benchmarks/test_table.py.
"""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

from rich.cells import cell_len

from polyop.operability import Problem
from polyop.views._words import plain, problem_size

type Columns = Mapping[str, Sequence[str]]
type Table = tuple[Columns, dict[str, Columns]]  # The labels, and groups of numbers.

_COLUMN_GAP = "  "
_GROUP_GAP = "    "
_MIN_WRAP = 30  # A terminal that leaves less room than this wraps the lines by itself.
GLUE = "\N{NO-BREAK SPACE}"  # Stands for a space that wrapping keeps.


def format_table(labels: Columns, groups: Mapping[str, Columns], width: int | None = None) -> str:
    """Return a table as text.

    Parameters
    ----------
    labels : mapping
        The cells of each left-aligned column, by its heading.
    groups : mapping
        Groups of right-aligned columns, by the title that stands above each group.
    width : int, optional
        Groups that would pass this width go to a further table below, with the labels again.

    Returns
    -------
    str
        The lines of the table, with no line end after the last.
    """
    margin = _block("", labels, right=False)
    tables = [margin]
    for title, columns in groups.items():
        block = _block(title, columns, right=True)
        wider = _beside(tables[-1], block)
        if width is not None and cell_len(wider[0]) > width and tables[-1] is not margin:
            tables.append(_beside(margin, block))
        else:
            tables[-1] = wider
    texts = ("\n".join(line.rstrip() for line in table).lstrip("\n") for table in tables)
    return "\n\n".join(texts)


def format_findings(findings: Iterable[tuple[str, str]], width: int | None) -> str:
    """Return labelled sentences, wrapped beside their labels."""
    pairs = [(plain(label), plain(text)) for label, text in findings]
    indent = max(len(label) for label, _ in pairs) + 2
    lines = []
    for label, text in pairs:
        wrapped = [text]
        if width is not None and (room := width - indent) >= _MIN_WRAP:
            wrapped = textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False)
        lines.append(label.ljust(indent) + ("\n" + " " * indent).join(wrapped))
    return "\n".join(lines).replace(GLUE, " ")


def heading(problem: Problem) -> str:
    """Return the title of a problem, if it has one, and its size."""
    size = problem_size(problem)
    return f"{plain(problem.title)}\n{size}" if problem.title else size


def page(*parts: str) -> str:
    """Return the parts that are not empty, with blank lines between them."""
    return "\n\n".join(filter(None, parts)) + "\n"


def row_labels(role: str, names: Sequence[str], units: Sequence[str]) -> Columns:
    """Return a column of names, and one of units if there are any."""
    return {role: names} | ({"unit": units} if any(units) else {})


def _block(title: str, columns: Columns, *, right: bool) -> list[str]:
    """Return lines of one width: the title, the headings, a rule and the rows."""
    padded = []
    for heading, cells in columns.items():
        texts = [plain(cell) for cell in (heading, *cells)]
        width = max(map(cell_len, texts))
        padded.append([_pad(text, width, right=right) for text in texts])
    headings, *rows = (_COLUMN_GAP.join(row) for row in zip(*padded, strict=True))
    title = plain(title)
    width = max(cell_len(headings), cell_len(title))
    lines = (title, headings, "-" * width, *rows)
    return [_pad(line, width, right=right) for line in lines]


def _beside(left: list[str], right: list[str]) -> list[str]:
    return [_GROUP_GAP.join(pair) for pair in zip(left, right, strict=True)]


def _pad(text: str, width: int, *, right: bool) -> str:
    spaces = " " * (width - cell_len(text))
    return spaces + text if right else text + spaces
