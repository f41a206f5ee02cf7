"""Patients who join a source late are at risk only from then."""

import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.survfunc import SurvfuncRight

from pswbpp_core import InputError, Plan, analyze, check_conflict, tipping_bias
from pswbpp_core.outcomes.base import Sample
from pswbpp_core.outcomes.survival import tally
from pswbpp_core.present.outcomes import presenter
from tests.core.helpers import DATA, assert_names, changed, codes, flow, warning

FOLDER = DATA / "mistakes" / "delayed-entry"
TRIAL, REGISTRY = (pd.read_csv(FOLDER / f"{name}.csv") for name in ("trial", "external"))
PLAN = Plan.from_dict(json.loads((FOLDER / "plan.json").read_text()))
LATE = PLAN.replace(external=[{"entry": "entry_month"}])


def test_an_unused_time_of_entry_gets_a_caution_whose_remedy_gives_the_right_answer():
    (caution,) = (each for each in analyze(TRIAL, REGISTRY, PLAN).warnings if each.code == "unused_entry")
    assert (caution.severity, caution.column) == ("caution", "entry_month")
    result = analyze(TRIAL, REGISTRY, caution.fix.apply(PLAN))
    # The figures came with the files, from a separate implementation.
    assert (result.effect.estimate, result.probability) == pytest.approx((0.8501, 0.7135), abs=1e-4)
    assert "unused_entry" not in codes(result)


@pytest.mark.parametrize("values", [2015, "2015-03-01", 0, "clinic"])
def test_a_column_that_only_sounds_like_one_gets_none(values):
    assert "unused_entry" not in codes(analyze(TRIAL, REGISTRY.assign(entry_month=values), PLAN))


def test_the_curve_and_the_numbers_at_risk_are_those_of_statsmodels_and_of_a_plain_count():
    registry = REGISTRY[REGISTRY.entry_month < REGISTRY.months].assign(entry_month=lambda rows: rows.entry_month + 1e-4)
    group = presenter(analyze(TRIAL, registry, LATE.replace(covariates=[]))).groups[-1]
    weight = group.weights[0]  # with no covariates, all are equal
    expected = SurvfuncRight(registry.months, registry.progressed, entry=registry.entry_month)
    times, share = group.kaplan_meier()
    assert times[1:-1] == pytest.approx(expected.surv_times)
    assert share[1:-1] == pytest.approx(expected.surv_prob)
    moments = np.array([0.5, 3, 6, 12])
    counts = [((registry.entry_month <= moment) & (registry.months >= moment)).sum() for moment in moments]
    assert group.at_risk(moments) == pytest.approx(weight * np.array(counts))


def test_splitting_follow_up_in_two_rows_leaves_the_prediction_for_the_controls_in_place():
    # Events and time at risk are the same in each interval, so the rates are. Without entry, time would count twice.
    whole = REGISTRY.assign(entry_month=0.0)
    halves = pd.concat(
        [whole.assign(months=whole.months / 2, progressed=0), whole.assign(entry_month=whole.months / 2)]
    )
    plain = LATE.replace(covariates=[])
    one, other = (check_conflict(analyze(TRIAL, frame, plain)).iloc[0] for frame in (whole, halves))
    assert other["predicted"] == pytest.approx(one["predicted"], rel=0.01)
    ignored = check_conflict(analyze(TRIAL, halves, plain.replace(external=[]))).iloc[0]
    assert ignored["predicted"] < 0.8 * one["predicted"]


def test_the_tipping_point_in_bias_stretches_the_entry_with_the_exit():
    tipping = tipping_bias(analyze(TRIAL, REGISTRY, LATE))
    for place in (45, 70):
        times = {name: REGISTRY[name] * tipping.shift[place] for name in ("months", "entry_month")}
        assert analyze(TRIAL, REGISTRY.assign(**times), LATE).probability == pytest.approx(tipping.probability[place])


@pytest.mark.parametrize(
    ("registry", "words"),
    [
        (changed(REGISTRY, [2, 8], entry_month=500), ["entry after the exit", '"entry_month"', "row 3", "row 9"]),
        (changed(REGISTRY, [2], entry_month=-1), ["negative", "row 3"]),
        (REGISTRY.assign(entry_month=REGISTRY.months), ["none is ever at risk"]),
    ],
)
def test_an_impossible_entry_is_refused_with_its_rows(registry, words):
    with pytest.raises(InputError) as caught:
        analyze(TRIAL, registry, LATE)
    assert_names(str(caught.value), *words)


def test_a_blank_entry_is_a_missing_value():
    result = analyze(TRIAL, changed(REGISTRY, [0, 1], entry_month=None), LATE)
    assert flow(result, "external")["Missing entry_month", "control"] == 2
    assert "entry_month" in warning(result, "missing")


def test_entry_needs_a_time_to_event():
    with pytest.raises(InputError, match="only to time to event"):
        analyze(TRIAL, REGISTRY, Plan(**LATE.given() | {"outcome_type": "continuous", "event": None, "measure": None}))


@pytest.mark.parametrize("seed", range(5))
def test_an_interval_before_anyone_enters_has_no_exposure_at_all(seed):
    """Not even a rounding error, which the conflict check would take for follow-up without events."""
    rng = np.random.default_rng(seed)
    entry, weights = rng.uniform(3, 6, 500), rng.random(500)
    times = entry + rng.exponential(5, 500)
    counts = tally(np.array([1.3, 2.7, 9.0]), Sample(times, np.ones(500), np.empty((0, 500)), entry=entry), weights)
    assert list(counts.exposure[:2]) == [0, 0]
    assert counts.exposure[2] == pytest.approx(weights @ (np.minimum(times, 9) - entry))
