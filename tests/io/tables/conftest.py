import pytest

from polyop.io import read_problem


@pytest.fixture
def read_text(tmp_path):
    """Return a function that saves a gain table, and returns its problem and the reader's notes."""

    def read_table(text, name="plant.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        notes = []
        return read_problem(tmp_path / name, on_note=notes.append), "\n".join(notes)

    return read_table
