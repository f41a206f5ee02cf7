"""Entropy balancing and matching, against their definitions written out plainly."""

import numpy as np
import pytest
from scipy import optimize, special

from tests.core import plain
from tests.core.helpers import (
    COVARIATES,
    REGISTRY,
    TRIAL,
    assert_names,
    assert_nothing_borrowed,
    assert_same,
    run,
    warning,
)

ENTROPY, MATCHING = {"weights": "entropy"}, {"weights": "matching"}


def weights(result):
    return result.weights().weight.to_numpy()


def test_entropy_weights_are_those_of_a_general_optimizer():
    trial, external = (each[:, 1:] for each in plain.designs(TRIAL, REGISTRY, COVARIATES))
    x = (external - trial.mean(0)) / external.std(0)
    found = optimize.root(lambda tilt: special.softmax(x @ tilt) @ x, np.zeros(x.shape[1]), tol=1e-12)
    shares = special.softmax(x @ found.x)
    expected = shares * min(len(TRIAL), 1 / (shares @ shares))
    assert weights(run(method=ENTROPY)) == pytest.approx(expected, abs=1e-7)


def test_entropy_balances_a_variance_through_a_product_term():
    w = weights(run(method=ENTROPY, propensity_terms=[["age", "age"]]))
    moments = [np.average(REGISTRY.age**power, weights=w) for power in (1, 2)]
    assert moments == pytest.approx([TRIAL.age.mean(), (TRIAL.age**2).mean()], rel=1e-8)


def test_entropy_lends_nothing_where_the_trials_mean_is_out_of_reach():
    result = run(externals=REGISTRY[REGISTRY.age.gt(TRIAL.age.mean())], method=ENTROPY)
    assert_nothing_borrowed(result)
    assert_names(warning(result, "no_balance"), "age")


def greedy(trial, external):
    logits = plain.logit(trial, external, COVARIATES).fittedvalues
    own, free, caliper = logits[: len(trial)], dict(enumerate(logits[len(trial) :])), 0.2 * logits.std(ddof=1)
    for logit in sorted(own, reverse=True):
        nearest = min(free, key=lambda row: (round(abs(free[row] - logit), 8), free[row]), default=None)
        if nearest is not None and abs(free[nearest] - logit) <= caliper:
            del free[nearest]
    return np.array([row not in free for row in range(len(external))], float)


@pytest.mark.parametrize("rows", [400, 60])
def test_matching_takes_the_nearest_free_patient(rows):
    external = REGISTRY.drop_duplicates(COVARIATES).head(rows)
    assert weights(run(externals=external, method=MATCHING)) == pytest.approx(greedy(TRIAL, external))


def test_patients_with_one_score_share_their_matches():
    result = run(covariates=["sex"], method=MATCHING)
    expected = REGISTRY.sex.map(TRIAL.sex.value_counts() / REGISTRY.sex.value_counts()).clip(upper=1)
    assert weights(result) == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize("method", [ENTROPY, MATCHING, "stratified_power", "stratified_by_parts", "robust_map"])
@pytest.mark.parametrize("covariates", [COVARIATES, ["sex", "stage"]], ids=["continuous", "tied"])
def test_the_order_of_rows_never_matters(method, covariates):
    shuffled = [each.sample(frac=1, random_state=1) for each in (TRIAL, REGISTRY)]
    assert_same(run(*shuffled, method=method, covariates=covariates), run(method=method, covariates=covariates), 1e-6)
