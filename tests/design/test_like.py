"""`design_of`, against the tables that were analysed."""

import json

import pandas as pd
import pytest
import statsmodels.api as sm

from pswbpp_core import Design, InputError, Plan, analyze, design_of, simulate
from pswbpp_core.design.like import differences
from tests.design.support import ROLES, registry
from tests.examples import SAMPLES

ARMS = {"arm": "arm", "treated": "treated", "control": "control"}
TRIAL = registry(90, seed=8).assign(arm=["treated", "treated", "control"] * 30)


def analysed(outcome_type="continuous", trial=TRIAL, external=None, **settings):
    plan = Plan(outcome_type=outcome_type, covariates=["age"], **ARMS, **ROLES[outcome_type], **settings)
    return analyze(trial, None if plan.summaries else registry() if external is None else external, plan)


def example(name, *sources):
    plan = Plan.from_dict(json.loads((SAMPLES / f"synthetic_{name}_plan.json").read_text()))
    files = [SAMPLES / f"synthetic_{name}_{each}.csv" for each in sources]
    return analyze(SAMPLES / f"synthetic_{name}_trial.csv", files or None, plan), files or None


@pytest.mark.parametrize("outcome_type", ROLES)
def test_it_has_the_trials_sizes_method_rule_and_patients(outcome_type):
    result = analysed(outcome_type, method="robust_map", success={"direction": "lower", "threshold": 0.9})
    design = design_of(result)
    assert (design.n_treated, design.n_control) == (60, 30)
    assert (design.method, design.success) == (result.plan.method, result.plan.success)
    assert design.cohort.trial_means == {"age": pytest.approx(TRIAL["age"].mean(), rel=1e-5)}
    assert design.effects[1] < design.effects[0] == design.success.margin
    assert min(design.drifts) == -max(design.drifts) < 0
    assert Design.from_dict(json.loads(json.dumps(design.to_dict()))) == design
    found = simulate(design.replace(trials=3, drifts=[0]), external=registry())
    assert differences(found.design, found.patients, result) == []


def test_the_observed_effect_is_never_the_one_to_design_for():
    better = TRIAL.assign(change=TRIAL["change"] + 5 * (TRIAL["arm"] == "treated"))
    assert design_of(analysed(trial=better)) == design_of(analysed())


def test_a_rare_event_is_at_most_halved_so_that_drift_keeps_a_range():
    external = registry(1000)
    external["response"] = (external.index % 8 == 0).astype(int)
    design = design_of(analysed("binary", external=external, success={"direction": "lower"}))
    # Half of 12.5% is 6.25%, which rounds down to 6%. That leaves 6.5% for drift, which rounds down likewise.
    assert (design.effects, max(design.drifts)) == ((0, -0.06), 0.06)


def test_follow_up_is_the_trials():
    timing = design_of(analysed("survival")).population  # the table was censored evenly from 20 to 50
    assert (timing.follow_up, timing.follow_up + timing.accrual) == pytest.approx((20, 50), abs=6)


@pytest.mark.parametrize(
    ("changes", "external", "phrase"),
    [
        ({"n_control": 31}, registry(), "60 treated patients and 31 controls"),
        ({"method": {"strength": 2}}, registry(), "another method"),
        ({"success": {"threshold": 0.9}}, registry(), "another success rule"),
        ({}, registry(299), "other external patients"),
        ({"cohort": None, "n_external": 300}, None, "assumed external patients, in place of those in the files"),
    ],
)
def test_a_design_of_another_trial_is_told_apart(changes, external, phrase):
    result = analysed()
    found = simulate(design_of(result).replace(trials=2, **changes), external=external)
    assert differences(found.design, found.patients, result) == [phrase]


@pytest.mark.parametrize(
    ("outcome_type", "figures", "key", "level"),
    [
        ("binary", {"events": 60}, "control_rate", 0.3),
        ("survival", {"events": 150, "median": 12}, "median_survival", 12),
    ],
)
def test_with_summaries_alone_the_controls_agree_with_them(outcome_type, figures, key, level):
    design = design_of(analysed(outcome_type, summaries=[{"name": "A", "n": 200, **figures}]))
    assert getattr(design.population, key) == pytest.approx(level, rel=0.01)
    (cell,) = simulate(design.replace(trials=400, effects=design.effects[:1], drifts=[0], borrowing=["full"])).cells
    assert cell.borrowed == pytest.approx(90)  # the trial's size
    assert abs(cell.bias) < 3.5 * cell.se / 400**0.5 + 0.01  # the posterior's median is not quite unbiased


def test_the_summaries_example_borrows_without_bias_where_nothing_drifts():
    result, _ = example("summaries")
    design = design_of(result)
    found = simulate(design.replace(trials=300, effects=design.effects[:1], drifts=[0], borrowing=["plan"]))
    assert found.cells[0].borrowed > 5
    assert abs(found.cells[0].bias) < 3.5 * found.cells[0].se / 300**0.5
    assert differences(found.design, found.patients, result) == []


def test_with_visits_it_takes_the_target_visit_and_says_that_nobody_drops_out():
    result, files = example("visits", "external")
    plan, design = result.plan, design_of(result)
    found = simulate(design.replace(trials=2), external=files)
    rows = pd.read_csv(files[0])
    target = rows[rows[plan.visits.column] == plan.visits.target].dropna(subset=plan.outcome)
    columns = pd.get_dummies(target[list(plan.all_covariates)], drop_first=True, dtype=float).assign(one=1.0)
    assert list(found.patients.sources.values()) == [len(target)]
    assert found.patients.level == pytest.approx(sm.OLS(target[plan.outcome], columns).fit().scale ** 0.5)
    assert "The design simulates no dropouts" in {each.code: each.message for each in found.warnings}["no_dropouts"]
    assert differences(found.design, found.patients, result) == []


def test_anything_but_a_result_is_refused():
    with pytest.raises(InputError, match="result of an analysis, not dict"):
        design_of({})
