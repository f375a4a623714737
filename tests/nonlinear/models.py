"""Models with known answers, and a wrapper that records what a model is asked."""

import numpy as np

from polyop import Box

LINE, SQUARE, UNIT = Box([-1], [1]), Box([-1, -1], [1, 1]), Box([0, 0], [1, 1])
TAPS, COMFORT = Box([1, 1], [10, 10]), Box([10, 70], [20, 100])
SHOWER_INDEX = 2 * np.log(20 / 9) - 1
TURNS = Box([1, 0], [2, 3 * np.pi])


def shower(u, d=(60,)):
    flow = u[..., 0] + u[..., 1]
    return np.stack([flow, (d[0] * u[..., 0] + 120 * u[..., 1]) / flow], axis=-1)


def ring(u):
    return [u[0] * np.cos(u[1]), u[0] * np.sin(u[1])]


def fragile(u):
    if u[0] > 0.6:
        raise ArithmeticError("no steady state")
    return u


class Recorded:
    def __init__(self, model):
        self.model, self.points = model, []

    def __call__(self, *arguments):
        self.points.append(np.concatenate(arguments))
        return self.model(*arguments)

    def check(self, result, ais):
        """Each point was new, in the AIS, and counted."""
        points = np.array(self.points)
        assert len(np.unique(points, axis=0)) == len(points) == result.evaluations
        inputs = points[:, : ais.ambient_dim]
        A, b, A_eq, b_eq = ais.halfspaces()
        assert (inputs @ A.T <= b + (1e-14 if len(b_eq) else 0)).all()
        assert np.allclose(inputs @ A_eq.T, b_eq, rtol=0, atol=1e-13)
