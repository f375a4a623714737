"""`time_limit`, `progress` and `rng` of the views that compute."""

from functools import partial

import numpy as np
import pytest

from polyop import InputError, Polytope, TimeLimitError, aois, load_example, views
from polyop._base import Budget
from polyop.dynamics import StepModel, output_funnels

PLANT = load_example("two-by-one")


def polytope():
    return Polytope.from_vertices(np.random.default_rng(0).normal(size=(12, 4)))


def summarize(**options):
    return views.summarize(aois(PLANT), operable=True, **options)


def summarize_funnels(**options):
    model = StepModel.first_order(PLANT.G, PLANT.Gd, 2, 2, samples=30)
    funnels = output_funnels(PLANT, decay_rates=[0.1, 0.1])
    return views.summarize_funnels(funnels, model, samples=10, **options)


RAISING = {
    "summarize_funnels": summarize_funnels,
    "summary_html": lambda **options: views.summary_html(summarize(), **options),
    "measure": lambda **options: views.measure(polytope(), **options),
    "measure_by_sampling": lambda **options: views.measure_by_sampling(polytope(), **options),
}
CALLS = RAISING | {"summarize": summarize}


@pytest.mark.parametrize("name", RAISING)
def test_no_time_is_an_error(name):
    with pytest.raises(TimeLimitError) as caught:
        CALLS[name](time_limit=0)
    assert "time_limit" in [remedy.name for remedy in caught.value.remedies]


@pytest.mark.parametrize("name", CALLS)
def test_progress_is_heard(name):
    heard = []
    CALLS[name](time_limit=600, progress=lambda *step: heard.append(step))
    assert heard
    assert all(0 <= done <= total for done, total in heard)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("options", [{"time_limit": -1}, {"progress": True}], ids=str)
def test_bad_arguments(name, options):
    with pytest.raises(InputError, match=next(iter(options))):
        CALLS[name](**options)


def test_own_time_limit_is_a_note_but_an_outer_one_an_error():
    assert {note.remedies[0].name for note in summarize(time_limit=0).notes} == {"time_limit"}
    result = aois(PLANT)
    with pytest.raises(TimeLimitError), Budget(0):
        views.summarize(result, operable=True)


def test_a_total_time_limit_binds_every_part():
    summary = summarize(total_time_limit=0)
    assert summary.contact_box is summary.tightest_box is summary.binding_limits is None
    assert summary.disturbance_margin is None
    assert summary.alpha is not None
    assert all("time ran out" in note for note in summary.notes)


def test_on_start_still_hears_each_stage():
    summarize(on_start=(parts := []).append)
    summarize_funnels(on_start=(checks := []).append)
    assert (parts[1:3], len(checks)) == (["the contact box", "the tightest box"], 4)


def test_rng_is_the_seed_or_draws_one():
    estimate = partial(views.measure_by_sampling, polytope(), error=0.3)
    assert estimate(rng=3) == estimate(seed=3) != estimate()
    drawn = estimate(rng=np.random.default_rng(1))
    assert drawn == estimate(seed=drawn.interval.seed) == estimate(rng=np.random.default_rng(1))
    for options in ({"rng": 1, "seed": 2}, {"rng": -1}, {"rng": "one"}):
        with pytest.raises(InputError, match="rng"):
            estimate(**options)
