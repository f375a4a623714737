"""Run the installed lrs and cdd."""

import shutil
import subprocess

import pytest


def run(program, path):
    """Return the file in which the program gives the other representation."""
    if shutil.which(program) is None:
        pytest.skip(f"needs {program} (Debian: apt-get install lrslib libcdd-tools)")
    other = path.with_suffix(".ext" if path.suffix == ".ine" else ".ine")
    done = subprocess.run([program, path.name], cwd=path.parent, capture_output=True, timeout=60)
    if program == "lrs":
        other.write_bytes(done.stdout)
    return other
