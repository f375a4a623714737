"""How fast step responses decay: their noise is removed, and an exponential is fitted."""

from polyop.dynamics._decay._fits import DecayFit
from polyop.dynamics._decay._rates import DecayRates, decay_rate, decay_rates
from polyop.dynamics._decay._response import examine, require_settled

__all__ = ["DecayFit", "DecayRates", "decay_rate", "decay_rates", "examine", "require_settled"]
