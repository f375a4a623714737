"""Volumes in rational arithmetic: the face-lattice descent, and a zonotope's determinants.

Lengths need square roots, so a face is measured by its projection on the pivot axes of its
echelon basis. A pyramid's pivots are its base's and one more, and its height is the entry there.
"""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np

from polyop._base import allowed, checkpoint
from polyop.geometry._exact._linalg import (
    Echelon,
    Fractions,
    between,
    determinant,
    extended,
    scaled,
    span,
    touching,
)
from polyop.geometry._limits import EXACT_FACES, INTEGER_STEPS, USE_ESTIMATE, USE_FLOATS, refusal


def zonotope_volume(generators: Fractions) -> Fraction:
    """Return the volume of a full-dimensional zonotope, whose generators are the rows."""
    generators = generators[(generators != 0).any(axis=1)]
    count, dim = generators.shape
    if (np.count_nonzero(generators, axis=1) == 1).all():  # A box, of any dimension.
        return Fraction(math.prod(2 * np.abs(generators).sum(axis=0)))
    minors, total = math.comb(count, dim), Fraction(0)
    if minors * dim**3 > allowed(INTEGER_STEPS) // 4:
        cause = "this zonotope has too many determinants for exact mode"
        raise refusal(cause, USE_FLOATS, USE_ESTIMATE)
    for done, rows in enumerate(combinations(generators, dim)):
        checkpoint(done, minors)
        total += determinant(rows)
    return Fraction(2**dim * total)


def projected_volume(vertices: Fractions, inequalities: Fractions, axes: list[int]) -> Fraction:
    """Return the volume of a polytope's projection on the pivot axes of its affine hull."""
    dim, count = len(axes), len(vertices)
    if dim == 0:
        return Fraction(1)
    lifted = np.column_stack([np.ones(count, dtype=object), vertices])
    tight = touching(lifted, inequalities)
    order = np.argsort(-tight.sum(axis=1), kind="stable")  # Busy apexes leave few pyramids.
    columns = np.packbits(tight[order].T, axis=1, bitorder="little")
    layers = _layers({int.from_bytes(x.tobytes(), "little") for x in columns}, count, dim)
    points = [scaled(vertex) for vertex in vertices[order][:, axes]]
    below: dict[int, tuple[Fraction, Echelon]] = {}
    for layer in reversed(layers):
        here: dict[int, tuple[Fraction, Echelon]] = {}
        for face, children in layer.items():
            checkpoint(len(here), len(layer))
            apex, total = points[_first(face)], Fraction(0)
            basis: Echelon = []
            if not children:
                total, basis = span(between(points[v], apex) for v in _members(face)[1:])
            for child in children:
                measure, base = below[child]
                height, basis = extended(base, between(apex, points[_first(child)]))
                total += height * measure
            here[face] = total, basis
        below = here
    return below[2**count - 1][0] / math.factorial(dim)


def _layers(rows: set[int], count: int, dim: int) -> list[dict[int, list[int]]]:
    """List faces by falling dimension, each with its facets that miss its first vertex.

    Faces and rows are bitsets of vertices. A simplex lists no facets.
    """
    layers: list[dict[int, list[int]]] = []
    faces, room = {2**count - 1: rows}, allowed(EXACT_FACES)
    while faces:
        layer: dict[int, list[int]] = {}
        below: dict[int, set[int]] = {}
        for face, cuts in faces.items():
            checkpoint()
            layer[face] = []
            if face.bit_count() > dim + 1:
                parts = {x for cut in cuts if (x := cut & face).bit_count() >= dim} - {face}
                for part in parts:
                    if not part & face & -face and [part & x for x in parts].count(part) == 1:
                        layer[face].append(part)
                        below[part] = parts
        room -= len(faces)
        # Layers swell and then shrink, so while they grow at least as much again is to come.
        growth = min(len(below) / len(faces), dim - 2)
        if len(below) * (1 + growth if growth > 1 else 1) > room:
            raise refusal(
                "this polytope has too many faces for exact mode", USE_FLOATS, USE_ESTIMATE
            )
        layers, faces, dim = [*layers, layer], below, dim - 1
    return layers


def _first(face: int) -> int:
    return (face & -face).bit_length() - 1


def _members(face: int) -> list[int]:
    members = []
    while face:
        members.append(_first(face))
        face &= face - 1
    return members
