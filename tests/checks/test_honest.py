"""Data without a mistake raise nothing serious. benchmarks/mistakes.py measures the rate."""

import json

import numpy as np
import pandas as pd
import pytest

from pswbpp_core import Plan, analyze
from tests import examples
from tests.checks.support import BINARY, CLEAN, SOURCE, SURVIVAL, TRIAL, edited, plan, run, serious
from tests.core.helpers import DATA

CASES = [case for name in ("cases", "priors", "visits") for case in json.loads((DATA / f"{name}.json").read_text())]
SHAPES = {
    "skewed": lambda rng, n: rng.lognormal(1, 1.5, n).round(1),
    "piled at zero": lambda rng, n: rng.binomial(1, 0.4, n) * rng.lognormal(9, 0.9, n).round(),
    "counts": lambda rng, n: rng.negative_binomial(0.7, 0.15, n),
    "a scale to 9": lambda rng, n: rng.binomial(9, 0.55, n),
    "a scale to 99": lambda rng, n: np.minimum(rng.normal(80, 15, n), 99).round(),
    "rounded to tens": lambda rng, n: rng.normal(130, 20, n).round(-1),
    "around 999": lambda rng, n: rng.normal(1000, 40, n).round(),
    "a change that may be -1 or -9": lambda rng, n: rng.normal(0, 4, n).round(),
    "heavy tails": lambda rng, n: rng.standard_t(3, n).round(2),
}


@pytest.mark.parametrize("name", examples.EVERY)
def test_an_example(name):
    assert not serious(examples.result(name))


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_a_reference_case(case):
    externals = [DATA / name for name in case["external"]]
    assert not serious(analyze(DATA / case["current"], externals, Plan.from_dict(case["plan"])))


def test_earnings_in_the_job_training_data(tmp_path):
    settings = Plan(outcome="re78", arm="treat", treated=1, control=0, covariates=examples.NSW_COVARIATES)
    assert not serious(run(examples.nsw_files(tmp_path), settings))


@pytest.mark.parametrize("shape", SHAPES)
def test_an_awkward_shape_as_outcome_and_covariate(shape):
    rng, draw = np.random.default_rng(5), SHAPES[shape]
    for _ in range(3):
        files = edited(None, lambda frame: frame.assign(fev1=draw(rng, len(frame)), bmi=draw(rng, len(frame))))
        assert not serious(run(files, plan()))


@pytest.mark.parametrize("covariates", [["smoker"], ["smoker", "grade"], ["age", "smoker", "grade"]])
def test_rows_that_repeat_by_chance(covariates):
    files = [frame[[name for name in frame if name in (*covariates, "remission", "group")]] for frame in CLEAN]
    assert files[1].duplicated().sum() >= 8
    assert not serious(run(files, plan(**BINARY, covariates=covariates)))


@pytest.mark.parametrize("name", ["id", "SUBJID", "USUBJID", "number"])
@pytest.mark.parametrize("sort", [False, True], ids=["as enrolled", "sorted by age"])
def test_two_studies_that_number_their_patients_from_one(name, sort):
    def numbered(frame):
        return (frame.sort_values("age") if sort else frame).assign(**{name: np.arange(len(frame)) + 1})

    assert not serious(run(edited(None, numbered), plan()))


def test_sites_that_number_their_patients_from_one():
    files = edited(None, lambda frame: frame.assign(site=frame.index // 20, subject=frame.index % 20 + 1))
    assert not serious(run(files, plan()))


def test_a_column_that_follows_from_two_others_makes_chance_repeats_no_rarer():
    rng = np.random.default_rng(6)

    def with_a_sum(frame):
        age, months = rng.integers(780, 1020, len(frame)), rng.integers(1, 137, len(frame))
        months = np.where(frame.status == 1, months, 137)
        return frame.filter(["group", "status"]).assign(age=age, os_months=months, age_at_exit=age + months)

    files = edited(None, with_a_sum, [frame.assign(status=frame.remission) for frame in CLEAN])
    assert len(files[0].merge(files[1])) >= 10
    assert not serious(run(files, plan(**SURVIVAL, covariates=["age"])))


def test_one_identifier_typed_twice_for_patients_who_agree_on_a_coarse_covariate():
    trial = TRIAL.assign(id=[1, *range(1, len(TRIAL))], smoker=["Y", "Y", *TRIAL.smoker[2:]])
    result = run([trial, SOURCE], plan(covariates=["smoker"]))
    assert [notice.severity for notice in result.warnings if notice.code == "repeated_patients"] == ["caution"]


def test_a_source_that_was_matched_in_pairs():
    trial, source = CLEAN
    source = pd.concat([trial[["age", "grade", "smoker"]], source.loc[: len(trial) - 1, ["bmi", "fev1"]]], axis=1)
    assert not serious(run([trial, source], plan()))


def test_censored_patients_who_share_the_studys_last_day():
    files = edited(None, lambda frame: frame.assign(os_months=frame.os_months.where(frame.status == 1, 365)))
    assert not serious(run(files, plan(**SURVIVAL)))
