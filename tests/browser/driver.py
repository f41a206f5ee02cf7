"""Using the app as a person does: by the labels on the page."""

import json
import re

from playwright.sync_api import expect


class App:
    def __init__(self, page):
        self.page = page
        self.main = page.get_by_test_id("stMain")

    def open(self, url):
        self.page.goto(url)
        if not url.startswith("file:"):
            expect(self.main.locator("h1")).to_be_visible()
            self.settle()
        return self

    def reload(self):
        self.page.reload()
        expect(self.main.locator("h1")).to_be_visible()
        self.settle()

    def settle(self):
        """Waits until the script has been at rest for a moment."""
        self.page.wait_for_function(
            """([start, rest]) => {
                const state = document.querySelector('[data-testid=stApp]').dataset.testScriptState;
                const pending = document.querySelector('[data-stale=true], [data-testid=stSkeleton]');
                if (state !== 'notRunning' || pending || window.waitingSince !== start) {
                    window.waitingSince = start;
                    window.lastBusy = Date.now();
                }
                return Date.now() - window.lastBusy > rest;
            }""",
            arg=[self.page.evaluate("Math.random()"), 350],
            polling=25,
        )

    def go(self, title):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        expect(self.main.locator("h1")).to_have_text("PSW-BPP" if title == "Data" else title)
        self.settle()

    def example(self, title):
        self.click(f"Example: {title}")
        expect(self.main.locator("h1")).to_have_text("Results")
        self.settle()

    def upload(self, label, *paths):
        field = self.page.get_by_test_id("stFileUploader").filter(has_text=label).locator("input[type=file]")
        before = field.element_handle()
        field.set_input_files(list(paths))
        self.page.wait_for_function("field => !field.isConnected", arg=before)  # it starts empty once the file is taken
        self.settle()

    def upload_cohorts(self, trial, *externals):
        self.upload("Randomized trial", trial)
        self.upload("External controls", *externals)

    def click(self, name, nth=0):
        self.page.get_by_role("button", name=name).filter(visible=True).nth(nth).click()
        self.settle()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()
        self.settle()

    def unfold(self, title):
        self.page.locator("summary").filter(has_text=title).first.click()
        self.settle()

    def field(self, label, nth=0):
        widgets = self.page.locator(
            "[data-testid=stSelectbox], [data-testid=stMultiSelect], [data-testid=stNumberInput], "
            "[data-testid=stTextArea], [data-testid=stTextInput], [data-testid=stRadio]"
        )
        named = self.page.get_by_test_id("stWidgetLabel").filter(has_text=re.compile(rf"^\s*{re.escape(label)}\s*$"))
        return widgets.filter(has=named).filter(visible=True).nth(nth)

    def choose(self, label, *options, nth=0):
        """Picks from a list, or adds to a list of several."""
        for option in options:
            entry = self.field(label, nth).locator("input")
            entry.click()
            entry.fill(option)
            self.page.get_by_role("option", name=option, exact=True).click()
            entry.blur()
            self.settle()

    def pills(self, *names):
        for name in names:
            self.main.get_by_test_id("stButtonGroup").get_by_text(name, exact=True).click()
            self.settle()

    def untag(self, label, *tags):
        """Removes from a list of several."""
        for tag in tags:
            self.field(label).get_by_role("button", name=f"Remove {tag}").click()
            self.settle()

    def type(self, label, text):
        entry = self.field(label).locator("input, textarea")
        entry.fill(str(text))
        entry.blur()
        self.settle()

    def value(self, label):
        return self.field(label).locator("input, textarea").input_value()

    def download(self, name, folder):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).filter(visible=True).first.click()
        path = folder / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def result(self, folder):
        """As the Results page gives it in JSON."""
        self.go("Results")
        return json.loads(self.download("Result as JSON", folder).read_text())

    def count_clicks(self):
        """Gives a function that says how many clicks there have been since. An upload counts as one."""
        self.page.evaluate(
            """() => {
                window.clicks = 0;
                addEventListener('pointerdown', () => window.clicks++, true);
                addEventListener('change', event => window.clicks += event.target.type === 'file', true);
            }"""
        )
        return lambda: self.page.evaluate("window.clicks")

    def shows(self, text):
        expect(self.main).to_contain_text(text)

    def faults(self):
        fault = self.page.get_by_test_id("stException").or_(self.page.get_by_text("a fault in the app"))
        return fault.all_inner_texts()
