"""Turn halfspaces or generators into the text of a cdd or lrs file."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyop._base import checkpoint, fraction_text
from polyop.io._cdd._syntax import FLOAT_NOTICE, Representation

# cddlib reads only the first 4,096 characters of the linearity line.
_MAX_LINEARITY = 1000
_CHUNK = 256  # The rows that are written between two looks at the clock.


class Table(NamedTuple):
    """The rows of a file. `linear` has its equalities or lines, and `counts` names each kind."""

    representation: Representation
    plain: NDArray[Any]
    linear: NDArray[Any]
    counts: dict[str, int]

    @property
    def rows(self) -> NDArray[Any]:
        """All the rows, the linear ones first."""
        return np.vstack([self.linear, self.plain])


def halfspace_table(*system: NDArray[Any]) -> Table:
    """Return the rows for A, b, A_eq and b_eq."""
    A, b, A_eq, b_eq = (part.astype(object) for part in system)
    counts = {"inequalities": len(A), "equalities": len(A_eq)}
    plain, linear = np.column_stack([b, _negated(A)]), np.column_stack([b_eq, _negated(A_eq)])
    if not len(plain) + len(linear):  # lrs needs a row, so the whole space is 1 >= 0.
        plain = np.eye(1, plain.shape[1], dtype=object)
    return Table("H", plain, linear, counts)


def generator_table(points: NDArray[Any], rays: NDArray[Any]) -> Table:
    """Return the rows for points and rays. Two opposite rays become a line."""
    points, rays = (
        np.insert(rows.astype(object), 0, lead, axis=1) for rows, lead in ((points, 1), (rays, 0))
    )
    rays = rays[(rays != 0).any(axis=1)]
    pairs = list(zip(map(tuple, rays), map(tuple, _negated(rays)), strict=True))
    directions = {ray for ray, _ in pairs}
    one_way = [opposite not in directions for _, opposite in pairs]
    lines = [opposite in directions and ray > opposite for ray, opposite in pairs]
    counts = {"points": len(points), "rays": sum(one_way), "lines": sum(lines)}
    return Table("V", np.vstack([points, rays[one_way]]), rays[lines], counts)


def _negated(rows: NDArray[Any]) -> NDArray[Any]:
    # Negation would round a Decimal to 28 digits, and wrap a NumPy integer.
    flat = [-(x if isinstance(x, float | int | Fraction) else _fraction(x)) for x in rows.flat]
    return np.array(flat, dtype=object).reshape(rows.shape)


def format_cdd(table: Table, *, rounded: bool, exact: bool) -> str:
    """Return the text of a file, with a comment if its numbers are `rounded`.

    With `exact` a float is the binary fraction that it holds, and otherwise 0.1 is ``1/10``.
    """
    rows, linear = table.rows, len(table.linear)
    if linear > _MAX_LINEARITY:
        rows, linear = np.vstack([rows, _negated(table.linear)]), 0
    lines = [FLOAT_NOTICE] if rounded else []
    lines.append(f"{table.representation}-representation")
    if linear:
        lines.append(" ".join(map(str, ["linearity", linear, *range(1, linear + 1)])))
    lines += ["begin", f"{len(rows)} {rows.shape[1]} rational"]
    for start in range(0, len(rows), _CHUNK):
        checkpoint(start, len(rows))
        lines += (" ".join([_entry(x, exact) for x in row]) for row in rows[start : start + _CHUNK])
    return "\n".join([*lines, "end\n"])


@lru_cache(maxsize=1024, typed=True)
def _entry(value: Any, exact: bool) -> str:
    fraction = _fraction(value)
    if isinstance(value, float) and not exact:
        decimal = Fraction(Decimal(repr(float(value))))
        fraction = min(fraction, decimal, key=lambda x: x.denominator)
    return fraction_text(fraction)


def _fraction(value: Any) -> Fraction:
    return Fraction(value.item() if isinstance(value, np.generic) else value)
