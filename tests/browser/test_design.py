"""The Design page, whose numbers must be those that Python gives for the design that it saves."""

import json

from playwright.sync_api import expect

from pswbpp_core import Design, drift_profile, sample_size, tune
from tests.examples import SAMPLES

MORE = "Method, assumptions, drift and saved designs"
REGISTRY = SAMPLES / "synthetic_scenario1_external.csv"
COUNT_CLICKS = "window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)"


def saved(app, folder, button="Download design"):
    return Design.from_dict(json.loads(app.download(button, folder).read_text()))


def start_typing(app, label, text):
    """Leaves the edit to be sent by the next click."""
    app.field(label).locator("input").fill(str(text))


def test_from_a_fresh_page_and_a_registry_to_the_answer_in_eight_clicks(visit, server, tmp_path):
    app = visit(server.url, first_script=COUNT_CLICKS)
    app.page.get_by_test_id("stSidebarNav").get_by_role("link", name="Design").click()
    app.field("Patients").locator("input").click()
    app.page.get_by_role("option", name="My external cohort").click()
    with app.page.expect_file_chooser() as dialog:
        app.page.get_by_test_id("stFileUploaderDropzone").locator("button").click()
    dialog.value.set_files(REGISTRY)
    app.shows("Baseline covariates")  # and the next click comes before any answer
    app.field("Mean difference").locator("input").click()
    start_typing(app, "Mean difference", 0.7)
    app.page.keyboard.press("Enter")
    app.shows("to detect a mean difference of 0.7")
    app.shows(f'come from "{REGISTRY.name}"')
    app.settle()
    assert 5 <= app.page.evaluate("window.clicks") + 2 <= 8  # two more in the dialog: the file, and Open

    answer = sample_size(saved(app, tmp_path), power=0.8, max_type1=0.05, external=REGISTRY)
    sentence = f"Borrowing saves about {answer.saved} patients. The type I error is {answer.borrowing.type1:.1%} if"
    app.shows(sentence)
    app.shows(answer.describe()["protocol"])
    assert saved(app, tmp_path, "Download this trial") == answer.design
    assert sentence in app.download("Download report", tmp_path).read_text(encoding="utf-8")


def test_a_loaded_trial_is_tuned_and_only_its_own_design_reaches_its_report(app, tmp_path):
    app.example("The paper's scenario I")
    app.go("Design")
    app.shows("The loaded trial has 50 treated patients and 50 controls")
    app.go("Report")
    app.shows("The design on the Design page is left out")
    expect(app.main.get_by_role("button", name="Simulate this trial")).to_be_visible()
    assert "simulated trials" not in app.download("Download report", tmp_path).read_text(encoding="utf-8")

    app.go("Design")
    app.main.get_by_text("Fix the size", exact=True).click()
    app.shows("With 100 patients, borrowing")
    app.settle()
    tuned = tune(saved(app, tmp_path), max_type1=0.05, external=REGISTRY)
    sentence = f"borrowing raises the power from {tuned.no_borrowing.power:.1%} to {tuned.power:.1%}"
    app.shows(sentence)
    app.click("Use in the analysis")
    app.shows("The analysis now uses")
    plan = json.loads(app.download("Download plan", tmp_path).read_text())
    assert (plan["method"], plan["success"]) == (tuned.design.method.to_dict(), tuned.design.success.to_dict())
    app.go("Report")
    assert sentence in app.download("Download report", tmp_path).read_text(encoding="utf-8")


def test_the_page_and_its_downloads_follow_the_settings_on_screen(visit, server, tmp_path):
    app = visit(f"{server.url}/design")
    app.tab("Compare designs")
    app.click("Pin this design")
    start_typing(app, "Mean difference", 0.8)
    assert "to detect a mean difference of 0.8" in app.download("Download report", tmp_path).read_text(encoding="utf-8")
    app.settle()
    expect(app.main.get_by_role("row").filter(has_text="Effect to detect")).to_have_text("Effect to detect0, 0.50, 0.8")
    first = app.download("Download design", tmp_path).rename(tmp_path / "first.json")

    answer = app.main.get_by_text("if the external controls are right").filter(visible=True)
    app.field("Outcome").locator("input").click()
    app.page.get_by_role("option", name="Time to event").click()
    app.shows("This is a first estimate")
    app.shows("to detect a hazard ratio")
    expect(app.main.get_by_text("Mean difference", exact=True).filter(visible=True)).to_have_count(0)
    expect(app.main.get_by_role("button", name="Use in the analysis")).to_be_disabled()
    app.click("Stop the simulation")
    app.shows("This is a rough estimate")
    app.type("Power", 80)
    app.shows("Power: It must be a number above 0 and below 1. Write a percentage as a share")
    expect(answer).to_have_count(0)

    app.unfold(MORE)
    app.tab("Load a design")
    app.upload("Saved design", first)
    design = Design.from_dict(json.loads(first.read_text()))
    assert saved(app, tmp_path) == design
    profile = drift_profile(design)
    app.shows(f"is {profile.borrowing.power[profile.drifts.index(0)]:.1%}")
