"""Methods that put a price on operability: minimal back-off, and integrated design and control."""

from polyop.design._back_off import BackOff, back_off
from polyop.design._distillation import DistillationColumn
from polyop.design._integrated import Design, DesignProblem, integrated_design, sequential_design
from polyop.design._loops import Amplitudes, DMCLoop, FirstOrderModel
from polyop.design._storage import storage_cost, storage_volume

# isort: split
# For the layers above. Only the names in __all__ are promised to users.
from polyop.design._back_off import covariance_matrix as covariance_matrix

__all__ = [
    "Amplitudes",
    "BackOff",
    "DMCLoop",
    "Design",
    "DesignProblem",
    "DistillationColumn",
    "FirstOrderModel",
    "back_off",
    "integrated_design",
    "sequential_design",
    "storage_cost",
    "storage_volume",
]
