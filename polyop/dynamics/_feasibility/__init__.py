"""Whether any input sequence can keep the outputs inside their funnels.

`_search` states a few LPs (`_program`) for each disturbance, and checks their answers. `_simplex`
solves those that need few rows, `_short_plan` those that need few moves, and `_dense` the rest.
"""

from polyop.dynamics._feasibility._verdicts import (
    Failure,
    Feasibility,
    LeastAmplitude,
    can_meet,
    least_amplitude,
)

__all__ = ["Failure", "Feasibility", "LeastAmplitude", "can_meet", "least_amplitude"]
