"""Every page and view draws for every kind of study. What only a browser shows is in tests/browser."""

import re
import sys
from pathlib import Path

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from pages.ui.draft import Draft
from pages.ui.examples import EXAMPLES
from pages.ui.upload import Upload
from pages.ui.workspace import Workspace
from tests import examples

SCRIPT = str(Path(__file__).parents[2] / "app.py")
VIEWS = {
    "Tipping point in borrowing": "The verdict",
    "Tipping point in bias": "repeated at each shift",
    "Other methods": "before the outcomes are seen",
    "Analysis choices": "other analyses",
    "Conflict and model checks": "range predicted",
}


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """Streamlit leaves app.py as __main__, which every process that a later test spawns would then run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


def start(space):
    app = AppTest.from_file(SCRIPT, default_timeout=120)
    app.session_state["workspace"] = space
    return app.run()


def text(app, page):
    app.switch_page(f"pages/{page}.py").run()
    drawn = " ".join(element.proto.body for element in app.get("html"))
    assert not app.exception
    assert "psw-box psw-error" not in drawn
    return drawn


@pytest.mark.parametrize("example", EXAMPLES[2:], ids=lambda example: example.stem)
def test_every_page_and_view(example):
    app = start(example.open())
    pages = {
        "data": "are analysed",
        "balance": "resemble the trial",
        "results": "the probability that",
        "report": "HTML",
    }
    for page, words in pages.items():
        assert words in text(app, page)
    for view, words in VIEWS.items():
        app.session_state["sensitivity_view"] = view
        nothing_to_vary = example.stem == "summaries" and view == "Analysis choices"
        assert ("leaves no choice" if nothing_to_vary else words) in text(app, "sensitivity")


@pytest.mark.parametrize("page", ["balance", "results", "sensitivity", "report"])
def test_a_page_opened_too_early_says_what_is_missing(page):
    assert "There is no trial yet" in text(start(Workspace()), page)
    only_trial = Workspace(EXAMPLES[0].open().trial)
    assert "There are no external controls yet" in text(start(only_trial), page)


def test_a_design_takes_the_external_patients_of_a_file_with_both_cohorts_and_joins_the_report():
    trial, external = examples.frames("scenario1")
    both = pd.concat([trial.assign(cohort="RCT"), external[:300].assign(cohort="Registry")])
    plan = examples.plan("scenario1", cohort={"column": "cohort", "trial": ["RCT"]})
    app = start(Workspace(Upload("both.csv", both.to_csv(index=False).encode()), draft=Draft(plan.to_dict())))
    text(app, "design")
    next(box for box in app.selectbox if box.label == "Patients").set_value("cohort")
    assert "300 external patients" in text(app, "design")
    assert "The design on the Design page is left out" in text(app, "report")  # its size is not the trial's
    text(app, "design")
    next(box for box in app.checkbox if box.label == "Fix the size").check()
    gain = re.search(r"With 100 patients, borrowing raises the power from \S+ to \S+%", text(app, "design"))[0]
    next(button for button in app.button if button.label == "Use in the analysis").click().run()
    assert gain in text(app, "report")
