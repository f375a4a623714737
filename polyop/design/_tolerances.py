"""Every tolerance of the design methods."""

# Back-off. Absolute ones apply to the scaled plant and its scaled cost.

#: A covariance may be this far from symmetric and positive, relative to its diagonal.
ASYMMETRY = 1e-10
#: Unit rows that differ by less are one combination of the outputs.
PARALLEL = 1e-12
#: An output that moves by a smaller share of its gains does not move with the steady state.
UNMOVED = 1e-13
#: A pole is stable if it decays by this share of the size of the largest.
LEAST_DECAY = 1e-10
#: Sensors miss a mode that shows by less than this share. Rounding moves a double pole by 1e-8.
UNSEEN = 1e-6
#: Clarabel's optimum is trusted to this.
SOLVER_ERROR = 1e-7
#: HiGHS's likewise.
LP_ERROR = 1e-9
#: The gap at which the search stops, unless the caller gives another.
DEFAULT_GAP = 1e-4
#: With fewer standard deviations the margins are lost in the solver's error.
LEAST_SIGMAS = 1e-6
#: Keeps a secant finite between limits that coincide. A flatter secant is still valid.
NARROWEST = 1e-5
#: A direction with a smaller share of the variance is one that the noise does not excite.
UNEXCITED = 1e-8
#: Keeps a tangent's design strictly feasible, and the weights of a regulator positive.
SPARE = 1e-8
#: The weight on every variable in the first regulator, which need only be stable.
START_RIDGE = 1e-4
#: The price of a gain's size: a nudge against vast gains, whose Lyapunov solves lose their digits.
GAIN_PRICE = 1e-9

# Loops, and integrated design.

#: A step response is cut off this near its gain, relatively.
TRANSIENT_LEFT = 1e-8
#: With less integral action a sample than this, rounding decides whether the slow pole is stable.
LEAST_ACTION = 1e-12
#: The peak gain is overstated by at most this share.
PEAK_TOLERANCE = 1e-9
#: Evolution ends when the scores agree to this share of their size, or the members of each range.
AGREEMENT = 1e-8
