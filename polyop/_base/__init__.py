"""What every layer uses: errors, checks of arguments, the budget, compiling and threads."""

from polyop._base._arguments import Seed, as_axes, as_count, as_generator, require_type
from polyop._base._arrays import (
    Bools,
    Floats,
    Ints,
    all_finite,
    as_floats,
    as_matrix,
    as_vector,
    frozen,
    is_floats,
)
from polyop._base._budget import (
    RAISE_TIME_LIMIT,
    RAISE_WORK_LIMIT,
    Budget,
    Progress,
    allowed,
    checkpoint,
    time_left,
    work_factor,
    work_limit,
)
from polyop._base._compile import (
    Kernel,
    compiled_kernels,
    compiled_only,
    interpreted_steps,
    kernel,
    on_compile,
    one_job,
    stop_interpreting,
)
from polyop._base._errors import (
    ComputationError,
    InputError,
    LimitError,
    Message,
    MissingExtraError,
    PolyopError,
    Remedy,
    TimeLimitError,
)
from polyop._base._executors import AnyExecutor, Workers
from polyop._base._extras import import_extra
from polyop._base._labels import Labels
from polyop._base._lazy import lazy_names
from polyop._base._paths import get_file_mode
from polyop._base._text import counted, fraction_text
from polyop._base._threads import one_thread, thread_count, threaded_map

__all__ = [
    "RAISE_TIME_LIMIT",
    "RAISE_WORK_LIMIT",
    "AnyExecutor",
    "Bools",
    "Budget",
    "ComputationError",
    "Floats",
    "InputError",
    "Ints",
    "Kernel",
    "Labels",
    "LimitError",
    "Message",
    "MissingExtraError",
    "PolyopError",
    "Progress",
    "Remedy",
    "Seed",
    "TimeLimitError",
    "Workers",
    "all_finite",
    "allowed",
    "as_axes",
    "as_count",
    "as_floats",
    "as_generator",
    "as_matrix",
    "as_vector",
    "checkpoint",
    "compiled_kernels",
    "compiled_only",
    "counted",
    "fraction_text",
    "frozen",
    "get_file_mode",
    "import_extra",
    "interpreted_steps",
    "is_floats",
    "kernel",
    "lazy_names",
    "on_compile",
    "one_job",
    "one_thread",
    "require_type",
    "stop_interpreting",
    "thread_count",
    "threaded_map",
    "time_left",
    "work_factor",
    "work_limit",
]
