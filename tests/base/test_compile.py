"""Whatever state the cache is in, a kernel gives the right answer, and is cached if it can be."""

import errno
import os
import runpy
import shutil
import struct
import sys
from importlib import import_module

import numba
import pytest

from polyop._base import on_compile

SOURCE = """
from polyop._base import kernel

@kernel(**options)
def inner(x):
    return {factor} * x

@kernel()
def outer(x):
    return inner(x) + 1
"""
OTHER = """
from polyop._base import kernel

FACTOR = {factor}

@kernel()
def scaled(x):
    return {factor} * x
"""


class Kernels:
    """A file of two kernels. Each run loads it afresh, as a new process would."""

    def __init__(self, folder):
        self.file, self.cache = folder / "some_kernels.py", folder / "__pycache__"
        self.write(1.2345)

    def write(self, factor):
        self.file.write_text(SOURCE.format(factor=factor))

    def run(self, x=1000.0, **options):
        """Return the answer, and whether anything had to be compiled."""
        compiled = []
        with on_compile(lambda: compiled.append(True)):
            names = runpy.run_path(str(self.file), {"options": options}, run_name=__name__)
            return names["outer"](x), bool(compiled)

    def files(self, pattern):
        found = sorted(self.cache.glob(pattern))
        assert found
        return found


COMPILED, CACHED = (1235.5, True), (1235.5, False)


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return Kernels(tmp_path)


def make_unreadable(path):
    path.unlink()
    path.symlink_to(path)  # Permissions would not stop root.


def fill_the_disk(monkeypatch, suffixes):
    replace = os.replace

    def refuse(source, target):
        if str(target).endswith(suffixes):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse)


DAMAGE = {
    "empty": lambda path: path.write_bytes(b""),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:-40]),
    "garbage": lambda path: path.write_bytes(bytes(range(256))),
    "unreadable": make_unreadable,
}


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_damaged_files_are_replaced(kernels, pattern):
    assert kernels.run() == COMPILED
    for name, damage in DAMAGE.items():
        for path in kernels.files(pattern):
            damage(path)
        assert [kernels.run(), kernels.run()] == [COMPILED, CACHED], name


def test_damaged_machine_code_is_not_run(kernels):
    kernels.run()
    factor, other = struct.pack("d", 1.2345), struct.pack("d", 7)
    for path in kernels.files("*.nbc"):
        assert factor in path.read_bytes()
        path.write_bytes(path.read_bytes().replace(factor, other))
    assert [kernels.run(), kernels.run()] == [COMPILED, CACHED]


def test_code_for_other_types_is_not_run(kernels):
    kernels.run(), kernels.run(1j)
    real, imaginary = kernels.files("*outer*.nbc")
    shutil.copy(imaginary, real)
    assert [kernels.run(), kernels.run()] == [COMPILED, CACHED]


def test_other_options_compile_again(kernels):
    kernels.run()
    kernels.files("*outer*.nbi")[0].unlink()
    compiled = []
    with on_compile(lambda: compiled.append(True)):
        kernels.run(error_model="python")
    assert len(compiled) == 2


def test_a_full_disk_beside_a_damaged_cache(kernels, monkeypatch):
    kernels.run()
    for path in kernels.files("*.nbi"):
        path.write_bytes(b"")
    with monkeypatch.context() as patch:
        fill_the_disk(patch, (".nbi", ".nbc"))
        assert kernels.run() == COMPILED
    assert [kernels.run(), kernels.run()] == [COMPILED, CACHED]


def test_a_disk_with_room_for_the_index_alone_does_not_revive_old_code(kernels, monkeypatch):
    kernels.write(7.0)
    assert kernels.run() == (7001, True)
    kernels.write(1.2345)
    with monkeypatch.context() as patch:
        fill_the_disk(patch, ".nbc")
        assert kernels.run() == COMPILED
    assert [kernels.run(), kernels.run()] == [COMPILED, CACHED]


def test_no_folder_can_be_written(kernels, monkeypatch):
    def refuse(path, **_):
        raise OSError(errno.EROFS, "Read-only file system", path)

    monkeypatch.setattr(os, "makedirs", refuse)
    assert [kernels.run(), kernels.run()] == [COMPILED, COMPILED]


@pytest.mark.parametrize("body", ["FACTOR * x", "scaled(x)"])
def test_a_change_in_another_file_compiles_again(kernels, monkeypatch, body):
    other = kernels.file.with_name("other_kernels.py")
    text = SOURCE.format(factor=1).replace("1 * x", body)
    kernels.file.write_text("from other_kernels import FACTOR, scaled" + text)
    monkeypatch.syspath_prepend(other.parent)
    for factor in 2, 30:
        other.write_text(OTHER.format(factor=factor))
        monkeypatch.delitem(sys.modules, "other_kernels", raising=False)
        assert [kernels.run(), kernels.run()] == [(1000 * factor + 1, x) for x in (True, False)]


def test_reordered_fields_of_a_tuple_compile_again(kernels, monkeypatch):
    other = kernels.file.with_name("other_kernels.py")
    text = SOURCE.format(factor=1).replace("1 * x", "x.a").replace("(x):", "(x: Pair):")
    kernels.file.write_text("from other_kernels import Pair" + text)
    monkeypatch.syspath_prepend(other.parent)
    for fields in "a b", "b, a":
        other.write_text(f"import collections\nPair = collections.namedtuple('Pair', '{fields}')")
        monkeypatch.delitem(sys.modules, "other_kernels", raising=False)
        pair = import_module("other_kernels").Pair(a=1.0, b=5.0)
        assert [kernels.run(pair), kernels.run(pair)] == [(2, True), (2, False)]
