"""Seeded families of plants with unit boxes."""

import numpy as np

from polyop import Box, Problem

FAMILIES = ("dense", "sparse", "ill-conditioned")


def plant(n, m, q, family="dense"):
    """Gaussian G and 0.3 x Gaussian Gd.

    A sparse plant keeps about a third of its gains. An ill-conditioned one has singular values
    that fall evenly over eight decades.
    """
    rng = np.random.default_rng(0)
    G, Gd = rng.normal(size=(n, m)), 0.3 * rng.normal(size=(n, q))
    if family == "sparse":
        G *= (rng.random(G.shape) < 0.3) | np.eye(n, m, dtype=bool)
    if family == "ill-conditioned":
        left, values, right = np.linalg.svd(G, full_matrices=False)
        G = left * values[0] * np.logspace(0, -8, len(values)) @ right
    return Problem(G=G, Gd=Gd, ais=Box([-1] * m, [1] * m), eds=Box([-1] * q, [1] * q))


def generate_sheet_plant(output_count, input_count, decimals=None, response_width=5.0):
    """Return a synthetic paper machine: a banded G, and 9 disturbances across the sheet.

    Each actuator has the same response, a pair of damped cosines `response_width` outputs wide.
    Six disturbances are waves and three are streaks. `decimals` rounds every gain. The multipliers
    of its LP decay exponentially along the sheet, so it is degenerate to working precision.
    """
    positions = (np.arange(output_count) + 0.5)[:, None]
    distances = positions - (np.arange(input_count) + 0.5) * output_count / input_count
    lobes = distances / response_width + np.array([-0.2, 0.2])[:, None, None]
    G = (np.cos(np.pi * lobes) * np.exp(-1.5 * lobes**2)).sum(axis=0)
    harmonics, streak_centers = np.arange(1, 7), 0.5 + np.array([3, 7.5, 11]) * output_count / 15
    waves = 0.6 * np.cos(np.pi * harmonics * positions / output_count) / harmonics
    Gd = np.hstack((waves, 0.4 * np.exp(-((positions - streak_centers) ** 2) / 4)))
    if decimals is not None:
        G, Gd = G.round(decimals), Gd.round(decimals)
    ais = Box([-3] * input_count, [3] * input_count)
    return Problem(G=G, Gd=Gd, ais=ais, eds=Box([-1] * 9, [1] * 9))
