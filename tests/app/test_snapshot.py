"""An edit that arrives in the middle of a computation, as a click in another thread does."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from pages.ui import guesses, snapshot
from pages.ui.draft import Draft
from pages.ui.examples import EXAMPLES
from pages.ui.memo import Memo
from tests import examples

SCENARIO = next(example for example in EXAMPLES if example.stem == "scenario1")


def edit_during(monkeypatch, module, step, edit):
    work, edits = getattr(module, step), [edit]

    def interrupted(*arguments, **options):
        if edits:
            edits.pop()()
        return work(*arguments, **options)

    monkeypatch.setattr(module, step, interrupted)


@pytest.mark.parametrize("step", ["prepare", "fit_propensity", "result_of"])
@pytest.mark.parametrize("change", [{"success": {"direction": "lower"}}, {"covariates": ["x1"]}])
def test_each_snapshot_gets_the_result_of_its_own_plan(monkeypatch, step, change):
    space = SCENARIO.open()
    changed = examples.plan("scenario1", **change).to_dict()
    edit_during(monkeypatch, snapshot, step, lambda: space.draft.values.update(changed))
    assert space.snapshot().result().to_dict() == examples.result("scenario1").to_dict()
    assert space.snapshot().result().to_dict() == examples.result("scenario1", **change).to_dict()


def test_a_late_guess_does_not_overwrite_a_choice(monkeypatch):
    space = SCENARIO.open()
    space.draft = Draft()

    def choose():
        space.draft.values["covariates"] = ["x2"]
        space.draft.chosen.add("covariates")

    edit_during(monkeypatch, guesses, "guess_roles", choose)
    assert space.snapshot().plan.covariates == ("x2",)


def test_a_download_holds_an_edit_that_arrives_while_it_is_made(monkeypatch):
    space = SCENARIO.open()
    edit_during(monkeypatch, snapshot, "result_of", lambda: space.draft.values.update(rationale="Same hospital"))
    assert space.on_click(lambda taken: taken.result().plan.rationale)() == "Same hospital"


def test_a_slow_thread_gets_its_own_value_and_leaves_the_newer_one():
    memo, started, finish = Memo(), Event(), Event()

    def slow():
        started.set()
        finish.wait()
        return "old"

    with ThreadPoolExecutor() as pool:
        old = pool.submit(memo, "step", 1, slow)
        started.wait()
        assert memo("step", 2, lambda: "new") == "new"
        finish.set()
    assert old.result() == "old"
    assert memo("step", 2, lambda: "computed again") == "new"
