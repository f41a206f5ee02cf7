"""Integrated and enumerated rates against plain simulation, the t test, and a separate implementation's rates."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from pswbpp_core import Design, drift_profile, simulate
from tests.design.support import DATA, REFERENCE, assert_alike, from_cohort, registry, small

STUDIES = [{"name": "A", "n": 80, "mean": 0.1, "sd": 1.1}, {"name": "B", "n": 150, "mean": -0.05, "sd": 0.95}]
NO_COVARIATES = {"trial_means": [], "external_means": [], "slopes": []}
CASES = {
    "by parts": small(method={"strength": 3}),
    "by arm": small(method={"model": "by_arm"}),
    "published": small(method="published"),
    "test then pool": small(method="test_then_pool"),
    "robust mixture": small(method="robust_mixture"),
    "robust MAP": small(method="robust_map"),
    "lower is better": small(success={"direction": "lower", "margin": 0.2}, effects=[0.2, -0.4]),
    "a source with a fixed drift": small(extra_sources=[{"n": 100, "drift": -0.2}]),
    "summaries alone": small(population=NO_COVARIATES, n_external=None, summaries=STUDIES),
    "summaries beside rows": small(summaries=STUDIES, method={"strength": 3}),
    "a cohort": from_cohort(plan={"covariates": ["age"]}, method={"strength": 3}, effects=[0, 1.2]),
}
# Of tests/data/prior_rates.csv, which borrows no variance.
METHODS = {"by_parts": {"a2": 0}, "strength 2": {"a2": 0, "strength": 2}, "strength 4": {"a2": 0, "strength": 4}}
PRIOR_RATES = pd.read_csv(DATA / "prior_rates.csv")


def flat(rates):
    return [*rates.type1, *rates.power], [*rates.type1_se, *rates.power_se]


@pytest.mark.parametrize("name", CASES)
def test_integrated_rates_are_those_of_plain_trials(name):
    design, external = CASES[name], registry() if CASES[name].cohort else None
    effects = design.effects if len(design.effects) == 2 else [0, 0.6]
    design = design.replace(effects=effects, drifts=[-0.35, 0, 0.35], borrowing=["plan", "none"], trials=5000)
    profile = drift_profile(design, external=external)
    plain = simulate(design.replace(seed=2), external=external).to_frame().groupby("borrowing")["success_rate"]
    assert profile.integrated
    assert profile.simulated < design.trials
    for rule, found in (("plan", profile.borrowing), ("none", profile.no_borrowing)):
        rates, errors = flat(found)
        assert_alike(rates, plain.get_group(rule), design.trials, errors)


@pytest.mark.parametrize("name", PRIOR_RATES["method"].unique())
def test_each_prior_has_the_separate_implementations_rates(name):
    reference = PRIOR_RATES[PRIOR_RATES["method"] == name].sort_values(["effect", "drift"])
    design = REFERENCE.replace(method=METHODS.get(name, name), drifts=sorted(set(reference["drift"])), trials=4000)
    rates, errors = flat(drift_profile(design).borrowing)
    assert_alike(rates, reference["success_rate"], 40_000, errors)


@pytest.mark.parametrize("method", ["recommended", "test_then_pool"])
def test_the_default_number_of_trials_leaves_little_noise(method):
    profile = drift_profile(REFERENCE.replace(method=method))
    assert max(profile.borrowing.type1_se) <= 0.001
    assert max(profile.borrowing.power_se + profile.no_borrowing.power_se) <= 0.003
    assert set(profile.no_borrowing.type1) == {0.025}  # a t test's


def test_the_stated_error_is_the_spread_between_seeds():
    found = [drift_profile(small(effects=[0.6], trials=1000, seed=seed)).borrowing for seed in range(30)]
    for key in ("type1", "power"):
        spread = np.std([getattr(each, key) for each in found], ddof=1)
        # An SD from 30 values is within 40% of the truth 99.7% of the time.
        assert spread == pytest.approx(np.mean([getattr(each, f"{key}_se") for each in found]), rel=0.4)


def test_strata_are_simulated_plainly():
    design = small(method="stratified_power", effects=[0, 0.6], borrowing=["plan"], trials=60)
    profile = drift_profile(design)
    assert not profile.integrated
    assert flat(profile.borrowing)[0] == [cell.success_rate for cell in simulate(design).cells]


@pytest.mark.parametrize(("direction", "effect"), [("higher", 0.3), ("lower", -0.3)])
def test_a_binary_trial_alone_is_summed_over_every_table(direction, effect):
    sizes = {"n_treated": 14, "n_control": 9, "n_external": 20, "trials": 10}
    rule = {"direction": direction, "threshold": 0.9}
    design = Design(outcome_type="binary", population={"control_rate": 0.4}, success=rule, effects=[effect], **sizes)
    rates, nodes = np.zeros(2), np.sin(np.linspace(0, np.pi / 2, 2001)) ** 2
    for treated, control in itertools.product(range(15), range(10)):
        # Jeffreys' posteriors: P(treated rate < control rate) = ∫ F_treated dF_control.
        below = integrate.trapezoid(
            *(stats.beta.cdf(nodes, x + 0.5, n - x + 0.5) for x, n in ((treated, 14), (control, 9)))
        )
        if (below if direction == "lower" else 1 - below) > 0.9:
            rates += stats.binom.pmf(treated, 14, [0.4, 0.4 + effect]) * stats.binom.pmf(control, 9, 0.4)
    assert flat(drift_profile(design).no_borrowing) == (pytest.approx(rates, abs=1e-9), [0, 0])
