"""What lrs prints around and between the rows of its answer."""

import re

#: The line by which lrs names its version and its arithmetic.
BANNER = re.compile(r"lrs:lrslib.*")
#: The size line of lrs, which does not know the number of rows when it prints it.
SIZE = re.compile(r"\*{5}\s+\d+\s+rational")
#: The first word of a line between the rows: a cobasis, its slacks, or a checkpoint.
ASIDE = re.compile(r"[VF]#\d+|slack|lrs_lib:|restart|integervertices")

_INFEASIBLE = re.compile(r"^\*?No feasible solution", re.MULTILINE)
_END = re.compile(r"\nend\b")


def is_infeasible(text: str) -> bool:
    """Return True if lrs found the set to be empty, and so never began to search."""
    return "*Totals" not in text and _INFEASIBLE.search(text) is not None


def last_attempt(text: str) -> str:
    """Return the text without the attempts that lrs gave up. The lines keep their numbers.

    After an overflow lrs starts again in wider arithmetic. What it printed before may be wrong,
    and may break off within a line or go on to `end`. Only the last attempt signs off.
    """
    end = match.start() if (match := _END.search(text)) else len(text)
    sizes = list(SIZE.finditer(text, 0, max(end, text.find("\n*lrs:lrslib", end))))
    if len(sizes) < 2:
        return text
    stated = text.rfind("-representation", sizes[-2].end(), sizes[-1].start())
    start = max(stated - 1, 0)
    return "\n" * text.count("\n", 0, start) + text[start:]
