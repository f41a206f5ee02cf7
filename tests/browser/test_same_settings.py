"""What is on screen belongs to the settings on screen, whatever is clicked during slow work."""

import json

from playwright.sync_api import expect

from tests import examples


def test_a_click_during_slow_work_is_answered_for_the_new_setting(app, server, tmp_path):
    app.upload_cohorts(*examples.paths("scenario1"))
    verdict = app.main.locator(".psw-large").first
    with server.holding("fit_propensity") as reached:
        app.page.get_by_test_id("stSidebarNav").get_by_role("link", name="Results").click()
        reached()
        app.field("A better outcome is").get_by_text("Lower").click()
    app.settle()
    expect(verdict).to_contain_text("No success")
    expect(verdict).to_contain_text("lower")

    with server.holding("result_of") as reached:
        app.field("A better outcome is").get_by_text("Higher").click()
        reached()
        expect(verdict).to_be_hidden()  # the answer for "Lower" does not stay beside "Higher"
        app.field("Margin").locator("input").fill("50")
        with app.page.expect_download() as started:
            app.page.get_by_role("button", name="Download plan").click()
    assert json.loads(started.value.path().read_text())["success"]["margin"] == 50
    app.settle()
    expect(verdict).to_contain_text("50 higher")

    # An effect of 50 is impossible here and one of 0 is near certain, so the file shows which margin it is for.
    app.field("Margin").locator("input").fill("0")
    assert json.loads(app.download("Result as JSON", tmp_path).read_text())["success"]


def test_a_refused_value_takes_the_place_of_the_result(app):
    app.example("Conflicting controls")
    figures = app.main.locator(".psw-figures")
    app.type("Threshold", 97.5)
    app.shows("Threshold: It should be less than 1")
    expect(figures).to_have_count(0)
    expect(app.page.get_by_role("button", name="Download plan")).to_be_disabled()
    app.go("Report")
    app.shows("Threshold: It should be less than 1")
    app.main.get_by_role("link", name="Go to the Results page").click()
    assert app.value("Threshold") == "97.5"
    app.type("Threshold", 0.9)
    app.shows("90% required")

    # A whole number that is too large for the browser never reaches the server.
    app.go("Data")
    app.unfold("How the file is read")
    app.type("Header row", "9" * 20)
    expect(app.main.locator(".psw-box").filter(visible=True)).to_have_count(0)
