"""Run code in a new process, to time its start or to read its peak memory."""

import subprocess
import sys
from pathlib import Path

import pytest

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")


def python(code):
    root = Path(__file__).parents[1]
    return subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True)


def own_peak_bytes():
    """Return this process's peak resident memory, or 0 where there is no /proc."""
    status = Path("/proc/self/status")
    return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0]) if status.exists() else 0


def peak_bytes(code):
    return int(python(f"{code}\nimport benchmarks.memory as m\nprint(m.own_peak_bytes())"))
