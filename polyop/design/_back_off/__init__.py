"""The minimally backed-off operating point of Chmielewski and Peng.

`_arguments` checks the model, and `_scaling` makes a `Plant` of it. `_branch` then searches the
`_steady_states`, with bounds from the `_relaxation`.
"""

from polyop.design._back_off._arguments import covariance_matrix
from polyop.design._back_off._operating_point import BackOff, back_off

__all__ = ["BackOff", "back_off", "covariance_matrix"]
