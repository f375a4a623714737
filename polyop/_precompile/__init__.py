"""Compile every kernel ahead of its use, by running small workloads."""

from polyop._precompile._run import compile_kernels
from polyop._precompile._workloads import WORKLOADS

__all__ = ["WORKLOADS", "compile_kernels"]
