"""Plans: defaults, saving and every message. The expected values are those of docs/plan.md, typed here."""

import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest

from pswbpp_core import InputError, Plan, analyze
from pswbpp_core.plan import CohortColumn, ExternalFile, Filter, Method, ReadOptions, Success, TrialFile
from pswbpp_core.plan.derived import KINDS, TimedEvent
from pswbpp_core.plan.files import Join
from pswbpp_core.plan.reviews import Review
from pswbpp_core.plan.summaries import Summary
from pswbpp_core.plan.visits import Visits
from pswbpp_core.settings import dump_json, parse_json
from tests.core.helpers import (
    BINARY,
    DATA,
    EARLIER,
    REGISTRY,
    SURVIVAL,
    TRIAL,
    assert_names,
    assert_same,
    plan,
    run,
)

# Users have saved files like this one. Never edit it to suit a change in the code.
FORMAT_1 = (DATA / "plan_format_1.json").read_bytes()


def assert_holds(found, saved):
    """Later versions may add keys, but not change these."""
    if isinstance(saved, dict | list):
        for key in saved if isinstance(saved, dict) else range(len(saved)):
            assert_holds(found[key], saved[key])
    else:
        assert found == saved


def test_a_format_1_plan_opens_with_every_setting():
    opened = Plan.from_dict(parse_json(FORMAT_1, "plan.json"))
    assert_holds(opened.to_dict(), json.loads(FORMAT_1))
    assert Plan.from_dict(json.loads(dump_json(opened.to_dict()))) == opened
    assert pickle.loads(pickle.dumps(opened)) == opened


def test_a_format_1_plan_keeps_its_meaning(tmp_path):
    trial = TRIAL.assign(id=range(150), origin="RCT", visit=24)
    pd.concat([trial.assign(visit=12, change=0.5), trial]).to_csv(tmp_path / "t.csv", sep=";", decimal=",", index=False)
    external = pd.concat([REGISTRY.assign(study="A"), EARLIER.assign(study="B")])
    external = external.assign(gender=external.sex.map({"M": 1, "F": 2}), arm="Usual care", site="open")
    external = pd.concat([external, external[:5].assign(site="closed"), external[:5].assign(arm="Drug")])
    external.drop(columns="sex").to_excel(tmp_path / "e.xlsx", sheet_name="Controls", startrow=1, index=False)

    saved = json.loads(FORMAT_1)
    result = analyze(tmp_path / "t.csv", tmp_path / "e.xlsx", Plan.from_dict(saved))
    statistics = {key: saved[key] for key in ("method", "success", "level", "outcome_covariates", "propensity_terms")}
    assert_same(result, run(TRIAL, [REGISTRY, EARLIER], **statistics))


def test_the_manual_has_every_key_and_its_examples_open():
    text = (DATA.parents[1] / "docs" / "plan.md").read_text(encoding="utf-8")
    kinds = Plan, Method, Success, TrialFile, ExternalFile, ReadOptions, Filter, CohortColumn
    kinds += Join, Summary, Visits, Review, TimedEvent, *KINDS.values()
    assert_names(text, *(f"`{key}`" for kind in kinds for key in kind.model_fields))
    examples = [json.loads(block) for block in re.findall(r"```json\n(.*?)```", text, re.DOTALL)]
    assert examples
    for example in examples:
        assert_holds(plan(**example).to_dict(), example)


def test_defaults():
    expected = {
        "format": 1,
        "outcome_type": "continuous",
        "event": None,
        "event_values": [1],
        "outcome_covariates": None,
        "method": {"weights": "rescaled", "mpi": "adjusted", "variance": "exact", "model": "ancova", "intercept": True}
        | {"a1": None, "a2": None, "floor": 0.01, "max_borrowed": None},
        "success": {"direction": "higher", "margin": 0, "threshold": 0.975},
        "level": 0.95,
        "missing": "complete_cases",
    }
    assert_holds(plan().to_dict(), expected)
    assert plan(**SURVIVAL).success == Success(direction="lower", margin=1)
    assert plan(measure="odds_ratio", **BINARY).success == Success(direction="higher", margin=1)


def test_presets():
    assert plan(method="published").method == Method(weights="capped", mpi="raw", variance="published")
    assert plan(method="recommended") == plan()


@pytest.mark.parametrize("changes", [{}, BINARY, SURVIVAL, {"treated": np.int8(1), "control": False}], ids=str)
def test_round_trip(changes):
    assert Plan.from_dict(json.loads(dump_json(plan(**changes).to_dict()))) == plan(**changes)


def test_replace_changes_only_what_it_names():
    first = plan(method={"a1": 0.2}, success={"margin": -1})
    second = first.replace(method={"floor": 0.1}, success={"threshold": 0.9})
    assert second == plan(method={"a1": 0.2, "floor": 0.1}, success={"margin": -1, "threshold": 0.9})
    assert plan().replace(**SURVIVAL) == plan(**SURVIVAL)
    with pytest.raises(InputError, match="new scale"):
        first.replace(**SURVIVAL)


MISTAKES = [
    ({"covariate": []}, 'Setting "covariate": This key is unknown. Did you mean "covariates"?'),
    ({"method": {"weight": "odds"}}, '"method.weight": This key is unknown. Did you mean "weights"?'),
    ({"success": {"zzz": 1}}, "Known keys: direction, margin, threshold"),
    ({"external": [{"filters": [{"column": "a", "value": 1}]}]}, '"external.0.filters.0.value": This key is unknown'),
    ({"format": 2, "novelty": 1}, "format 2, which is newer"),
    ({"format": "1"}, '"format": It must be the number 1'),
    ({"format": True}, '"format": It must be the number 1'),
    ({"covariates": "age"}, '"covariates": It should be a list'),
    ({"outcome": 3}, '"outcome": It should be a valid string, not "3"'),
    ({"success": 0.9}, '"success": It should be an object'),
    ({"propensity_terms": [["age"]]}, "at least 2 items"),
    ({"propensity_terms": [["age", "bmi"]]}, '"bmi" is not a covariate'),
    ({"outcome_type": "count"}, "'continuous', 'binary' or 'survival', not \"count\""),
    ({"method": "paper"}, '"stratified_power" and "stratified_by_parts", not "paper"'),
    ({"method": {"a1": 1.5}}, '"method.a1": It should be less than or equal to 1'),
    ({"method": {"a1": True}}, "Give a number, not true or false"),
    ({"method": {"max_borrowed": -1}}, '"method.max_borrowed": It should be greater than or equal to 0'),
    ({"success": {"threshold": 97.5}}, '"success.threshold": It should be less than 1'),
    ({"success": {"margin": float("nan")}}, "finite"),
    ({"level": 0}, '"level": It should be greater than 0'),
    ({"treated": None}, '"treated": Give text or a number'),
    ({"treated": " "}, '"treated": A blank is a missing value'),
    ({"treated": 1, "control": "1.0"}, "treated and control labels are both"),
    ({"arm": "CHANGE"}, '"arm": "CHANGE" is already the outcome'),
    ({"covariates": ["age", "Age"]}, '"Age" is already a covariate'),
    ({"patient_id": "age"}, '"age" is already the patient identifier'),
    ({"cohort": {"column": "c", "trial": [1], "external": ["1"]}}, '"cohort.external": "1" cannot mark both'),
    ({"cohort": {"column": "c"}}, '"cohort.trial": This key is required'),
    ({"trial": {"read": {"separator": ";;"}}}, '"trial.read.separator": It should have at most 1 character'),
    ({"measure": "odds_ratio"}, 'A continuous outcome offers "mean_difference"'),
    ({"event": "progressed"}, '"event": It does not apply when outcome_type is "continuous"'),
    ({"event_values": ["Yes"]}, '"event_values": It does not apply'),
    (BINARY | {"event_values": []}, "at least 1 item"),
    (BINARY | {"outcome_covariates": ["age"]}, '"outcome_covariates": It does not apply'),
    (BINARY | {"method": {"a2": 0.5}}, '"method.a2": It does not apply when outcome_type is "binary"'),
    (BINARY | {"method": "published"}, '"method.mpi": It does not apply'),
    (BINARY | {"success": {"margin": -10}}, "Write 10 points as 0.1"),
    (SURVIVAL | {"method": {"model": "by_arm"}}, '"method.model": It does not apply'),
    (SURVIVAL | {"method": {"variance": "published"}}, '"method.variance": It does not apply'),
    (SURVIVAL | {"method": {"intercept": False}}, '"method.intercept": It does not apply'),
    (SURVIVAL | {"event": None}, "needs the name of its status column"),
    (SURVIVAL | {"covariates": ["progressed"]}, "already the status"),
    (SURVIVAL | {"success": {"margin": 0}}, "the margin must be above 0"),
]


@pytest.mark.parametrize(("changes", "message"), MISTAKES, ids=[message for _, message in MISTAKES])
def test_mistakes(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan(**changes)


@pytest.mark.parametrize("key", ["outcome", "arm", "treated", "control", "covariates"])
def test_required_keys(key):
    with pytest.raises(InputError, match=f'"{key}": This key is required'):
        Plan.from_dict({name: value for name, value in plan().to_dict().items() if name != key})


def test_a_plan_must_be_an_object():
    with pytest.raises(InputError, match="must be a JSON object"):
        Plan.from_dict([1])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{\n"arm": }', "is not valid JSON: Expecting value at line 2, column 8"),
        (b'{"arm": "a", "arm": "b"}', 'gives the key "arm" twice'),
        (b"[1]", "must hold a JSON object"),
        (b"\x89PNG\xff\xfe", "is not a JSON file"),
        (b"[" * 100_000, "is not a JSON file"),
    ],
    ids=["syntax", "repeat", "list", "binary", "deep"],
)
def test_bad_files(content, message):
    with pytest.raises(InputError, match=f'"plan.json" {message}'):
        parse_json(content, "plan.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_editors_save_them(encoding):
    assert parse_json(FORMAT_1.decode().encode(encoding), "plan.json") == json.loads(FORMAT_1)
