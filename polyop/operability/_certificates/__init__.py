"""Checks of a solution against the problem's own numbers, with no LP solver."""

from polyop.operability._certificates._controller import (
    check_disturbance,
    check_inputs,
    check_multipliers,
)
from polyop.operability._certificates._floats import (
    Bounds,
    CertificateError,
    float_bounds,
    refuted,
    weighted_claim,
)
from polyop.operability._certificates._rational import rational_bounds
from polyop.operability._certificates._sizes import Sizes, input_box

__all__ = [
    "Bounds",
    "CertificateError",
    "Sizes",
    "check_disturbance",
    "check_inputs",
    "check_multipliers",
    "float_bounds",
    "input_box",
    "rational_bounds",
    "refuted",
    "weighted_claim",
]
