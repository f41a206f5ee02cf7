"""A serious warning in the app: it leads every page, and gives way to its remedy or to a review."""

import json

from playwright.sync_api import expect

from tests import examples
from tests.core.helpers import DATA

CHECK_FIRST = "Check this first"


def test_a_warning_leads_every_page_until_its_remedy_gives_the_right_answer(app):
    folder = DATA / "mistakes" / "sentinel-time"
    app.upload_cohorts(folder / "trial.csv", folder / "external.csv")
    app.upload("Saved plan", folder / "plan.json")
    for page in ("Data", "Balance", "Sensitivity", "Design", "Report", "Method", "Results"):
        app.go(page)
        expect(app.main.locator(".psw-box").first).to_contain_text(CHECK_FIRST)
        expect(app.main).not_to_contain_text("Success:")
    app.shows("9999 in rows 2 and 5")
    expect(app.main).not_to_contain_text("plan key")
    app.click("Treat 9999 as missing")
    for text in ("No success", "0.766", "83.0%"):  # the figures that came with the folder
        app.shows(text)
    expect(app.main).not_to_contain_text(CHECK_FIRST)


def test_swapped_files_are_put_right_and_a_review_needs_a_reason_and_is_saved(app, tmp_path):
    trial, external = examples.frames("survival")
    trial.loc[3, "age"], external.loc[5, "age"] = 300, 999
    app.upload_cohorts(*examples.write(tmp_path, external=external, trial=trial))
    app.click("Swap the files")
    app.go("Results")
    app.shows("2 serious warnings")

    app.click("Mark as reviewed")
    app.click("Save the review")
    expect(app.page.get_by_text("A review needs a reason.")).to_be_visible()
    app.field("Why is this right as it is?").locator("input").fill("Seen on the *chart*")
    app.click("Save the review")
    app.shows(f"{CHECK_FIRST}: a serious warning")
    expect(app.field("Why is this right as it is?")).to_have_count(0)  # the next warning's form stays shut

    app.click("Treat 999 as missing")
    app.shows("Reviewed, with this reason: Seen on the *chart*")
    (review,) = json.loads(app.download("Download plan", tmp_path).read_text())["reviewed"]
    assert (review["code"], review["reason"]) == ("extreme_value", "Seen on the *chart*")
    app.click("Withdraw the review")
    app.shows(CHECK_FIRST)
