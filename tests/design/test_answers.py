"""The meeting's answers, against the t test's exact theory where nothing is borrowed, and against `simulate`."""

import json

import numpy as np
import pytest
from scipy import integrate, stats
from statsmodels.stats.power import TTestIndPower

from pswbpp_core import Design, InputError, assurance, calibrate, drift_profile, sample_size, simulate
from pswbpp_core.design.profile import ranges_above_zero
from pswbpp_core.design.sizing import smallest_reaching
from pswbpp_core.present.design.drift import calibration_section, profile_sentence
from pswbpp_core.present.design.headline import headline_section
from tests.design.support import assert_alike, small

# With no covariates and no borrowing, the analysis is a one-sided two-sample t test.
PLAIN = Design(n_treated=50, n_control=50, n_external=100, effects=[0, 0.5], drifts=[-0.4, 0, 0.4], trials=6000)
T_TEST = {"alpha": 0.025, "alternative": "larger"}


def t_power(effect, controls=50, ratio=1):
    return TTestIndPower().power(effect, controls, ratio=ratio, **T_TEST)


def rates_of(design, **changes):
    return [cell.success_rate for cell in simulate(design.replace(borrowing=["plan"], **changes)).cells]


def test_the_profile_is_the_simulations_rates_and_marks_where_both_improve():
    design = PLAIN.replace(drifts=[0.3, -0.3, -0.15, 0, 0.1, 0.2, 0.9, 1.2])
    profile = drift_profile(design)
    mine, alone = profile.borrowing, profile.no_borrowing
    assert_alike([*mine.type1, *mine.power], rates_of(design, drifts=profile.drifts), design.trials)
    assert alone.power[0] == pytest.approx(t_power(0.5), abs=3 * alone.power_se[0])
    ((low, high),) = profile.helps
    marked = [low <= drift <= high for drift in profile.drifts]
    assert any(marked)
    for place in np.flatnonzero(marked):
        assert mine.power[place] > alone.power[place]
        assert mine.type1[place] <= alone.type1[place]
    assert low > -0.15
    assert high < 0.3


def test_borrowing_nothing_helps_nowhere():
    profile = drift_profile(PLAIN.replace(method={"a1": 0, "a2": 0}, trials=500))
    assert profile.helps == ()
    assert "At no drift simulated does it clearly help" in profile_sentence(profile)


def test_ranges_end_where_a_line_crosses_zero():
    x = np.arange(6.0)
    curves = np.array([[-1, 1, 1, -3, 1, 1], [1, 1, 1, 1, 1, -1]], float)
    assert ranges_above_zero(x, curves) == ((0.5, 2.25), (3.75, 4.5))
    assert ranges_above_zero(x[:2], np.array([[-3, 1], [1, -3]], float)) == ()


def test_a_calibrated_threshold_holds_on_other_trials_and_gains_nothing_over_a_wide_range():
    answer = calibrate(PLAIN, alpha=0.05)
    error = (0.05 * 0.95 / PLAIN.trials) ** 0.5
    assert answer.no_borrowing.threshold == 0.95  # a p-value is uniform
    assert answer.borrowing.threshold > 0.96
    held = PLAIN.replace(success={"threshold": answer.borrowing.threshold}, effects=[0], drifts=answer.drifts)
    assert max(rates_of(held, seed=2)) == pytest.approx(0.05, abs=3 * error)
    assert answer.borrowing.worst_type1 == pytest.approx(0.05, abs=3 * 2**0.5 * answer.borrowing.worst_type1_se)
    assert answer.borrowing.worst_type1 == max(answer.borrowing.rates.type1)
    assert "borrowing gains nothing" in calibration_section(answer).lead


def test_with_no_drift_to_guard_against_borrowing_gains():
    answer = calibrate(PLAIN.replace(method={"a1": 1, "a2": 1}), drift_range=(0, 0))
    assert answer.gain > 3 * answer.gain_se
    assert f"borrowing gains {100 * answer.gain:.1f}" in calibration_section(answer).lead


def test_sample_sizes_are_the_smallest_that_reach_the_power():
    design = PLAIN.replace(trials=3000)
    answer = sample_size(design, power=0.9, allocation=2)
    mine, alone = answer.borrowing, answer.no_borrowing
    exact = 3 * TTestIndPower().solve_power(0.5, power=0.9, ratio=2, **T_TEST)
    assert alone.n == pytest.approx(exact, abs=3 * alone.n_se + 3)
    assert 0 < alone.n_se < 1.5
    tried = dict(mine.tried)
    assert tried[mine.n - 3] < 0.9 <= tried[mine.n] != mine.power  # which is from fresh trials
    plain = rates_of(answer.design, effects=[0.5], drifts=[0], trials=10_000)
    assert_alike([mine.power], plain, 10_000)
    assert (mine.n_treated, answer.saved) == (2 * mine.n_control, alone.n - mine.n)
    assert answer.saved > 10
    assert mine.worst_type1 > alone.worst_type1 + 0.01  # the price is shown too


def test_borrowing_that_costs_patients_says_so():
    answer = sample_size(PLAIN.replace(trials=500), threshold=0.999)
    assert (answer.borrowing.threshold, answer.no_borrowing.threshold) == (0.999, 0.975)
    assert f"saves nothing: it needs {-answer.saved} more" in headline_section(answer).lead


@pytest.mark.parametrize("needed", [2, 3, 77, 1999, 2000, 2001])
def test_the_search_finds_a_step_of_any_height(needed):
    found = smallest_reaching(lambda n: 0.81 if n >= needed else 0.79, 0.8, 50, (2, 2000), -1.96)
    assert found == (needed if needed <= 2000 else None)


def test_the_search_looks_below_a_saw_tooth():
    assert smallest_reaching(lambda n: 0.8 if n >= 50 or n == 47 else 0.79, 0.8, 50, (2, 2000), -1.96, 4) == 47


def test_assurance_is_power_averaged_over_the_prior():
    answer, prior = assurance(PLAIN, effect=0.4, sd=0.3), stats.norm(0.4, 0.3)
    effects = np.linspace(-0.6, 2, 261)
    exact = integrate.trapezoid(np.nan_to_num(t_power(effects), nan=1) * prior.pdf(effects), effects)
    alone = answer.no_borrowing
    assert alone.assurance == pytest.approx(exact, abs=3 * alone.assurance_se)
    assert alone.with_benefit < alone.assurance < answer.borrowing.assurance
    assert answer.prior_benefit == pytest.approx(prior.sf(0))


@pytest.mark.parametrize(("outcome_type", "effect"), [("binary", 0.3), ("survival", 0.45)])
def test_every_question_takes_every_outcome_type(outcome_type, effect):
    design = small(outcome_type, effects=[effect], drifts=[-0.05, 0, 0.05], trials=200)
    power = rates_of(design, drifts=[0])[0]
    sure = assurance(design, effect=effect, sd=1e-9)
    assert drift_profile(design).borrowing.power[1] == sure.borrowing.assurance == power
    size = sample_size(design, power=0.7, allocation=1)
    assert rates_of(design, n_treated=size.borrowing.n_treated, n_control=size.borrowing.n_control)[1] >= 0.7
    held = calibrate(design, alpha=0.1)
    assert held.borrowing.threshold == pytest.approx(0.9, abs=0.07)
    for answer in (sure, size, held):
        assert json.loads(json.dumps(answer.to_dict(), allow_nan=False))["trials"] == 200


def test_a_prior_that_runs_past_a_possible_rate_is_flagged():
    answer = assurance(small("binary", trials=20), effect=0.6, sd=0.1)  # past 0.7 with probability 0.16
    assert "About 16% of the prior" in answer.warnings[-1].message


@pytest.mark.parametrize(
    ("ask", "options", "message"),
    [
        (drift_profile, {"effect": -1}, '"effect".*above the margin'),
        (calibrate, {"alpha": 2.5}, '"alpha".*below 0.5'),
        (calibrate, {"alpha": 0.001}, '"trials".*at least 10,000'),
        (calibrate, {"drift_range": (1, -1)}, "lowest drift first"),
        (calibrate, {"drift_range": 0.3}, '"drift_range"'),
        (calibrate, {"drift_range": (-50, 50)}, "too wide"),
        (sample_size, {"power": 80}, '"power"'),
        (sample_size, {"allocation": 0}, '"allocation"'),
        (sample_size, {"threshold": 97.5}, '"threshold"'),
        (assurance, {"effect": 0.5, "sd": -1}, '"sd".*above 0'),
        (assurance, {"effect": float("nan"), "sd": 1}, '"effect"'),
    ],
)
def test_an_impossible_question_is_refused(ask, options, message):
    with pytest.raises(InputError, match=message):
        ask(PLAIN, **options)


def test_a_power_that_no_trial_reaches_is_refused():
    with pytest.raises(InputError, match="No trial with up to 20,000"):
        sample_size(PLAIN.replace(trials=50), effect=0.001)


def test_a_range_that_no_threshold_holds_is_refused():
    with pytest.raises(InputError, match="No threshold below 1"):
        calibrate(PLAIN.replace(method={"a1": 1}, trials=400), drift_range=(-3, -3))
