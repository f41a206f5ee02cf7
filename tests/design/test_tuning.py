"""The dial, the three trials and the methods side by side."""

import json

import pytest
from scipy import stats

from pswbpp_core import InputError, sample_size, simulate, tune
from pswbpp_core.design.presets import SCENARIOS
from pswbpp_core.design.refining import POWER_ERROR, TYPE1_ERROR, next_trials
from pswbpp_core.design.runner import Simulator
from pswbpp_core.design.tradeoff import run_tradeoff
from tests.design.support import REFERENCE, assert_alike, small

SCENARIO = REFERENCE.replace(drifts=[-0.6, 0.6])
SMALL = small(effects=[0, 0.6], drifts=[-0.8, 0.8], n_external=300, trials=2000)


def codes(answer):
    return [each.code for each in answer.warnings]


def said(answer):
    return answer.describe()["answer"]


def t_test_power(n, level):
    """Scenario I alone. Three normal covariates cost three degrees of freedom, and 3/(n − 6) more variance."""
    shift = 0.5 / (4 / n * (1 + 3 / (n - 6))) ** 0.5
    return stats.nct.sf(stats.t.isf(level, n - 5), n - 5, shift)


def test_scenario_one_has_its_three_trials():
    answer = sample_size(SCENARIO, power=0.8, max_type1=0.05)
    alone, mine, relaxed = answer.no_borrowing, answer.borrowing, answer.relaxed
    for trial, level in ((alone, 0.025), (relaxed, 0.05)):
        assert (trial.type1, trial.worst_type1, trial.threshold) == (level, level, 1 - level)
        assert trial.power == pytest.approx(t_test_power(trial.n, level), abs=3 * trial.power_se)
        assert trial.n == pytest.approx(next(n for n in range(80, 200, 2) if t_test_power(n, level) >= 0.8), abs=2)
    # A separate implementation needs 106 patients, at a strength near 1.4.
    assert (mine.n, answer.value) == (pytest.approx(106, abs=2), pytest.approx(1.4, abs=0.1))
    assert (answer.design.n_control, answer.design.method.strength) == (mine.n_control, answer.value)
    assert (mine.worst_type1_se <= 0.001, mine.power_se <= 0.003, codes(answer)) == (True, True, [])
    assert mine.lowest_power < 0.72
    assert f"saves about {alone.n - mine.n} patients. The type I error is {mine.type1:.1%} if" in said(answer)
    assert "saves about as many, but pays that price always" in said(answer)
    assert json.loads(json.dumps(answer.to_dict(), allow_nan=False))["relaxed"]["n"] == relaxed.n


@pytest.mark.parametrize(
    ("method", "dial"),
    [
        ("recommended", "strength"),
        ("test_then_pool", "pool_level"),
        ("robust_mixture", "vague_weight"),
        ("commensurate", "heterogeneity"),
        ({"a1": 0.5}, "a1"),
    ],
)
def test_a_tuned_method_uses_its_budget_on_plain_trials(method, dial):
    tuned = tune(SMALL.replace(method=method), max_type1=0.05)
    assert (tuned.dial, tuned.budget, getattr(tuned.design.method, dial)) == (dial, "met", tuned.value)
    assert tuned.design.success == SMALL.success
    plain = tuned.design.replace(drifts=[tuned.worst_drift, 0], borrowing=["plan"], trials=6000, seed=2)
    worst, _, _, power = (cell.success_rate for cell in simulate(plain).cells)
    assert_alike([0.05, tuned.power], [worst, power], 6000, [tuned.worst_type1_se, tuned.power_se])
    assert tuned.power > tuned.no_borrowing.power


def test_the_worst_case_is_searched_between_the_drifts_listed():
    tuned = tune(SMALL)
    assert -0.6 < tuned.worst_drift < -0.15
    assert tuned.worst_type1 > max(tuned.rates.type1[0], tuned.rates.type1[-1]) + 0.01


def test_a_budget_below_the_tests_own_level_cannot_be_met():
    tuned = tune(SMALL, max_type1=0.01)
    assert (tuned.budget, tuned.value, codes(tuned)) == ("unmet", 0, ["budget_unmet"])
    assert "The budget of 1% cannot be met" in said(tuned)
    assert "within 1%" not in said(tuned)
    assert "does not meet that limit" in tuned.describe()["protocol"]


def test_a_budget_that_no_borrowing_reaches_cannot_be_used_up():
    tuned = tune(SMALL, max_type1=0.4)
    assert (tuned.budget, codes(tuned)) == ("unused", ["budget_unused"])
    assert f"up to {tuned.worst_type1:.1%} if they are wrong. The budget of 40% cannot be used up" in said(tuned)


def test_an_error_still_rising_at_the_edge_is_said():
    tuned = tune(SMALL, drift_range=(-0.15, 0.15))
    assert (tuned.worst_drift, codes(tuned)) == (-0.15, ["error_rising"])
    assert "or more if they are wrong. The type I error is still rising" in said(tuned)


def test_a_range_too_narrow_to_show_a_rise_is_said():
    tuned = tune(SMALL, drift_range=(-0.005, 0.005))
    assert "narrow_range" in codes(tuned)
    assert "peak at a drift near 0.37" in said(tuned)  # 2 / √30


def test_a_design_with_no_range_of_drift_is_not_called_safe():
    tuned = tune(SMALL.replace(drifts=[0]))
    assert "no_drift_range" in codes(tuned)
    assert "if they are wrong" not in said(tuned)


@pytest.mark.parametrize("budget", [0, 5, -0.1, "0.05", None])
def test_an_impossible_budget_is_refused(budget):
    with pytest.raises(InputError, match=r'"max_type1".*above 0 and below 0\.5'):
        tune(SMALL, max_type1=budget)


def test_without_a_budget_the_method_stays_and_the_relaxed_trial_takes_its_worst_error():
    answer = sample_size(SMALL)
    assert (answer.design.method, answer.dial, answer.budget) == (SMALL.method, None, None)
    assert answer.relaxed.worst_type1 == pytest.approx(answer.borrowing.worst_type1)
    assert answer.relaxed.n < answer.no_borrowing.n


@pytest.mark.parametrize(("outcome_type", "effect", "drift"), [("binary", 0.35, 0.25), ("survival", 0.4, 0.9)])
def test_a_rough_answer_asks_for_the_trials_that_make_it_precise(outcome_type, effect, drift):
    answer = sample_size(small(outcome_type, effects=[effect], drifts=[-drift, drift], trials=400), 0.8, 0.06)
    mine, more = answer.borrowing, next_trials(answer)
    assert_alike([0.06, 0.8], [mine.worst_type1, mine.power], 400 / 2)  # both the search and the check have noise
    assert answer.relaxed.n < answer.no_borrowing.n
    assert mine.worst_type1 * (1 - mine.worst_type1) / more <= TYPE1_ERROR**2
    assert mine.lowest_power * (1 - mine.lowest_power) / more <= POWER_ERROR**2


def test_a_method_that_ignores_strong_covariates_is_tabulated_but_not_plotted():
    simulator = Simulator.of(SMALL.replace(trials=2000, population=SCENARIOS["I"]), None, None, None)
    answer = run_tradeoff(simulator, 0.05, presets=["stratified_by_parts"])
    assert answer.methods[1].simulated == 300  # 15% of the trials
    assert "leave out Stratified by parts" in " ".join(answer.describe().values())
    assert "Stratified by parts" in list(answer.summary()["Method"])
    assert "Stratified by parts" not in [trace.name for trace in answer.plot().data]


def test_no_method_passes_the_trial_alone_at_the_same_worst_error():
    """Kopp-Schneider et al. 2020."""
    simulator = Simulator.of(SMALL.replace(trials=1000), None, None, None)
    answer = run_tradeoff(simulator, 0.05, presets=["recommended", "test_then_pool", "robust_mixture"])
    assert [each.name for each in answer.methods] == ["plan", "test_then_pool", "robust_mixture"]
    assert answer.relaxed.worst_type1 == 0.05
    for each in answer.methods:
        tuned = each.tuned
        assert answer.no_borrowing.power < tuned.power < answer.relaxed.power + 3 * tuned.power_se
        assert tuned.lowest_power < answer.relaxed.lowest_power
        assert each.points[0].worst_type1 < 0.05 < each.points[-1].worst_type1
    assert len(answer.plot().data) == 1 + 2 * len(answer.methods)  # the ceiling, then a curve and a dot for each
    assert list(answer.summary()["Lowest power"])[1].startswith(f"{answer.methods[0].tuned.lowest_power:.1%}")
