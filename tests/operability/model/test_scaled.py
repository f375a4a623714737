import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from polyop import CertificateError, aois
from polyop.operability._model import ScaledProblem, Variables
from tests.operability.plants import AISS, random_plant


@pytest.mark.parametrize("describe", [Variables.of, Variables.fewest])
@pytest.mark.parametrize("name", AISS)
def test_variables_describe_their_set(name, describe):
    region = AISS[name]()
    found = describe(region, np.zeros(3))
    for direction in np.random.default_rng(0).normal(size=(5, 3)):
        values = found.anchor
        if len(values):
            rows = LinearConstraint(found.A, *(found.room - found.offset + found.A @ found.anchor))
            values = milp(-found.gains(direction), bounds=found.limits, constraints=rows).x
        assert direction @ found.points(values) == pytest.approx(region.support(direction))


@pytest.mark.parametrize("method", ["lp", "geometric"])
@pytest.mark.parametrize("field", ["matrix", "effects", "slope", "level_unit"])
def test_the_certificate_catches_a_fault_in_the_shared_scaling(field, method, monkeypatch):
    build = ScaledProblem.of

    def faulty(*arguments):
        scaled = build(*arguments)
        return scaled._replace(**{field: 1.001 * getattr(scaled, field)})

    monkeypatch.setattr(ScaledProblem, "of", faulty)
    result = aois(random_plant("dense", 0, (6, 3, 2)), method)
    with pytest.raises(CertificateError):
        result.verify()
