"""`polyop compile`."""

import argparse

from polyop._base import ComputationError
from polyop._precompile import compile_kernels
from polyop.views import ProgressDisplay

HELP = "compile every kernel now and cache it, so that no later run has to"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this subcommand's arguments, which are none."""


def run(arguments: argparse.Namespace) -> str:
    """Fill the cache, and say so."""
    if not compile_kernels(progress=ProgressDisplay()):
        raise ComputationError(
            "the compiled kernels could not be cached: set NUMBA_CACHE_DIR to a folder that can "
            "be written"
        )
    return "The kernels are compiled and cached.\n"
