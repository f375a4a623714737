"""Run the workloads with compiled kernels."""

from polyop._base import Budget, Progress, compiled_kernels, stop_interpreting, work_limit
from polyop._precompile._workloads import WORKLOADS


def compile_kernels(*, progress: Progress | None = None) -> bool:
    """Compile every kernel now, or load it from the cache on disk.

    Without this call, small work runs as plain Python, and a kernel is compiled when that would
    pay. After it, every kernel in this process runs compiled. Call it before timing anything, or
    while building an image. It takes a minute or two, or a second if the cache is full.

    Parameters
    ----------
    progress : callable, optional
        Called as ``progress(done, total)``.

    Returns
    -------
    bool
        Whether the cache holds every kernel, so that later processes need not compile.
    """
    stop_interpreting()
    with Budget(None, progress, title="Compiling the kernels") as budget, work_limit(1):
        for done, workload in enumerate(WORKLOADS, 1):
            workload()
            budget.report(done, len(WORKLOADS))
    return all(kernel.is_cached() for kernel in compiled_kernels())
