"""Many solves at once: several methods on one problem, or one method on many problems."""

from polyop.operability._studies._compare import Comparison, Trial, compare
from polyop.operability._studies._sweep import sweep
from polyop.operability._studies._table import Sweep, SweepRow

__all__ = ["Comparison", "Sweep", "SweepRow", "Trial", "compare", "sweep"]
