"""Mistakes in the plan itself: an alpha as the threshold, and slips in copying a published summary."""

import pytest

from tests.checks.support import CLEAN, SURVIVAL, TRIAL, assert_right, caught, mended, plan, run, serious

STUDY = {"name": "Study A", "n": 225, "mean": 0.4, "sd": 6.3}


@pytest.mark.parametrize(("alpha", "threshold"), [(0.025, 0.975), (0.1, 0.9)])
def test_an_alpha_as_the_threshold(alpha, threshold):
    result = mended(CLEAN, plan(success={"threshold": alpha}), "low_threshold")
    assert result.plan.success.threshold == threshold
    assert not result.needs_review


def test_a_threshold_of_one_half_is_taken_as_meant():
    assert not serious(run(CLEAN, plan(success={"threshold": 0.5})))


def test_a_standard_error_as_the_sd():
    result = mended([TRIAL], plan(summaries=[STUDY | {"sd": 6.3 / 15}]), "summary_sd")
    assert_right(result, [TRIAL], plan(summaries=[STUDY]))


def test_a_study_entered_twice():
    result = mended([TRIAL], plan(summaries=[STUDY, STUDY | {"name": "Smith 2019"}]), "repeated_patients")
    assert_right(result, [TRIAL], plan(summaries=[STUDY]))


def test_a_mean_age_in_months():
    assert '"age"' in caught([TRIAL], plan(summaries=[STUDY | {"means": {"age": 720}}]), "summary_mean").message
    assert not serious(run([TRIAL], plan(summaries=[STUDY | {"means": {"age": 60}}])))


def summary(exposure):
    return [{"name": "Study B", "n": 200, "events": 160, "exposure": exposure}]


def test_patient_years_against_a_trial_in_months():
    caught([TRIAL], plan(**SURVIVAL, summaries=summary(3200 / 12)), "time_units")
    assert not serious(run([TRIAL], plan(**SURVIVAL, summaries=summary(3200))))


def test_a_summarys_exposure_is_set_against_the_time_at_risk_after_entry():
    on_the_age_scale = TRIAL.assign(entered=TRIAL.age * 12, os_months=TRIAL.age * 12 + TRIAL.os_months)
    settings = plan(**SURVIVAL, covariates=["bmi"], trial={"entry": "entered"})
    assert not serious(run([on_the_age_scale], settings.replace(summaries=summary(3200))))
    caught([on_the_age_scale], settings.replace(summaries=summary(3200 * 30)), "time_units")
