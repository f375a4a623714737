import json

import numpy as np
import pytest

from polyop import Box
from polyop.views._json._strict import dumps


def test_arrays_boxes_and_infinity():
    document = {"box": Box([-np.inf, 0], [1, 2]), "rest": (np.True_, np.eye(1), np.float64("inf"))}
    assert json.loads(dumps(document), parse_constant=pytest.fail) == {
        "box": {"lower": ["-inf", 0], "upper": [1, 2]},
        "rest": [True, [[1]], "inf"],
    }


def test_nan_is_never_written():
    with pytest.raises(ValueError, match="not JSON compliant"):
        dumps({"values": np.array([np.nan])})
