"""Weights, balance and separation, against statsmodels, SciPy and the plain implementation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.core import plain
from tests.core.helpers import (
    COVARIATES,
    EARLIER,
    OUTCOMES,
    REGISTRY,
    TRIAL,
    assert_names,
    assert_nothing_borrowed,
    assert_plain,
    assert_same,
    changed,
    codes,
    run,
    warning,
)

RULES = {"odds": lambda odds: odds, "capped": lambda odds: np.minimum(odds, 1), "rescaled": plain.rescaled}


def weights(result):
    return result.weights().weight.to_numpy()


@pytest.mark.parametrize("rule", RULES)
def test_weight_rules(rule):
    expected = RULES[rule](plain.odds(TRIAL, EARLIER, COVARIATES))
    assert weights(run(TRIAL, EARLIER, method={"weights": rule})) == pytest.approx(expected, rel=1e-7)


def test_product_terms():
    def products(frame):
        male = frame.sex == "M"
        return frame.assign(a=frame.age**2, b=frame.age * male, c=frame.age * frame.baseline**2 / 1000)

    result = run(propensity_terms=[["age", "age"], ["Age", "sex"], ["age", "baseline", "baseline"]])
    expected = plain.weights(products(TRIAL), products(REGISTRY), [*COVARIATES, "a", "b", "c"])
    assert_plain(result, TRIAL, REGISTRY, expected)


def test_coefficients_are_in_the_users_units():
    table = run(covariates=["age", "baseline", "sex"])._fit.weightings[0].propensity.coefficients[1:]
    fit = plain.logit(TRIAL, REGISTRY, ["age", "baseline", "sex"])
    assert table.term.tolist() == ["age", "baseline", "sex: M"]
    assert table.log_odds.to_numpy() == pytest.approx(fit.params[1:], rel=1e-6)
    assert table.standard_error.to_numpy() == pytest.approx(fit.bse[1:], rel=1e-5)


def test_balance_covers_every_number_and_level():
    table, w = run().balance().set_index("covariate"), plain.weights(TRIAL, REGISTRY, COVARIATES)
    trial, external = (pd.get_dummies(each[COVARIATES], prefix_sep=": ").astype(float) for each in (TRIAL, REGISTRY))
    assert sorted(table.index) == sorted(trial)
    for name, row in table.iterrows():
        x, y = trial[name].to_numpy(), external[name].to_numpy()
        spread = np.sqrt((x.var(ddof=1) + y.var(ddof=1)) / 2)
        expected = {
            "smd_before": (x.mean() - y.mean()) / spread,
            "smd_after": (x.mean() - np.average(y, weights=w)) / spread,
            "variance_ratio_before": x.var(ddof=1) / y.var(ddof=1),
            "variance_ratio_after": x.var(ddof=1) / np.cov(y, aweights=w),
            "ks_before": stats.ks_2samp(x, y, method="asymp").statistic,
            "ks_after": max(abs((x <= at).mean() - np.average(y <= at, weights=w)) for at in {*x, *y}),
        }
        assert row[list(expected)].to_dict() == pytest.approx(expected, abs=1e-7), name


def test_imbalance_names_exactly_the_terms_above_the_limit():
    result = run(TRIAL, EARLIER.assign(age=EARLIER.age + 6), method={"weights": "capped"})
    message, table = warning(result, "imbalance"), result.balance()
    assert [f'"{name}"' in message for name in table.covariate] == (table.smd_after.abs() > 0.1).tolist()


@pytest.mark.parametrize("level", ["aberrant", "zenith"], ids=["sorts first", "sorts last"])
@pytest.mark.parametrize("outcome", OUTCOMES)
def test_a_level_among_external_patients_only(level, outcome):
    result = run(TRIAL, changed(REGISTRY, slice(0, 25), stage=level), **outcome)
    assert_same(result, run(TRIAL, REGISTRY[25:], **outcome))
    assert (weights(result)[:25] == 0).all()
    assert_names(warning(result, "unshared_level"), '"stage"', f'"{level}"', "25 patients", "weight 0")


@pytest.mark.parametrize("level", ["aberrant", "zenith"], ids=["sorts first", "sorts last"])
def test_a_level_in_the_trial_only(level):
    trial = changed(TRIAL, slice(0, 20), stage=level)
    result = run(trial)
    assert_plain(result, trial, REGISTRY, plain.weights(TRIAL[20:], REGISTRY, COVARIATES))
    assert_names(warning(result, "unshared_level"), '"stage"', f'"{level}"', "only in the trial (20 patients)")
    assert f'"stage: {level}"' in warning(result, "imbalance")


def test_an_unshared_level_of_a_covariate_in_the_outcome_model_alone():
    keys = {"covariates": ["age"], "outcome_covariates": ["stage"]}
    result = run(TRIAL, changed(REGISTRY, slice(0, 25), stage="zenith"), **keys)
    assert_same(result, run(TRIAL, REGISTRY[25:], **keys))
    assert '"zenith"' in warning(result, "unshared_level")


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("method", [{}, {"a1": 1}, {"weights": "odds"}], ids=str)
def test_no_level_in_common_never_reads_as_balanced(outcome, method):
    result = run(TRIAL, REGISTRY.assign(sex=REGISTRY.sex.map({"M": "Male", "F": "Female"})), method=method, **outcome)
    assert_nothing_borrowed(result)
    assert_names(warning(result, "no_common_level"), '"sex"', '"F" and "M"', '"Female" and "Male"')
    table = result.balance()
    assert not (table.smd_after.abs() <= 0.1).any()
    assert (table.smd_before[table.covariate.str.startswith("sex")].abs() > 1).all()


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_complete_separation_by_one_covariate(outcome):
    result = run(TRIAL, REGISTRY.assign(age=REGISTRY.age + 100), **outcome)
    assert_nothing_borrowed(result)
    assert '"age" completely separates' in warning(result, "separation")
    assert "no_overlap" in codes(result)


def test_a_covariate_constant_at_another_value_in_each_cohort():
    result = run(TRIAL.assign(year=2020), REGISTRY.assign(year=2010), covariates=[*COVARIATES, "year"])
    assert_nothing_borrowed(result)
    assert '"year"' in warning(result, "separation")
    assert result.balance().set_index("covariate").smd_before["year"] == np.inf


def test_complete_separation_by_two_covariates_together():
    trial, external = (
        each.assign(score=each.age + sign * (1 + each.index % 3)) for each, sign in ((TRIAL, 1), (REGISTRY, -1))
    )
    result = run(trial, external, covariates=[*COVARIATES, "score"])
    assert_nothing_borrowed(result)
    assert_names(warning(result, "separation"), '"age"', '"score"')


def test_an_empty_cell_of_a_product_term():
    trial, cell = TRIAL[(TRIAL.sex != "M") | (TRIAL.stage != "mid")], (REGISTRY.sex == "M") & (REGISTRY.stage == "mid")
    result = run(trial, covariates=["sex", "stage"], propensity_terms=[["sex", "stage"]], method={"weights": "odds"})
    # A saturated model's odds are the ratio of each cell's counts.
    ratio = (trial.value_counts(["sex", "stage"]) / REGISTRY.value_counts(["sex", "stage"])).fillna(0)
    assert weights(result) == pytest.approx([ratio[key] for key in zip(REGISTRY.sex, REGISTRY.stage, strict=True)])
    assert_names(warning(result, "separation"), f"{cell.sum()} patients", "sex: M × stage: mid")


def test_a_flag_that_only_external_patients_have():
    keys = {"covariates": [*COVARIATES, "dialysis"]}
    result = run(TRIAL.assign(dialysis=0), REGISTRY.assign(dialysis=(REGISTRY.index < 40) * 1), **keys)
    assert_same(result, run(TRIAL, REGISTRY[40:]))
    assert_names(warning(result, "separation"), '"dialysis"', "40 patients")


def test_near_separation_keeps_the_finite_fit():
    external = REGISTRY.assign(age=REGISTRY.age + 25)
    result = run(TRIAL, external)
    assert weights(result) == pytest.approx(plain.weights(TRIAL, external, COVARIATES), abs=1e-6)
    assert '"age"' in warning(result, "poor_overlap")
    assert '"age"' in warning(result, "imbalance")


@pytest.mark.parametrize("age", [1e4, 1e8, -1e8])
def test_one_wild_value_does_not_break_the_fit(age):
    result = run(TRIAL, changed(REGISTRY, [0], age=age))
    # At the maximum of the likelihood the residuals are orthogonal to every column.
    scores = np.concatenate(result._fit.weightings[0].propensity.scores)
    design = np.vstack(plain.designs(TRIAL, changed(REGISTRY, [0], age=age), COVARIATES))
    residuals = (np.arange(550) < 150) - scores
    assert residuals @ design / np.abs(design).max(0) == pytest.approx(0, abs=1e-6)
    assert '"age"' in warning(result, "units")
