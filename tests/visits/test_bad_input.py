"""Refusals and warnings about long files. A DataFrame's rows are numbered from 1."""

import numpy as np
import pandas as pd
import pytest

from pswbpp_core import analyze
from tests.core.helpers import assert_names, assert_same, changed, codes, warning
from tests.visits.support import REGISTRY, TRIAL, WEEKS, at_week, plan, refusal, run, visits

FIRST = TRIAL.patient[0]


def test_two_rows_for_one_patient_and_visit():
    twice = pd.concat([TRIAL.assign(PARAMCD="A"), TRIAL[1:2].assign(PARAMCD="B")], ignore_index=True)
    assert_names(refusal(twice), "two rows", str(FIRST), "row 2 ", f"row {len(twice)} ", "PARAMCD")


@pytest.mark.parametrize("change", [{"arm": "Placebo"}, {"age": 20}], ids=str)
def test_an_arm_or_covariate_that_changes(change):
    assert_names(refusal(changed(TRIAL, [2], **change)), *change, "changes within a patient", "row 1 ", "row 3 ")


def test_no_identifier():
    assert_names(refusal(patient_id=None), "patient_id", "identifies each patient")
    assert_names(refusal(externals=REGISTRY.drop(columns="patient")), '"external"', 'no column "patient"')
    assert_names(refusal(changed(TRIAL, [5], patient=np.nan)), "names no patient", "row 6")


def test_a_target_that_an_arm_or_a_source_lacks():
    assert_names(refusal(TRIAL[(TRIAL.week < 24) | (TRIAL.arm == "Active")]), "controls", 'target visit, "24"')
    assert_names(refusal(externals=REGISTRY[REGISTRY.week < 24]), '"external"', 'target visit, "24"', '"18"')
    studies = REGISTRY.assign(study=np.where(REGISTRY.patient % 2, "Old", "New"))
    studies = studies[(studies.study == "New") | (studies.week < 24)]
    assert_names(refusal(externals=studies, external=[{"split_by": "study"}]), '"Old"', "target visit")
    assert_names(refusal(visits=visits(target=30)), '"30" is not among the visits')
    assert_names(refusal(visits=visits([6, 9, 24])), 'no trial patient at "9"')


def test_two_visits_never_seen_together():
    apart = TRIAL[TRIAL.week != np.where(TRIAL.patient % 2, 6, 12)]
    assert_names(refusal(apart), '"6" and "12"', "covariance")


def test_too_few_patients_for_the_covariance():
    few = REGISTRY[REGISTRY.patient.isin(at_week(REGISTRY).patient[:5])]
    assert_names(refusal(externals=few), '"external"', "4 patients", "too few", "covariance")


def test_a_level_that_only_dropouts_have():
    left = TRIAL.patient[~TRIAL.patient.isin(at_week(TRIAL).patient)].unique()[:4]
    trial = TRIAL.assign(site=np.where(TRIAL.patient.isin(left), "B", "A"))
    message = refusal(trial, REGISTRY.assign(site="A"), covariates=["age", "site"])
    assert_names(message, '"site: B"', 'the visit "24"', "cannot be estimated")


def test_a_fit_that_does_not_converge():
    """Where one visit is a copy of another, the likelihood has no maximum."""
    copied = pd.concat([TRIAL[TRIAL.week != 12], at_week(TRIAL, 6).assign(week=12)])
    assert_names(refusal(copied), "did not converge", "no result")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"visits": visits(list(range(4, 25)))}, "21 visits are listed, and the limit is 20"),
        ({"visits": visits([6, "6.0", 24])}, "listed twice"),
        ({"outcome_type": "binary"}, "need a continuous outcome"),
        ({"method": "stratified_power"}, "stratified prior cannot"),
        ({"method": {"mpi": "raw"}}, '"raw" index does not apply'),
        ({"method": {"variance": "published"}}, '"published" variance does not apply'),
        ({"method": {"intercept": False}}, "needs an intercept"),
    ],
    ids=str,
)
def test_settings_that_do_not_go_with_visits(changes, words):
    assert words in refusal(**changes)


def test_shared_identifiers():
    renumbered = run(externals=REGISTRY.assign(patient=REGISTRY.patient - 10_000))
    assert_same(renumbered, run())
    assert "taken as different patients" in warning(renumbered, "patient_id")
    copies = pd.concat([REGISTRY, TRIAL[TRIAL.arm == "Placebo"].drop(columns="arm")])
    assert_names(refusal(externals=copies), "also among the trial patients", "same covariates")


def carried_forward(frame):
    every = (
        frame.dropna()
        .set_index(["patient", "week"])
        .reindex(pd.MultiIndex.from_product([frame.patient.unique(), WEEKS]))
    )
    kind = every.change.isna().map({True: "LOCF", False: None})
    return every.ffill().assign(DTYPE=kind).rename_axis(["patient", "week"]).reset_index()


def test_values_carried_forward_are_serious_and_the_fix_removes_them():
    trial, source = carried_forward(TRIAL), carried_forward(REGISTRY)
    result = run(trial, source)
    found = [notice for notice in result.warnings if notice.code == "carried_forward"]
    assert result.needs_review
    assert [notice.severity for notice in found] == ["serious"] * 2
    assert found[0].rows == tuple(np.flatnonzero(trial.DTYPE == "LOCF") + 1)
    mended = analyze(trial, source, found[1].fix.apply(found[0].fix.apply(plan())))
    assert not mended.needs_review
    assert_same(mended, run())
    assert "carried_forward" not in codes(run(at_week(trial), at_week(source), visits=None))


def test_a_baseline_visit_is_named():
    trial = pd.concat([at_week(TRIAL, 6).assign(week=0, change=0.0), TRIAL])
    assert_names(refusal(trial, visits=visits([0, *WEEKS])), 'the visit "0" is 0 for every patient', "baseline visit")
    result = run(trial)
    assert_same(result, run())
    assert_names(warning(result, "baseline_visit"), '"0"')
    assert_names(warning(result, "other_visits"), "150 rows", '"0"')


def test_a_source_whose_visits_may_go_by_other_names():
    result = run(externals=REGISTRY.assign(week=REGISTRY.week.replace(12, 13)))
    assert_names(warning(result, "visit_names"), 'no visit "12"', '"13"')
    assert "visit_names" not in codes(run(externals=REGISTRY[REGISTRY.week > 6]))


def test_a_covariate_given_in_one_row_of_each_patient():
    result = run(TRIAL.assign(age=TRIAL.age.where(~TRIAL.patient[::-1].duplicated())))
    assert_same(result, run())
    assert '"age"' in warning(result, "filled_in")


def test_a_patient_with_no_outcome_is_set_aside_once():
    result = run(changed(TRIAL, TRIAL.patient == FIRST, change=np.nan))
    flow = result.flow()
    assert (result.n_treated, list(flow.rows[flow.reason == "Missing change"])) == (99, [1])


def test_a_missing_code_at_any_visit_is_found():
    trial = changed(TRIAL, [1, 6], change=-99)
    assert_names(warning(run(trial), "missing_code"), "rows 2 and 7")


def lose(treated, control):
    """The first visit's rows, in which so many of the 100 treated patients and the 50 controls have no outcome."""
    first = at_week(TRIAL, 6)
    return first.assign(
        change=first.change.mask(first.groupby("arm").cumcount() < np.where(first.arm == "Active", treated, control))
    )


def test_unequal_loss_in_an_analysis_of_one_visit():
    source = at_week(REGISTRY, 6)
    assert_names(warning(run(lose(44, 8), source, visits=None), "unequal_loss"), "44 of 100", "8 of 50", '"visits"')
    for alike in (lose(40, 20), lose(0, 0), lose(30, 10), lose(0, 4)):
        assert "unequal_loss" not in codes(run(alike, source, visits=None))


@pytest.mark.parametrize("patient_id", ["patient", None])
def test_unequal_loss_where_those_who_left_have_no_row(patient_id):
    long = pd.concat([at_week(TRIAL, 6), lose(44, 8).dropna().assign(week=24)])
    rule = {"filters": [{"column": "week", "values": [24]}]}
    result = run(long, visits=None, patient_id=patient_id, trial=rule, external=[rule])
    assert_names(warning(result, "unequal_loss"), "44 of 100", "8 of 50")
