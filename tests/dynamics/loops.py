"""Plants with assumed first-order dynamics, and a plain simulation of any step model."""

import numpy as np

from polyop import Box, Problem
from polyop.dynamics import StepModel


def random_plant(seed, n=3, m=2, q=1, reach=3.0):
    """Return a problem and its model, with dead times and a nominal state away from zero."""
    rng = np.random.default_rng(seed)
    model = StepModel.first_order(
        rng.normal(size=(n, m)),
        rng.normal(size=(n, q)),
        rng.uniform(1, 3, (n, m)),
        rng.uniform(0.5, 2, (n, q)),
        samples=15,
        sample_time=0.5,
        dead_times=rng.uniform(0, 1, (n, m)),
    )
    model = StepModel(*model.extended(15), sample_time=0.5)  # Short records keep the LPs small.
    u_ss, d_ss, y_ss = rng.normal(size=m), rng.normal(size=q), rng.normal(size=n)
    sets = {"ais": Box(u_ss - reach, u_ss + reach), "eds": Box(d_ss - 1, d_ss + 0.5)}
    return Problem(G=model.G, Gd=model.Gd, u_ss=u_ss, d_ss=d_ss, y_ss=y_ss, **sets), model


def in_other_units(problem, model, u, y):
    """Return the plant with its inputs multiplied by `u` and its outputs by `y`."""
    model = StepModel(
        y[:, None] * model.S / u, y[:, None] * model.Sd, sample_time=model.sample_time
    )
    ais = Box(problem.ais.lower * u, problem.ais.upper * u)
    nominal = {"u_ss": problem.u_ss * u, "y_ss": problem.y_ss * y}
    return problem.replace(G=model.G, Gd=model.Gd, ais=ais, **nominal), model


def simulated(problem, model, inputs, d):
    """Return the outputs at each sample, one output and one input at a time."""
    count = len(inputs)
    S, Sd = model.extended(count - 1)
    moves = np.diff(np.vstack((problem.u_ss, inputs)), axis=0)
    outputs = np.tile(problem.y_ss, (count, 1))
    outputs[1:] += Sd @ (d - problem.d_ss)
    for i, j in np.ndindex(model.G.shape):
        outputs[1:, i] += np.convolve(S[:, i, j], moves[:, j])[: count - 1]
    return outputs
