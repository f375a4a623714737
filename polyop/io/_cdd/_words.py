"""The words and numbers of a cdd or lrs file."""

import re
from collections import deque
from fractions import Fraction

from polyop._base import InputError, LimitError
from polyop.io._common import shortened

type Number = int | Fraction

#: Characters in one entry, and the size of its exponent. Both keep exact reading quick.
MAX_CHARACTERS = 4000
MAX_EXPONENT = 400

# lrs writes its unknown row count as five stars, so these begin no comment.
_COMMENT = re.compile(r"(?:^|(?<=\s))(?:#|\*(?!\*{4}\s+\d+\s+(?:rational|integer|real)\b))")
_NUMBER = re.compile(
    r"[+-]?(?:\d+(?:/(?P<denominator>[+-]?\d+))?"
    r"|(?P<decimal>(?:\d+(?:\.\d*)?|\.\d+)(?:[eE](?P<exponent>[+-]?\d+))?))",
    re.ASCII,
)


class Words:
    """A cursor over the words of a text, which skips comments.

    Attributes
    ----------
    line : int
        The number of the current line, from 1.
    rest : deque of str
        Its words that have not been taken.
    """

    def __init__(self, text: str) -> None:
        self._lines = enumerate(text.removesuffix("\n").split("\n"), start=1)
        self.line = 1
        self.rest: deque[str] = deque()

    def more(self) -> bool:
        """Move on to a line with words left, and tell whether there is one."""
        while not self.rest:
            self.line, text = next(self._lines, (self.line, None))
            if text is None:
                return False
            if ("*" in text or "#" in text) and (mark := _COMMENT.search(text)):
                text = text[: mark.start()]
            self.rest = deque(text.split())
        return True

    def take(self, what: str) -> str:
        """Return the next word, which must exist."""
        if not self.more():
            raise self.error(f"the file ends where {what} should be")
        return self.rest.popleft()

    def take_count(self, what: str) -> int:
        """Return the next word, which must be a whole number."""
        word = self.take(what)
        if not is_count(word):
            raise self.error(f"{what} must be a whole number, not {quoted(word)}")
        return int(word)

    def error(self, cause: str) -> InputError:
        """Return an error about the current line."""
        return at_line(self.line, cause)


class Numbers(dict[str, Number]):
    """The exact value of any word, parsed when first asked for, since most entries repeat."""

    has_decimals = False

    def __missing__(self, word: str) -> Number:
        if len(word) > MAX_CHARACTERS:
            raise LimitError(f"{quoted(word)} is past the limit of {MAX_CHARACTERS} characters")
        match = _NUMBER.fullmatch(word)
        if match is None:
            raise InputError(f"{quoted(word)} is not a number such as -3, 2/7 or 1.5e-3")
        if match["decimal"]:
            if abs(int(match["exponent"] or 0)) > MAX_EXPONENT:
                raise LimitError(f"{quoted(word)} has an exponent past the limit of {MAX_EXPONENT}")
            value: Number = Fraction(word)
            self.has_decimals |= value.denominator > 1
        elif match["denominator"]:
            if not int(match["denominator"]):
                raise InputError(f"{quoted(word)} divides by zero")
            value = Fraction(*map(int, word.split("/")))
        else:
            value = int(word)
        self[word] = value
        return value


def at_line(line: int, cause: str, kind: type[InputError] = InputError) -> InputError:
    """Return an error that names its line."""
    return kind(f"line {line}: {cause}")


def is_count(word: str) -> bool:
    """Tell whether a word is a whole number that could count rows."""
    return word.isascii() and word.isdecimal() and len(word) < 19


def quoted(word: str) -> str:
    """Return a word for a message, cut short if it is long."""
    return repr(shortened(word, 30))
