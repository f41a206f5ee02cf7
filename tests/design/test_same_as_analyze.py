"""Every figure of a cell, against `analyze` run on the rows of each simulated trial."""

import numpy as np
import pytest
import statsmodels.api as sm

from pswbpp_core import InputError, analyze, simulate
from pswbpp_core.weighting.scores import fit_scores
from tests.design.support import from_cohort, registry, small, trials_as_tables

PUBLISHED = {"weights": "capped", "mpi": "raw", "variance": "published"}
TWO = {"extra_sources": [{"n": 60, "means": [0.8, 0], "drift": 0.1}]}
TINY = {"n_treated": 5, "n_control": 5, "n_external": 6, "trials": 12}
APART = {"external_means": [-2.2, 0]}
COHORT = [registry()]
STUDIES = [{"n": 120, "events": 40}, {"n": 80, "events": 22}]

CASES = {
    "default": (small(), 0.6, 0.2, None),
    "published": (small(method=PUBLISHED), 0.6, -0.2, None),
    "no intercept": (small(method={**PUBLISHED, "intercept": False}, population={"intercept": 0.3}), 0.6, 0.2, None),
    "by arm": (small(method={"model": "by_arm", "weights": "odds"}, level=0.8), 0.6, 0.2, None),
    "limited": (small(method={"max_borrowed": 5, "a2": 0.3}, **TWO), 0.6, -0.1, None),
    "correlated": (small(population={"correlation": 0.5, "trial_sds": [2, 1], "external_sds": [1, 3]}), 0.6, 0, None),
    "no covariates": (small(population={"trial_means": [], "external_means": [], "slopes": []}), 0.6, 0.1, None),
    "separated": (small(population=APART, **TINY), 2, 0, None),
    "lower is better": (small(success={"direction": "lower", "margin": 0.3, "threshold": 0.8}), 0, 0.1, None),
    "risk difference": (small("binary", **TWO), 0.25, 0.05, None),
    "odds ratio": (small("binary", measure="odds_ratio"), 2.5, -0.05, None),
    "risk ratio": (small("binary", measure="risk_ratio"), 1.8, 0.05, None),
    "only summaries": (small("binary", n_external=None, summaries=STUDIES), 0.25, 0.05, None),
    "survival": (small("survival", **TWO), 0.55, 0.2, None),
    "few events": (small("survival", population={"median_survival": 150}, **TINY), 0.55, 0, None),
    "cohort": (from_cohort(trial_means={"age": 63}), 1, 0.3, COHORT),
    "cohort imputed": (from_cohort(plan={"covariates": ["age", "weight"], "missing": "impute"}), 1, 0.3, COHORT),
    "cohort products": (from_cohort(plan={"propensity_terms": [["age", "age"], ["age", "site"]]}), 1, 0, COHORT),
    "cohort adjusts for less": (from_cohort(plan={"outcome_covariates": ["age"]}), 1, 0.3, COHORT),
    "two cohorts": (from_cohort(), 1, -0.3, [registry(), registry(60, 6)]),
    "binary cohort": (from_cohort("binary"), 0.25, 0.05, COHORT),
    "survival cohort": (from_cohort("survival"), 0.55, 0.2, COHORT),
}


def analysed(tables, plan):
    for trial, sources in tables:
        try:
            yield analyze(trial, sources, plan)
        except InputError:
            continue


@pytest.mark.parametrize("name", CASES)
def test_a_cell_sums_up_what_analyze_gives_each_trial(name):
    design, effect, drift, external = CASES[name]
    # Other cells are in the grid, as sharing the work between them is what could go wrong.
    design = design.replace(effects=[0.01 + effect / 2, effect], drifts=[0.03, drift], borrowing=["half", "plan"])
    cells = simulate(design, external=external).cells[-2:]
    tables = list(trials_as_tables(design, effect, drift, external))
    half = {"a1": 0.5, "max_borrowed": None, **({"a2": 0.5} if design.outcome_type == "continuous" else {})}
    scale = np.log if design.is_ratio else np.asarray
    for cell, plan in zip(cells, (design.plan.replace(method=half), design.plan), strict=True):
        results = list(analysed(tables, plan))
        ends = [[each.effect.estimate, each.effect.lower, each.effect.upper] for each in results]
        error, below, above = (scale(ends) - scale(effect)).T
        borrowed = np.array([sum(source.borrowed for source in each.sources) for each in results])
        ess = np.array([sum(source.ess for source in each.sources) or 1 for each in results])
        expected = {
            "success_rate": sum(each.success for each in results) / design.trials,
            "failed": design.trials - len(results),
            "bias": error.mean(),
            "abias": np.abs(error).mean(),
            "rmse": np.sqrt((error**2).mean()),
            "se": error.std(ddof=1),
            "width": (above - below).mean(),
            "coverage": ((below <= 0) & (above >= 0)).mean(),
            "a1": (borrowed / ess).mean(),
            "borrowed": borrowed.mean(),
            "borrowed_max": borrowed.max(),
        }
        if design.outcome_type == "continuous":
            expected["a2"] = np.mean([sum(each.a2 * each.ess for each in result.sources) for result in results] / ess)
        else:
            assert cell.a2 is None
        assert {key: getattr(cell, key) for key in expected} == pytest.approx(expected, rel=2e-5, abs=2e-6)


@pytest.mark.parametrize("outcome_type", ["binary", "survival"])
@pytest.mark.parametrize("method", ["robust_map", "commensurate"])
def test_a_large_batch_under_the_map_prior_gives_what_analyze_gives(outcome_type, method):
    """So many drifts that the batch shares one matrix for the prior, and one table for the treated arm."""
    effect, drifts = {"binary": 0.25, "survival": 0.55}[outcome_type], np.linspace(-0.05, 0.05, 150)
    design = small(outcome_type, method=method).replace(effects=[effect], drifts=drifts, borrowing=["plan"])
    results = list(analysed(trials_as_tables(design, effect, 0.05, None), design.plan))
    probabilities = sorted(each.probability for each in results)
    # A threshold just below and just above one trial's probability shows that probability.
    for nudge, successes in ((-1e-4, len(results) - 3), (1e-4, len(results) - 4)):
        cell = simulate(design.replace(success={"threshold": probabilities[3] + nudge})).cells[-1]
        assert cell.success_rate * design.trials == pytest.approx(successes)
    scale = np.log if design.is_ratio else np.asarray
    assert cell.bias == pytest.approx(np.mean(scale([each.effect.estimate for each in results])) - scale(effect), 1e-3)


def test_failed_and_separated_trials_are_counted_and_shown():
    failing = simulate(CASES["few events"][0])
    assert 0 < failing.cells[0].failed < 12
    message = {each.code: each.message for each in failing.warnings}["failed_fits"]
    assert f"{failing.cells[0].failed} of 12" in message
    assert "separation" in [each.code for each in simulate(CASES["separated"][0]).warnings]


@pytest.mark.parametrize("apart", [0, 0.5, 2])
def test_batched_odds_are_those_of_statsmodels(apart):
    design = np.random.default_rng(3).lognormal(0, 0.6, (8, 4, 400))
    design[:, 0], design[:, 1, :80] = 1, design[:, 1, :80] + apart
    scores, sound = fit_scores(design, np.arange(80) < 40)
    fits = [sm.Logit(np.arange(400) < 80, each.T).fit(disp=False, tol=1e-12) for each in design]
    assert sound.all()
    np.testing.assert_allclose(scores.odds, [np.exp(fit.fittedvalues[80:]) for fit in fits], rtol=2e-6)
