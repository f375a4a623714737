"""The funnels' interior point method against Clarabel and HiGHS.

Each LP is the reformer's least amplitude at exactly tight limits. A peer gets the same rows and the
same slack, its matrix is written out before its clock starts, and its answer meets the same checks.
"""

from functools import cache
from unittest import mock

import highspy
import numpy as np
import pytest
from scipy import sparse

from polyop import load_example
from polyop.dynamics import StepModel, least_amplitude, output_funnels
from polyop.dynamics._feasibility import _search
from polyop.dynamics._feasibility._dense import DenseRows, by_interior_point
from polyop.dynamics._feasibility._simplex import by_simplex
from polyop.dynamics._tolerances import AMPLITUDE_GAP
from tests.extras import import_or_skip

clarabel = import_or_skip("clarabel")

PEER_SECONDS = 60.0
ACCURACY = 1e-10


@cache
def hard_program(samples):
    """Return the first LP whose stretch is the amplitude."""
    reformer, rng = load_example("reformer-9"), np.random.default_rng(0)
    lags = samples * rng.uniform(0.05, 0.2, (9, 4)), samples * rng.uniform(0.01, 0.04, (9, 1))
    model = StepModel.first_order(reformer.G, reformer.Gd, *lags, samples=samples)
    funnels = output_funnels(reformer, decay_rates=1 / lags[0].max(axis=1), beta_f=0.36)

    def catch(program):
        if program.band.ends[1] == _search.LARGEST_FACTOR:
            raise LookupError(program)
        return by_simplex(program)

    with mock.patch.object(_search, "by_simplex", catch), pytest.raises(LookupError) as caught:
        least_amplitude(funnels, model, samples=samples, delay=samples // 20, time_limit=None)
    return caught.value.args[0]


def by_clarabel(cost, G, room, method):
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.max_threads = False, PEER_SECONDS, 1
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = ACCURACY
    settings.direct_solve_method = method
    P, cones = sparse.csc_matrix((len(cost),) * 2), [clarabel.NonnegativeConeT(len(room))]
    found = clarabel.DefaultSolver(P, cost, G.tocsc(), room, cones, settings).solve()
    return str(found.status), np.array(found.x), np.array(found.z)


def by_highs(cost, G, room, method):
    highs, free = highspy.Highs(), np.full(len(cost), np.inf)
    options = {"output_flag": False, "time_limit": PEER_SECONDS, "run_crossover": "off"}
    options |= {f"{side}_feasibility_tolerance": ACCURACY for side in ("primal", "dual")}
    for name, value in (options | {"solver": method, "small_matrix_value": 1e-12}).items():
        highs.setOptionValue(name, value)
    highs.addVars(len(cost), -free, free)
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    highs.addRows(len(room), room - np.inf, room, G.nnz, G.indptr[:-1], G.indices, G.data)
    highs.run()
    found = highs.getSolution()
    return highs.getModelStatus().name, np.array(found.col_value), -np.array(found.row_dual)


PEERS = {
    "Clarabel, QDLDL": (by_clarabel, "qdldl"),
    "Clarabel, faer": (by_clarabel, "faer"),
    "HiGHS, simplex": (by_highs, "simplex"),
    "HiGHS, interior point": (by_highs, "ipm"),
}


@pytest.mark.parametrize(
    "peer", [pytest.param(name, marks=[pytest.mark.heavy] * ("Clarabel" in name)) for name in PEERS]
)
@pytest.mark.parametrize(
    "samples",
    [30, pytest.param(60, marks=pytest.mark.heavy), pytest.param(200, marks=pytest.mark.study)],
)
def test_interior_point(benchmark, versus, note, samples, peer):
    program = hard_program(samples)
    ours = benchmark.pedantic(by_interior_point, (program,), rounds=2)
    assert 0 < ours.bound == pytest.approx(ours.stretch, abs=AMPLITUDE_GAP)

    rows, (solve, method), answers = DenseRows(program), PEERS[peer], []
    units = np.eye(len(program.moves) * program.plant.S.shape[2] + 1)
    G = sparse.csr_matrix(np.column_stack([rows.times(unit) for unit in units]))
    given = (units[-1], G, rows.room + rows.slack, method)
    case = f"funnel LP, {G.shape[0]} x {G.shape[1]}"
    versus(case, peer, lambda: answers.append(solve(*given)), rounds=1)

    status, x, duals = answers[0]
    stretch = rows.stretch(x)
    bound = rows.bound(np.maximum(duals, 0), stretch)
    note(
        f"{case}: polyop proves {ours.bound:.8g} to {ours.stretch:.8g}; {peer} ends at {x[-1]:.8g}"
        f" ({status}), and proves {bound:.8g} to {stretch:.8g}"
    )
    assert bound <= ours.stretch * (1 + AMPLITUDE_GAP)
    assert ours.bound <= stretch * (1 + AMPLITUDE_GAP)
