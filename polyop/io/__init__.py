"""Read and write problems and sets, and exchange sets with other libraries.

The folders `_tables`, `_toml` and `_cdd` turn files into plain data and back, and `_formats` says
which parser a file needs. The other modules here build the public objects.
"""

from typing import TYPE_CHECKING

from polyop._base import Labels, lazy_names as _lazy_names
from polyop.io._interchange import from_polytope, from_shapely, to_polytope, to_shapely
from polyop.io._problems import problem_from_toml, problem_to_csv, read_problem, write_problem
from polyop.io._results import write_sweep
from polyop.io._sets import Written, convert_cdd, read_cdd, write_cdd
from polyop.io._toml import BackOffFile

# isort: split
# For the layers above. Only the names in __all__ are promised to users.
from polyop.io._common import naming as naming, write_bytes as write_bytes
from polyop.io._links import linked_files as linked_files
from polyop.io._results import write_limits as write_limits

if TYPE_CHECKING:
    from polyop.io._back_off import back_off_from_toml, read_back_off
    from polyop.io._step_models import read_step_model
    from polyop.io._transients import FunnelFile, funnels_from_toml, read_funnels

__all__ = [
    "BackOffFile",
    "FunnelFile",
    "Labels",
    "Written",
    "back_off_from_toml",
    "convert_cdd",
    "from_polytope",
    "from_shapely",
    "funnels_from_toml",
    "problem_from_toml",
    "problem_to_csv",
    "read_back_off",
    "read_cdd",
    "read_funnels",
    "read_problem",
    "read_step_model",
    "to_polytope",
    "to_shapely",
    "write_cdd",
    "write_problem",
    "write_sweep",
]

# These modules load `design` or `dynamics`, so they are imported when first used.
_LAZY = {
    "_back_off": "back_off_from_toml read_back_off",
    "_step_models": "read_step_model",
    "_transients": "FunnelFile funnels_from_toml read_funnels",
}
if not TYPE_CHECKING:  # A type checker would take any misspelt name for a lazy one.
    __getattr__, __dir__ = _lazy_names(__name__, _LAZY)
