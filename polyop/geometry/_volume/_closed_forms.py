"""Volumes that need no faces: boxes, simplices and parallelotopes."""

import math
import sys
from typing import NamedTuple

import numpy as np

from polyop._base import ComputationError, Floats, Remedy
from polyop.geometry._forms import Frame, NormalizedH
from polyop.geometry._tolerances import INCIDENCE

_LEAST, _MOST = math.log(sys.float_info.min), math.log(sys.float_info.max)


class Integral(NamedTuple):
    """The logarithm of a set's volume in its own dimension, and its centroid."""

    log_volume: float
    centroid: Floats

    @classmethod
    def of(cls, frame: Frame, log_volume: float, centroid: Floats) -> Integral:
        """Convert from a frame's coordinates."""
        return cls(log_volume + frame.log_scale, frame.to_world(centroid))


def checked_exp(log_volume: float) -> float:
    """Return a volume from its logarithm. Outside a float's range it would pass for 0 or inf."""
    if not _LEAST < log_volume < _MOST:
        raise ComputationError(
            f"the volume is about 1e{log_volume / math.log(10):.0f}, outside the range of a float",
            remedies=[Remedy("use log_volume", "log_volume")],
        )
    return math.exp(log_volume)


def box_log_volume(widths: Floats) -> float:
    """Return the logarithm of the product of the widths that are not zero."""
    return math.fsum(np.log(widths[widths > 0]))


def box_volume(widths: Floats) -> float:
    """Return that product without the logarithm's rounding, and with no overflow on the way."""
    checked_exp(box_log_volume(widths))
    mantissa, exponent = 1.0, 0
    for width in widths[widths > 0].tolist():
        mantissa, shift = math.frexp(mantissa * width)
        exponent += shift
    return math.ldexp(mantissa, exponent)


def simplex_integral(points: Floats, frame: Frame) -> Integral:
    """Measure a simplex from its vertices, in frame coordinates."""
    dim = points.shape[1]
    if dim == 1:
        middle = np.array([points.min() + points.max()]) / 2
        return Integral.of(frame, math.log(np.ptp(points)), middle)
    log_determinant = float(np.linalg.slogdet(points[1:] - points[0])[1])
    return Integral.of(frame, log_determinant - math.lgamma(dim + 1), points.mean(axis=0))


def parallelotope_integral(rows: NormalizedH) -> Integral | None:
    """Measure a bounded set whose rows are `dim` opposite pairs; return None for any other."""
    count, dim = rows.normals.shape
    if count != 2 * dim:
        return None
    opposite = (rows.normals @ rows.normals.T).argmin(axis=1)
    first = np.flatnonzero(opposite > np.arange(count))
    normals, second = rows.normals[first], opposite[first]
    if len({*first, *second}) < count or np.abs(normals + rows.normals[second]).max() > INCIDENCE:
        return None
    upper, lower = rows.offsets[first], -rows.offsets[second]
    log_volume = float(np.log(upper - lower).sum() - np.linalg.slogdet(normals)[1])
    middle = np.asarray(np.linalg.solve(normals, (lower + upper) / 2), np.float64)
    return Integral.of(rows.frame, log_volume, middle)
