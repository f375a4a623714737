"""MATLAB files of version 7.3."""

import random
import sys
import zlib
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from polyop import InputError, LimitError, MissingExtraError, read_problem
from tests.extras import import_or_skip
from tests.geometry.catalogue import seeds

h5py = import_or_skip("h5py")

G = np.array([[1.5, -2, 0], [0.1, 4, 1e-7]])
HEADER = b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plant.mat"


@contextmanager
def saved(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        yield file
    path.write_bytes(HEADER + path.read_bytes()[len(HEADER) :])


def add(file, name="G", matrix=G, kind="double", **options):
    variable = file.create_dataset(name, data=None if matrix is None else matrix.T, **options)
    variable.attrs["MATLAB_class"] = np.bytes_(kind)
    return variable


def read(path, part="", inputs=3):
    limits = f"inputs = {{lower = {[0] * inputs}, upper = {[1] * inputs}}}"
    path.with_suffix(".toml").write_text(f'model.G = "{path.name}{part}"\n{limits}')
    return read_problem(path.with_suffix(".toml")).G.tolist()


def test_row_that_matlab_saved(path):
    """SciPy ships the same row in both versions."""
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    path.write_bytes((folder / "testhdf5_7.4_GLNX86.mat").read_bytes())
    expected = scipy.io.loadmat(folder / "testdouble_7.4_GLNX86.mat")["testdouble"]
    assert read(path, inputs=9) == expected.tolist()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"dtype": ">f8"},
        {"compression": "gzip", "chunks": (2, 2)},
        {"compression": "gzip", "shuffle": True, "fletcher32": True},
    ],
)
def test_ways_to_store_a_matrix(path, options):
    with saved(path) as file:
        add(file, "gains", **options)
        file.create_group("#refs#")
    assert read(path) == G.tolist()


def test_choice_of_variable(path):
    with saved(path) as file:
        add(file)
        add(file, "K", G.astype("i2"), "int16")
        add(file, "huge", None, shape=(10**6, 10**6), dtype="f8", chunks=True)
    assert (read(path), read(path, ":K")) == (G.tolist(), [[1, -2, 0], [0, 4, 0]])
    with pytest.raises(InputError, match=r"no variable 'L' among \['G', 'K', 'huge'\]"):
        read(path, ":L")
    with pytest.raises(LimitError, match="1,000,000 cells"):
        read(path, ":huge")


def virtual(file):
    layout = h5py.VirtualLayout((3, 2), "f8")
    layout[:] = h5py.VirtualSource("other.h5", "G", (3, 2))
    file.create_virtual_dataset("G", layout).attrs["MATLAB_class"] = np.bytes_("double")


def bomb(file):
    add(file, compression="gzip").id.write_direct_chunk((0, 0), zlib.compress(bytes(10**6)))


UNWRITTEN = {"matrix": None, "shape": (3, 2), "dtype": "f8"}
WRONG = [
    ("real numbers", lambda f: add(f, matrix=G.astype("u2") * 0, kind="char")),
    ("real numbers", lambda f: add(f, matrix=(G > 0).astype("u1"), kind="logical")),
    ("real numbers", lambda f: add(f, matrix=np.ones((1, 6), "u4"), kind="ss")),
    ("real numbers", lambda f: add(f, matrix=np.ones((2, 3), [("real", "f8"), ("imag", "f8")]))),
    ("real numbers", lambda f: f.create_group("G")),  # A struct, or a sparse matrix.
    ("needs rows", lambda f: add(f, matrix=np.uint64([0, 3])).attrs.create("MATLAB_empty", 1)),
    (r"shape \(2, 3, 4\)", lambda f: add(f, matrix=np.ones((2, 3, 4)))),
    ("a link", lambda f: f.update(G=h5py.ExternalLink("other.h5", "G"))),
    ("a link", lambda f: f.update(G=h5py.SoftLink("/other"))),
    ("a link", lambda f: add(f, **UNWRITTEN, external=[("other.bin", 0, 48)])),
    ("a link", virtual),
    ("not compressed as MATLAB", lambda f: add(f, compression="lzf")),
    ("damaged", lambda f: add(f, **UNWRITTEN)),
    ("damaged", lambda f: add(f, **UNWRITTEN, chunks=(1, 2)).__setitem__(0, 1)),
    ("damaged", bomb),
]


@pytest.mark.parametrize(("message", "fill"), WRONG)
def test_wrong_variables(path, message, fill):
    with saved(path) as file:
        fill(file)
    with pytest.raises(InputError, match=message):
        read(path)


def test_missing_extra(path, monkeypatch):
    path.write_bytes(HEADER)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(MissingExtraError, match=r'pip install "\.\[hdf5\]"'):
        read(path)


@pytest.mark.parametrize("seed", seeds(1))
def test_damage_gives_the_matrix_or_an_input_error(path, seed, capfd):
    with saved(path) as file:
        add(file, compression="gzip")
    rng, whole = random.Random(seed), path.read_bytes()
    used = [place for place, byte in enumerate(whole) if byte]
    for place in rng.sample(used, 100):
        path.write_bytes(whole[:place] + bytes([rng.randrange(256)]) + whole[place + 1 :])
        with suppress(InputError):
            found = read(path)
            assert found == G.tolist()[: len(found)]  # No checksum guards the shape.
    assert capfd.readouterr() == ("", "")
