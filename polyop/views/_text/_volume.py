"""A volume as text."""

from decimal import ROUND_CEILING, ROUND_FLOOR

from polyop.views._numbers import rational, wide
from polyop.views._summaries import VOLUME_DIGITS, Measurement

_ESTIMATE_DIGITS = 4


def volume_text(found: Measurement) -> str:
    """Return one line: the number, then its confidence interval if it is an estimate."""
    if found.exact is not None:
        return f"{rational(found.exact)}\n"
    if found.interval is None:
        return f"{wide(found.volume, VOLUME_DIGITS)}\n"
    lower, upper, confidence, seed = found.interval
    return (
        f"{wide(found.volume, _ESTIMATE_DIGITS)} ({confidence:.0%} confidence interval "
        f"{wide(lower, _ESTIMATE_DIGITS, ROUND_FLOOR)} to "
        f"{wide(upper, _ESTIMATE_DIGITS, ROUND_CEILING)}, seed {seed})\n"
    )
