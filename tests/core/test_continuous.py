"""A continuous outcome, against statsmodels, SciPy and the plain implementation."""

import numpy as np
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from pswbpp_core import InputError
from tests.core import plain
from tests.core.helpers import (
    BINARY,
    COVARIATES,
    EARLIER,
    REGISTRY,
    SURVIVAL,
    TRIAL,
    assert_plain,
    codes,
    interval,
    run,
    warning,
)

CODED = TRIAL.assign(treated=(TRIAL.arm == "Active") * 1)
FORMULA = "change ~ treated + age + sex + stage + baseline"
OLS = smf.ols(FORMULA, CODED).fit()
NONE = {"a1": 0, "a2": 0}


@pytest.mark.parametrize("external", [REGISTRY, EARLIER], ids=["registry", "earlier"])
def test_default_is_the_plain_computation(external):
    assert_plain(run(TRIAL, external), TRIAL, external, plain.weights(TRIAL, external, COVARIATES))


@pytest.mark.parametrize("level", [0.95, 0.8])
def test_no_borrowing_is_ordinary_least_squares(level):
    expected = OLS.params["treated"], *OLS.conf_int(1 - level).loc["treated"]
    for verdict in (run(method=NONE, level=level), run(level=level).no_borrowing):
        assert interval(verdict) == pytest.approx(expected, rel=1e-10)
        assert verdict.probability == pytest.approx(1 - OLS.pvalues["treated"] / 2, rel=1e-10)


@pytest.mark.parametrize(("direction", "margin"), [("higher", -0.5), ("higher", 1), ("lower", 0), ("lower", 3)])
def test_success_rule_is_the_one_sided_t_test(direction, margin):
    result = run(method=NONE, success={"direction": direction, "margin": margin, "threshold": 0.9})
    t = (OLS.params["treated"] - margin) / OLS.bse["treated"]
    expected = stats.t.cdf(t if direction == "higher" else -t, OLS.df_resid)
    assert result.probability == pytest.approx(expected, rel=1e-10)
    assert result.success is bool(expected > 0.9)


def test_full_borrowing_at_weight_one_is_the_pooled_regression():
    # Without covariates, a cohort smaller than the trial has odds above 1, all capped.
    result = run(TRIAL, EARLIER, covariates=[], method={"a1": 1, "a2": 1, "weights": "capped"})
    controls = np.concatenate([TRIAL.change[TRIAL.arm == "Placebo"], EARLIER.change])
    pooled = stats.ttest_ind(TRIAL.change[TRIAL.arm == "Active"], controls)
    assert interval(result)[1:] == pytest.approx(tuple(pooled.confidence_interval()), rel=1e-9)


def test_draws_without_borrowing_follow_the_least_squares_laws():
    draws = run(method=NONE).draws(40_000, seed=1)
    names = {"effect": "treated", "intercept": "Intercept", "beta[age]": "age", "beta[sex: M]": "sex[T.M]"}
    for ours, theirs in names.items():
        law = stats.t(OLS.df_resid, OLS.params[theirs], OLS.bse[theirs])
        assert stats.kstest(draws[ours], law.cdf).pvalue > 0.001, ours
    assert stats.kstest(draws.variance, stats.invgamma(OLS.df_resid / 2, scale=OLS.ssr / 2).cdf).pvalue > 0.001
    covariance = OLS.cov_params().loc[list(names.values()), list(names.values())].to_numpy()
    spread = np.sqrt(np.diag(covariance))
    assert draws[list(names)].corr().to_numpy() == pytest.approx(covariance / np.outer(spread, spread), abs=0.02)
    assert abs(draws.effect.autocorr()) < 0.02


def test_draws_are_joint():
    # In a small trial a larger variance visibly spreads the effect: scaled by its own draw, it is exactly normal.
    small = CODED.groupby("arm").head(3)
    fit = smf.ols("change ~ treated", small).fit()
    draws = run(small, covariates=[], method=NONE).draws(20_000, seed=2)
    unit = fit.normalized_cov_params.loc["treated", "treated"]
    assert stats.kstest((draws.effect - fit.params["treated"]) / np.sqrt(draws.variance * unit), "norm").pvalue > 0.001


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"method": "published"},
        {"method": {"model": "by_arm"}},
        BINARY,
        BINARY | {"measure": "risk_ratio"},
        BINARY | {"measure": "odds_ratio"},
        SURVIVAL,
    ],
    ids=["default", "published", "by_arm", "risk_difference", "risk_ratio", "odds_ratio", "survival"],
)
def test_draws_match_the_closed_form(changes):
    result, size = run(TRIAL, [REGISTRY, EARLIER], **changes), 100_000
    effect, rule = result.draws(size, seed=3).effect, result.plan.success
    below = result.probability if rule.direction == "lower" else 1 - result.probability
    for point, share in zip((*interval(result), rule.margin), (0.5, 0.025, 0.975, below), strict=True):
        assert (effect < point).mean() == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / size))


def test_the_seed_fixes_the_draws():
    result = run()
    assert result.draws(50, seed=1).equals(result.draws(50, seed=1))
    assert not result.draws(50, seed=1).equals(result.draws(50, seed=2))


@pytest.mark.parametrize(("size", "seed"), [(0, 1), (2.5, 1), (10, -1), (10, "one")])
def test_bad_requests_for_draws(size, seed):
    with pytest.raises(InputError, match="whole number"):
        run().draws(size, seed=seed)


def test_precision_gained_with_no_covariates():
    # Pooling 90 patients with 50 controls: each variance is that of a t, from the pooled regression.
    result = run(TRIAL, EARLIER, covariates=[], method={"a1": 1, "a2": 1, "weights": "capped"})
    active, placebo = (TRIAL.change[TRIAL.arm == label].to_numpy() for label in ("Active", "Placebo"))

    def variance(controls):
        squares = active.var() * len(active) + controls.var() * len(controls)
        return squares / (len(active) + len(controls) - 4) / len(controls)

    expected = 50 * (variance(placebo) / variance(np.concatenate([placebo, EARLIER.change])) - 1)
    assert result.precision_gained == pytest.approx(expected)


def test_the_floor_switches_small_powers_off():
    # The reference case "categories" has a1 = 0.367 and a2 = 0.081.
    (source,) = run(method={"floor": 0.1}).sources
    assert (source.a1, source.a2) == pytest.approx((0.367134, 0), abs=1e-5)


def test_a_model_without_an_intercept_warns():
    assert "no intercept" in warning(run(method={"intercept": False}), "no_intercept")


def test_arms_unequal_in_size_and_variance_suggest_by_arm():
    noisy = TRIAL.assign(change=TRIAL.change * np.where(TRIAL.arm == "Active", 3, 1))
    assert "by_arm" in warning(run(noisy), "unequal_variances")
    assert "unequal_variances" not in codes(run(noisy, method={"model": "by_arm"}))


def test_an_outcome_with_two_values_suggests_binary():
    assert "binary" in warning(run(outcome="response"), "two_values")
