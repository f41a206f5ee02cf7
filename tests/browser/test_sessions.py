"""Links, state and privacy, which only a real browser shows."""

import re

from playwright.sync_api import expect

from pswbpp_core import report
from tests import examples

IMAGE = "![x](/tracker.png) `b` <img src=/tracker.png>"


def test_a_deep_link_on_a_cold_server_says_what_is_missing(visit, cold_server):
    app = visit(f"{cold_server.url}/results")
    app.shows("There is no trial yet")
    pages = ["Data", "Balance", "Results", "Sensitivity", "Design", "Report", "Method"]
    expect(app.page.get_by_test_id("stSidebarNav").get_by_role("link")).to_have_text(pages)
    app.main.get_by_role("link", name="Go to the Data page").click()
    app.example("Conflicting controls")
    app.shows("none is borrowed")
    app.open(f"{cold_server.url}/data").shows("Randomized trial")
    app.open(f"{cold_server.url}/method").shows("No unmeasured confounding")
    assert "External URL" not in cold_server.log.read_text()


def test_files_and_choices_outlive_a_change_of_page_and_an_example(app):
    app.upload_cohorts(*examples.paths("scenario1"))
    app.type("Margin", 2.1)
    for page in ("Method", "Results"):
        app.go(page)
    app.shows("No success: the probability that mean y is more than 2.1 higher")
    app.type("Threshold", 0.6)
    app.shows("above the 60% required")
    app.go("Data")
    app.example("Binary outcome")
    app.go("Data")
    app.click("Close the example")
    app.shows("synthetic_scenario1_external.csv")
    assert (app.value("Margin"), app.value("Threshold")) == ("2.1", "0.6")


def test_two_users_share_nothing(visit, server):
    first, second = visit(server.url), visit(server.url, stranger=True)
    first.example("Conflicting controls")
    second.go("Results")
    second.shows("There is no trial yet")
    second.go("Data")
    second.example("Conflicting controls")
    first.type("Threshold", 0.8)
    second.type("Margin", 0.5)
    first.shows(re.compile(r"Success: .* is lower with Active .* above the 80% required"))
    second.shows(re.compile(r"No success: .* at worst 0.5 mmHg higher .* the 97.5% required"))


def test_a_column_named_like_a_markdown_image_stays_text(app, tmp_path):
    requests = []
    app.page.on("request", lambda request: requests.append(request.url))
    names = {"x1": f"{IMAGE} 1", "y": f"{IMAGE} 2"}
    trial, external = (frame.rename(columns=names) for frame in examples.frames("scenario1"))
    trial["site"], external["site"] = ["=1+1", IMAGE] * 50, ["=1+1", IMAGE, f"{IMAGE}?", IMAGE] * 250
    trial["arm"] = trial["arm"].replace("Treatment", f"Active {IMAGE}")
    app.upload_cohorts(*examples.write(tmp_path, trial=trial, **{"![x](tracker.png)": external}))
    app.choose("Outcome", names["y"])
    app.unfold("arms, studies, map")
    for page in ("Data", "Balance", "Results", "Sensitivity", "Report"):
        app.go(page)
        app.shows(IMAGE)
        expect(app.main.locator("img")).to_have_count(0)
    assert not [url for url in requests if "tracker" in url]


def test_the_report_draws_every_figure_without_a_request_and_prints_on_a4(visit, tmp_path):
    path = tmp_path / "report.html"
    path.write_text(report(examples.result("alzheimers")), encoding="utf-8")
    page, requests = visit(path.as_uri()).page, []
    page.on("request", lambda request: requests.append(request.url))
    page.reload()
    expect(page.locator("figure > div.js-plotly-plot")).to_have_count(page.locator("figure > div").count())
    assert page.locator("figure > div").count() > 10
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [path.as_uri()]
    # A4 inside the margins is 182 by 265 mm, at 96 pixels to the inch.
    assert page.locator("header").bounding_box()["height"] < 265 / 25.4 * 96
    assert page.evaluate("document.body.scrollWidth") < 182 / 25.4 * 96
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
    assert {(round(int(width), -1), round(int(height), -1)) for width, height in sizes} <= {(590, 840), (600, 840)}
    assert sizes
