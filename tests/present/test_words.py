"""Numbers and sentences as people read them. Expected texts are written out by hand from the rules."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.survfunc import SurvfuncRight

from pswbpp_core import analyze, describe
from pswbpp_core.present import numbers
from pswbpp_core.present.export import csv_bytes
from pswbpp_core.present.methods import methods_paragraphs
from pswbpp_core.present.outcomes import presenter
from pswbpp_core.present.outcomes.survival import Group
from tests import examples


@pytest.mark.parametrize(
    ("value", "threshold", "text"),
    [
        (1.0, 0.975, "> 99.9%"),
        (0.99996, 0.975, "> 99.9%"),
        (0.0, 0.975, "< 0.1%"),
        (0.884, 0.975, "88.4%"),
        (0.97496, 0.975, "97.496%"),
        (0.9754, 0.975, "97.54%"),
        (0.99951, 0.9995, "99.951%"),
    ],
)
def test_a_probability_is_never_certain_and_never_rounded_across_the_threshold(value, threshold, text):
    assert numbers.probability(np.float64(value), threshold) == text


@pytest.mark.parametrize(
    ("name", "changes", "claim"),
    [
        ("scenario1", {}, "mean outcome is higher with Treatment than with Control"),
        ("scenario1", {"success": {"margin": 1.5}}, "mean outcome is more than 1.5 higher with Treatment"),
        (
            "conflict",
            {"success": {"margin": 2}},
            "mean change in systolic pressure is at worst 2 mmHg higher with Active than with Placebo (non",
        ),
        ("binary", {"success": {"margin": -0.1}}, "at worst 10 percentage points lower with Active"),
        ("survival", {"success": {"margin": 1.3}}, "hazard ratio of Active to Placebo is below 1.3 (non-inferiority)"),
    ],
)
def test_the_verdict_states_the_claim_of_the_success_rule(name, changes, claim):
    assert claim in presenter(examples.result(name, **changes)).claim


def test_a_verdict_that_rests_on_borrowing_says_so():
    assert "depends on the borrowing" in describe(examples.result("survival"))["verdict"]
    assert "same verdict" in describe(examples.result("conflict"))["verdict"]


def test_the_methods_text_names_each_departure_from_the_paper():
    def text(name, **changes):
        return " ".join(methods_paragraphs(presenter(examples.result(name, **changes))))

    default, published = text("scenario1"), text("scenario1", method="published")
    for departure in ("odds are rescaled", "weighted, adjusted outcomes", "variance posterior"):
        assert departure in default
        assert departure not in published
    assert "Das et al." in default
    assert "a1 was fixed at 0.3" in text("scenario1", method={"a1": 0.3})
    for name in ("binary", "survival", "sources"):
        assert "this software's extension" in text(name)


def test_weighted_kaplan_meier_equals_the_product_limit_by_hand():
    class Sample:
        values, events = np.array([1.0, 2, 2, 3, 4]), np.array([1.0, 1, 0, 1, 0])
        entry = None

    group = Group("", "", "", Sample, np.array([0.5, 1, 0.25, 0.75, 0.5]))
    times, share = group.kaplan_meier()
    assert list(times) == [0, 1, 2, 3, 4]
    assert share[1:4] == pytest.approx(np.cumprod([1 - 0.5 / 3, 1 - 1 / 2.5, 1 - 0.75 / 1.25]))
    assert group.at_risk(np.array([0, 2, 4])) == [3, 2.5, 0.5]


def test_kaplan_meier_and_the_numbers_at_risk_honour_delayed_entry():
    # The curve is that of statsmodels. No time ties with an entry, where conventions differ.
    trial, external = examples.frames("survival")
    trial["entry"] = np.where(trial.index % 2, 0, 0.5 * trial["months"] + 0.0001)
    view = presenter(analyze(trial, external, examples.plan("survival", trial={"entry": "entry"})))
    active = trial[trial["arm"] == "Active"]
    expected = SurvfuncRight(active["months"], active["progressed"], entry=active["entry"])
    (section,) = view.outcome_sections()
    curve, at_risk = section.figures[0].data[0], section.blocks[1].shown
    assert curve.x[1:-1] == pytest.approx(expected.surv_times)
    assert curve.y[1:-1] == pytest.approx(100 * expected.surv_prob)
    counts = [
        ((active["entry"] <= time) & (active["months"] >= time)).sum() for time in map(float, at_risk.columns[1:])
    ]
    assert list(map(int, at_risk.iloc[0, 1:])) == counts
    assert counts[0] < len(active)
    assert "at risk only from their entry" in view.model_words("")


def test_an_end_of_an_interval_is_never_rounded_onto_the_margin():
    view = presenter(examples.result("survival"))
    assert [view.value(each) for each in (0.7, 1.0, 1.0003, 0.99996)] == ["0.700", "1.000", "1.0003", "0.99996"]


def test_a_download_holds_no_live_formula_and_keeps_its_numbers():
    table = pd.DataFrame({"=name": ["=1+1", " +A1", "@SUM(A1)", "-x", "a;=B2", "plain"], "value": -1.5})
    rows = list(csv.reader(io.StringIO(csv_bytes(table).decode("utf-8-sig"))))
    assert [row[0] for row in rows] == ["'=name", "'=1+1", "' +A1", "'@SUM(A1)", "'-x", "a;'=B2", "plain"]
    assert {row[1] for row in rows[1:]} == {"-1.5"}
