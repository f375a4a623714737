"""The words that engineers use in gain tables, beyond the keywords of format 1.

Format 1 took any other word in the column of names for an output. So in that column a word from
here counts only where the row cannot be an output: see `_gains_rows`.
"""

import re
from difflib import get_close_matches
from functools import lru_cache
from unicodedata import normalize

from polyop.io._tables._grid import Cell
from polyop.io._tables._words import COLUMNS, ROLES, ROWS, keyword, word

LIMITS = ("lower", "upper", "vertex")
STATUS_KEYS = ("status", "off")
#: The keywords whose cells hold numbers.
NUMERIC = ("lower", "upper", "nominal", "target", "setpoint", "weight")


def _pattern(**keys: str) -> re.Pattern[str]:
    return re.compile("|".join(f"(?P<{key}>{spellings})" for key, spellings in keys.items()))


def _limit(side: str, letters: str) -> str:
    kind = (
        "(?:op|oper|operator|operating|operation|operational|eng|engineer|engineering|spec|"
        "specification|control|ctrl|hard|soft|desired|allowed|allowable|range|cv|mv|input|output)"
    )
    noun = "(?:l|lm|lim|lmt|limits?|bounds?|constraint|val|value)"
    return f"{kind}?(?:{noun}?(?:{side}){kind}?{noun}?|{letters})"


# The labels of status rows in format 2, where any other word could name an output.
_FORMAT_2_STATUS = _pattern(
    status="status|inservice|service|on/off|active|available|enabled", off="outofservice|oos"
)
_SHARED = {
    "lower": _limit("lo|low|lower|lowest|lwr|min|minimum", "ll|lsl|lcl|lol|lb|[uyd]min"),
    "upper": _limit(
        "hi|high|higher|highest|upper|upr|max|maximum", "hl|ul|[uh]sl|ucl|[uh]ol|ub|[uyd]max"
    ),
    "nominal": "(?:nom|nominal|current|curr|present|actual|initial|normal|typical|design|base|"
    "basecase|steadystate|ss|op|operating|process)(?:val|values?|point)?|values?|pv|[uyd]ss",
    "setpoint": "sp|spt|setpt|setp|setpoints?|sp/target|target/sp|target/setpoint|setpoint/target",
    "unit": "eus?|egu|uom|u/m|units?|(?:eng|engr|engg|engineering)units?|units?ofmeasure(?:ment)?",
    "note": "desc|descr|descriptor|descriptions?|notes?|comments?|remarks?|source|#|no|nr|index",
    "role": "roles?|(?:var|variable)?(?:type|kind|class)|mv/dv|mv/ff",
    "status": "(?:cv|mv|input|output|service|op|oper|operator|operating|ctrl|control|controller)?"
    "(?:status|state|on/?off)|inservice|service|active|available|enabled?|on|inuse|used|included?",
    "off": "outofservice|oos|disabled?|off|inactive|unused|notused|notinuse|excluded?",
    # A controller's tuning, which has no part in the steady state that can be held.
    "tuning": "(?:lp)?(?:costs?|prices?)|priority|rank|ece|maxmove|maxstep|maxrate|ratelimit|"
    "move(?:limit|size|weight|suppression)",
}
_COLUMNS = _pattern(
    **_SHARED,
    target="target(?:value)?|tgt|aim",
    weight="weights?|weighting|wt|wgt|weight(?:ing)?factor",
    integrating="(?:is|cv|output)?(?:integrating|integrator|integ|ramp)(?:flag|cv|output|variable)?",
    model="model(?:name)?",
)
_ROWS = _pattern(
    **_SHARED,
    error=r"%?(?:gain|model)?(?:errors?|err|uncertainty|tolerance)%?|±%?|\+/%?",
)
_VARIABLE = "(?:var|vars|variables?)?"
_OFF = "oos|outofservice|notinservice|disabled|inactive|unavailable|unused|notused|switchedoff"
_OFF_ROLE = f"(?:off|{_OFF}|(?:in)?manual|fixed|held|failed)"
_ROLES = _pattern(
    off=f",?(?:off|oos|outofservice|notinservice)|(?:mv|input),?{_OFF_ROLE}",
    input=f"(?:mvs?|inputs?|manip|manipulated|handles?|actuators?){_VARIABLE}|manipulatedinputs?"
    "|controlinputs?|mv/input|input/mv",
    disturbance="(?:(?:un)?meas(?:ured)?)?(?:dvs?|dist|disturbances?|ffs?|ffvs?|ffw|ffwd|feedforwards?|"
    f"loads?|loaddisturbances?|md|dv/ff|ff/dv){_VARIABLE}",
    output=f"(?:cvs?|outputs?|controlled|controlledoutputs?){_VARIABLE}",
)
# Not "man", which may be manipulated or in manual.
_TERSE_ROLES = _pattern(
    input=rf"(?:u|m|mv|in)\d*|control{_VARIABLE}", disturbance=r"(?:d|dv|ff)\d*"
)
_ANSWERS = _pattern(
    yes="yes|y|x|true|1|on|inservice|active|ja|wahr|oui|vrai|s[ií]|sim|[✓✔]",
    no="no|n|false|0|off|oos|outofservice|inactive|nein|falsch|non|faux|falso|não",
)
# A "fixed" or "held" output could be a set-point, so those two do not disable it.
_DISABLED_ROLES = _pattern(
    integrating=f"(?:cv|output)?,?(?:ramp|integrating|integrator),?(?:off|{_OFF}|failed)",
    output=f"(?:cv|output)?,?(?:off|{_OFF})|(?:cv|output),?(?:(?:in)?manual|failed)",
)
# States that mean the same under "in service" and "out of service", unlike yes, no, on and off.
_STATES = _pattern(on="inservice|active|enabled|available|good|ok|normal|auto", off=_OFF)
_SWITCH_STATES = _pattern(on="on", off="off")
# Words that may mean off under a status keyword: as the whole cell, and anywhere in it.
_DOUBTFUL_STATES = _pattern(off="of+|man|manual|down|out|shed|bypass(?:ed)?|stop(?:ped)?|hold|held")
_FAULT_WORDS = re.compile(
    r"\b(?:bad|fail(?:ed|ure)?|fault|faulty|invalid|broken|off.?line|maintenance|repair|"
    r"calibrat\w+|stale|frozen|suspended|tripped|disabled|inactive|unavailable|oos|out of|not|"
    r"(?:switched|turned|is) off|off (?:since|until|for))\b",
    re.IGNORECASE,
)
# Parts of a heading that is no keyword: it may describe the variable itself, or another feature.
_STATUS_TOPICS = re.compile(
    "stat|mode|switch|servic|use|enabl|disabl|activ|avail|control|ctrl|oper|run|loop|flag|"
    "select|condition|quality|^[cm]v|^(?:in|out)put"
)
_OTHER_TOPICS = re.compile(
    "critical|track|alarm|alert|trend|plot|display|report|histor|archiv|logging|filter|windup|bias"
)
_KINDS = _pattern(
    columns="(?:by|per)?columns?|correlated",
    intervals="intervals?|independent",
    models="models?",
)
_NO_LIMIT = ("none", "n/a", "na", "nolimit", "open", "free", "unlimited", "unbounded")
_BRACKETS = re.compile(r"(.+?)(?:[(\[{](.*)[)\]}]|[?*]|,(.*))")
# These would make a limit something other than a value of the variable.
_NOT_A_UNIT = re.compile(
    r"dev|delta|(?<!bar)rel|move|rate|step|change|span|range|offset|[±δ]"
    "|(?:of|from|about|around|above|below)(?:the)?(?:nom|sp|set|target|steady|pv|current)"
)
_LONGEST = 60


@lru_cache(maxsize=4096)
def _spelled(text: str, pattern: re.Pattern[str]) -> str | None:
    spelled = word(normalize("NFKC", text))
    found = pattern.fullmatch(spelled)
    if not found and (parts := _BRACKETS.fullmatch(spelled)):
        aside = parts[2] or parts[3] or ""
        found = pattern.fullmatch(parts[1] + aside)  # As in "MV (off)" or "limit (low)".
        if not found and not _NOT_A_UNIT.search(aside):
            found = pattern.fullmatch(parts[1])
    return found.lastgroup if found else None


def _find(cell: Cell, pattern: re.Pattern[str], first: dict[str, str] | None = None) -> str | None:
    """Return the key that a cell spells: among the `first` words, of format 1, or by a pattern."""
    if not may_be_word(cell):
        return None
    return keyword(cell, first or {}) or _spelled(str(cell.value)[:_LONGEST], pattern)


def may_be_word(cell: Cell) -> bool:
    """Return False for a cell that is empty or starts as a number does, which is quick to tell."""
    text = cell.value
    return isinstance(text, str) and text != "" and not text.lstrip("-")[:1].isdigit()


def column_key(cell: Cell) -> str | None:
    """Return what a heading says that its column holds for each output, if anything."""
    return _find(cell, _COLUMNS, COLUMNS)


def row_key(cell: Cell) -> str | None:
    """Return what a label may say that its row holds for each input and disturbance."""
    return _find(cell, _ROWS, ROWS)


def role_of(cell: Cell, *, terse: bool = False) -> str | None:
    """Return "input", "off", "disturbance" or "output", if a cell says so.

    `terse` allows such as "u" or "MV1", which anywhere but in the row of roles are names.
    """
    return _find(cell, _ROLES, ROLES) or (_find(cell, _TERSE_ROLES) if terse else None)


def is_qualified(cell: Cell) -> bool:
    """Return whether a role is followed by words that `role_of` passed over, as in "MV (spare)"."""
    parts = _BRACKETS.fullmatch(word(normalize("NFKC", str(cell.value)[:_LONGEST])))
    if not (parts and (aside := parts[2] or parts[3])):
        return False
    found = map(_ROLES.fullmatch, (aside, parts[1] + aside, aside + parts[1]))
    return role_of(cell, terse=True) not in (match.lastgroup for match in found if match)


def is_source(cell: Cell, *, terse: bool = False) -> bool:
    """Return whether a cell gives the role of an input or a disturbance."""
    return role_of(cell, terse=terse) not in (None, "output")


def answer(cell: Cell) -> bool | None:
    """Return whether a cell says yes, or None if it says neither yes nor no."""
    found = _spelled(cell.text()[:_LONGEST], _ANSWERS)
    return None if found is None else found == "yes"


def parse_status(cell: Cell, key: str) -> bool | None:
    """Return whether a cell under the keyword "status" or "off" says that a variable is off.

    The result is None if the cell is not understood. That includes "on" and "off" under the keyword
    "off", where they could describe either the variable or the flag.
    """
    if state := _spelled(cell.text()[:_LONGEST], _STATES):
        return state == "off"
    if (is_yes := answer(cell)) is None:
        return None
    if key == "status":
        return not is_yes
    return None if _find(cell, _SWITCH_STATES) else is_yes


def find_state(cell: Cell) -> str | None:
    """Return "on" or "off" if a cell holds a word that is a status even without a keyword."""
    return _find(cell, _STATES) or _find(cell, _SWITCH_STATES)


def is_switch_state(cell: Cell) -> bool:
    """Return whether a cell holds the word "on" or "off"."""
    return _find(cell, _SWITCH_STATES) is not None


def may_be_off(cell: Cell, key: str) -> bool:
    """Return whether a cell under the keyword "status" or "off" says or may mean off."""
    if (is_off := parse_status(cell, key)) is not None:
        return is_off
    is_doubtful = is_switch_state(cell) or _find(cell, _DOUBTFUL_STATES)
    return bool(is_doubtful or _FAULT_WORDS.search(cell.text()[:_LONGEST]))


def is_new_status_label(label: Cell) -> bool:
    """Return whether a row's label is a status keyword that format 2 did not have."""
    return row_key(label) in STATUS_KEYS and not _find(label, _FORMAT_2_STATUS)


def find_topic(heading: Cell) -> str | None:
    """Return "status" if a heading may describe the variable's own state, "other" if it cannot."""
    text = word(heading.value)[:_LONGEST]
    if _OTHER_TOPICS.search(text):
        return "other"
    return "status" if not text or _STATUS_TOPICS.search(text) else None


def find_disabled_role(cell: Cell) -> str | None:
    """Return "output" or "integrating" for the role of a disabled output, such as "CV (off)"."""
    return _find(cell, _DISABLED_ROLES)


def kind_of(cell: Cell) -> str | None:
    """Return the kind of uncertainty that a cell names, if any."""
    return _find(cell, _KINDS)


def says_no_limit(cell: Cell) -> bool:
    """Return whether a cell has a word such as "none"."""
    return word(cell.value) in _NO_LIMIT


def misspelt_column(heading: Cell) -> str | None:
    """Return the keyword that a heading resembles, whose column must not be passed over."""
    keys = (*NUMERIC, "integrating", "status", "minimum", "maximum")
    return next(iter(get_close_matches(word(heading.value)[:20], keys, n=1, cutoff=0.8)), None)
