"""A status that is coded the other way, dates in place of times, and times in other units."""

import numpy as np
import pandas as pd
import pytest

from pswbpp_core import InputError
from tests.checks.support import (
    BINARY,
    CLEAN,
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

EVENTS = pytest.mark.parametrize(("outcome", "column"), [(BINARY, "remission"), (SURVIVAL, "status")])
IN_DAYS = [frame.assign(days=(frame.os_months * 30.4).round() + 1) for frame in CLEAN]


@EVENTS
def test_one_and_two_in_every_file(outcome, column):
    files = edited(None, lambda frame: frame.assign(**{column: frame[column] + 1}))
    assert_right(mended(files, plan(**outcome), "event_coding"), CLEAN, plan(**outcome))


@EVENTS
@EITHER_FILE
def test_one_and_two_in_one_file_is_refused_until_it_is_mapped(place, outcome, column):
    files = edited(place, lambda frame: frame.assign(**{column: frame[column] + 1}))
    with pytest.raises(InputError, match="a shared code may not mean the same"):
        run(files, plan(**outcome))
    rules = {"levels": {column: {"1": 0, "2": 1}}}
    mapped = plan(**outcome, **({"external": [rules]} if place else {"trial": rules}))
    assert_right(run(files, mapped), CLEAN, plan(**outcome))


def test_one_and_two_in_one_study_of_a_split_file():
    source = SOURCE.assign(study=["A", "B"] * 130, status=SOURCE.status + [0, 1] * 130)
    notice = caught([TRIAL, source], plan(**SURVIVAL, external=[{"split_by": "study"}]), "event_coding")
    assert 'coded 1 and 2 for "B"' in notice.message


@pytest.mark.parametrize("name", ["CNSR", "Censored", "os_censor", "isCensored", "PFS.CENSORING", "zensiert", "alive"])
def test_a_name_that_says_one_is_censored(name):
    files = edited(None, lambda frame: frame.assign(**{name: 1 - frame.status}))
    assert_right(mended(files, plan(**SURVIVAL | {"event": name}), "event_coding"), CLEAN, plan(**SURVIVAL))


def test_a_censoring_flag_in_the_source_alone():
    files = [TRIAL, SOURCE.assign(cnsr=1 - SOURCE.status).drop(columns="status")]
    settings = plan(**SURVIVAL, external=[{"columns": {"cnsr": "status"}}])
    assert_right(mended(files, settings, "event_coding"), CLEAN, plan(**SURVIVAL))


@pytest.mark.parametrize(("name", "severities"), [("failcens", ["caution"]), ("cens", ["caution"]), ("uncensored", [])])
def test_a_name_that_could_mean_either_is_a_caution(name, severities):
    result = run(edited(None, lambda frame: frame.assign(**{name: frame.status})), plan(**SURVIVAL | {"event": name}))
    assert [notice.severity for notice in result.warnings if notice.code == "event_coding"] == severities


def test_a_status_of_a_first_event_that_is_coded_one_and_two():
    kinds = [{"time": "os_months", "event": "died"}, {"time": "os_months", "event": "relapsed"}]
    source = SOURCE.assign(died=SOURCE.status + 1, relapsed=0).drop(columns="status")
    step = {"kind": "first_event", "name": "os_months", "event": "status", "of": kinds}
    result = mended([TRIAL, source], plan(**SURVIVAL, external=[{"derive": [step]}]), "event_coding")
    assert_right(result, CLEAN, plan(**SURVIVAL))


@EITHER_FILE
@pytest.mark.parametrize("first_day", [17_500, 21_900, 43_100], ids=["R", "SAS", "spreadsheet"])
def test_day_numbers_are_mended_by_subtracting_the_start(place, first_day):
    def dated(frame):
        start = first_day + frame.index * 2
        return frame.assign(randomized=start, days=start + frame.days)

    settings = plan(**SURVIVAL | {"outcome": "days"})
    assert_right(mended(edited(place, dated, IN_DAYS), settings, "date_as_time"), IN_DAYS, settings)


@EITHER_FILE
@pytest.mark.parametrize(("form", "words"), [("%Y%m%d", "YYYYMMDD"), ("%d%m%Y", "DDMMYYYY"), ("%Y", "calendar years")])
def test_dates_written_as_numbers(place, form, words):
    def dated(frame):
        return frame.assign(days=pd.to_datetime(frame.days + 17_000, unit="D").dt.strftime(form).astype(int))

    notice = caught(edited(place, dated, IN_DAYS), plan(**SURVIVAL | {"outcome": "days"}), "date_as_time")
    assert words in notice.message
    assert notice.file == ["current", "external"][place]


@pytest.mark.parametrize("per_month", [30.4375, 30.4375 / 7, 1 / 12], ids=["days", "weeks", "years"])
def test_a_source_in_another_unit_is_converted(per_month):
    files = [TRIAL, SOURCE.assign(os_months=SOURCE.os_months * per_month)]
    assert_right(mended(files, plan(**SURVIVAL), "time_units"), CLEAN, plan(**SURVIVAL))


def test_a_trial_in_weeks_and_a_source_in_months():
    in_weeks = [frame.assign(weeks=frame.os_months * 30.4375 / 7) for frame in CLEAN]
    settings = plan(**SURVIVAL | {"outcome": "weeks"})
    mapped = settings.replace(external=[{"columns": {"os_months": "weeks"}}])
    assert_right(mended([in_weeks[0], SOURCE], mapped, "time_units"), in_weeks, settings)


def test_a_source_that_enters_late_is_judged_by_its_time_at_risk():
    source = SOURCE.assign(entered=SOURCE.age * 2, os_months=SOURCE.age * 2 + SOURCE.os_months)
    assert not serious(run([TRIAL, source], plan(**SURVIVAL, external=[{"entry": "entered"}])))


@pytest.mark.parametrize(("hazard", "follow_up"), [(1, 5), (3, 1), (1 / 3, 1), (1, 0.25)])
def test_another_hazard_or_length_of_follow_up_is_no_change_of_unit(hazard, follow_up):
    rng = np.random.default_rng(3)
    death, end = rng.exponential(20 / hazard, len(SOURCE)), follow_up * rng.uniform(20, 48, len(SOURCE))
    source = SOURCE.assign(os_months=np.minimum(death, end), status=(death < end) * 1)
    assert not serious(run([TRIAL, source], plan(**SURVIVAL)))
