"""Tell which points of the data lie on the same continuous branch of a model."""

import numpy as np

from polyop._base import Ints
from polyop.nonlinear._image._data import Data
from polyop.nonlinear._surrogate import Surrogate

_LINKS, _LENGTH_WEIGHT = 6, 0.05  # The edges of a point for each axis, and what their length adds.


def branch_labels(data: Data, last: list[Surrogate]) -> Ints:
    """Return the number of each point's branch, or -1 for a failure.

    Neighbours are joined as in Kruskal's method, first those whose outputs the local slope best
    explains, unless that would join the two sides of a jump.
    """
    from scipy.spatial import KDTree

    works = data.works
    jumps = data.pairs[works[data.pairs[:, 1]]]
    if not len(jumps):
        return works.astype(np.int64) - 1
    places = np.flatnonzero(works)
    x, z = data.x[places], data.frame(data.y[places])
    count = min(_LINKS * x.shape[1] + 2, len(x))
    distances, nearest = KDTree(x).query(x, range(1, count + 1))
    # The last fit is wrong beside a jump that it did not know of, but only there.
    jets = np.array([fit.jets(x)[:, : z.shape[1]] for fit in last])
    best = np.abs(jets[..., -1] - z).sum(axis=2).argmin(axis=0)
    slopes = np.median(jets[best, np.arange(len(x)), :, :-1][nearest], axis=1)
    steps, changes = x[nearest] - x[:, None], z[nearest] - z[:, None]
    foreseen = np.einsum("ijok,ijk->ijo", slopes[nearest] + slopes[:, None], steps) / 2
    weights = np.linalg.norm(changes - foreseen, axis=2) + _LENGTH_WEIGHT * distances
    edges = np.column_stack([places.repeat(count), places[nearest.ravel()]])
    root = np.arange(len(works))
    _join(root, edges[np.argsort(weights, axis=None, kind="stable")], jumps)
    # A dense cluster has no neighbours but its own members.
    for group in np.setdiff1d(root[places], root[jumps]).tolist():
        inside, outside = places[root[places] == group], places[root[places] != group]
        gaps, others = KDTree(data.x[outside]).query(data.x[inside])
        root[inside] = root[outside[others[gaps.argmin()]]]
    labels = np.full(len(works), -1)
    labels[places] = np.unique(root[places], return_inverse=True)[1]
    return labels


def _join(root: Ints, edges: Ints, jumps: Ints) -> None:
    """Merge the groups at the ends of each edge in turn, unless a jump lies between them."""
    parent = root.tolist()
    rivals: dict[int, set[int]] = {}
    for a, b in root[jumps].tolist():
        rivals.setdefault(a, set()).add(b)
        rivals.setdefault(b, set()).add(a)

    def find(i: int) -> int:
        while parent[i] != i:
            parent[i] = i = parent[parent[i]]
        return i

    for i, j in edges.tolist():
        a, b = find(i), find(j)
        if a != b and b not in rivals.get(a, ()):
            parent[a] = b
            for rival in rivals.pop(a, ()):
                rivals[rival].remove(a)
                rivals[rival].add(b)
                rivals.setdefault(b, set()).add(rival)
    root[:] = [find(i) for i in range(len(parent))]
