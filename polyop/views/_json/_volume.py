"""A volume as JSON."""

import math
import sys
from decimal import Decimal

from polyop.views._json._strict import dumps
from polyop.views._numbers import WIDE, rational, wide
from polyop.views._summaries import VOLUME_DIGITS, Measurement


def volume_json(found: Measurement) -> str:
    """Return one JSON object. A number outside the range of a float is a string."""
    interval = found.interval
    document = {
        "volume": _number(found.volume),
        "log10_volume": float(WIDE.log10(found.volume)),
        "exact": None if found.exact is None else rational(found.exact),
        "estimate": interval
        and interval._asdict()
        | {"lower": _number(interval.lower), "upper": _number(interval.upper)},
        "relative": found.relative,
        "ambient_dim": found.ambient_dim,
        "notes": found.notes,
    }
    return dumps(document)


def _number(value: Decimal) -> float | str:
    fits = not value or sys.float_info.min <= float(value) < math.inf
    return float(value) if fits else wide(value, VOLUME_DIGITS)
