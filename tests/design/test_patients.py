"""Simulated patients are what the design says, as measured by statsmodels on one very large trial."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from pswbpp_core import InputError, simulate
from tests.design.support import from_cohort, registry, small, trials_as_tables

LARGE = {"n_treated": 20_000, "n_control": 20_000, "trials": 1}
STEEP = {"slopes": [1.2, -0.8]}  # so that marginal and conditional effects lie far apart


def one(design, effect, drift, external=None):
    trial, sources = next(trials_as_tables(design, effect, drift, external))
    return trial.assign(treated=(trial["arm"] == "treated").astype(float)), sources[0]


def assert_estimates(fit, expected):
    assert (np.abs(np.asarray(fit.params) - expected) < 3.5 * np.asarray(fit.bse)).all()


def test_a_continuous_population():
    population = {"intercept": 7, "sd": 2, "external_sd": 3, "correlation": 0.4, "external_sds": [2, 1]}
    design = small(population=population, n_external=40_000, method={"intercept": False}, **LARGE)
    trial, source = one(design, 0.5, -0.3)
    np.testing.assert_allclose([each[["x1", "x2"]].mean() for each in (trial, source)], [[0.4, 0.3], [0, 0]], atol=0.03)
    np.testing.assert_allclose(source[["x1", "x2"]].cov(), [[4, 0.8], [0.8, 1]], rtol=0.04)
    inside = sm.OLS(trial["y"], sm.add_constant(trial[["treated", "x1", "x2"]])).fit()
    outside = sm.OLS(source["y"], sm.add_constant(source[["x1", "x2"]])).fit()
    assert_estimates(inside, [7, 0.5, 0.6, -0.2])
    assert_estimates(outside, [6.7, 0.6, -0.2])
    assert [inside.scale**0.5, outside.scale**0.5] == pytest.approx([2, 3], rel=0.015)


@pytest.mark.parametrize(
    ("measure", "effect", "treated"), [("risk_difference", 0.2, 0.5), ("risk_ratio", 2, 0.6), ("odds_ratio", 3, 9 / 16)]
)
def test_binary_effects_and_drift_are_marginal(measure, effect, treated):
    population = {**STEEP, "external_means": [0.4, 0.3]}
    trial, source = one(small("binary", population, measure=measure, n_external=20_000, **LARGE), effect, -0.1)
    rates = [*trial.groupby("arm")["y"].mean(), source["y"].mean()]
    assert rates == pytest.approx([0.3, treated, 0.2], abs=3.5 * 0.5 / 20_000**0.5)


def test_survival_has_its_median_follow_up_and_marginal_hazard_ratios():
    population = {**STEEP, "external_means": [0.4, 0.3]}
    trial, source = one(small("survival", population, n_external=20_000, **LARGE), 0.6, 0.25)
    everyone = pd.concat([trial.assign(external=0.0), source.assign(treated=0.0, external=1.0)])
    # Control survival is exponential, so events over exposure estimate each hazard.
    totals = everyone.groupby(["external", "treated"])[["event", "y"]].sum()
    expected = np.log(2) / 12 * np.array([1, 0.6, np.exp(0.25)])
    assert (np.abs(np.log(totals["event"] / totals["y"] / expected)) < 3.5 / np.sqrt(totals["event"])).all()
    controls = trial[trial["treated"] == 0]
    assert sm.SurvfuncRight(controls["y"], controls["event"]).quantile(0.5) == pytest.approx(12, rel=0.035)
    # Before time 18 only dropout censors, and it takes 10% over 30. After it, the trial's end comes uniformly.
    censoring = sm.SurvfuncRight(trial["y"], 1 - trial["event"])
    followed = np.interp([15, 24], censoring.surv_times, censoring.surv_prob)
    assert followed == pytest.approx([0.9**0.5, 0.5 * 0.9**0.8], abs=0.015)


def test_a_cohort_is_tilted_and_its_fitted_model_gives_the_outcomes():
    cohort = registry()
    trial, source = one(from_cohort(trial_means={"age": 65, "site: south": 0.7}, **LARGE), 1, 0.5, [cohort])
    assert source is cohort
    assert trial["age"].mean() == pytest.approx(65, abs=0.18)
    assert (trial["site"] == "south").mean() == pytest.approx(0.7, abs=0.008)

    def columns(frame):
        return sm.add_constant(pd.get_dummies(frame[["age", "site"]], drop_first=True, dtype=float))

    fitted = sm.OLS(cohort["change"], columns(cohort)).fit()
    found = sm.OLS(trial["change"], columns(trial).assign(treated=trial["treated"])).fit()
    assert_estimates(found, [fitted.params["const"] - 0.5, *fitted.params[1:], 1])
    assert found.scale == pytest.approx(fitted.scale, rel=0.025)


def test_a_binary_cohort_keeps_its_rate():
    cohort = registry()
    trial, _ = one(from_cohort("binary", **LARGE), 0.2, 0.05, [cohort])
    control = cohort["response"].mean() - 0.05
    assert list(trial.groupby("arm")["response"].mean()) == pytest.approx([control, control + 0.2], abs=0.0125)


def test_a_survival_cohort_keeps_its_curve():
    cohort = registry(3000)
    trial, _ = one(from_cohort("survival", **LARGE), 0.6, 0, [cohort])

    def surviving(frame):
        curve = sm.SurvfuncRight(frame["months"], frame["died"])
        return np.interp([3, 10, 20], curve.surv_times, curve.surv_prob)

    control, treated = (surviving(trial[trial["treated"] == arm]) for arm in (0, 1))
    assert control == pytest.approx(surviving(cohort), abs=0.02)
    assert treated == pytest.approx(control**0.6, abs=0.015)


@pytest.mark.parametrize(
    ("design", "change", "message"),
    [
        (from_cohort(trial_means={"agee": 60}), {}, 'Did you mean "age"'),
        (from_cohort(trial_means={"age": 200}), {}, "No mix of the external patients has a mean of 200"),
        (from_cohort(trial_means={"site: north": 0.7, "site: south": 0.7}), {}, "all these means at once"),
        (from_cohort(plan={"outcome": "score"}), {}, 'no column "score"'),
        (from_cohort(), {"change": 1.0}, "is constant"),
        (from_cohort("survival"), {"died": 0}, "no events|No "),
        (from_cohort(n_treated=2, n_control=2), {}, "needs at least 6 patients"),
        (from_cohort("binary", drifts=[0.6]), {}, '"drifts".*between 0 and 1'),
    ],
)
def test_an_impossible_cohort_is_refused(design, change, message):
    with pytest.raises(InputError, match=message):
        simulate(design, external=registry().assign(**change))
