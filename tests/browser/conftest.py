"""A real server on loopback, and real Chromium to drive it."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import App

TIMEOUT = 60_000
expect.set_options(timeout=TIMEOUT)
# No name resolves, so a request that should not be made fails the test without leaving the machine.
FLAGS = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-quic",
]


@dataclass
class Server:
    url: str
    log: Path
    port: int

    @contextmanager
    def holding(self, step):
        """Keeps that step of the analysis from finishing meanwhile. Gives a wait for the server to reach it."""
        hold, reached = (self.log.with_name(f"{prefix}.{step}") for prefix in ("hold", "reached"))
        hold.touch()
        try:
            yield lambda: wait_until(reached.exists)
        finally:
            hold.unlink()
            reached.unlink(missing_ok=True)

    @property
    def has_spooled(self):
        """Whether any upload has passed through a temporary file."""
        return self.log.with_name("spooled").exists()

    def pass_hours(self, hours):
        """Sets the clock of the kept work this far ahead."""
        self.log.with_name("hours.new").write_text(str(hours))
        self.log.with_name("hours.new").replace(self.log.with_name("hours"))

    def holds(self, name):
        """Whether the process still has a file of that name, or a table read from it."""
        answer = self.log.with_name("census.json")
        answer.unlink(missing_ok=True)
        self.log.with_name("census").touch()
        wait_until(answer.exists)
        return name in json.loads(answer.read_text())


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT / 1000
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(folder, *more_options, port=0):
    port = port or free_port()
    server = Server(f"http://127.0.0.1:{port}", folder / "server.log", port)
    launch = [sys.executable, "-m", "tests.browser.probed_server", "app", *more_options]
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
    with server.log.open("w") as log:
        options = ["--server.port", str(port), "--server.headless", "true"]
        process = subprocess.Popen(
            [*launch, *options], cwd=folder, env=environment, stdout=log, stderr=subprocess.STDOUT
        )
    try:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(600):
            assert process.poll() is None, server.log.read_text()
            try:
                direct.open(f"{server.url}/_stcore/health", timeout=5).close()
                break
            except OSError:
                time.sleep(0.1)
        yield server
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Browser tests need Chromium on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def cold_server(browser, tmp_path):
    with serving(tmp_path) as running:
        yield running


def new_profile(browser, **options):
    context = browser.new_context(viewport={"width": 1280, "height": 720}, reduced_motion="reduce", **options)
    context.set_default_timeout(TIMEOUT)
    return context


@pytest.fixture(scope="session")
def profile(browser):
    """Shared for its cache of scripts. Each tab is still a session of its own."""
    context = new_profile(browser)
    context.new_page()  # keeps the window open between tests
    return context


@pytest.fixture
def visit(browser, profile):
    """Opens a URL in a new tab. The test fails if the page asks for anything from another host or shows a fault."""
    apps, requests = [], []

    def open_page(url, *, stranger=False, first_script=None):
        page = (new_profile(browser) if stranger else profile).new_page()
        if first_script:
            page.add_init_script(first_script)
        page.on("request", lambda request: requests.append(urlsplit(request.url)))
        apps.append(App(page))
        return apps[-1].open(url)

    yield open_page
    faults = [app.faults() for app in apps if not app.page.is_closed()]
    for app in apps:
        app.page.close()
    assert {url.hostname for url in requests if url.scheme in ("http", "https")} <= {"127.0.0.1"}
    assert not any(faults)


@pytest.fixture
def app(visit, server):
    return visit(server.url)
