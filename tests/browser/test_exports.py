"""From raw exports to a result. The answers are those of the same patients, prepared in plain pandas."""

import pytest
from playwright.sync_api import expect

from tests import examples
from tests.preparation import exports


def test_a_trial_and_a_registry_with_other_columns(app, tmp_path):
    trial, registry = exports.cancer_files()
    clicks = app.count_clicks()
    app.upload_cohorts(*examples.write(tmp_path, trial=trial, registry=registry))
    app.shows("3 columns are not ready")
    app.click("Derive it from the first of recur and death")
    app.click("Cut size into these bands")
    app.shows("All are ready")
    app.click("Keep nodes at least 1")
    assert app.result(tmp_path)["effect"] == pytest.approx(exports.cancer_by_hand().to_dict()["effect"])
    assert clicks() <= 25


def test_an_adam_study_with_both_cohorts_in_one_file(app, tmp_path):
    clicks = app.count_clicks()
    app.upload_cohorts(*exports.write_adam(tmp_path))
    app.click("Join it to the trial")
    app.choose("Parameter (PARAMCD)", "ACTOT (Total score)")
    app.pills("Week 24", "EFFFL", "ANL01FL")
    app.choose("Column that tells the cohorts apart", "SITEGR1")
    app.pills("701", "703")
    app.choose("Treated arm", "High Dose")
    expect(app.field("Baseline covariates")).to_contain_text("MMSETOT (MMSE Total)")
    assert app.result(tmp_path)["effect"] == pytest.approx(exports.adam_by_hand().to_dict()["effect"])
    assert clicks() <= 25


def test_long_files_are_offered_the_analysis_of_all_visits(app, tmp_path):
    app.upload_cohorts(*examples.paths("visits"))
    app.main.get_by_text("Analyse all visits together").click()
    app.shows("external patients are analysed")
    assert app.result(tmp_path)["effect"] == pytest.approx(examples.result("visits").to_dict()["effect"])
    app.shows("missing at random")
    app.go("Sensitivity")
    app.tab("Tipping point in dropouts")
    app.shows("than predicted")
