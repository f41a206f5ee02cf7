"""A session's state, without a browser: saved plans, and which steps a change reruns."""

import json
import logging
from pathlib import Path

import pytest

from pages.ui import snapshot as module
from pages.ui.draft import Draft, NotReady
from pages.ui.examples import EXAMPLES
from pages.ui.faults import log_fault
from pswbpp_core import InputError, Plan
from tests import examples

SAVED = json.loads((Path(__file__).parents[1] / "data" / "plan_format_1.json").read_text(encoding="utf-8"))


def test_a_format_1_plan_opens_whole():
    assert Draft(SAVED).plan() == Plan.from_dict(SAVED)


@pytest.mark.parametrize(
    "choices",
    [{}, {"arm": "arm", "level": 0.9}, {"outcome": "y", "covariates": ["y"], "treated": "A", "control": "A"}],
    ids=["empty", "begun", "contradictory"],
)
def test_a_plan_saved_in_any_state_opens_again(choices):
    draft = Draft()
    draft.values |= choices
    assert Draft(json.loads(json.dumps(draft.saved()))).values == draft.values


def test_an_unfinished_plan_says_what_is_missing():
    with pytest.raises(NotReady, match="the outcome and the control arm"):
        Draft({"arm": "arm", "treated": "A"}).plan()


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match="This plan has format 2, which is newer"):
        Draft({**SAVED, "format": 2})


def test_a_hidden_setting_stays_out_of_the_plan_and_comes_back():
    draft = Draft(examples.plan("scenario1", method={"a2": 0.3}).to_dict())
    for kind, a2 in (("binary", None), ("continuous", 0.3)):
        draft.values["outcome_type"] = kind
        draft.follow_outcome_type()
        assert draft.plan().method.a2 == a2


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.stem)
def test_the_app_gives_the_numbers_of_the_python_api(example):
    assert example.open().snapshot().result().to_dict() == examples.result(example.stem).to_dict()


def test_a_change_reruns_only_the_steps_that_it_touches(monkeypatch):
    fits, fit = [], module.fit_propensity
    monkeypatch.setattr(module, "fit_propensity", lambda *arguments: fits.append(1) or fit(*arguments))
    space = next(example for example in EXAMPLES if example.stem == "alzheimers").open()
    space.snapshot().result()
    changes = {}
    for key, value, total in [
        ("success", {"direction": "lower", "margin": 2, "threshold": 0.9}, 1),
        ("level", 0.8, 1),
        ("method", {"weights": "odds"}, 1),
        ("method", {"weights": "odds", "model": "by_arm"}, 1),
        ("propensity_terms", [["age", "age"]], 2),
        ("covariates", ["age"], 3),
    ]:
        changes[key] = space.draft.values[key] = space.draft.values[key] | value if isinstance(value, dict) else value
        assert space.snapshot().result().to_dict() == examples.result("alzheimers", **changes).to_dict()
        assert len(fits) == total


def test_a_fault_is_logged_without_its_text(caplog):
    value = "Patient " + str(1234)
    with caplog.at_level(logging.ERROR):
        try:
            float(value)
        except ValueError as error:
            log_fault(error)
    assert "ValueError" in caplog.text
    assert value not in caplog.text
