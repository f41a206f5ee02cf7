"""The time from a changed threshold to the redrawn Results page, on the NSW experiment with the CPS controls.

Run it with `python -m benchmarks.redraw`. It needs Chromium, and exits with status 1 if the aim is missed.
"""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.browser.conftest import serving
from tests.browser.driver import App
from tests.examples import nsw_files

AIM = 0.5
_SHOWS = "text => document.querySelector('.psw-large')?.textContent.includes(text)"
_AT_REST = "() => document.querySelector('[data-test-script-state=notRunning]')"


def wait(page: Page, start: float, text: str) -> tuple[float, float]:
    """Seconds until the verdict holds `text`, and until the whole page is drawn."""
    page.wait_for_function(_SHOWS, arg=text)
    verdict = time.perf_counter() - start
    page.wait_for_function(_AT_REST)
    return verdict, time.perf_counter() - start


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as server, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"]).new_page()
        app = App(page).open(server.url)
        app.upload_cohorts(*nsw_files(Path(folder)))
        start = time.perf_counter()
        page.get_by_role("link", name="Results").click()
        first = wait(page, start, "97.5% required")[1]
        times = []
        for percent in range(80, 95):
            app.settle()
            field = app.field("Threshold").locator("input")
            field.fill(f"0.{percent}")
            start = time.perf_counter()
            page.keyboard.press("Enter")
            times.append(wait(page, start, f"{percent}% required"))
    verdict, whole = map(statistics.median, zip(*times, strict=True))
    print(f"First drawing of the page, with the fit: {first:.2f} s")
    print(f"After a changed threshold, the verdict: {verdict:.2f} s")
    print(f"The whole page: {whole:.2f} s (aim: under {AIM}), {whole / first:.2f} of the first drawing")
    return int(whole >= AIM)


if __name__ == "__main__":
    sys.exit(main())
