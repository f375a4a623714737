"""A cooled stirred tank with A -> B -> C. All its data are assumed.

The steady state is implicit, so each evaluation solves the balances with SciPy.
Run it with: polyop map reactor.py --plot reactor.png
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import root

from polyop import Box

title = "Cooled stirred tank"
input_names = ["residence time (min)", "coolant (K)"]
output_names = ["conversion of A", "yield of B"]
ais = Box([1, 320], [10, 380])
dos = Box([0.6, 0.45], [0.95, 0.7])

FEED = 330.0  # K
RATES = np.array([0.5, 0.06])  # Per minute, at 350 K.
ACTIVATIONS = np.array([5000.0, 8000.0])  # Over the gas constant, in K.
RISES = np.array([30.0, 20.0])  # K, if each reaction went to its end with no cooling.
COOLING = 1.5  # Per minute.


def model(u: NDArray[np.float64]) -> list[float]:
    """Return the conversion and the yield, at a residence time and a coolant temperature."""
    time, coolant = u

    def balances(state: NDArray[np.float64]) -> list[float]:
        a, b, temperature = state
        reacted = time * RATES * np.exp(ACTIVATIONS * (1 / 350 - 1 / temperature)) * [a, b]
        heat = FEED - temperature + RISES @ reacted + COOLING * time * (coolant - temperature)
        return [1 - a - reacted[0], reacted[0] - reacted[1] - b, heat / 100]

    solution = root(balances, [0.5, 0.3, coolant])
    if not solution.success:  # polyop counts the failure, and takes these inputs as unusable.
        raise RuntimeError(solution.message)
    return [1 - solution.x[0], solution.x[1]]
