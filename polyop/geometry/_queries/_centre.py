"""A round frame for inequalities, from their analytic centre and its Dikin ellipsoid."""

import numpy as np

from polyop._base import ComputationError, Floats, all_finite
from polyop.geometry._forms import Frame, NormalizedH
from polyop.geometry._limits import USE_EXACT
from polyop.geometry._numerics import read_only, row_norms
from polyop.geometry._queries._centre_kernels import BOUNDED, NOTHING, SOLID, frame_rows
from polyop.geometry._tolerances import RESOLUTION

_NEWTON_STEPS = 80
#: The steps of each round. The first two only fit the axes to a sliver, and leave the point alone.
_ROUNDS = (0, 0, *[20] * 40)


def undecided(quality: str) -> ComputationError:
    """Return the error for a set that may or may not be empty, flat or bounded."""
    return ComputationError(
        f"floating point cannot decide whether the halfspaces leave a set that is {quality}, "
        "because some are too nearly parallel",
        remedies=[USE_EXACT],
    )


def has_interior(framed: NormalizedH) -> bool:
    """Return True if the centre is further from every row than that row's error bound."""
    depth = framed.offsets * row_norms(framed.A @ framed.frame.basis)
    return bool((depth > np.abs(framed.A) @ framed.frame.error_bound).all())


def centred(
    A: Floats, b: Floats, start: Floats, basis: Floats, error: Floats
) -> NormalizedH | None:
    """Return the rows in a round frame, or None unless they are proved to bound an interior.

    The search starts from any point `start`, and moves along the columns of `basis`.
    """
    proved, framed = _newton(A, b, start, basis, error, _NEWTON_STEPS)
    return framed if proved == SOLID else None


def _newton(
    A: Floats, b: Floats, start: Floats, axes: Floats, error: Floats, steps: int
) -> tuple[int, NormalizedH]:
    """Return what `frame_rows` has proved, and the rows in its frame."""
    given = read_only(A), read_only(b), start.copy(), axes.copy(), read_only(error)
    proved, sizes, basis, normals, offsets = frame_rows(*given, steps, RESOLUTION if steps else 0.0)
    frame = Frame(sizes[0], basis, basis[:, :0], sizes[1], sizes[2])
    return proved, NormalizedH(frame, A, b, normals, offsets, proved >= BOUNDED)


def centred_in_rounds(
    A: Floats, b: Floats, start: Floats, basis: Floats, error: Floats
) -> NormalizedH:
    """Centre a bounded set from inside, in rounds, so that rounding never outgrows a sliver."""
    for steps in _ROUNDS:
        proved, framed = _newton(A, b, start, basis, error, steps)
        if framed.bounded:
            return framed
        basis = framed.frame.basis
        if not (basis.any() and all_finite(basis)):
            break
        # In axes that did not fit a sliver, rounding can end a round outside. The new ones do fit.
        start = start if proved == NOTHING else framed.frame.origin
    raise undecided("bounded")
