"""Transient limits: step responses, output funnels, and a constrained DMC to check them."""

from polyop.dynamics._decay import DecayFit, DecayRates, decay_rate, decay_rates
from polyop.dynamics._dmc import ClosedLoop, Violation, simulate_dmc
from polyop.dynamics._feasibility import (
    Failure,
    Feasibility,
    LeastAmplitude,
    can_meet,
    least_amplitude,
)
from polyop.dynamics._funnels import Funnels, output_funnels
from polyop.dynamics._models import StepModel

# isort: split
# For the layers above. Only the names in __all__ are promised to users.
from polyop.dynamics._arguments import (
    as_sample_time as as_sample_time,
)
from polyop.dynamics._decay import examine as examine, require_settled as require_settled
from polyop.dynamics._models import MAX_COEFFICIENTS as MAX_COEFFICIENTS, SETTLING as SETTLING
from polyop.dynamics._prediction import (
    dynamic_matrix as dynamic_matrix,
    response_at as response_at,
    unconstrained_gain as unconstrained_gain,
)
from polyop.dynamics._tolerances import SAME_TIME as SAME_TIME

__all__ = [
    "ClosedLoop",
    "DecayFit",
    "DecayRates",
    "Failure",
    "Feasibility",
    "Funnels",
    "LeastAmplitude",
    "StepModel",
    "Violation",
    "can_meet",
    "decay_rate",
    "decay_rates",
    "least_amplitude",
    "output_funnels",
    "simulate_dmc",
]
