import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from polyop.design import storage_cost, storage_volume


def test_the_tank_damps_to_what_is_allowed():
    volume = storage_volume(3, allowed=1, flow=2, frequency=0.5)
    times = 200 + np.array([0, math.pi])  # A quarter period apart.
    outlet = solve_ivp(
        lambda t, c: 2 * (3 * math.sin(0.5 * t) - c) / volume,
        (0, times[-1]),
        [0],
        t_eval=times,
        method="DOP853",
        rtol=1e-9,
        atol=1e-9,
    )
    assert math.hypot(*outlet.y[0]) == pytest.approx(1, rel=1e-6)
    assert storage_volume(0.9, allowed=1, flow=2, frequency=0.5) == 0


@pytest.mark.parametrize("interest", [0, 1e-14, 0.1])
def test_the_payments_repay_the_product(interest):
    payment = storage_cost(50, price=4, interest=interest, periods=10)
    assert sum(payment / (1 + interest) ** k for k in range(1, 11)) == pytest.approx(200)
