"""Step-response models, and the responses of first-order lags and python-control systems."""

from polyop.dynamics._models._lags import MAX_COEFFICIENTS, SETTLING
from polyop.dynamics._models._step_model import StepModel

__all__ = ["MAX_COEFFICIENTS", "SETTLING", "StepModel"]
