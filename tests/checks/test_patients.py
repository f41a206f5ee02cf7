"""Patients who are counted twice, and files that are the wrong way round."""

import numpy as np
import pandas as pd
import pytest

from pswbpp_core import InputError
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
)

OUTCOMES = pytest.mark.parametrize("outcome", [CONTINUOUS, BINARY, SURVIVAL], ids=["continuous", "binary", "survival"])
CONTROLS = TRIAL[TRIAL.group == "Usual care"].drop(columns="group")


def imputations(frame, name):
    """Five copies, of which the first is the frame and the others differ in a quarter of one covariate."""
    copies = [frame.assign(bmi=frame.bmi + (frame.index % 4 == 0) * (i - 1) / 2, **{name: i}) for i in range(1, 6)]
    return pd.concat(copies, ignore_index=True)


def shuffled(*frames):
    return pd.concat(frames).sample(frac=1, random_state=4).reset_index(drop=True)


@EITHER_FILE
@pytest.mark.parametrize("name", ["_Imputation_", "IMPNUM", "_mi_m"])
def test_stacked_imputations_are_mended_by_keeping_the_first(place, name):
    files = edited(place, lambda frame: imputations(frame, name))
    assert_right(mended(files, plan(), "repeated_patients"), CLEAN, plan())


@EITHER_FILE
@OUTCOMES
def test_stacked_imputations_in_any_order_with_nothing_that_names_them(place, outcome):
    files = edited(place, lambda frame: shuffled(imputations(frame, "copy")))
    notice = caught(files, plan(**outcome), "repeated_patients")
    assert notice.file == ["current", "external"][place]
    rules = {"filters": [{"column": "copy", "values": [1]}]}
    filtered = plan(**outcome, **({"external": [rules]} if place else {"trial": rules}))
    assert_right(run(files, filtered), CLEAN, plan(**outcome))


@EITHER_FILE
@pytest.mark.parametrize("name", ["USUBJID", "patno", "Fallnummer", None])
def test_a_row_for_each_visit(place, name):
    def at_visits(frame):
        frame = frame.assign(**{name: [f"P{row}" for row in frame.index]}) if name else frame
        return pd.concat([frame.assign(fev1=frame.fev1 + visit * frame.index % 7) for visit in range(3)])

    size, rows = len(CLEAN[place]), set(caught(edited(place, at_visits), plan(), "repeated_patients").rows)
    later = set(range(size + 1, 3 * size + 1))
    # With no identifier, a patient who happens to have another's covariates is listed too.
    assert rows == later if name else rows >= later


def test_stacked_imputations_of_a_small_source():
    caught([TRIAL, shuffled(imputations(SOURCE[:28], "copy"))], plan(**BINARY), "repeated_patients")


@EITHER_FILE
def test_one_patient_entered_twice(place):
    files = edited(place, lambda frame: frame.assign(SUBJID=frame.index).iloc[[*frame.index, 17]])
    assert caught(files, plan(), "repeated_patients").rows == (len(CLEAN[place]) + 1,)


@pytest.mark.parametrize(("own", "theirs"), [("USUBJID", "USUBJID"), ("ptno", "ptno"), ("screening", "chart")])
@pytest.mark.parametrize("number", [70, 12])
def test_the_trials_controls_in_a_source_are_left_out_by_their_identifier(own, theirs, number):
    again = CONTROLS[:number].assign(**{theirs: [f"T-{row}" for row in CONTROLS.index[:number]]})
    source = shuffled(SOURCE.assign(**{theirs: [f"R-{row}" for row in SOURCE.index]}), again)
    files = [TRIAL.assign(**{own: [f"T-{row}" for row in TRIAL.index]}), source]
    assert_right(mended(files, plan(), "repeated_patients"), CLEAN, plan())


@OUTCOMES
@pytest.mark.parametrize("number", [70, 20])
def test_the_trials_controls_in_a_source_with_no_identifier_are_listed_by_row(outcome, number):
    source = shuffled(SOURCE, CONTROLS[:number])
    notice = caught([TRIAL, source], plan(**outcome), "repeated_patients")
    assert_right(run([TRIAL, source.drop([row - 1 for row in notice.rows])], plan(**outcome)), CLEAN, plan(**outcome))


def test_a_later_cut_of_the_trials_controls():
    later = CONTROLS.assign(os_months=CONTROLS.os_months + np.linspace(1, 6, len(CONTROLS)))
    caught([TRIAL, shuffled(SOURCE, later)], plan(**SURVIVAL), "repeated_patients")


@OUTCOMES
@pytest.mark.parametrize("covariates", [["age", "bmi"], ["smoker", "grade"]])
def test_a_source_given_twice(outcome, covariates):
    notice = caught([TRIAL, SOURCE, shuffled(SOURCE)], plan(**outcome, covariates=covariates), "repeated_patients")
    assert (notice.file, notice.remedy) == ("external 2", "Remove this source.")


@pytest.mark.parametrize("source", [SOURCE, SOURCE.assign(group="Usual care")], ids=["no arm", "one arm"])
def test_files_the_wrong_way_round(source):
    with pytest.raises(InputError, match=r"wrong way round.*Swap them"):
        run([source, TRIAL], plan())
