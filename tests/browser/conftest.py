"""A real server on loopback, and real Chromium to drive it."""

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

expect.set_options(timeout=30_000)


@dataclass
class Server:
    url: str
    log: Path


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@contextmanager
def serving(folder):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = Server(f"http://127.0.0.1:{port}", folder / "server.log")
    launch = [sys.executable, "-c", "from pswbpp_core.cli import main; main()", "app"]
    with server.log.open("w") as log:
        options = ["--server.port", str(port), "--server.headless", "true"]
        process = subprocess.Popen([*launch, *options], cwd=folder, stdout=log, stderr=subprocess.STDOUT)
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
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def cold_server(browser, tmp_path):
    with serving(tmp_path) as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens a URL as a new user. The test fails if the page asks for anything from another host or shows a fault."""
    apps, outside = [], []

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    def is_outside(url):
        return urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname != "127.0.0.1"

    def open_page(url, **options):
        context = browser.new_context(viewport={"width": 1280, "height": 720}, **options)
        context.set_default_timeout(30_000)
        context.route(is_outside, refuse)
        apps.append(App(context.new_page()))
        return apps[-1].open(url)

    yield open_page
    faults = [app.faults() for app in apps]
    for app in apps:
        app.page.context.close()
    assert not outside
    assert not any(faults)


@pytest.fixture
def app(visit, server):
    return visit(server.url)
