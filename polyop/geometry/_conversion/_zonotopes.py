"""The facets and vertices of a zonotope, from the hyperplanes that its generators span."""

import math
from itertools import combinations, islice

import numpy as np

from polyop._base import Floats, LimitError, allowed, checkpoint
from polyop.geometry._conversion._boxes import corners
from polyop.geometry._forms import Halfspaces, NormalizedZonotope, ZonotopeForm
from polyop.geometry._limits import (
    FACET_CANDIDATES,
    USE_SUPPORT,
    check_vertex_count,
    most_rows,
    refusal,
)
from polyop.geometry._numerics import clean_product, unit_rows
from polyop.geometry._queries import cells, support_of_zonotope
from polyop.geometry._tolerances import INCIDENCE, ROUNDING, THINNEST_CELL

_BATCH = 5_000


def zonotope_normals(zonotope: NormalizedZonotope) -> Floats:
    """Return one of each opposite pair of facet normals, in the frame."""
    return _facets(unit_rows(zonotope.framed), max(INCIDENCE, zonotope.rounding))


def zonotope_halfspaces(zonotope: ZonotopeForm, normals: Floats, A_eq: Floats) -> Halfspaces:
    """Return the facets with these normals and their opposites, and the affine hull's equations."""
    A = np.vstack([normals, 0.0 - normals])
    b = support_of_zonotope(zonotope, A)
    return Halfspaces(A, b, A_eq, clean_product(A_eq, zonotope.center))


def zonotope_vertices(zonotope: NormalizedZonotope) -> Floats:
    """Return the vertices about the origin: one for each cell of the generators' normal planes."""
    frame, generators, framed, rounding = zonotope
    count, dim = framed.shape
    check_vertex_count(2**dim, len(frame.origin))
    if count <= dim:
        return np.where(corners(count), 1.0, -1.0) @ generators
    if dim == 2:
        return _zonogon(generators, framed)
    most = sum(math.comb(count - 1, k) for k in range(dim))
    if 2 * most > most_rows(len(frame.origin)) or math.comb(count, dim - 1) > allowed(
        FACET_CANDIDATES
    ):
        raise _too_many("vertices", count, dim)
    parts, listed = [], 0
    checkpoint(listed, most)
    for signs in cells(unit_rows(framed), max(THINNEST_CELL, rounding)):
        listed += len(signs)
        checkpoint(listed, most)
        parts.append(np.where(signs, 1.0, -1.0) @ generators)
    return np.vstack([*parts, *(0.0 - part for part in parts)])


def _zonogon(generators: Floats, framed: Floats) -> Floats:
    """Walk round a zonotope in a plane, whose edges are its generators in order of angle."""
    flips = np.where(np.arctan2(framed[:, 1], framed[:, 0]) < 0, -1.0, 1.0)[:, None]
    edges = (flips * generators)[np.argsort(np.arctan2(*(flips * framed).T[::-1]))]
    half = 2 * np.cumsum(edges, axis=0) - edges.sum(axis=0)
    return np.vstack([half, 0.0 - half])


def _facets(generators: Floats, noise: float) -> Floats:
    """Return a normal for each opposite pair of facets of the unit generators."""
    count, dim = generators.shape
    if count == dim:
        return unit_rows(np.linalg.inv(generators).T)
    candidates = math.comb(count, dim - 1)
    if candidates > allowed(FACET_CANDIDATES):
        raise _too_many("facets", count, dim)
    subsets, done = combinations(range(count), dim - 1), 0
    best: dict[bytes, tuple[float, Floats]] = {}
    while batch := list(islice(subsets, _BATCH)):
        checkpoint(done, candidates)
        done += len(batch)
        _, values, directions = np.linalg.svd(generators[np.array(batch)])
        spanning = values[:, -1] > noise
        normals, quality = directions[spanning, -1], values[spanning, -1]
        # A facet is known by the generators in it, which many subsets may span.
        inside = np.abs(normals @ generators.T) <= noise + 4 * ROUNDING / quality[:, None]
        for grade, normal, members in zip(quality, normals, inside, strict=True):
            if grade > best.get(members.tobytes(), (0.0,))[0]:
                best[members.tobytes()] = grade, normal
    return np.array([normal for _, normal in best.values()])


def _too_many(what: str, count: int, dim: int) -> LimitError:
    return refusal(
        f"a zonotope of {count} generators in dimension {dim} can have more {what} than the work "
        "limit allows",
        USE_SUPPORT,
    )
