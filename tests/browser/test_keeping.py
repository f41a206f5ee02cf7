"""Work outlives a reload and a lost connection, for its own browser alone and for a stated time."""

import shutil

import pytest
from playwright.sync_api import expect

from tests import examples
from tests.browser.conftest import serving, wait_until
from tests.browser.driver import App

EMPTY = "There is no trial yet"
WATCH_SOCKET = """
window.WebSocket = class extends WebSocket {
  constructor(...given) { super(...given); window.lastSocket = this; }
};
"""


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """Streamlit forgets a session as soon as it is cut off here, as it does elsewhere after two minutes."""
    with serving(tmp_path_factory.mktemp("keeping"), "--server.disconnectedSessionTTL", "0") as running:
        yield running


def upload_as(app, folder, name):
    trial, external = examples.paths("scenario1")
    app.upload_cohorts(trial, shutil.copy(external, folder / name))


def test_files_choices_the_design_and_the_page_outlive_a_reload_and_a_lost_connection(visit, server, tmp_path):
    app = visit(server.url, first_script=WATCH_SOCKET)
    upload_as(app, tmp_path, "kept.csv")
    app.type("Threshold", 0.9)
    app.go("Design")
    app.type("Mean difference", 0.65)
    app.reload()
    assert app.value("Mean difference") == "0.65"

    app.go("Results")
    app.page.evaluate("window.cutOff = window.lastSocket; cutOff.close()")
    app.page.wait_for_function("lastSocket !== cutOff && lastSocket.readyState === WebSocket.OPEN")
    app.settle()
    app.type("Margin", 0.25)
    app.shows("0.25 higher")
    app.shows("90% required")


def test_only_the_same_browser_resumes_and_no_tab_overwrites_another(visit, server):
    first = visit(server.url)
    first.example("Conflicting controls")
    assert first.page.url == f"{server.url}/results"
    tab_key = first.page.evaluate("sessionStorage['pswbpp.tabs']")
    assert len(tab_key) == 32
    assert tab_key not in first.page.content() + str(first.page.context.cookies())

    # Another browser gets an empty app at the same address, even with the tab's key and a forged one of its own.
    stranger = visit(first.page.url, stranger=True)
    stranger.shows(EMPTY)
    stranger.page.evaluate("key => { sessionStorage['pswbpp.tabs'] = key }", tab_key)
    stranger.page.evaluate("localStorage['pswbpp.browser'] = 'f'.repeat(32)")
    stranger.reload()
    stranger.shows(EMPTY)
    expect(stranger.page.get_by_role("button", name="Resume")).to_have_count(0)

    # A window opened by the page starts with a copy of its storage, as a duplicated tab does.
    with first.page.expect_popup() as opened:
        first.page.evaluate("void window.open(location.href)")
    second = App(opened.value)
    second.shows("97.5% required")
    second.type("Threshold", 0.8)
    first.reload()
    first.shows("97.5% required")
    second.shows("80% required")

    second.page.close()
    third = visit(server.url)
    third.click("Resume")
    third.shows("80% required")


def test_a_removed_file_and_cleared_work_leave_the_servers_memory(visit, server, tmp_path):
    app = visit(server.url)
    upload_as(app, tmp_path, "removed.csv")
    for page in ("Results", "Data"):
        app.go(page)
    assert server.holds("removed.csv")
    app.click("Remove", nth=1)
    wait_until(lambda: not server.holds("removed.csv"))

    upload_as(app, tmp_path, "cleared.csv")
    app.go("Results")
    app.click("Clear my data")
    app.click("Clear it now")
    wait_until(lambda: not server.holds("cleared.csv"))
    app.reload()
    expect(app.main).not_to_contain_text("cleared.csv")


def test_idle_work_expires_and_its_owner_is_told(visit, server, tmp_path):
    app = visit(server.url)
    upload_as(app, tmp_path, "expired.csv")
    server.pass_hours(7.9)
    app.go("Results")
    app.shows("97.5% required")
    server.pass_hours(7.9 + 8.1)
    app.go("Balance")
    app.shows("had not been used for 8 hours")
    app.shows(EMPTY)
    wait_until(lambda: not server.holds("expired.csv"))


def test_after_a_restart_the_page_says_that_the_work_is_gone_and_keeping_can_be_turned_off(visit, tmp_path):
    with serving(tmp_path) as first:
        app = visit(first.url)
        app.example("Conflicting controls")
    with serving(tmp_path, port=first.port):
        app.shows("It may have been restarted")
        app.shows(EMPTY)
    with serving(tmp_path, "--keep-hours", "0") as forgetful:
        app.open(forgetful.url).example("Conflicting controls")
        app.reload()
        app.shows(EMPTY)
