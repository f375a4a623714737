"""Fit each branch of the data, and its wall: where the model fails, or jumps to another branch."""

from typing import Any, NamedTuple

import numpy as np

from polyop._base import Bools, Floats, Ints
from polyop.nonlinear._image._data import Data
from polyop.nonlinear._image._labels import branch_labels
from polyop.nonlinear._surrogate import (
    Interpolant,
    Lifting,
    Shape,
    SingularSurrogate,
    Surrogate,
    interpolate,
    smooth,
)
from polyop.nonlinear._tolerances import NUGGET_EFFECT, TINY, TWINS

_NEIGHBOURS = 3
_CLEAR_GAIN = 0.7
_WALL_REFITS, _VAGUE = 5, 0.5


class _Roughness(NamedTuple):
    """A tree of points, and how fast the error of a fit grows with the distance from each."""

    tree: Any
    rates: Floats
    spacing: float

    @classmethod
    def of(cls, x: Floats, misses: Floats) -> _Roughness:
        from scipy.spatial import KDTree

        tree = KDTree(x)
        gaps = np.minimum(tree.query(x, [2])[0][:, 0], 1)
        return cls(tree, misses / (gaps + TINY), float(gaps.mean()))

    def steepest(self, x: Floats) -> Floats:
        """Return the error that is possible at each point, going by the worst of its neighbours."""
        distances, nearest = self.tree.query(
            x, range(1, min(2 * x.shape[1] + 2, len(self.rates)) + 1)
        )
        return np.asarray(distances[:, 0] * self.rates[nearest].max(axis=1))

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """Return each point's distance from the data, and the error to expect there."""
        distances, nearest = self.tree.query(x, range(1, min(_NEIGHBOURS, len(self.rates)) + 1))
        return distances[:, 0], distances[:, 0] * self.rates[nearest].mean(axis=1)


class Branch(NamedTuple):
    """A surrogate of the data at the places `members`, with the roughness of its two parts."""

    surrogate: Surrogate
    members: Ints
    outputs: _Roughness
    wall: _Roughness | None

    @property
    def misses(self) -> Floats:
        """Each member's coordinates, less their prediction from the other members."""
        return np.column_stack([x.misses for x in self.surrogate.outputs])

    @property
    def is_rough(self) -> bool:
        """Whether an output is fitted by a spline or by cones, as one with a kink or a jump is."""
        return any(x.is_rough for x in self.surrogate.outputs)


def fit_branches(data: Data, last: list[Branch]) -> list[Branch]:
    """Return the branches, largest first. Each begins its fit from the shapes of a `last` one."""
    labels = branch_labels(data, [branch.surrogate for branch in last])
    order = np.argsort(-np.bincount(labels[labels >= 0]), kind="stable")
    return [_fit_branch(data, labels == label, last) for label in order]


def _fit_branch(data: Data, inside: Bools, last: list[Branch]) -> Branch:
    members = _thinned(data.x, np.flatnonzero(inside))
    x, z, before = data.x[members], data.frame(data.y[members]), _most_alike(last, members)

    def fitted(points: Floats) -> list[Interpolant]:
        shapes: list[Shape | None] = [None] * z.shape[1]
        if before is not None and len(before.outputs) == len(shapes):
            is_alike = len(before.outputs[0].shape.scales) == points.shape[1]
            shapes = [fit.tuned if is_alike else None for fit in before.outputs]
        accuracy = NUGGET_EFFECT * data.error
        return [interpolate(points, *pair, accuracy) for pair in zip(z.T, shapes, strict=True)]

    wall, edge = (None, None) if inside.all() else _fit_wall(data, inside)
    surrogate = Surrogate(fitted(x), wall)
    on_wall = np.isin(members, data.pairs)
    if wall is not None and on_wall.any() and any(fit.is_rough for fit in surrogate.outputs):
        lifting = Lifting(wall, data.plant.inputs.dim, x)
        lifted = lifting(x)
        lifted[on_wall, lifting.inputs] = 0.0
        singular = SingularSurrogate(fitted(lifted), lifting)
        if _misses(singular).sum() < _CLEAR_GAIN * _misses(surrogate).sum():
            surrogate = singular
    return Branch(surrogate, members, _Roughness.of(x, _misses(surrogate)), edge)


def _misses(surrogate: Surrogate) -> Floats:
    return np.asarray(np.linalg.norm([fit.misses for fit in surrogate.outputs], axis=0))


def _thinned(x: Floats, members: Ints) -> Ints:
    from scipy.spatial import KDTree

    return np.delete(members, KDTree(x[members]).query_pairs(TWINS, output_type="ndarray")[:, 0])


def _most_alike(last: list[Branch], members: Ints) -> Surrogate | None:
    if not last:
        return None
    alike = max(last, key=lambda x: len(np.intersect1d(x.members, members)))
    # A branch that has split was fitted across a jump, with shapes that no longer suit.
    return alike.surrogate if np.isin(alike.members, members).mean() > 0.9 else None


def _fit_wall(data: Data, inside: Bools) -> tuple[Interpolant, _Roughness]:
    """Return a function that is 0 at a branch's breaks, negative in it and positive outside.

    It smooths each point's distance from the other side, which is only a vague guide.
    """
    from scipy.spatial import KDTree

    values = np.empty(len(inside))
    for side, sign in (inside, -1), (~inside, 1):
        values[side] = sign * KDTree(data.x[~side]).query(data.x[side])[0]
    at_break = np.zeros(len(inside), np.bool_)
    at_break[data.pairs[inside[data.pairs].sum(axis=1) == 1]] = True
    kept = inside | ~at_break
    x, noise, values = data.x[kept], np.abs(values[kept]), np.where(at_break, 0.0, values)[kept]
    # A distance from the other side is too long by up to the spacing of the known breaks.
    is_exact = values == 0
    spacing = _Roughness.of(x[is_exact], noise[is_exact]).spacing if is_exact.any() else 1.0
    noise = np.where(is_exact, noise, np.minimum(noise + 10 * spacing, _VAGUE))
    for _ in range(_WALL_REFITS):
        wall = smooth(x, values, noise / 2)
        fitted = values - wall.residuals
        if not (is_wrong := values * fitted < 0).any():
            break
        # A point on the wrong side is nearer the wall than it seemed, and must be believed.
        nearer = np.sign(values) * np.minimum(np.abs(values), np.abs(fitted)) / 2
        values = np.where(is_wrong, nearer, values)
        noise = np.where(is_wrong, np.minimum(np.abs(nearer), noise / 10), noise)
    if is_exact.sum() <= x.shape[1]:
        return wall, _Roughness.of(x, np.abs(values))
    slopes = np.linalg.norm(Surrogate([wall], None).jets(x[is_exact])[:, 0, :-1], axis=1)
    misses = np.abs(wall.misses[is_exact])
    return wall, _Roughness.of(x[is_exact], misses / (slopes + misses + TINY))
