"""The fast forms that simulations use, against the full integrals that an analysis uses."""

import numpy as np
import pytest

from pswbpp_core import Plan, analyze, compare_methods, report, simulate, tipping_bias, tipping_borrowing
from pswbpp_core.outcomes import series
from pswbpp_core.outcomes.beta_contrast import IDENTITY, LOG, LOGIT, Beta, BetaContrast
from pswbpp_core.outcomes.distributions import StudentT
from pswbpp_core.outcomes.log_hazard_ratio import Counts, LogHazardRatio
from pswbpp_core.outcomes.weighted_sum import WeightedSum
from tests.design.support import ROLES, registry, small

MEMBERS = 120
PROBABILITIES = [0.001, 0.005, 0.025, 0.2, 0.5, 0.9, 0.975, 0.995]
TOLERANCE = 5e-4  # that of a probability in the reference cases


def betas(rng, *strata):
    """From 4 to 2,000 patients, with rates from 1% to 99%, so that some have no events."""
    patients = np.round(np.exp(rng.uniform(np.log(4), np.log(2000), (MEMBERS, *strata))))
    events = rng.binomial(patients.astype(int), rng.uniform(0.01, 0.99, patients.shape))
    return Beta(events + 0.5, patients - events + 0.5)


def counts(rng):
    exposure = np.exp(rng.uniform(0, 5, (MEMBERS, 1))) * rng.uniform(0.2, 1, (MEMBERS, 5))
    return Counts(rng.poisson(exposure * rng.uniform(0.2, 1, (MEMBERS, 1))).astype(float), exposure)


def figures(design):
    return {key: value for key, value in vars(simulate(design).cells[0]).items() if isinstance(value, float)}


def students(rng):
    df = np.round(np.exp(rng.uniform(np.log(2), np.log(400), (MEMBERS, 5))))
    return StudentT(rng.normal(size=df.shape), rng.uniform(0.5, 2, df.shape) / np.sqrt(df), df)


@pytest.mark.parametrize("kind", [IDENTITY, LOG, LOGIT, "hazard"], ids=["difference", "ratio", "odds", "hazard"])
def test_the_series_is_the_integral(kind):
    rng, levels = np.random.default_rng(1), np.array(PROBABILITIES)[:, None]
    exact = LogHazardRatio(counts(rng), counts(rng)) if kind == "hazard" else BetaContrast(betas(rng), betas(rng), kind)
    fast, points = series.in_bulk(exact), exact.quantile(levels)
    assert 0.1 < fast._settled.mean() < 0.99  # both the series and its fallback are tried
    assert np.abs(fast.cdf(points) - exact.cdf(points)).max() < TOLERANCE
    assert np.abs(exact.cdf(fast.quantile(levels)) - levels).max() < TOLERANCE
    np.testing.assert_allclose(fast.pdf(points[2:-1]), exact.pdf(points[2:-1]), rtol=0.02)


@pytest.mark.parametrize("arms", [students, lambda rng: betas(rng, 5)], ids=["continuous", "binary"])
def test_a_sum_over_strata_is_that_of_each_trial_analysed_alone(arms):
    rng, levels = np.random.default_rng(2), np.array(PROBABILITIES)
    shares, plus, minus = rng.dirichlet(np.full(5, 20), MEMBERS), arms(rng), arms(rng)
    shares[::7, -1] = 0  # a stratum that was dropped
    fast = series.in_bulk(WeightedSum(shares, plus, minus))
    quantiles, below = fast.quantile(levels[:, None]), fast.cdf(0.0)
    assert not isinstance(fast, WeightedSum)
    for i in range(0, MEMBERS, 3):
        alone = WeightedSum(shares[i], *(type(arm)(*(x[i] for x in vars(arm).values())) for arm in (plus, minus)))
        assert alone.cdf(quantiles[:, i]) == pytest.approx(levels, abs=TOLERANCE)
        assert below[i] == pytest.approx(alone.cdf(0.0), abs=TOLERANCE)


@pytest.mark.parametrize(
    ("outcome_type", "method", "effect"),
    [
        ("binary", "recommended", 0.25),
        ("binary", "stratified_by_parts", 0.25),
        ("survival", "recommended", 0.55),
        ("continuous", "stratified_power", 0.6),
    ],
)
def test_a_simulation_is_the_same_without_them(outcome_type, method, effect, monkeypatch):
    sizes = {"n_treated": 100, "n_control": 80, "trials": 100}
    design = small(outcome_type, method=method, effects=[effect], borrowing=["plan"], **sizes)
    fast = figures(design)
    monkeypatch.setattr(series, "_LARGE_BATCH", np.inf)
    exact = figures(design)
    assert fast != exact
    assert fast == pytest.approx(exact, rel=5e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("outcome_type", "method"),
    [("binary", "recommended"), ("binary", "stratified_by_parts"), ("survival", "recommended")],
)
def test_no_analysis_of_real_patients_uses_them(outcome_type, method, monkeypatch):
    monkeypatch.setattr(series, "_LARGE_BATCH", 0)
    for each in (BetaContrast, LogHazardRatio, WeightedSum):
        monkeypatch.setattr(each, "fast_form", lambda _: pytest.fail("A fast form was used."))
    trial = registry(160, seed=8).assign(arm=["treated", "control"] * 80)
    roles = {"arm": "arm", "treated": "treated", "control": "control", "covariates": ["age"], **ROLES[outcome_type]}
    result = analyze(trial, registry(), Plan(outcome_type=outcome_type, method=method, **roles))
    assert tipping_bias(result).probability.size > 20
    assert tipping_borrowing(result).probability.size > 20
    assert len(compare_methods(result)) > 3
    assert "Tipping" in report(result).title()
