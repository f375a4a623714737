"""The image of a high-dimensional H-polytope in a few dimensions, by LPs (Lassez and Lassez).

The hull of the points found so far is pushed outward, facet by facet, until none can move. The
work follows the size of the image, not the number of the polytope's own vertices.
"""

import numpy as np

from polyop._base import Floats, allowed
from polyop.geometry._conversion import describe_points
from polyop.geometry._forms import Halfspaces, NormalizedH
from polyop.geometry._limits import PROJECTION_PROGRAMS, USE_SUPPORT, refusal
from polyop.geometry._numerics import clean_product, row_norms, split_space
from polyop.geometry._queries import extreme_points, frame_of_points
from polyop.geometry._tolerances import REDUNDANT

#: For an image with so many axes, LPs beat elimination from this dimension of the set.
_LEAST_DIM = {1: 2, 2: 4, 3: 6, 4: 11}
#: While this share of the facets still move, two more rounds of growth are sure to come.
_MOST_MOVE = 0.9


def suits_programs(rows: NormalizedH, axes: int) -> bool:
    """Return True if an image with so many axes is best found by `projected_points`."""
    return rows.bounded and rows.frame.dim >= _LEAST_DIM.get(axes, np.inf)


def projected_points(rows: NormalizedH, matrix: Floats, shift: Floats) -> Floats:
    """Return points whose hull is the image of a bounded set under ``matrix @ x + shift``."""
    linear = clean_product(matrix, rows.frame.basis)
    view = split_space(linear)[0].T  # The directions of the frame that the map sees.
    found = np.zeros((1, linear.shape[1]))
    directions = np.vstack([np.eye(len(view)), -np.eye(len(view))])
    reach = np.full(len(directions), -np.inf)
    settled: set[bytes] = set()
    programs, growth = allowed(PROJECTION_PROGRAMS), 0.0
    while len(directions):
        programs -= len(directions)
        if programs < len(directions) * (growth + growth**2):
            raise refusal("the image of this polytope has too many facets to list", USE_SUPPORT)
        points, _ = extreme_points(rows, directions @ view)
        gains = ((directions @ view) * points).sum(axis=1) - reach
        moved = gains > REDUNDANT * np.maximum(row_norms(points), 1.0)
        settled.update(_keys(directions[~moved]))
        found = np.vstack([found, points[moved]])
        directions, reach = _hull(found @ view.T).as_inequalities()
        fresh = [key not in settled for key in _keys(directions)]
        directions, reach = directions[fresh], reach[fresh]
        growth = len(directions) / len(moved) / 2 if moved.mean() > _MOST_MOVE else 0.0
    return matrix @ rows.frame.origin + shift + found @ linear.T


def _hull(points: Floats) -> Halfspaces:
    frame = frame_of_points(points, points[:0])
    facets = describe_points(frame, points, points[:0]).facets
    return Halfspaces(facets.A, facets.b, *frame.equalities())


def _keys(directions: Floats) -> list[bytes]:
    return [row.tobytes() for row in np.round(directions / REDUNDANT).astype(np.int64)]
