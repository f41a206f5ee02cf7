"""The numbers of an analysis of repeated visits.

tests/data/visits.json comes from a separate, plain implementation, whose trial fit agrees with R's nlme.
"""

import json

import numpy as np
import pandas as pd
import pytest

from pswbpp_core import (
    Plan,
    analyze,
    check_conflict,
    check_influence,
    check_residuals,
    compare_choices,
    compare_methods,
    tipping_bias,
    tipping_borrowing,
)
from tests.core.helpers import DATA, assert_same, interval
from tests.visits import plain_mmrm
from tests.visits.support import REGISTRY, TRIAL, at_week, complete, run, visits

CASES = json.loads((DATA / "visits.json").read_text())
SUMMARY = {"name": "Study", "n": 90, "mean": -2.0, "sd": 3.5}
METHODS = [
    *({"weights": rule} for rule in ("rescaled", "capped", "odds", "entropy", "matching")),
    {"model": "by_arm"},
    {"a1": 1, "a2": 1, "max_borrowed": 40},
    "test_then_pool",
    "robust_mixture",
    "commensurate",
    "robust_map",
    {"prior": "map", "model": "by_arm"},
]


def halves(frame):
    return [frame[frame.patient % 2 == rest] for rest in (0, 1)]


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_reference_case(case):
    plan, expected = Plan.from_dict(case["plan"]), case["expected"]
    result = analyze(DATA / case["current"], [DATA / name for name in case["external"]], plan)
    found = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert found == result.to_dict()
    assert Plan.from_dict(json.loads(json.dumps(plan.to_dict()))) == plan
    for key in ("n_treated", "n_control", "effect", "probability"):
        assert found[key] == pytest.approx(expected[key], abs=1e-5)
    (source,), (wanted,) = found["sources"], expected["sources"]
    assert {key: source[key] for key in wanted} == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_with_nothing_missing_it_is_the_analysis_of_the_target_visit(method):
    trial, sources = complete(TRIAL), halves(complete(REGISTRY))
    settings = {"method": method, "summaries": [SUMMARY]}
    together = run(trial, sources, **settings)
    alone = run(at_week(trial), list(map(at_week, sources)), visits=None, **settings)
    assert_same(together, alone, 1e-6)
    assert together.precision_gained == pytest.approx(alone.precision_gained, abs=1e-4)
    assert together.dropouts.tipping_point is None
    assert alone.dropouts is None


@pytest.mark.parametrize("model", ["ancova", "by_arm"])
def test_with_nothing_missing_so_are_the_checks(model):
    trial, source = complete(TRIAL), complete(REGISTRY)
    together = run(trial, source, method={"model": model})
    alone = run(at_week(trial), at_week(source), visits=None, method={"model": model})
    for check in (check_conflict, check_residuals, lambda result: check_influence(result).drop(columns="row")):
        pd.testing.assert_frame_equal(check(together), check(alone), atol=1e-6)
    for tipping in (tipping_bias, tipping_borrowing):
        assert tipping(together).probability == pytest.approx(tipping(alone).probability, abs=1e-6)


def with_gaps(frame):
    """Besides those who left, some patients miss a visit and come back."""
    return frame[~((frame.patient % 5 == 0) & (frame.week == 12)) & ~((frame.patient % 7 == 1) & (frame.week == 6))]


def test_the_trial_and_a_weighted_source_against_a_dense_fit():
    trial, source = (with_gaps(frame).dropna() for frame in (TRIAL, REGISTRY))
    result = run(trial, source, covariates=["baseline"])
    beta, covariance, _ = plain_mmrm.fit(
        trial.assign(treated=trial.arm == "Active"), ["treated", "baseline"], restricted=True
    )
    effect = result._fit.alone.posterior.effect
    assert (effect.location, effect.scale) == pytest.approx((beta[1], covariance[1, 1] ** 0.5), abs=1e-4)

    weights = result.weights().weight.to_numpy()
    beta, covariance, variance = plain_mmrm.fit(source, ["baseline"], weights=weights, restricted=False)
    row = np.array([1, np.average(source.groupby("patient").baseline.first(), weights=weights)])
    assert result.sources[0].ess == pytest.approx(variance / (row @ covariance @ row), abs=0.01)
    assert result._fit.externals[0].course.location[-1] + result._fit.trial.origin == pytest.approx(
        row @ beta, abs=1e-4
    )


def test_each_arm_against_a_dense_fit():
    trial = with_gaps(TRIAL).dropna()
    effect = run(trial, covariates=["baseline"], method={"model": "by_arm"})._fit.alone.posterior.effect
    row = np.array([1, trial.groupby("patient").baseline.first().mean()])
    (treated, *_), (control, *_) = (
        plain_mmrm.fit(trial[trial.arm == arm], ["baseline"], restricted=True) for arm in ("Active", "Placebo")
    )
    assert effect.quantile(0.5) == pytest.approx(row @ (treated - control), abs=1e-4)


def test_the_order_of_rows_and_visits_and_the_outcome_s_scale_change_nothing():
    base = run()
    assert_same(run(TRIAL.sample(frac=1, random_state=1), REGISTRY[::-1], visits=visits([18, 24, 6, 12])), base)
    moved = run(*(frame.assign(change=1e7 + 1e3 * frame.change) for frame in (TRIAL, REGISTRY)))
    assert interval(moved) == pytest.approx(1e3 * np.array(interval(base)))


def test_a_source_with_only_the_target_counts_as_it_does_for_one_visit():
    source = at_week(REGISTRY)
    one_visit = run(at_week(complete(TRIAL)), source, visits=None)
    assert_same(run(complete(TRIAL), source), one_visit, 1e-6)


def test_a_source_may_name_its_visits_and_columns_otherwise():
    source = REGISTRY.assign(month=REGISTRY.week.map({6: "M1", 12: "M3", 18: "M4", 24: "M6"})).drop(columns="week")
    mapping = {"columns": {"month": "week"}, "levels": {"month": {"M1": 6, "M3": 12, "M4": 18, "M6": 24}}}
    assert_same(run(externals=source, external=[mapping]), run())


def test_one_file_for_both_cohorts_and_a_file_split_into_sources():
    both = pd.concat([TRIAL.assign(study="own"), REGISTRY.assign(study=REGISTRY.patient % 2)], ignore_index=True)
    together = run(both, None, cohort={"column": "study", "trial": ["own"]}, external=[{"split_by": "study"}])
    assert_same(together, run(externals=halves(REGISTRY)))


def test_the_completers_answer_is_the_analysis_of_those_seen_at_the_target():
    completers, alone = run().dropouts.completers, run(at_week(TRIAL), at_week(REGISTRY), visits=None)
    assert (*interval(completers), completers.probability) == pytest.approx((*interval(alone), alone.probability))


@pytest.mark.parametrize("method", ["recommended", "robust_map", {"model": "by_arm"}], ids=str)
@pytest.mark.parametrize(("sign", "margin"), [(1, 0), (-1, 0), (1, 1.5), (-1, 1.5)])
def test_at_the_tipping_point_the_probability_is_the_threshold(method, sign, margin):
    """Lowering every treated outcome by δ·share moves the effect by just that, and leaves all else as it is."""
    trial, source = (frame.assign(change=sign * frame.change) for frame in (TRIAL, REGISTRY))
    rule = {"direction": "higher" if sign > 0 else "lower", "margin": sign * margin}
    result = run(trial, source, method=method, success=rule)
    point, treated = result.dropouts.tipping_point, trial.arm == "Active"
    share = 1 - len(at_week(trial[treated])) / trial[treated].patient.nunique()
    assert (point > 0) == result.success == (margin == 0)
    tipped = run(
        trial.assign(change=trial.change - sign * point * share * treated), source, method=method, success=rule
    )
    assert tipped.probability == pytest.approx(0.975, abs=1e-6)


def test_patients_are_counted_and_not_rows():
    trial = with_gaps(TRIAL).dropna()
    result, treated = run(trial), trial[trial.arm == "Active"]
    counted = result.dropouts.attendance[0]
    assert counted.observed == tuple(treated.groupby("week").size())
    assert counted.last_seen == tuple(treated.groupby("patient").week.max().value_counts().sort_index())
    assert result.flow().rows.sum() == trial.patient.nunique() + REGISTRY.patient.nunique()
    assert len(result.weights()) == 300
    one_row_each = run(*(frame.drop_duplicates("patient") for frame in (trial, REGISTRY)), visits=None)
    pd.testing.assert_frame_equal(result.balance(), one_row_each.balance())


def test_other_methods_and_choices_are_those_analyses():
    result = run()
    methods = compare_methods(result).set_index("analysis")
    assert list(methods.index) == ["recommended", "test_then_pool", "robust_mixture", "commensurate", "robust_map"]
    assert methods.estimate["robust_map"] == pytest.approx(run(method="robust_map").effect.estimate)
    choices = compare_choices(result).set_index("analysis")
    assert not choices.problem.any()
    assert choices.lower["Model: by_arm"] == pytest.approx(run(method={"model": "by_arm"}).effect.lower)
    assert choices.lower["Without age"] == pytest.approx(run(covariates=["baseline"]).effect.lower)


@pytest.mark.parametrize("method", ["recommended", "robust_map"])
def test_a_bias_tipping_curve_is_the_analysis_of_shifted_data(method):
    tipping = tipping_bias(run(method=method))
    shifted = run(externals=REGISTRY.assign(change=REGISTRY.change + tipping.shift[120]), method=method)
    assert tipping.probability[120] == pytest.approx(shifted.probability, abs=1e-7)
