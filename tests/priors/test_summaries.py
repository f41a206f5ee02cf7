"""Published summaries as sources, against the rows that they summarize."""

import math

import pytest

from pswbpp_core import analyze
from tests.core.helpers import (
    BINARY,
    EARLIER,
    REGISTRY,
    SURVIVAL,
    TRIAL,
    assert_names,
    assert_same,
    codes,
    refusal,
    run,
    warning,
)

MEANS = {"name": "Study A", "n": len(REGISTRY), "mean": REGISTRY.change.mean(), "sd": REGISTRY.change.std()}
COUNTS = {"name": "Study A", "n": len(REGISTRY), "events": int(REGISTRY.response.sum())}
TIMES = {"name": "Study A", "n": len(REGISTRY), "events": int(REGISTRY.progressed.sum())}
EXPOSURE = {**TIMES, "exposure": REGISTRY.months.sum()}


@pytest.mark.parametrize(
    "method", ["recommended", {"weights": "odds", "model": "by_arm"}, "test_then_pool", "robust_map"]
)
def test_without_covariates_a_mean_and_sd_give_what_the_rows_give(method):
    assert_same(run(TRIAL, None, covariates=[], summaries=[MEANS], method=method), run(covariates=[], method=method))


@pytest.mark.parametrize("method", ["recommended", "test_then_pool", "robust_map"])
def test_counts_give_what_the_rows_give(method):
    settings = {**BINARY, "covariates": [], "method": method}
    assert_same(run(TRIAL, None, summaries=[COUNTS], **settings), run(**settings))


def test_a_median_stands_for_the_exposure_of_a_constant_hazard():
    median = {**TIMES, "median": math.log(2) * EXPOSURE["exposure"] / TIMES["events"]}
    by_median, by_exposure = (run(TRIAL, None, **SURVIVAL, summaries=[each]) for each in (median, EXPOSURE))
    assert_same(by_median, by_exposure)
    assert {"summary_unweighted", "summary_follow_up"} <= codes(by_median)
    assert not by_median.needs_review


def test_summaries_come_after_the_files_and_leave_their_powers_alone():
    both, files = run(externals=EARLIER, summaries=[MEANS]), run(externals=EARLIER)
    assert [each.name for each in both.sources] == ["external", "Study A"]
    assert both.sources[0] == files.sources[0]
    assert (both.sources[1].kish, both.sources[1].a2) == (pytest.approx(len(REGISTRY)), 0)


@pytest.mark.parametrize(
    ("outcome", "row", "words"),
    [
        (BINARY, {"n": 20, "events": 21}, ["21 events", "20 patients"]),
        (BINARY, {"n": 20, "events": 2, "mean": 1}, ["mean", "does not use"]),
        ({}, {"n": 20, "mean": 1, "sd": 0}, ["sd", "above 0"]),
        ({}, {"n": 20, "mean": 1}, ["no sd"]),
        ({}, {"n": 1, "mean": 1, "sd": 3}, ["at least 2"]),
        ({}, {"n": 20, "mean": 1, "sd": 3, "means": {"weight": 70}}, ["weight"]),
        ({}, {"n": 20, "mean": 1, "sd": 3, "means": {"sex: X": 0.5}}, ["sex: X"]),
        ({}, {"n": 20, "mean": 1, "sd": 3, "means": {"sex: F": 55}}, ["sex: F", "55"]),
        (SURVIVAL, {"n": 20, "events": 5}, ["exposure", "median"]),
    ],
)
def test_an_impossible_row_is_refused_by_its_number_and_name(outcome, row, words):
    first = {"binary": COUNTS, "survival": EXPOSURE}.get(outcome.get("outcome_type"), MEANS)
    message = refusal(TRIAL, None, **outcome, summaries=[first, {"name": "Study B", **row}])
    assert_names(message, "Row 2", "Study B", *words)


def test_a_standard_error_given_as_the_sd_stops_the_verdict_until_it_is_mended():
    right = run(TRIAL, None, summaries=[MEANS])
    wrong = run(TRIAL, None, summaries=[{**MEANS, "sd": REGISTRY.change.sem()}])
    assert (wrong.needs_review, right.needs_review) == (True, False)
    assert_names(warning(wrong, "summary_sd"), "Study A", "standard error")
    (fix,) = (each.fix for each in wrong.warnings if each.code == "summary_sd")
    assert_same(analyze(TRIAL, None, fix.apply(wrong.plan)), right, 1e-4)


@pytest.mark.parametrize(
    ("outcome", "rows", "code"),
    [
        ({}, [MEANS, {**MEANS, "name": "Its second paper"}], "repeated_patients"),
        ({}, [{**MEANS, "means": {"age": 12 * 66}}], "summary_mean"),
        (SURVIVAL, [{**EXPOSURE, "exposure": EXPOSURE["exposure"] / 12}], "time_units"),
    ],
)
def test_a_slip_in_copying_is_a_serious_warning(outcome, rows, code):
    result = run(TRIAL, None, **outcome, summaries=rows)
    assert code in {each.code for each in result.warnings if each.severity == "serious"}
