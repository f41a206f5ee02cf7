"""Odd covariates, outcomes and sizes, against clean twins and the plain implementation."""

import numpy as np
import pandas as pd
import pytest

from tests.core import plain
from tests.core.helpers import (
    BINARY,
    COVARIATES,
    OUTCOMES,
    REGISTRY,
    TRIAL,
    assert_names,
    assert_nothing_borrowed,
    assert_plain,
    assert_same,
    changed,
    codes,
    refusal,
    run,
    warning,
)

CLEAN = run()
EXTRA = [*COVARIATES, "extra"]


def with_extra(values):
    return TRIAL.assign(extra=values), REGISTRY.assign(extra=values)


@pytest.mark.parametrize("value", [0, 0.1, 1e9, "same", True])
def test_a_constant_covariate(value):
    result = run(*with_extra(value), covariates=["extra", *COVARIATES])
    assert_same(result, CLEAN)
    assert_names(warning(result, "redundant"), '"extra', "is constant")
    assert codes(result) == codes(CLEAN) | {"redundant"}


@pytest.mark.parametrize(
    ("extra", "made_of"),
    [
        (lambda frame: frame.age * 12 + 0.1, '"age"'),
        (lambda frame: frame.age - frame.baseline, '"age" and "baseline"'),
        (lambda frame: frame.sex.map({"F": "woman", "M": "man"}), '"sex: M"'),
        (lambda frame: frame.stage == "late", '"stage: late"'),
    ],
    ids=["multiple", "sum", "renamed category", "grouped category"],
)
def test_a_collinear_covariate(extra, made_of):
    result = run(*with_extra(extra), covariates=EXTRA)
    assert_same(result, CLEAN)
    assert_names(warning(result, "redundant"), '"extra', f"collinear with {made_of}")
    assert "depend on" not in warning(result, "redundant")
    assert_same(run(*with_extra(extra), covariates=EXTRA[::-1]), CLEAN)


def test_a_covariate_collinear_in_the_trial_alone():
    files = TRIAL.assign(extra=TRIAL.age), REGISTRY.assign(extra=REGISTRY.age + REGISTRY.index % 3 - 1)
    result = run(*files, covariates=EXTRA)
    assert_plain(result, *files, plain.weights(*files, EXTRA))
    assert_names(warning(result, "redundant"), '"extra" is collinear with "age"', "depend on which is left out")


def test_a_nearly_collinear_covariate_is_kept():
    def noise(frame):
        return np.random.default_rng(len(frame)).normal(size=len(frame))

    near = with_extra(lambda frame: frame.age + 1e-3 * noise(frame))
    assert_same(run(*near, covariates=EXTRA), run(*with_extra(noise), covariates=EXTRA), 1e-5)


def test_a_covariate_constant_in_the_trial_alone():
    trial, external = TRIAL.assign(extra=1), REGISTRY.assign(extra=REGISTRY.index % 3)
    result = run(trial, external, covariates=EXTRA)
    assert_plain(result, trial, external, plain.weights(trial, external, EXTRA))
    assert '"extra" is constant, so the outcome model' in warning(result, "redundant")


def test_an_identifier_as_a_covariate():
    assert_names(
        refusal(*with_extra(lambda frame: "P" + frame.index.astype(str)), covariates=EXTRA), '"extra"', "ident"
    )
    assert '"extra"' in warning(run(*with_extra(lambda frame: frame.index + 1001), covariates=EXTRA), "identifier")
    named = (frame.assign(SUBJID=frame.index * 7) for frame in (TRIAL, REGISTRY))
    assert '"SUBJID"' in warning(run(*named, covariates=["SUBJID"]), "identifier")


def dates(frame):
    return pd.Series(pd.date_range("2020-01-01", periods=len(frame), freq="3D"))


@pytest.mark.parametrize("form", [None, "%Y-%m-%d", "%d/%m/%Y", "%d%b%Y", "%Y-%m-%dT%H:%M", "%b %d, %Y"])
def test_a_date_as_a_covariate(form):
    files = with_extra(lambda frame: dates(frame).dt.strftime(form) if form else dates(frame))
    assert_names(refusal(*files, covariates=EXTRA), '"extra"', "dates")


def test_a_date_written_as_a_number():
    files = with_extra(lambda frame: dates(frame).dt.strftime("%Y%m%d").astype(int))
    assert '"extra"' in warning(run(*files, covariates=EXTRA), "date")
    sas = (frame.assign(RANDDT=21_000 + 3 * frame.index) for frame in (TRIAL, REGISTRY))
    assert '"RANDDT"' in warning(run(*sas, covariates=["RANDDT"]), "date")


def test_the_outcome_or_the_arm_as_a_covariate():
    assert '"Change" is already the outcome' in refusal(covariates=["age", "Change"])
    assert '"arm" is already the arm' in refusal(outcome_covariates=["arm"])


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("adjusted", [True, False])
def test_a_copy_of_the_outcome_as_a_covariate(outcome, adjusted):
    name = outcome.get("outcome", "change")
    keys = outcome or {"outcome_covariates": None if adjusted else ["age"]}
    files = with_extra(lambda frame: 2 * frame[name] + 1)
    assert_names(refusal(*files, covariates=EXTRA, **keys), '"extra"', f'"{name}"')


def test_covariates_that_add_up_to_the_outcome():
    files = with_extra(lambda frame: frame.baseline + frame.change)
    assert_names(refusal(*files, covariates=EXTRA), '"change"', '"baseline" and "extra"')


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_a_copy_of_the_arm_as_a_covariate(outcome):
    files = TRIAL.assign(extra=(TRIAL.arm == "Active") * 50), REGISTRY.assign(extra=0)
    assert_names(refusal(*files, covariates=EXTRA, **outcome), '"extra"', '"arm"')


def test_a_chance_match_in_a_tiny_trial_is_not_a_copy():
    small = TRIAL.groupby("arm").head(6).assign(response=[0, 1] * 6, sex=["F", "M"] * 6)
    assert run(small, covariates=["sex"], **BINARY).no_borrowing == run(small, covariates=[], **BINARY).no_borrowing


def test_a_hundred_times_more_external_patients():
    external = REGISTRY.sample(15_000, replace=True, random_state=1).reset_index(drop=True)
    result = run(TRIAL, external)
    assert_plain(result, TRIAL, external, plain.weights(TRIAL, external, COVARIATES))
    assert result.sources[0].ess == pytest.approx(len(TRIAL), rel=0.05)


def test_fewer_external_than_trial_patients():
    external = REGISTRY[:40]
    assert_plain(run(TRIAL, external), TRIAL, external, plain.weights(TRIAL, external, COVARIATES))


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("method", [{}, {"a1": 1}], ids=str)
def test_one_external_patient(outcome, method):
    result = run(TRIAL, REGISTRY[:1], method=method, **outcome)
    assert_nothing_borrowed(result)
    assert "only one patient" in warning(result, "too_few")


@pytest.mark.parametrize("n", [2, 3, 4])
def test_fewer_external_patients_than_coefficients(n):
    result = run(TRIAL, REGISTRY[:n])
    assert_nothing_borrowed(result)
    assert codes(result) & {"too_few", "no_overlap"}


@pytest.mark.parametrize("factor", [12, 1000, 2.2, 1 / 2.54, 0.01])
def test_a_covariate_in_other_units(factor):
    result = run(TRIAL, REGISTRY.assign(baseline=REGISTRY.baseline * factor))
    assert_names(warning(result, "units"), '"baseline"', '"external"')


def test_an_outcome_in_other_units():
    result = run(TRIAL, REGISTRY.assign(change=REGISTRY.change * 100))
    assert '"change"' in warning(result, "units")


def test_a_constant_outcome():
    assert_names(refusal(TRIAL.assign(change=3.3)), '"change"', "constant")
    assert_names(refusal(TRIAL.assign(change=(TRIAL.arm == "Active") * 1.1)), '"change"', "constant")
    result = run(TRIAL, REGISTRY.assign(change=0))
    assert_names(warning(result, "constant_outcome"), '"change"', '"external"')
    assert result.sources[0].a2 == 0


def test_an_outcome_constant_in_one_arm():
    trial = changed(TRIAL, TRIAL.arm == "Placebo", change=0)
    assert "control arm" in warning(run(trial), "constant_outcome")
    assert_names(refusal(trial, method="published"), '"change"', "among the controls")
    assert "constant within an arm" in refusal(trial, method={"model": "by_arm"})


@pytest.mark.parametrize("patients", [2, 4, 6])
def test_more_coefficients_than_patients(patients):
    small = TRIAL.groupby("arm").head(patients // 2)
    assert_names(refusal(small), f"{patients} analysed patients", "too few", "coefficients")


def test_an_arm_too_small_or_uniform_for_a_model_of_its_own():
    by_arm = {"method": {"model": "by_arm"}}
    small = pd.concat([TRIAL[TRIAL.arm == "Active"], TRIAL[TRIAL.arm == "Placebo"][:5]])
    assert_names(refusal(small, **by_arm), "control arm", "too few")
    assert_names(refusal(changed(TRIAL, TRIAL.arm == "Active", sex="F"), **by_arm), "treated arm", '"sex: M"')


def test_a_model_with_no_columns():
    assert "Use an intercept" in refusal(outcome_covariates=[], method={"intercept": False})


@pytest.mark.parametrize("dtype", ["int8", "uint8", "Int8", "int16", "float16", "float32", "Float32", "int8[pyarrow]"])
def test_narrow_types_do_not_overflow(dtype):
    names = ["age", "baseline", "change"]
    wide = [each.assign(baseline=each.baseline // 1, change=each.change // 1 + 100) for each in (TRIAL, REGISTRY)]
    narrow = [each.astype(dict.fromkeys(names, dtype)) for each in wide]
    terms = {"propensity_terms": [["age", "age"], ["age", "age", "baseline"]]}
    assert_same(run(*narrow, **terms), run(*wide, **terms), 1e-12)


def wide_cohorts(columns):
    rng, names = np.random.default_rng(1), [f"x{j}" for j in range(columns)]
    trial, external = (pd.DataFrame(rng.normal(size=(n, columns + 1)), columns=[*names, "change"]) for n in (600, 1500))
    return trial.assign(arm=["Active", "Placebo"] * 300), external, names


def test_two_hundred_model_columns_work():
    trial, external, names = wide_cohorts(200)
    result = run(trial, external, covariates=names)
    assert_plain(result, trial, external, plain.weights(trial, external, names), names)


def test_more_model_columns_are_refused():
    trial, external, names = wide_cohorts(201)
    assert_names(refusal(trial, external, covariates=names), "201 model columns", "limit is 200")
    terms = [["x0", "x1"], ["x0", "x2"]]
    assert "201 model columns" in refusal(trial, external, covariates=names[:199], propensity_terms=terms)
    sites = [each.assign(site=each.index % 250, a=each.index % 40, b=each.index % 41) for each in (trial, external)]
    assert_names(refusal(*sites, covariates=["site"], categorical=["site"]), '"site"', "250 different", "200")
    keys = {"covariates": ["a", "b"], "categorical": ["a", "b"], "propensity_terms": [["a", "b"] * 5]}
    assert "limit is 200" in refusal(*sites, **keys)


def test_no_covariates_at_all():
    result = run(covariates=[])
    assert_plain(result, TRIAL, REGISTRY, np.full(400, 150 / 400), [])
