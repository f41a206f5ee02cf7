"""Other choices and model checks, against `analyze` on the changed plan and against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import pswbpp_core as psw
from tests import examples


def same(row, result):
    expected = [result.effect.estimate, result.effect.lower, result.effect.upper, result.probability]
    return list(row[["estimate", "lower", "upper", "probability"]]) == pytest.approx(expected, abs=1e-8)


def test_each_choice_is_the_analysis_under_that_plan():
    table = psw.compare_choices(examples.result("sources")).set_index("analysis")
    plans = {
        "As planned": {},
        "Weights: capped": {"method": {"weights": "capped"}},
        "Weights: odds": {"method": {"weights": "odds"}},
        "Weights: entropy": {"method": {"weights": "entropy"}},
        "Weights: matching": {"method": {"weights": "matching"}},
        "Preset: published": {"method": "published"},
        "Model: by_arm": {"method": {"model": "by_arm"}},
        "Without age": {"covariates": ["baseline_sbp", "diabetes"]},
        "Without baseline_sbp": {"covariates": ["age", "diabetes"]},
        "Without diabetes": {"covariates": ["age", "baseline_sbp"]},
    }
    assert list(table.index) == list(plans)
    for name, changes in plans.items():
        assert same(table.loc[name], examples.result("sources", **changes)), name


def test_a_choice_that_the_data_do_not_allow_is_listed_with_its_reason():
    trial, external = examples.frames("scenario1")
    few = pd.concat([trial[trial.arm == "Control"], trial[trial.arm == "Treatment"].head(3)])
    table = psw.compare_choices(psw.analyze(few, external, examples.plan("scenario1"))).set_index("analysis")
    assert table.loc["Model: by_arm", "problem"]
    assert np.isnan(table.loc["Model: by_arm", "estimate"])


@pytest.mark.parametrize("name", ["alzheimers", "binary", "survival"])
def test_degrees_of_borrowing(name):
    table = psw.compare_borrowing(examples.result(name)).set_index("analysis")
    for label, power in (("No borrowing", 0), ("Fixed 0.5", 0.5), ("Full borrowing", 1)):
        method = {"a1": power, "a2": power if name == "alzheimers" else None}
        assert same(table.loc[label], examples.result(name, method=method))


def test_a_source_left_out_is_the_analysis_without_its_file():
    trial, earlier, registry = examples.paths("sources")
    plan = examples.plan("sources", external=[])
    table = psw.compare_sources(psw.analyze(trial, [earlier, registry], plan)).set_index("analysis")
    for left_out, kept in ((earlier, registry), (registry, earlier)):
        assert same(table.loc[f"Without {left_out.stem}"], psw.analyze(trial, kept, plan))


def test_the_prediction_and_the_residuals_are_those_of_statsmodels():
    trial, external = examples.frames("scenario1")
    result, columns = examples.result("scenario1"), ["x1", "x2", "x3"]
    weighted = sm.WLS(external.y, sm.add_constant(external[columns]), result.weights().weight).fit()
    controls = trial[trial.arm == "Control"]
    conflict = psw.check_conflict(result).iloc[0]
    assert conflict.observed == pytest.approx(controls.y.mean())
    assert conflict.predicted == pytest.approx(weighted.predict(sm.add_constant(controls[columns])).mean())

    ordinary = sm.OLS(trial.y, sm.add_constant(trial[columns].assign(treated=1.0 * (trial.arm != "Control")))).fit()
    residuals = psw.check_residuals(result).groupby("cohort").residual
    assert list(residuals.get_group("control")) == pytest.approx(list(ordinary.resid[controls.index]))
    assert list(residuals.get_group("external")) == pytest.approx(list(weighted.resid))


def test_conflict_is_flagged_for_the_source_that_was_made_to_conflict():
    agreeing, conflicting = psw.check_conflict(examples.result("sources")).p_value
    assert conflicting < 0.01 < 0.2 < agreeing


def test_a_planted_outlier_is_the_most_influential_patient():
    trial, external = examples.frames("scenario1")
    heavy = int(examples.result("scenario1").weights().weight.idxmax())
    external.loc[heavy, "y"] += 25
    result = psw.analyze(trial, external, examples.plan("scenario1"))
    assert psw.check_influence(result).row[0] == result.weights().row[heavy]


def test_the_test_of_proportional_hazards_is_calibrated_and_sees_crossing_curves():
    rng, plan = np.random.default_rng(4), examples.plan("survival", covariates=[])

    def p_value(shape):
        months = np.concatenate([rng.weibull(shape, 100), 0.8 * rng.weibull(1, 100)])
        trial = pd.DataFrame({"arm": ["Active"] * 100 + ["Placebo"] * 100, "months": months, "progressed": 1})
        return psw.check_hazards(psw.analyze(trial, trial[100:].assign(months=rng.weibull(1, 100)), plan))

    assert stats.kstest([p_value(1) for _ in range(80)], "uniform").pvalue > 0.01
    assert p_value(3) < 0.001


def test_a_check_of_another_outcome_type_is_refused():
    with pytest.raises(psw.InputError, match="continuous outcome only"):
        psw.check_residuals(examples.result("binary"))
    with pytest.raises(psw.InputError, match="time-to-event outcome only"):
        psw.check_hazards(examples.result("binary"))
