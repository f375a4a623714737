"""A result that keeps only its alphas, against one that keeps every row."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from polyop import Box, Polytope, Zonotope, aois
from polyop.operability._results import _deferred
from tests.operability.plants import assert_certified, random_plant

ROWS = {"disturbances", "inputs", "contacts", "duals"}
EDSS = {
    "box": lambda: Box([-1, 0.5, *[-2] * 8], [1, 0.5, *[1] * 8]),
    "zonotope": lambda: Zonotope(np.ones(10), np.random.default_rng(0).normal(size=(10, 13))),
    "listed": lambda: Polytope.from_vertices(np.random.default_rng(0).normal(size=(11, 10))),
}


@pytest.mark.parametrize("eds", EDSS)
def test_every_attribute_is_the_same(monkeypatch, eds):
    problem = random_plant("dense", 0, (20, 12, 10) if eds == "box" else (4, 2, 10))
    whole = aois(problem := problem.replace(eds=EDSS[eds]()))
    monkeypatch.setattr(_deferred, "_MOST_BYTES", 0)
    lean = pickle.loads(pickle.dumps(aois(problem)))
    assert (repr(lean), lean.iterations) == (repr(whole), whole.iterations)
    assert_allclose(lean.worst_disturbance, whole.worst_disturbance, rtol=1e-14)
    assert not ROWS & vars(lean).keys()

    assert_array_equal(lean.disturbances, whole.disturbances)
    assert_array_equal(lean.binding_limits.input_gains, whole.binding_limits.input_gains)
    assert ROWS & vars(lean).keys() == {"disturbances"}

    assert lean.verify() == whole.verify()
    for name in ("alphas", *ROWS):
        assert_array_equal(getattr(lean, name), getattr(whole, name))
        assert not getattr(lean, name).flags.writeable
    assert_certified(replace(lean, method="copy"))
