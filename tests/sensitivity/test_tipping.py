"""Each tipping point is fed back into `analyze`, with changed settings or changed rows."""

import numpy as np
import pytest

from pswbpp_core import analyze, describe, tipping_bias, tipping_borrowing
from tests import examples

DEPENDENT = [
    ("alzheimers", {}),
    ("alzheimers", {"method": {"model": "by_arm"}, "success": {"threshold": 0.98}}),
    ("conflict", {}),
    ("binary", {}),
    ("binary", {"measure": "odds_ratio"}),
    ("survival", {}),
]


@pytest.mark.parametrize(("name", "changes"), [*DEPENDENT, ("sources", {"success": {"margin": -4}})])
def test_a_tipping_point_in_borrowing_sits_on_the_threshold(name, changes):
    result = examples.result(name, **changes)
    tipping = tipping_borrowing(result)
    assert tipping.crossings
    trial, *externals = examples.frames(name)
    for a1 in tipping.crossings:
        again = analyze(trial, externals, result.plan.replace(method={"a1": a1}))
        assert again.probability == pytest.approx(result.plan.success.threshold, abs=1e-7)


@pytest.mark.parametrize("name", ["alzheimers", "sources"])
def test_the_grid_holds_the_analysis_at_each_pair_of_powers(name):
    tipping = tipping_borrowing(examples.result(name))
    assert tipping.probability.shape == (101, 101)
    for i, j in [(0, 0), (100, 0), (13, 87), (100, 100)]:
        again = examples.result(name, method={"a1": i / 100, "a2": j / 100})
        assert tipping.probability[i, j] == pytest.approx(again.probability, abs=1e-10)


def event_on_a_cut(trial, external, factor):
    trials, externals = (each.months[each.progressed == 1].to_numpy() for each in (trial, external))
    cuts = [*np.quantile(trials, np.arange(1, 8) / 8), trial.months.max()]
    return np.isclose(factor * externals[:, None], cuts, rtol=1e-7, atol=0).any()


@pytest.mark.parametrize(
    ("name", "changes", "move"),
    [
        ("alzheimers", {}, np.add),
        ("alzheimers", {"method": "published", "success": {"threshold": 0.98}}, np.add),
        ("alzheimers", {"method": {"max_borrowed": 100}}, np.add),
        ("sources", {"success": {"margin": -2.5}}, np.add),
        ("survival", {}, np.multiply),
    ],
)
def test_a_tipping_point_in_bias_sits_on_the_threshold(name, changes, move):
    result = examples.result(name, **changes)
    tipping, outcome = tipping_bias(result), result.plan.outcome
    trial, *externals = examples.frames(name)

    def after(shift):
        return analyze(trial, [each.assign(**{outcome: move(each[outcome], shift)}) for each in externals], result.plan)

    assert tipping.crossings
    for shift in tipping.crossings:
        sides = [after(shift + step) for step in (-1e-7, 1e-7)]
        assert sides[0].success != sides[1].success
        powers = [sorted(side.sources[i].a1 for side in sides) for i in range(len(externals))]
        # The probability jumps over the threshold, instead of passing it, only for these two reasons.
        at_floor = [0, pytest.approx(0.01, abs=1e-5)] in powers
        if not at_floor and not (name == "survival" and event_on_a_cut(trial, externals[0], shift)):
            assert sides[0].probability == pytest.approx(result.plan.success.threshold, abs=1e-6)
    near = len(tipping.shift) // 2 + 5
    again = after(tipping.shift[near])
    assert tipping.probability[near] == pytest.approx(again.probability, abs=1e-7)
    assert tipping.borrowed[near] == pytest.approx(sum(source.borrowed for source in again.sources), abs=1e-5)


def test_a_binary_tipping_point_lies_between_two_whole_numbers_of_events():
    # Without covariates every weight is equal, so one more event moves the rate by exactly 1 / n.
    plan = examples.plan("binary", covariates=[])
    trial, external = examples.frames("binary")
    events, n = (external["response"] == "Yes").sum(), len(external)
    crossings = tipping_bias(analyze(trial, external, plan)).crossings
    assert crossings
    for shift in crossings:
        counts = int(events + shift * n), int(events + shift * n) + 1
        moved = [external.assign(response=np.where(np.arange(n) < count, "Yes", "No")) for count in counts]
        assert {analyze(trial, each, plan).success for each in moved} == {True, False}


def test_a_clear_verdict_has_no_tipping_point():
    result = examples.result("scenario1")
    assert tipping_borrowing(result).crossings == tipping_bias(result).crossings == ()
    assert "does not depend on borrowing" in describe(result)["tipping_borrowing"]


def test_the_sentence_gives_the_side_on_which_the_verdict_holds():
    for name, words in (
        ("alzheimers", "of success holds as long as over"),
        ("conflict", "of no success holds as long as under"),
    ):
        result = examples.result(name)
        (crossing,) = tipping_borrowing(result).crossings
        assert f"{words} {crossing * result.sources[0].ess:.1f} patients" in describe(result)["tipping_borrowing"]


def test_several_crossings_are_all_found():
    # A little borrowing pulls the estimate towards the margin, and more of it narrows the interval enough.
    trial, external = examples.frames("alzheimers")
    external["adas13_improvement"] += 0.2
    plan = examples.plan("alzheimers")
    line = [analyze(trial, external, plan.replace(method={"a1": a1})).probability for a1 in (0, 0.1, 1)]
    assert line[1] < line[0] < line[2]
    result = analyze(trial, external, plan.replace(success={"threshold": (line[0] + line[1]) / 2}))
    low, high = tipping_borrowing(result).crossings
    weighted = result.sources[0].ess
    assert f"under {low * weighted:.1f} or over {high * weighted:.1f}" in describe(result)["tipping_borrowing"]


def test_a_map_prior_to_which_no_source_lends_has_a_flat_curve():
    trial, external = examples.frames("scenario1")
    result = analyze(trial, external.assign(x1=external.x1 + 100), examples.plan("scenario1", method="robust_map"))
    tipping = tipping_bias(result)
    assert result.sources[0].ess == 0
    assert tipping.probability == pytest.approx(np.full(len(tipping.shift), result.no_borrowing.probability))
    assert not tipping.crossings
