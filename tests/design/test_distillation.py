import pytest

from polyop import InputError
from polyop.design import DistillationColumn


def test_the_column_refuses_what_its_correlations_do_not_cover():
    with pytest.raises(InputError, match="reflux must be from"):
        DistillationColumn().model(5)
    with pytest.raises(InputError, match="least_reflux must be below"):
        DistillationColumn(least_reflux=1.3)
