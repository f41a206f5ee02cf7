"""Missing data and the patient flow, against twins in which the test drops or fills the values itself."""

import numpy as np
import pytest

from tests.core import plain
from tests.core.helpers import (
    COVARIATES,
    OUTCOMES,
    REGISTRY,
    TRIAL,
    assert_names,
    assert_plain,
    assert_same,
    changed,
    flow,
    refusal,
    run,
    warning,
)

NO_OUTCOME = dict.fromkeys(["change", "response", "months"])


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_complete_cases_are_chosen_before_the_propensity_fit(outcome):
    trial = changed(changed(TRIAL, [0, 1], **NO_OUTCOME), [1, 2, 3], age=None)
    external = changed(changed(REGISTRY, [5, 50], stage=None), [7], **NO_OUTCOME)
    result = run(trial, external, **outcome)
    assert_same(result, run(TRIAL[4:], REGISTRY.drop([5, 7, 50]), **outcome))
    assert_names(warning(result, "missing"), "4 of 150 trial", '"age" (2)', "3 of 400 external", '"stage" (2)')


@pytest.mark.parametrize("missing", ["complete_cases", "impute"])
def test_weights_stay_on_the_right_rows_when_outcomes_are_missing(missing):
    gone = np.arange(0, 400, 3)
    result, kept = run(TRIAL, changed(REGISTRY, gone, change=None), missing=missing), REGISTRY.drop(gone)
    assert_plain(result, TRIAL, kept, plain.weights(TRIAL, kept, COVARIATES))
    assert result.weights().row.tolist() == (kept.index + 1).tolist()


def test_the_flow_and_row_numbers_follow_the_file(tmp_path):
    lines = changed(REGISTRY, [2], age=None).to_csv(index=False).splitlines()
    (tmp_path / "gaps.csv").write_text("\n".join([*lines[:2], ",,,,,,,", ",,,,,,,", *lines[2:]]))
    result = run(changed(TRIAL, [0, 1], change=None), tmp_path / "gaps.csv")
    assert result.weights().row.tolist()[:4] == [2, 5, 7, 8]
    assert flow(result, "external") == {
        ("Analysed", "control"): 399,
        ("Missing age", "control"): 1,
        ("Empty row", "not given"): 2,
    }
    assert flow(result, "trial") == {
        ("Analysed", "treated"): 99,
        ("Analysed", "control"): 49,
        ("Missing change", "treated"): 1,
        ("Missing change", "control"): 1,
    }


def test_a_gap_in_an_unused_column_drops_no_one():
    assert_same(run(changed(TRIAL, slice(0, 50), months=None)), run())


def filled(frame, mean):
    return frame.assign(age=frame.age.fillna(mean), no_age=frame.age.isna() * 1, sex=frame.sex.fillna("unknown"))


def test_imputation_is_the_trial_mean_with_an_indicator_and_keeps_every_patient():
    trial, external = (
        changed(changed(each, slice(0, 12), age=None), slice(8, 20), sex=None) for each in (TRIAL, REGISTRY)
    )
    result = run(trial, external, missing="impute")
    twins, names = [filled(each, trial.age.mean()) for each in (trial, external)], [*COVARIATES, "no_age"]
    assert_plain(result, *twins, plain.weights(*twins, names), names)
    assert (result.n_treated, result.n_control) == (100, 50)
    assert_names(warning(result, "imputed"), '"age" (12)', '"sex" (12)')


def test_a_covariate_with_gaps_in_the_trial_only():
    trial = changed(TRIAL, slice(0, 12), age=None)
    assert_same(run(trial), run(TRIAL[12:]))
    result, twins = run(trial, missing="impute"), [filled(each, trial.age.mean()) for each in (trial, REGISTRY)]
    assert_plain(result, *twins, plain.weights(TRIAL[12:], REGISTRY, COVARIATES), [*COVARIATES, "no_age"])
    assert_names(warning(result, "unshared_level"), '"age"', "missing value", "only in the trial (12 patients)")


@pytest.mark.parametrize("name", ["age", "sex"])
def test_a_covariate_with_gaps_in_the_external_cohort_only(name):
    result = run(TRIAL, changed(REGISTRY, slice(0, 30), **{name: None}), missing="impute")
    assert_same(result, run(TRIAL, REGISTRY[30:]))
    assert_names(warning(result, "unshared_level"), f'"{name}"', "30 patients", "weight 0")


@pytest.mark.parametrize("missing", ["complete_cases", "impute"])
def test_a_covariate_that_one_cohort_lacks_altogether(missing):
    assert_names(refusal(TRIAL, REGISTRY.assign(age=np.nan), missing=missing), '"age" in "external"', "empty")
    assert_names(refusal(TRIAL.assign(sex=None), missing=missing), '"sex" in "current"', "empty")
    assert '"external" has no column "age"' in refusal(TRIAL, REGISTRY.drop(columns="age"), missing=missing)


def test_an_arm_that_loses_every_patient():
    assert_names(refusal(changed(TRIAL, TRIAL.arm == "Placebo", age=None)), "No control patient", '"age" (50)')
    assert_names(refusal(changed(TRIAL, TRIAL.arm == "Active", change=None)), "No treated patient", '"change" (100)')


def test_a_covariate_known_only_for_patients_of_weight_zero_is_not_balanced():
    external = changed(changed(REGISTRY, slice(0, 5), stage="zenith"), slice(5, None), age=None)
    result = run(changed(TRIAL, slice(0, 60), age=None), external, missing="impute")
    assert '"age" (known for no weighted patient)' in warning(result, "imbalance")
