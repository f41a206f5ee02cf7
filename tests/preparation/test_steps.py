"""Joins, missing codes, derived columns and ranges. Expected values are worked out by hand, or in plain pandas."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from pswbpp_core import InputError, analyze
from pswbpp_core.analysis import joined_tables
from pswbpp_core.data.preparation import Preparation
from pswbpp_core.data.reading import limits
from pswbpp_core.data.reading.read import as_table
from pswbpp_core.plan import TrialFile
from tests.core.helpers import REGISTRY, TRIAL, assert_names, assert_same, changed, flow, plan, refusal, run, warning

NAN = np.nan
KEYED = TRIAL.assign(key=[f"P{number}" for number in range(len(TRIAL))])
AGES = KEYED[["key", "age"]]


def prepared(columns, other=None, **steps):
    settings = TrialFile(**steps)
    joined = {rule: as_table(pd.DataFrame(other), "other") for rule in settings.join}
    preparation = Preparation.of(as_table(pd.DataFrame(columns), "file"), settings, joined)
    for step in preparation.steps:
        step.refuse(np.ones(len(preparation.table.frame), dtype=bool))
    return preparation.table.frame


def derived(columns, **rule):
    return prepared(columns, derive=[{"name": "new", **rule}])["new"].tolist()


def with_ages(ages):
    joins = plan(trial={"join": [{"file": "ages.csv", "on": ["key"]}]})
    return analyze(KEYED.drop(columns="age"), REGISTRY, joins, joined={"data/AGES.csv": ages})


def test_a_join_keeps_the_rows_their_order_and_the_first_files_columns():
    first = {"site": [2, 1, 1, 2], "id": ["a", "a", "a", "b"], "x": [1, 2, 3, 4]}
    other = {"SITE": [1.0, 2.0, 3.0], "id": ["A ", "a", "b"], "X": [7, 8, 9], "y": [10, 20, 30]}
    frame = prepared(first, other, join=[{"file": "other", "on": ["site", "id"]}])
    assert list(frame) == ["site", "id", "x", "y"]
    assert frame.x.tolist() == [1, 2, 3, 4]
    assert frame.y.tolist() == pytest.approx([20, 10, 10, NAN], nan_ok=True)


def test_a_blank_key_matches_nothing_and_is_no_repeat():
    frame = prepared(
        {"id": [1, None], "x": 0}, {"id": [None, 1, None], "y": [5, 6, 7]}, join=[{"file": "o", "on": ["id"]}]
    )
    assert frame.y.tolist() == pytest.approx([6, NAN], nan_ok=True)


def test_a_join_gives_the_result_of_the_whole_file():
    assert_same(with_ages(AGES[::-1]), run())


def test_rows_without_a_match_are_named_and_counted_in_the_flow():
    result = with_ages(AGES.drop(index=[2, 4]))
    assert_names(warning(result, "unmatched"), "2 rows have no match", "rows 3 and 5")
    assert sum(rows for (reason, _), rows in flow(result, "trial").items() if reason == "Missing age") == 2


@pytest.mark.parametrize(
    ("ages", "words"),
    [
        (pd.concat([AGES, AGES[1:2]]), ['"key"', "repeats a key", 'row 2 ("P1")', f"row {len(AGES) + 1} "]),
        (AGES.assign(key=range(len(AGES))), ["No row", '"P0"', "written alike"]),
        (AGES.rename(columns={"key": "keys"}), ['no column "key"', 'Did you mean "keys"']),
    ],
)
def test_a_join_that_cannot_work(ages, words):
    with pytest.raises(InputError) as caught:
        with_ages(ages)
    assert_names(str(caught.value), *words)


def test_the_limits_hold_for_a_joins_result(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 25)
    with pytest.raises(InputError, match="limit of 25 cells"):
        prepared({"id": [1] * 10}, {"id": [1], "a": [1], "b": [1]}, join=[{"file": "other", "on": ["id"]}])


def test_each_kind_of_arithmetic():
    columns = {"a": [9, 0, None], "b": [2.5, 1, 1]}
    for rule, expected in [
        ({"kind": "difference", "column": "a", "minus": "b"}, [6.5, -1, NAN]),
        ({"kind": "scale", "column": "a", "factor": 0.5}, [4.5, 0, NAN]),
        ({"kind": "log", "column": "a", "plus": 1}, [2.302585093, 0, NAN]),
    ]:
        assert derived(columns, **rule) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("end", "start"),
    [
        ("2024-03-01", "2024-01-31"),
        ("2024-03-01T00:00", "2024/01/31"),
        ("01MAR2024", "31JAN2024"),
        ("01/03/2024", "31/01/2024"),
        ("03/01/2024", "01/31/2024"),
        ("March 1, 2024", "Jan 31, 2024"),
        (20240301, 20240131),
        (pd.Timestamp("2024-03-01"), "2024-01-31"),
        (23436, 23406),  # SAS's day numbers
    ],
)
def test_two_dates_differ_by_days(end, start):
    columns = {"end": [end, None], "start": [start, start]}
    assert derived(columns, kind="difference", column="end", minus="start") == pytest.approx([30, NAN], nan_ok=True)


@pytest.mark.parametrize(
    ("end", "start", "words"),
    [
        (["01/03/2024"], ["02/01/2024"], "whether the day or the month comes first"),
        (["2024-03-01"], [12], 'holds dates, but "start" does not'),
        (["2024-03-01", "2024-03-02", "2024-03"], ["2024-01-01"] * 3, r'not dates: row 3 \("2024-03"\)'),
        (["2024-03-01", "2024-02-30"], ["2024-01-01"] * 2, r'not dates: row 2 \("2024-02-30"\)'),
    ],
)
def test_dates_that_cannot_be_subtracted(end, start, words):
    with pytest.raises(InputError, match=words):
        derived({"end": end, "start": start}, kind="difference", column="end", minus="start")


@pytest.mark.parametrize("kind", ["float64", "float32"])
def test_a_band_includes_its_upper_cut(kind):
    values = np.array([0, 0.1, 0.11, 50, 51], dtype=kind)
    bands = derived({"a": values}, kind="bins", column="a", cuts=[0.1, 50], labels=["low", "mid", "high"])
    assert bands == ["low", "low", "mid", "mid", "high"]


def test_the_first_event():
    cases = [
        # relapse time and status, death time and status; the time and status expected
        (3, 1, 9, 1, 3, 1),
        (3, 1, 9, 0, 3, 1),
        (5, 0, 9, 0, 5, 0),
        (5, 0, 9, 1, 9, 1),  # after follow-up for relapse had ended
        (NAN, 0, 9, 1, 9, 1),
        (NAN, 1, 9, 1, NAN, NAN),
        (5, NAN, 9, 0, NAN, NAN),
        (3, 1, 9, NAN, 3, 1),
    ]
    table = pd.DataFrame(cases, columns=["t1", "e1", "t2", "e2", "expected_time", "expected_status"])
    kinds = [{"time": "t1", "event": "e1"}, {"time": "t2", "event": "e2"}]
    frame = prepared(table, derive=[{"kind": "first_event", "name": "time", "event": "status", "of": kinds}])
    np.testing.assert_array_equal(frame[["time", "status"]], table[["expected_time", "expected_status"]])


def test_events_after_other_follow_up_ended_get_a_note_with_their_number():
    registry = REGISTRY.assign(seen=REGISTRY.months, relapsed=0)
    registry.loc[registry.index[registry.progressed == 1][:3], "seen"] = 0.0
    kinds = [{"time": "seen", "event": "relapsed"}, {"time": "months", "event": "progressed"}]
    step = {"kind": "first_event", "name": "months", "event": "progressed", "of": kinds}
    survival = {"outcome": "months", "event": "progressed", "outcome_type": "survival"}
    result = run(TRIAL, registry, **survival, external=[{"derive": [step]}])
    assert "For 3 of the external patients" in warning(result, "late_event")
    assert_same(result, run(**survival))


def test_codes_go_before_derivations_which_go_in_order():
    steps = [{"kind": "scale", "name": "a", "column": "a", "factor": 10}, {"kind": "log", "name": "b", "column": "a"}]
    frame = prepared({"a": [0.1, -99], "row": [1, 2]}, missing_codes={"A": [-99]}, derive=steps)
    assert frame.b.tolist() == pytest.approx([0, NAN], nan_ok=True)


def test_the_logarithm_of_zero_is_refused_unless_its_rows_are_filtered_out_anyway():
    registry = changed(REGISTRY, [4], baseline=0, stage="unknown")
    log = {"derive": [{"kind": "log", "name": "baseline", "column": "baseline"}]}
    assert_names(refusal(TRIAL, registry, trial=log, external=[log]), '"baseline"', 'row 5 ("0', '"plus"')
    on_result = log | {"filters": [{"column": "baseline", "min": 0}]}
    assert "row 5" in refusal(TRIAL, registry, trial=log, external=[on_result])
    other = log | {"filters": [{"column": "stage", "values": ["unknown"], "exclude": True}]}
    by_hand = (frame.assign(baseline=np.log(frame.baseline)) for frame in (TRIAL, REGISTRY.drop(index=4)))
    assert_same(run(TRIAL, registry, trial=log, external=[other]), run(*by_hand))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"derive": [{"kind": "bins", "name": "a", "column": "age", "cuts": [50, 20]}]}, ['"age"', "20 follows 50"]),
        ({"derive": [{"kind": "bins", "name": "a", "column": "age", "cuts": [5], "labels": ["x"]}]}, ["2 bands"]),
        ({"derive": [{"kind": "scale", "name": "a", "column": "age", "factor": 0}]}, ["trial.derive.0.factor"]),
        ({"derive": [{"kind": "formula", "name": "a"}]}, ["trial.derive.0.kind", '"first_event"']),
        ({"derive": [{"kind": "log", "name": "a", "column": "sex"}]}, ['"sex"', "should hold numbers", "row 1"]),
        ({"filters": [{"column": "age", "min": 80, "max": 18}]}, ["from 80 down to 18"]),
        ({"filters": [{"column": "age", "min": 18, "values": [20]}]}, ["both values and a range"]),
        ({"filters": [{"column": "age", "min": 500}]}, ["leaves no row"]),
        ({"filters": [{"column": "sex", "min": 1}]}, ["should hold numbers", "filter by values"]),
    ],
)
def test_a_step_that_cannot_work(settings, words):
    assert_names(refusal(trial=settings), *words)


def test_a_range_includes_both_ends_and_tells_of_blanks():
    registry = changed(REGISTRY, [0, 1], age=None)
    result = run(TRIAL, registry, external=[{"filters": [{"column": "age", "min": 55, "max": 70}]}])
    assert_same(result, run(TRIAL, registry[registry.age.between(55, 70)]))
    assert "empty in 2 rows" in warning(result, "missing")


def test_a_labelled_score_keeps_its_codes_and_its_label_through_a_join(tmp_path):
    scores = pd.DataFrame({"id": [1.0, 2, 3], "pain": [1.0, 3, 9]})
    labels = {"pain": {1: "Mild", 2: "Moderate", 3: "Severe", 9: "Refused"}}
    pyreadstat.write_sav(scores, str(tmp_path / "s.sav"), column_labels={"pain": "Pain"}, variable_value_labels=labels)
    doubled = {"kind": "scale", "name": "doubled", "column": "pain", "factor": 2}
    settings = TrialFile(join=[{"file": "s.sav", "on": ["id"]}], missing_codes={"pain": [9]}, derive=[doubled])
    joined = joined_tables({"s.sav": tmp_path / "s.sav"}, [settings])
    table = Preparation.of(as_table(scores[["id"]], "file"), settings, joined).table
    assert table.frame.doubled.tolist() == pytest.approx([2, 6, NAN], nan_ok=True)
    assert table.origin.labels == {"pain": "Pain"}
