"""A file is replaced whole, or not at all."""

import errno
import os

import pytest

from polyop import InputError, PolyopError
from polyop.io._common import write_bytes

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def test_full_disk_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "file"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(PolyopError, match=r"file: cannot write .*No space") as caught:
        write_bytes(path, b"new")
    assert not isinstance(caught.value, InputError)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        write_bytes(tmp_path, b"new")


@posix
def test_link_and_permissions_stay(tmp_path):
    path, link = tmp_path / "file", tmp_path / "link"
    path.write_text("old")
    path.chmod(0o640)
    link.symlink_to(path)
    write_bytes(link, b"new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@posix
def test_symlink_loop_is_an_error_and_is_not_replaced(tmp_path):
    (link := tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match="symbolic links"):
        write_bytes(link, b"new")
    assert link.is_symlink()


@posix
def test_pipe_is_written_into(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_bytes(tmp_path / "pipe", b"new")
    assert os.read(reader, 10) == b"new"
    os.close(reader)
