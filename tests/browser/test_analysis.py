"""From files to a verdict. The page's numbers are compared with the Python API's, or with published ones."""

import json
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from pswbpp_core import Plan, analyze
from tests import examples


def test_two_uploads_give_the_verdict_of_the_national_supported_work_example(app, tmp_path):
    # The figures come from a separate implementation on statsmodels, as docs/validation.md describes.
    app.upload_cohorts(*examples.nsw_files(tmp_path))
    app.choose("Baseline covariates", "nodegree")  # a band of educ, so it is not guessed
    app.shows("185 treated, 260 control and 15,992 external patients are analysed")
    app.go("Balance")
    app.shows(re.compile(r"difference goes from 2\.(3[5-9]|4[0-4]) to 0\.0"))  # from about 2.4 to under 0.1
    expect(app.main).not_to_contain_text("re78")
    app.go("Results")
    for text in ("Success: the probability", "1636.4", "397.3 to 2875.5", "421.1 to 2931.6", "213.1", "Index 0.082"):
        app.shows(text)
    draws = pd.read_csv(app.download("Posterior draws", tmp_path))
    assert draws["effect"].median() == pytest.approx(1636.4, abs=30)
    assert pd.read_csv(app.download("Weights", tmp_path))["weight"].sum() == pytest.approx(213.06, abs=0.01)


@pytest.mark.parametrize(
    ("name", "section", "hidden"),
    [
        ("binary", "Each arm's rate", True),
        ("survival", "Kaplan-Meier", True),
        ("sources", "Each source left out", False),
    ],
)
def test_each_kind_of_study_goes_from_its_files_to_its_checks(app, tmp_path, name, section, hidden):
    app.upload_cohorts(*examples.paths(name))
    if name == "sources":
        app.field("A better outcome is").get_by_text("Lower").click()
        app.settle()
    else:
        app.shows("Check that these are the events you mean")
    assert app.result(tmp_path) == examples.result(name, external=[]).to_dict()  # the files name the sources
    app.shows(section)
    app.unfold("Method settings")
    expect(app.field("Fixed share borrowed")).to_be_visible()
    expect(app.field("Fixed share for the variance")).to_have_count(0 if hidden else 1)
    app.go("Sensitivity")
    app.shows("depends on the borrowing" if hidden else "does not depend on borrowing")
    app.tab("Conflict")
    app.shows("influential")


def test_a_registry_with_other_names_is_mapped_as_suggested(app, tmp_path):
    trial, external = examples.frames("alzheimers")
    other = external.assign(sex=external.sex.str[0]).rename(columns={"sex": "gender", "ravlt": "ravlt_total"})
    app.upload_cohorts(*examples.write(tmp_path, trial=trial, external=other))
    app.shows("gender → sex")
    app.click("Map as suggested")
    app.shows("M → Male")
    app.click("Map as suggested")
    assert app.result(tmp_path) == analyze(trial, external, examples.plan("alzheimers", external=[])).to_dict()


def test_a_long_file_with_both_cohorts(app, tmp_path):
    trial, external = examples.frames("scenario1")
    both = pd.concat([trial.assign(cohort="RCT"), external.assign(cohort="Registry")])
    long = pd.concat([both.assign(AVISIT="Week 12"), both.assign(AVISIT="Week 4", y=0.0)])
    app.upload("Randomized trial", *examples.write(tmp_path, long=long))
    app.choose("Column that tells the cohorts apart", "cohort")
    app.pills("RCT")
    app.unfold("Prepare long.csv")
    app.click("Add a row filter")
    app.choose("Filter on column", "AVISIT")
    app.choose("Rows with these values", "Week 12")
    app.shows("50 treated, 50 control and 1,000 external patients are analysed, and 1,100 rows are set aside")
    assert app.result(tmp_path) == analyze(trial, external, examples.plan("scenario1", external=[])).to_dict()


def test_a_bad_file_gets_a_message_and_the_choices_stay(app, server, tmp_path):
    trial, external = examples.frames("scenario1")
    spoilt = external.astype({"x2": object})
    spoilt.loc[6, "x2"] = "<4321"
    app.upload_cohorts(*examples.write(tmp_path, trial=trial, external=spoilt))
    app.type("Threshold", 0.9)
    app.shows('Column "x2" in "external.csv" should hold numbers but has text: row 8 ("<4321")')
    app.go("Results")
    app.shows("should hold numbers")
    app.go("Data")
    (tmp_path / "external.csv").write_bytes(bytes(range(256)) * 4)
    app.upload("External controls", tmp_path / "external.csv")
    expect(app.main.get_by_role("alert").first).to_contain_text('"external.csv"')
    app.upload("External controls", *examples.write(tmp_path, external=external))
    app.go("Results")
    app.shows("above the 90% required")
    assert "4321" not in server.log.read_text()


def test_a_saved_plan_restores_every_choice_and_the_result(app, server, tmp_path):
    files = examples.paths("alzheimers")
    app.upload_cohorts(*files)
    app.go("Balance")
    app.unfold("Weighting settings")
    app.choose("Product terms in the propensity model", "age × age")
    app.go("Results")
    app.type("Margin", -0.25)
    app.unfold("Method settings")
    app.choose("Method", "PSW-BPP as published")
    app.type("Most patients borrowed", 40)
    before = json.loads(app.download("Result as JSON", tmp_path).read_text())
    app.go("Report")
    app.type("Why the external data are relevant", "Same clinics.")
    assert "Same clinics." in app.download("Download report", tmp_path).read_text(encoding="utf-8")
    saved = app.download("Download plan", tmp_path)
    plan = Plan.from_dict(json.loads(saved.read_text()))
    assert (plan.success.margin, plan.method.mpi, plan.method.max_borrowed) == (-0.25, "raw", 40)
    assert plan.propensity_terms == (("age", "age"),)
    assert analyze(*files, plan).to_dict() == before

    app.open(server.url)
    app.upload("Saved plan", saved)
    app.upload_cohorts(*files)
    assert app.result(tmp_path) == before
    assert Plan.from_dict(json.loads(app.download("Download plan", tmp_path).read_text())) == plan


def test_a_plan_that_does_not_fit_names_the_column_and_keeps_the_rest(app, tmp_path):
    app.upload_cohorts(*examples.paths("scenario1"))
    plan = examples.plan("scenario1", covariates=["x1", "weight"], success={"threshold": 0.8}).to_dict()
    for content, text in (({**plan, "format": 2}, "newer"), (plan, 'has no column "weight"')):
        (tmp_path / "plan.json").write_text(json.dumps(content))
        app.upload("Saved plan", tmp_path / "plan.json")
        app.shows(text)
    assert app.value("Threshold") == "0.8"
    expect(app.field("Baseline covariates")).to_contain_text("x1")
