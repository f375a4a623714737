"""Every tolerance of the dynamics."""

#: Times this close, relatively, are one instant: 3 * 0.1 is not 0.3 in floating point.
SAME_TIME = 1e-9

# Step responses. Each is a share of the response's peak.

#: A settled response moves by at most this over the last fifth of its record.
SETTLED = 0.05
#: Too little to shape a funnel.
NEGLIGIBLE = 0.01
#: Rounding, not signal.
ROUNDING = 1e-9
#: What the record of a python-control system may leave of a transient; of its gain, unless zero.
TRANSIENT_LEFT = 1e-4
#: The error of such a response, as a share of the terms that cancel in it.
TERM_ROUNDING = 1e-13
#: The gradient at which the fit of a lag stops. SciPy's default stops short on clean data.
FIT_GRADIENT = 1e-14

# The scaled plant.

#: A limit is kept if it is passed by less than this share of its variable's scale.
TOLERANCE = 1e-7
#: The least scale of an output, as a share of its terms, so that their rounding is tolerated.
LEAST_SCALE = 1e-6
#: Likewise as a share of the pull of the disturbances, which keeps the scaled drift moderate.
NARROWEST = 1e-3
#: Scaled inputs that pass a hard limit by this much do so by rounding alone.
INPUT_ROUNDING = 1e-12

# The funnels' LP, on the scaled plant.

#: How closely the bounds on 1 + alpha_f must meet: relative, or absolute below 1.
AMPLITUDE_GAP = 1e-6
#: Widens the funnels, so that limits that are exactly tight do not fail by rounding.
TIGHT_MARGIN = TOLERANCE / 100
#: Falling prices on moves, which keep early solutions sparse. The last leaves the true cost.
MOVE_COSTS = (1e-4, 1e-7, 0.0)
#: A limit that is broken by more becomes a row. It is HiGHS's own tolerance.
BROKEN = 1e-10
#: A multiplier that is this share of the largest is noise, and blames no output.
NOISE_SHARE = 1e-9
#: Interior multipliers are never zero. These shares of the largest are tried as zero, in turn.
BLAME_SHARES = (1e-3, 1e-6, NOISE_SHARE)
#: Gives tight output limits an interior. Bounds are proved without it.
OUTPUT_SLACK = TOLERANCE / 4
#: Gives an interior to hard limits that have none.
INPUT_SLACK = TOLERANCE / 1000
#: A pulse response is a difference of steps, so this share of their peak is its rounding.
PULSE_ROUNDING = 4e-16
#: The relative gap at which the interior point method stops: a tenth of `AMPLITUDE_GAP`.
INTERIOR_GAP = 1e-7
#: The gap between the answers of two such programs, each of which has its own.
SHORT_PLAN_GAP = 3 * INTERIOR_GAP
#: With less room at steady state, a plan that stops moving early is not worth trying.
SHORT_PLAN_ROOM = 1e-5
