"""`time_limit` and `progress` of the calls that write cdd files."""

import pytest

from polyop import Box, InputError, TimeLimitError
from polyop.io import convert_cdd, write_cdd


@pytest.fixture(params=["write", "convert"])
def call(request, tmp_path):
    if request.param == "write":
        return lambda **options: write_cdd(Box([0], [1]), tmp_path / "out.ext", **options)
    (tmp_path / "in.ine").write_text("begin 2 2 rational 0 1 1 -3 end")
    return lambda **options: convert_cdd(tmp_path / "in.ine", tmp_path / "out.ext", **options)


def test_no_time_leaves_no_file(call, tmp_path):
    with pytest.raises(TimeLimitError, match="raise time_limit"):
        call(time_limit=0)
    assert not (tmp_path / "out.ext").exists()


def test_progress_reaches_the_end(call):
    heard = []
    assert call(time_limit=600, progress=lambda *step: heard.append(step)).counts["points"] == 2
    assert heard[-1][0] == heard[-1][1]


@pytest.mark.parametrize("options", [{"time_limit": -1}, {"progress": True}])
def test_bad_arguments(call, options):
    with pytest.raises(InputError, match=next(iter(options))):
        call(**options)
