"""The folders of tests/data/mistakes: synthetic files with the mistakes that users of other tools have reported.

Each expected estimate and probability came with its folder, and is that of the same patients, correctly coded.
"""

import json

import pytest

from pswbpp_core import InputError, Plan, analyze
from tests.checks.support import serious
from tests.core.helpers import DATA


def run(folder, **changes):
    path = DATA / "mistakes" / folder
    (trial,), (external,) = path.glob("trial.*"), path.glob("external.*")
    return analyze(trial, external, Plan.from_dict(json.loads((path / "plan.json").read_text()) | changes))


def assert_answer(result, expected):
    assert not result.needs_review
    assert (result.effect.estimate, result.probability) == pytest.approx(expected, abs=0.0005)


@pytest.mark.parametrize(
    ("folder", "code", "expected"),
    [
        ("sentinel-time", "missing_code", (0.7657, 0.8305)),
        ("sentinel-outcome", "missing_code", (1.930, 0.9991)),
        ("sentinel-covariate", "missing_code", (0.4359, 0.7807)),
        ("status-1-2-default", "event_coding", (0.5903, 0.9808)),
        ("censorship-name", "event_coding", (0.5903, 0.9808)),
        ("weeks-vs-months", "time_units", (0.8074, 0.7829)),
        ("trial-controls-in-external", "repeated_patients", (0.5396, 0.8255)),
        ("stacked-imputations", "repeated_patients", (0.5407, 0.8176)),
        ("flag-y-blank", "blank_flag", (0.3721, 0.9999)),
    ],
)
def test_the_warnings_own_remedy_gives_the_right_answer(folder, code, expected):
    result = run(folder)
    assert result.needs_review
    assert {notice.code for notice in serious(result)} == {code}
    plan = result.plan
    for notice in serious(result):
        plan = notice.fix.apply(plan)
    assert_answer(run(folder, **plan.to_dict()), expected)


def test_a_code_is_shown_with_its_file_column_and_rows():
    (notice,) = serious(run("sentinel-time"))
    lines = (DATA / "mistakes" / "sentinel-time" / "trial.csv").read_text().splitlines()
    assert (notice.file, notice.column) == ("trial.csv", "months")
    assert list(notice.rows) == [number for number, line in enumerate(lines, 1) if ",9999" in line]


def test_a_trial_coded_apart_from_its_source_is_refused_until_the_values_are_mapped():
    with pytest.raises(InputError, match=r'"external.csv" is coded "0" and "1", but "trial.csv" has "1" and "2"'):
        run("status-1-2-trial-only")
    result = run("status-1-2-trial-only", external=[{"levels": {"progressed": {"0": 1, "1": 2}}}])
    assert_answer(result, (0.5903, 0.9808))


def test_an_end_date_is_serious_in_both_files():
    found = [(notice.code, notice.file, notice.column) for notice in serious(run("date-as-time"))]
    assert found == [("date_as_time", "trial.csv", "ADT"), ("date_as_time", "external.csv", "ADT")]
    assert_answer(run("date-as-time", outcome="months"), (0.5903, 0.9808))


def test_late_entry_gets_a_caution_with_a_remedy():
    result = run("delayed-entry")
    (notice,) = (notice for notice in result.warnings if notice.code == "unused_entry")
    assert (notice.severity, notice.column, result.needs_review) == ("caution", "entry_month", False)
    assert_answer(run("delayed-entry", **notice.fix.apply(result.plan).to_dict()), (0.8501, 0.7135))


@pytest.mark.parametrize(
    "folder", ["sas-dtdate", "spss-far-date", "xpt-shift-jis", "xlsx-zip-time", "r-data-file", "spss-portable"]
)
def test_a_good_file_is_read(folder):
    assert_answer(run(folder), (0.569, 0.8477))


def test_a_score_with_a_label_on_every_value_can_be_the_outcome():
    assert_answer(run("labelled-scale-outcome"), (0.1841, 0.8057))
