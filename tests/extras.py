"""Skip the tests of an extra that is not installed, and give the reason."""

import sys
from importlib import import_module

import pytest

#: The modules that the `dev` extra leaves out on Python 3.15.
MISSING_ON_PYTHON_315 = {
    "clarabel": "the design extra needs osqp, which has no wheel for Python 3.15",
    "cvxpy": "the design extra needs osqp, which has no wheel for Python 3.15",
    "h5py": "the hdf5 extra needs h5py, which has no wheel for Python 3.15",
}


def import_or_skip(name):
    __tracebackhide__ = True  # The report then names the caller's line.
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        reason = MISSING_ON_PYTHON_315.get(name) if sys.version_info >= (3, 15) else None
        pytest.skip(reason or str(error), allow_module_level=True)
