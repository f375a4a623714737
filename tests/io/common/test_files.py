import codecs

import pytest

from polyop import InputError, LimitError, read_problem
from polyop.io._common import MAX_BYTES

TEXT = """\
title = "Séchoir"
[model]
G = [
  [1.5],  # °C for each kg/h
]
[inputs]
lower = [-1]
upper = [2]
[outputs]
units = ["°C"]
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plant.toml"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (codecs.BOM_UTF32_BE, "utf-32-be"),
    ],
)
def test_encodings_and_line_ends_read_alike(path, mark, encoding, line_end):
    path.write_bytes(mark + TEXT.replace("\n", line_end).encode(encoding))
    problem = read_problem(path)
    assert (problem.title, *problem.output_units) == ("Séchoir", "°C")
    assert problem.G.tolist() == [[1.5]]


def test_western_code_page_is_read_with_a_note(path):
    path.write_bytes(TEXT.encode("cp1252"))
    notes = []
    assert read_problem(path, on_note=notes.append).title == "Séchoir"
    assert ["Windows-1252" in note for note in notes] == [True]


@pytest.mark.parametrize(("title", "encoding"), [("Сушилка", "cp1251"), ("乾燥機", "shift_jis")])
def test_other_code_pages_must_be_named(path, title, encoding):
    path.write_bytes(TEXT.replace("Séchoir", title).encode(encoding))
    with pytest.raises(InputError, match=r"line 1 is not valid UTF-8 .* the encoding option"):
        read_problem(path)
    assert read_problem(path, encoding=encoding).title == title


def test_damaged_utf8_is_not_taken_for_a_code_page(path):
    path.write_bytes(TEXT.encode().replace(b"\xc2\xb0", b"\xb0", 1))
    with pytest.raises(InputError, match=r"line 4 is not valid UTF-8 \(byte 0xb0\)"):
        read_problem(path)


def test_cut_off_utf16_is_refused(path):
    path.write_bytes(TEXT.encode("utf-16")[:-1])
    with pytest.raises(InputError, match="line 10 is not valid UTF-16"):
        read_problem(path)


@pytest.mark.parametrize("data", [b"\x1f\x8b\x03\x04\x14\x00\x00\x00\x08\x9c", bytes(64)])
def test_binary_file_is_refused(path, data):
    path.write_bytes(data)
    with pytest.raises(InputError, match="not a text file"):
        read_problem(path)


def test_oversized_file_is_refused(path):
    path.write_bytes(b"#" * (MAX_BYTES + 1))
    with pytest.raises(LimitError, match=r"plant\.toml: .* 16 MiB"):
        read_problem(path)


def test_missing_file_and_folder_are_named(path):
    with pytest.raises(InputError, match=r"plant\.toml: cannot read the file"):
        read_problem(path)
    path.mkdir()
    with pytest.raises(InputError, match=r"plant\.toml: cannot read the file"):
        read_problem(path)


@pytest.mark.parametrize("name", ["PLANT.TOML", "plant.toml.txt", "plant"])
def test_any_suffix_is_read_as_toml(tmp_path, name):
    (tmp_path / name).write_text(TEXT, encoding="utf-8")
    assert read_problem(str(tmp_path / name)).title == "Séchoir"
