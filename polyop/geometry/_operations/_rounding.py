"""Round the limits of a box outward, in decimal."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np

from polyop.geometry._forms import BoxForm

#: No float has digits further than this from the decimal point.
_MOST_DECIMALS = 340


def round_outward(box: BoxForm, decimals: Sequence[int]) -> BoxForm:
    """Return the smallest box that holds a non-empty one, with so many decimals on each axis."""
    return BoxForm._make(
        np.array(
            [_rounded(x, n, direction) for x, n in zip(limits.tolist(), decimals, strict=True)]
        )
        for limits, direction in ((box.lower, ROUND_FLOOR), (box.upper, ROUND_CEILING))
    )


def _rounded(value: float, decimals: int, direction: str) -> float:
    if math.isinf(value):
        return value
    step = Decimal(1).scaleb(-max(-_MOST_DECIMALS, min(decimals, _MOST_DECIMALS)))
    rounded = Decimal(repr(value)).quantize(step, direction, Context(prec=2 * _MOST_DECIMALS))
    return float(rounded) + 0.0
