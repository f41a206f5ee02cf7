"""The strength, test then pool and the strata, each against a plainer analysis that must give the same."""

import numpy as np
import pytest
from scipy import special

from tests.core import plain
from tests.core.helpers import (
    BINARY,
    COVARIATES,
    EARLIER,
    OUTCOMES,
    REGISTRY,
    SURVIVAL,
    TRIAL,
    assert_names,
    assert_nothing_borrowed,
    assert_same,
    changed,
    refusal,
    run,
    warning,
)


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("strength", [0, 1.5, 20])
def test_the_strength_multiplies_the_power_of_the_mean_alone(outcome, strength):
    (default,) = run(**outcome).sources
    assert default.a1 > 0
    fixed = run(**outcome, method={"a1": min(1, strength * default.a1)})
    assert_same(run(**outcome, method={"strength": strength}), fixed)


def test_the_floor_comes_before_the_strength_and_the_limit_after_it():
    (default,) = run().sources
    assert run(method={"strength": 20, "floor": default.a1 + 0.001}).sources[0].a1 == 0
    assert run(method={"strength": 20, "max_borrowed": 7}).sources[0].borrowed == pytest.approx(7)


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_a_source_is_pooled_while_twice_its_index_is_above_the_level(outcome):
    p_value = 2 * run(**outcome).sources[0].a1
    pooled, apart = (
        run(**outcome, method={"prior": "test_then_pool", "pool_level": p_value + x}) for x in (-1e-6, 1e-6)
    )
    assert_same(pooled, run(**outcome, method={"a1": 1} if outcome else {"a1": 1, "a2": 0}))
    assert_nothing_borrowed(apart)


def scores(external=REGISTRY):
    found = special.expit(plain.logit(TRIAL, external, COVARIATES).fittedvalues)
    return found[: len(TRIAL)], found[len(TRIAL) :]


def test_one_stratum_is_the_unweighted_analysis_of_those_within_the_controls_range():
    own, others = scores()
    controls = own[TRIAL.arm == "Placebo"]
    inside = REGISTRY[(others >= controls.min()) & (others <= controls.max())]
    result = run(**BINARY, method={"prior": "stratified_power", "strata": 1, "max_borrowed": 30})
    assert (result.sources[0].ess, result.sources[0].borrowed) == pytest.approx((len(inside), 30))
    twin = run(externals=inside, **BINARY, covariates=[], method={"a1": 1, "max_borrowed": 30})
    assert vars(result.effect) == pytest.approx(vars(twin.effect), abs=1e-5)


def test_without_borrowing_the_strata_give_the_mean_of_their_differences():
    own, _ = scores()
    cuts = np.quantile(own[TRIAL.arm == "Placebo"], [0.25, 0.5, 0.75])
    groups = TRIAL.groupby(np.searchsorted(cuts + 1e-9, own))
    means = TRIAL.groupby([groups.ngroup(), "arm"]).change.mean().unstack()
    result = run(method={"prior": "stratified_by_parts", "strata": 4})
    assert [each.share for each in result.strata] == pytest.approx(list(groups.size() / len(TRIAL)))
    expected = np.average(means.Active - means.Placebo, weights=groups.size())
    assert result.no_borrowing.effect.estimate == pytest.approx(expected, abs=1e-5)


def test_the_stratified_power_prior_is_blind_to_outcomes():
    far = run(externals=REGISTRY.assign(change=REGISTRY.change + 8), method="stratified_power")
    assert [each.borrowed for each in far.strata] == [each.borrowed for each in run(method="stratified_power").strata]


def test_too_many_strata_are_reduced_with_a_warning():
    result = run(method={"prior": "stratified_power", "strata": 40})
    assert min(min(each.n_treated, each.n_control) for each in result.strata) >= 3
    assert_names(warning(result, "fewer_strata"), "40")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({**SURVIVAL, "method": "stratified_power"}, ["stratified_power", "hazard_ratio"]),
        ({**BINARY, "measure": "odds_ratio", "method": "stratified_by_parts"}, ["odds_ratio"]),
        ({"externals": [REGISTRY, EARLIER], "method": "stratified_power"}, ["one source", "2 sources"]),
        ({"summaries": [{"n": 9, "mean": 0, "sd": 1}], "method": "stratified_power"}, ["published summary"]),
        ({"method": {"prior": "map", "strength": 2}}, ["strength", "does not use"]),
        ({"method": {"vague_weight": 0.5}}, ["vague_weight", "does not use"]),
        ({"method": {"prior": "stratified_power", "weights": "matching"}}, ["weights", "does not use"]),
        ({"method": {"prior": "robust_map"}}, ["is a preset"]),
        ({"method": {"strength": 21}}, ["strength", "20"]),
        ({**SURVIVAL, "method": {"prior": "map", "heterogeneity": 2}}, ["heterogeneity", "1.5"]),
        ({"current": changed(TRIAL, TRIAL.arm == "Active", change=1.0), "method": "stratified_power"}, ["same"]),
    ],
)
def test_what_is_not_defined_is_refused_with_the_reason(changes, words):
    assert_names(refusal(**changes), *words)
