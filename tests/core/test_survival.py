"""A time-to-event outcome, against statsmodels' Cox model, the plain implementation and clean twins."""

import numpy as np
import pytest
from statsmodels.duration.hazard_regression import PHReg

from tests import examples
from tests.core import plain
from tests.core.helpers import (
    COVARIATES,
    REGISTRY,
    SURVIVAL,
    TRIAL,
    assert_names,
    assert_same,
    changed,
    codes,
    interval,
    refusal,
    run,
    warning,
)

ACTIVE = TRIAL.arm == "Active"


def test_without_borrowing_it_is_close_to_cox():
    cox = PHReg(TRIAL.months, ACTIVE.astype(float).to_frame(), TRIAL.progressed).fit()
    ours = np.log(interval(run(**SURVIVAL).no_borrowing))
    assert ours == pytest.approx([cox.params[0], *cox.conf_int()[0]], abs=0.05)
    # The baselines differ. A separate implementation gave these two.
    assert (ours[0], cox.params[0]) == pytest.approx((-0.452, -0.476), abs=0.001)


CASES = {
    "as given": (TRIAL, REGISTRY),
    "some times of 0": (changed(TRIAL, slice(0, 6), months=0), changed(REGISTRY, slice(0, 12), months=0)),
    "so many that a cut is 0": (changed(TRIAL, slice(0, 45), months=0), changed(REGISTRY, slice(0, 120), months=0)),
    "ties": (TRIAL.assign(months=np.ceil(TRIAL.months / 12)), REGISTRY.assign(months=np.ceil(REGISTRY.months / 12))),
    "one interval": (changed(TRIAL, slice(15, None), progressed=0), changed(REGISTRY, slice(40, None), progressed=0)),
    "no treated events": (changed(TRIAL, ACTIVE, progressed=0), REGISTRY),
    "no control events": (changed(TRIAL, ~ACTIVE, progressed=0), REGISTRY),
    "no censoring": (TRIAL.assign(progressed=1), REGISTRY.assign(progressed=1)),
    "no external events": (TRIAL, REGISTRY.assign(progressed=0)),
    "longer external follow-up": (changed(TRIAL, TRIAL.months > 10, months=10, progressed=0), REGISTRY),
}


@pytest.mark.parametrize("case", CASES)
def test_it_is_the_plain_computation(case):
    trial, external = CASES[case]
    result = run(trial, external, **SURVIVAL)
    *effect, a1 = plain.survival(trial, external, plain.weights(trial, external, COVARIATES))
    assert interval(result) == pytest.approx(effect, rel=1e-4)
    assert result.sources[0].a1 == pytest.approx(a1, abs=1e-5)
    assert ("few_events" in codes(result)) == (case in ("no treated events", "no control events"))
    assert "time_units" not in codes(result)


def test_negative_times_are_refused_with_their_rows():
    assert_names(refusal(changed(TRIAL, [4], months=-1), **SURVIVAL), '"months"', '"current"', "negative", "row 5")
    assert_names(refusal(TRIAL, changed(REGISTRY, [9], months=-0.1), **SURVIVAL), '"external"', "row 10")


def test_a_trial_with_no_events_is_refused():
    assert_names(refusal(TRIAL.assign(progressed=0), **SURVIVAL), "no events", '"progressed"')


def test_a_group_with_no_follow_up_is_refused():
    assert_names(refusal(changed(TRIAL, ACTIVE, months=0), **SURVIVAL), '"months"', "treated arm")
    assert 'Every time in "months" is 0 in "external"' in refusal(TRIAL, REGISTRY.assign(months=0), **SURVIVAL)


@pytest.mark.parametrize("factor", [30.4, 4.35, 1 / 12], ids=["days", "weeks", "years"])
def test_other_time_units_warn(factor):
    result = run(TRIAL, REGISTRY.assign(months=REGISTRY.months * factor), **SURVIVAL)
    assert_names(warning(result, "time_units"), '"months"', '"external"')
    assert result.sources[0].a1 == 0


def test_adam_censoring_flag():
    trial, external = (frame.assign(CNSR=1 - frame.progressed) for frame in (TRIAL, REGISTRY))
    keys = SURVIVAL | {"event": "CNSR"}
    assert_same(run(trial, external, event_values=[0], **keys), run(**SURVIVAL))
    assert "censoring flag" in warning(run(trial, external, **keys), "event_coding")


def test_a_censoring_flag_mapped_onto_an_event_flag():
    external = REGISTRY.assign(CNSR=1 - REGISTRY.progressed).drop(columns="progressed")
    mapping = {"columns": {"CNSR": "progressed"}}
    assert '"CNSR"' in warning(run(TRIAL, external, external=[mapping], **SURVIVAL), "event_coding")
    mapping["levels"] = {"progressed": {0: 1, 1: 0}}
    assert_same(run(TRIAL, external, external=[mapping], **SURVIVAL), run(**SURVIVAL))


def test_a_status_of_three_values():
    trial, external = (each.assign(progressed=each.progressed * (1 + each.index % 2)) for each in (TRIAL, REGISTRY))
    assert_same(run(trial, external, event_values=[1, 2], **SURVIVAL), run(**SURVIVAL))
    assert '"0" and "2" as no event' in warning(run(trial, external, **SURVIVAL), "event_coding")


def test_the_precision_gained_is_that_of_the_results_own_draws():
    """The draws come from the whole model, in which the treated arm informs the baseline hazard too."""

    def variance_of_the_share_event_free(result):
        hazards = result.draws(200_000, seed=1).drop(columns="effect")
        ends = np.array([float(name.split(", ")[1].rstrip("]")) for name in hazards])
        lengths = np.diff(np.minimum(ends, ends[(len(ends) - 1) // 2]), prepend=0)
        return np.exp(-hazards.to_numpy() @ lengths).var()

    both, alone = examples.result("survival"), examples.result("survival", method={"a1": 0})
    ratio = variance_of_the_share_event_free(alone) / variance_of_the_share_event_free(both)
    assert both.precision_gained == pytest.approx(both.n_control * (ratio - 1), abs=1)
