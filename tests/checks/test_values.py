"""Codes for unknown, values far beyond the rest, and flags that are blank for no."""

import numpy as np
import pytest

from tests.checks.support import (
    BINARY,
    CLEAN,
    CONTINUOUS,
    EITHER_FILE,
    SOURCE,
    SURVIVAL,
    TRIAL,
    assert_right,
    caught,
    edited,
    mended,
    plan,
    run,
    serious,
)
from tests.core.helpers import changed

ROWS = [7, 30, 111]


@EITHER_FILE
@pytest.mark.parametrize(
    ("outcome", "column", "value", "rows", "code"),
    [
        (CONTINUOUS, "fev1", 999, ROWS, "missing_code"),
        (CONTINUOUS, "fev1", -88, [5], "missing_code"),
        (CONTINUOUS, "fev1", 12345, ROWS, "missing_code"),
        (CONTINUOUS, "bmi", 99.9, ROWS, "missing_code"),
        (CONTINUOUS, "bmi", -1, [5], "missing_code"),
        (CONTINUOUS, "bmi", 0, ROWS, "missing_code"),
        (CONTINUOUS, "age", 998, range(0, 140, 4), "missing_code"),
        (CONTINUOUS, "grade", 9, ROWS, "missing_code"),
        (BINARY, "grade", -9, [5], "missing_code"),
        (BINARY, "remission", 9, ROWS, "missing_code"),
        (SURVIVAL, "os_months", 888, [5], "missing_code"),
        (SURVIVAL, "status", 99, ROWS, "missing_code"),
        (SURVIVAL, "status", "Unknown", ROWS, "missing_code"),
        (CONTINUOUS, "age", 300, [5], "extreme_value"),
        (CONTINUOUS, "bmi", 274, [5], "extreme_value"),
        (CONTINUOUS, "fev1", -431.5, [5], "extreme_value"),
        (SURVIVAL, "os_months", 1214, [5], "extreme_value"),
    ],
)
def test_a_stray_value_is_named_and_declaring_it_leaves_those_patients_out(place, outcome, column, value, rows, code):
    rows, settings = list(rows), plan(**outcome)
    files = edited(place, lambda frame: changed(frame, rows, **{column: value}))
    notice = caught(files, settings, code)
    assert (notice.file, notice.column) == (["current", "external"][place], column)
    assert list(notice.rows) == [row + 1 for row in rows]
    assert_right(run(files, notice.fix.apply(settings)), edited(place, lambda frame: frame.drop(rows)), settings)


def test_nothing_is_changed_without_the_user():
    result = run(edited(0, lambda frame: changed(frame, ROWS, fev1=999)), plan())
    assert result.n_treated + result.n_control == len(TRIAL)


def test_two_codes_in_one_column_and_one_already_declared():
    files = edited(1, lambda frame: changed(changed(changed(frame, [1], bmi=-9), [2, 3], bmi=998), [4], bmi=999))
    settings = plan(external=[{"missing_codes": {"BMI": [-9]}}])
    assert_right(mended(files, settings, "missing_code"), [TRIAL, SOURCE.drop([1, 2, 3, 4])], plan())


def test_a_code_in_the_second_source_is_declared_for_that_source_alone():
    first, second = SOURCE[:130], SOURCE[130:].reset_index(drop=True)
    result = mended([TRIAL, first, changed(second, ROWS, age=999)], plan(), "missing_code")
    assert [bool(each.missing_codes) for each in result.plan.external] == [False, True]
    assert_right(result, [TRIAL, first, second.drop(ROWS)], plan())


@pytest.mark.parametrize("step", [{"kind": "log"}, {"kind": "bins", "cuts": [25, 30], "labels": ["a", "b", "c"]}])
def test_a_derived_column_does_not_hide_a_code(step):
    rules = {"derive": [{**step, "name": "build", "column": "bmi"}]}
    settings = plan(covariates=["age", "build"], trial=rules, external=[rules])
    files = edited(1, lambda frame: changed(frame, ROWS, bmi=999))
    assert_right(mended(files, settings, "missing_code"), [TRIAL, SOURCE.drop(ROWS)], settings)


def test_a_code_in_a_column_that_the_plan_does_not_use_is_no_matter():
    assert not serious(run(edited(None, lambda frame: changed(frame, ROWS, os_months=9999)), plan()))


@pytest.mark.parametrize("place", [0, 1, None], ids=["trial", "source", "both"])
@pytest.mark.parametrize(
    ("outcome", "column", "yes", "no"),
    [
        (BINARY, "remission", 1, 0),
        (BINARY | {"event_values": ["Yes"]}, "remission", "Yes", "No"),
        (SURVIVAL | {"event_values": ["Y"]}, "status", "Y", "N"),
        (CONTINUOUS, "smoker", "Y", "N"),
    ],
)
def test_a_flag_that_is_blank_for_no(place, outcome, column, yes, no):
    right = [frame.assign(**{column: np.where(frame[column].isin([1, "Y"]), yes, no)}) for frame in CLEAN]
    files = edited(place, lambda frame: frame.assign(**{column: frame[column].where(frame[column] == yes)}), right)
    assert_right(mended(files, plan(**outcome), "blank_flag"), right, plan(**outcome))


@pytest.mark.parametrize(("patients", "severity"), [(1, "caution"), (30, "note")])
def test_an_arm_of_a_few_patients_may_be_a_slip_in_spelling(patients, severity):
    result = run([changed(TRIAL, list(range(patients)), group="Drug."), SOURCE], plan())
    assert [notice.severity for notice in result.warnings if notice.code == "other_arms"] == [severity]


def test_blanks_beside_both_values_are_only_missing():
    result = run(edited(None, lambda frame: changed(frame, list(range(40)), smoker=None)), plan())
    assert not serious(result)
    assert result.n_treated + result.n_control == len(TRIAL) - 40
