"""Refuse the output of a run that may not have listed the whole set.

Such output has the same form as any other. Only the programs' comments tell it apart.
"""

import re
from typing import NamedTuple

from polyop._base import InputError
from polyop.io._cdd import _lrs as lrs
from polyop.io._cdd._words import at_line, quoted


class _Doubt(NamedTuple):
    """A reason to distrust some rows, and the patterns of the lines that show it."""

    cause: str
    report: str = ""  # A line that only the programs write.
    echo: str = ""  # How lrs repeats an option. In an input file, it is an option commented out.


_LIMIT = r" *(?P<limit>-?\d{1,18})"
_DOUBTS = {
    "maxcobases": _Doubt(
        "lrs stops at its option maxcobases", rf"\*maxcobases ={_LIMIT}", rf"\*maxcobases{_LIMIT}"
    ),
    "maxdepth": _Doubt(
        "lrs searches no deeper than its option maxdepth",
        rf"\*Tree truncated at depth{_LIMIT}",
        rf"\*maxdepth{_LIMIT}",
    ),
    "maxoutput": _Doubt(
        "lrs stops at its option maxoutput",
        rf"\*Maximum number of output lines ={_LIMIT}",
        rf"\*maxoutput{_LIMIT}",
    ),
    "mindepth": _Doubt(
        "lrs searches one subtree under its option mindepth", echo=rf"\*mindepth{_LIMIT}"
    ),
    "maxincidence": _Doubt(
        "lrs prunes its search under its option maxincidence",
        r"\*maxincidence[ \d]+used to prune",
        r"\*maxincidence +\d",
    ),
    "truncate": _Doubt(
        "lrs prunes its search under its option truncate",
        r"\*Tree truncated at each",
        r"\*truncate *\n",
    ),
    "bound": _Doubt(
        "lrs prunes its search under its option bound", r"\*(?:Lower|Upper) bound on objective"
    ),
    "lponly": _Doubt(
        "lrs lists only an optimum under its option lponly",
        r"\*(?:lponly mode|LP solution only|Obj=|Unbounded solution)",
    ),
    "maximize": _Doubt(
        "lrs can miss rows if its option maximize or minimize has no unique optimum",
        r"\*Complete enumeration may not",
        r"m(?:ax|in)imize(?=:|\s+-?\d)",
    ),
    "countonly": _Doubt("lrs lists no rows under its option countonly", echo=r"\*countonly"),
    "restart": _Doubt(
        "lrs leaves out what came before its option restart", echo=r"\*restart +[VF]#"
    ),
    "startingcobasis": _Doubt(
        "lrs can list false facets under its option startingcobasis", echo=r"\*startingcobasis\s"
    ),
    "voronoi": _Doubt("lrs lists a diagram under its option voronoi", r"\*Voronoi Diagram"),
    "overflow": _Doubt("lrs gave up at an overflow", r"\*\d+bit integer overflow"),
    "mplrs": _Doubt("mplrs leaves no sign of having stopped early, as at -stopafter", r"\*mplrs:"),
    "strict_inequality": _Doubt(
        "cdd+ leaves out vertices under its option strict_inequality",
        r"\*The strict_inequality option is chosen",
    ),
    "preprojection": _Doubt(
        "cdd+ lists multipliers under its option preprojection", r"\*Preprojection is chosen"
    ),
    "nondegenerate": _Doubt(
        "cdd+ does not check that its option nondegenerate holds",
        r"\*Degeneracy preknowledge for computation: Nondegenerate",
    ),
    "origin": _Doubt(
        "cdd+ leaves out the origin, which is the only point of this cone",
        r"\*Number of Rays = 0\n\*Caution!: the origin",
    ),
}

_BEGIN = re.compile(r"\nbegin\b")
_TOTALS = re.compile(
    r"\*Totals: (?:vertices=(\d{1,18}) rays|facets)=(\d{1,18})(?: bases=(?P<bases>\d{1,18}))?"
)
_DEPTH = re.compile(r"Tree Depth= *(\d{1,18})")
# These versions print a number's last 18 digits apart from the rest, without their leading zeros.
_DROPS_ZEROS = re.compile(r"v\.7\.[01].{0,40}\(128bit,lrslong")
_LONG_ENTRY = re.compile(r"^[ /\d-]*?\d{17}", re.MULTILINE)


def check_run(text: str, answer: str) -> None:
    """Raise an error if `text` is output that may be partial. `answer` is its last attempt."""
    begin = _BEGIN.search(text)
    banners = list(lrs.BANNER.finditer(text))
    echoes = text[: begin.end() if begin else None] if banners or lrs.SIZE.search(text) else ""
    for name, (cause, report, echo) in _DOUBTS.items():
        for pattern, part in ((report, text), (echo, echoes)):
            signs = list(re.finditer(pattern, part)) if pattern else []
            if signs and not _is_harmless(name, signs[-1], answer):  # lrs obeys the last.
                raise _refusal(signs[-1], cause)
    drops_zeros = banners and _DROPS_ZEROS.search(banners[-1][0])
    if drops_zeros and _LONG_ENTRY.search(answer):
        cause = "lrs 7.0 and 7.1 can drop zeros from long numbers in 128-bit arithmetic"
        raise _refusal(banners[-1], cause)


def check_totals(text: str, count: int) -> None:
    """Raise an error if lrs counted rows that are not among these `count`, linearities aside."""
    # A checkpoint that interrupts a write repeats some text, and can splice two rows into one.
    may_be_spliced = "lrs_lib: checkpointing" in text
    for totals in _TOTALS.finditer(text):
        if _printed(totals) > count or (may_be_spliced and _printed(totals) < count):
            raise _refusal(totals, f"lrs counted {_printed(totals)} and there are {count}")


def _is_harmless(name: str, sign: re.Match[str], text: str) -> bool:
    """Return True if the rest of the output proves that an option left nothing out."""
    if name == "maximize":  # Any warning comes before the totals.
        return "*Complete enumeration" not in text and "*Totals" in text
    if name == "startingcobasis":
        return "H-representation" not in text
    if "limit" not in sign.groupdict():
        return False
    limit = int(sign["limit"])
    is_off = limit <= 0 and name != "maxdepth"
    return is_off or _reached(text).get(name, limit) < limit


def _reached(text: str) -> dict[str, int]:
    """Return a bound on how far the search came towards each limit, where lrs gives one."""
    totals = _TOTALS.search(text)
    # Version 7.0 starts to count again after an overflow.
    if totals is None or totals["bases"] is None or "lrslib v.7.0" in text:
        return {}
    bases, depth = int(totals["bases"]), _DEPTH.search(text)
    return {
        "maxoutput": _printed(totals),
        "maxcobases": bases,
        "maxdepth": int(depth[1]) if depth else bases - 1,
    }


def _printed(totals: re.Match[str]) -> int:
    return int(totals[1] or 0) + int(totals[2])


def _refusal(sign: re.Match[str], cause: str) -> InputError:
    before, after = sign.string[: sign.start()], sign.string[sign.start() :]
    line = quoted(after.partition("\n")[0].strip())
    return at_line(
        before.count("\n") + 1,
        f"these rows may not be the whole set, since {cause}: compute them again, or remove the "
        f"line {line} to read them as they are",
    )
