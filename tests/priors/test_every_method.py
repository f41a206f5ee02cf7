"""Every method is first-class: it has draws, tipping points, words, a report and a place in the comparison."""

import json

import pytest

from pswbpp_core import Plan, compare_methods, describe, report, tipping_bias, tipping_borrowing
from tests.core.helpers import BINARY, EARLIER, OUTCOMES, REGISTRY, SURVIVAL, interval, run

SUMMARIES = {"externals": None, "summaries": [{"n": 80, "mean": -2.4, "sd": 3.5}, {"n": 150, "mean": -3, "sd": 3.1}]}
BOTH = {"externals": [REGISTRY, EARLIER]}
# The settings, and an author whom the methods text must credit.
CASES = {
    "strength": ({"method": {"strength": 3}}, "Das"),
    "entropy": ({**BINARY, "method": {"weights": "entropy"}}, "Hainmueller"),
    "matching": ({**SURVIVAL, "method": {"weights": "matching"}}, "Lin et al."),
    "test then pool": ({**BOTH, "method": "test_then_pool"}, "Viele"),
    "robust MAP": ({"method": "robust_map"}, "Schmidli"),
    "robust MAP, summaries": ({**SUMMARIES, "method": {"prior": "map", "model": "by_arm"}}, "Neuenschwander"),
    "mixture, binary": ({**BINARY, **BOTH, "measure": "odds_ratio", "method": "robust_mixture"}, "Schmidli"),
    "commensurate, survival": ({**SURVIVAL, "method": "commensurate"}, "Hobbs"),
    "stratified power": ({"method": "stratified_power"}, "Wang"),
    "stratified by parts": ({**BINARY, "method": "stratified_by_parts"}, "Baron"),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    settings, author = CASES[request.param]
    return settings, run(**settings), author


def test_the_draws_follow_the_reported_posterior(case):
    _, result, _ = case
    effects = result.draws(20_000, seed=1)["effect"]
    assert [(effects < end).mean() for end in interval(result)] == pytest.approx([0.5, 0.025, 0.975], abs=0.012)
    assert (effects < result.effect.lower).mean() == pytest.approx(0.025, abs=0.004)


def test_the_result_and_its_plan_survive_json(case):
    _, result, _ = case
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["probability"] == result.probability
    assert Plan.from_dict(json.loads(json.dumps(result.plan.to_dict()))) == result.plan


def test_the_tipping_points_pass_through_the_result_and_through_fresh_analyses(case):
    settings, result, _ = case
    dial, bias = tipping_borrowing(result).dial, tipping_bias(result)
    assert dial.probability[dial.values == dial.planned] == pytest.approx(result.probability)
    assert bias.probability[len(bias.shift) // 2] == pytest.approx(result.probability, abs=1e-4)
    turned = run(**settings | {"method": result.plan.method.replace(**{dial.setting: dial.values[9]})})
    assert dial.probability[9] == pytest.approx(turned.probability)


def test_the_words_and_the_report_credit_the_method(case):
    _, result, author = case
    assert all(describe(result).values())
    text = report(result)
    assert [words for words in (author, "must be chosen before") if words not in text] == []


def test_the_verdict_changes_at_a_crossing_of_the_dial():
    result = run(method="robust_mixture")
    rule = {"threshold": (result.probability + result.no_borrowing.probability) / 2}
    (crossing,) = tipping_borrowing(run(method="robust_mixture", success=rule)).crossings
    there = run(method={"prior": "map", "heterogeneity": 0, "vague_weight": crossing})
    assert there.probability == pytest.approx(rule["threshold"], abs=1e-7)


def test_a_shift_under_the_map_prior_is_that_of_the_outcomes():
    bias = tipping_bias(run(method="robust_map"))
    place = len(bias.shift) // 3
    moved = run(externals=REGISTRY.assign(change=REGISTRY.change + bias.shift[place]), method="robust_map")
    assert (bias.probability[place], bias.borrowed[place]) == pytest.approx((moved.probability, moved.prior.ess))


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_each_row_of_the_comparison_is_that_presets_own_analysis(outcome):
    table = compare_methods(run(**outcome, method="robust_map"))
    assert list(table.analysis[table.planned]) == ["robust_map"]
    for row in table.itertuples():
        own = run(**outcome, method=row.analysis)
        assert (row.estimate, row.lower, row.upper, row.probability) == pytest.approx((*interval(own), own.probability))
        assert row.borrowed == pytest.approx(own.prior.ess if own.prior else own.sources[0].borrowed)


def test_the_comparison_holds_the_presets_that_apply_and_a_plan_that_is_none_of_them():
    common = ["recommended", "test_then_pool", "robust_mixture", "commensurate", "robust_map"]
    assert list(compare_methods(run(**SURVIVAL)).analysis) == common
    assert list(compare_methods(run(**BINARY)).analysis) == [*common, "stratified_power", "stratified_by_parts"]
    assert list(compare_methods(run(**BINARY, **BOTH, method={"strength": 2})).analysis) == ["As planned", *common]
