"""Write a document as strict JSON, at full precision."""

import json
import math
from typing import Any

import numpy as np

from polyop.geometry import Box

_NUMPY, _SEQUENCES = (np.ndarray, np.generic), (list, tuple)


def dumps(document: object) -> str:
    """Return JSON text, in which arrays are lists, boxes are objects and infinity is a string."""
    return json.dumps(_plain(document), indent=2, allow_nan=False) + "\n"


def _plain(value: Any) -> object:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, np.ndarray) and value.dtype == float and not np.isinf(value).any():
        return value.tolist()
    if isinstance(value, _NUMPY):
        value = value.tolist()
    if isinstance(value, float):
        return str(value) if math.isinf(value) else value
    if isinstance(value, _SEQUENCES):
        return [_plain(entry) for entry in value]
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    return _plain({"lower": value.lower, "upper": value.upper}) if isinstance(value, Box) else value
