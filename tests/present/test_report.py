"""The report's contents. tests/browser prints it and watches its requests."""

import hashlib
import html
import json
import re

import pytest
import statsmodels

from pswbpp_core import Plan, analyze, report
from tests import examples


def body(page):
    return page[page.index("<body>") : page.index("<script>")]


@pytest.mark.parametrize("name", ["alzheimers", "binary", "survival", "sources"])
def test_the_report_has_all_that_it_takes_to_repeat_the_analysis(name):
    result = examples.result(name, rationale="Same sites, same years.")
    text = body(report(result))
    assert re.findall(r"<h2>(?:\d\. )?(.*?)</h2>", text) == [
        "Summary",
        "Data sources",
        "Baseline and balance",
        "The prior and how much was borrowed",
        "Result",
        "Sensitivity",
        "Warnings",
        "Operating characteristics",
        "Methods",
        "Repeating this analysis",
    ]
    for path in examples.paths(name):
        assert hashlib.sha256(path.read_bytes()).hexdigest() in text
    assert "Same sites, same years." in text
    assert f"statsmodels {statsmodels.__version__}" in text
    command, plan = map(html.unescape, re.findall(r"<pre.*?>(.*?)</pre>", text, re.DOTALL))
    assert command.startswith(f"pswbpp analyze {' '.join(path.name for path in examples.paths(name))} --plan plan.json")
    assert Plan.from_dict(json.loads(plan)) == result.plan


def test_the_report_gives_every_warning_and_lists_no_patient():
    trial, external = examples.frames("scenario1")
    trial["id"], external["id"] = "PT-" + trial.index.astype(str), "EX-" + external.index.astype(str)
    trial.loc[:2, "x1"] = None
    result = analyze(trial, external, examples.plan("scenario1", patient_id="id"))
    page = report(result)
    assert result.warnings
    for notice in result.warnings:
        assert notice.message in html.unescape(body(page))
    assert not re.search(r"PT-\d|EX-\d|Row of the file", page)


def test_users_text_is_never_markup():
    name = "</script><img src=x onerror=alert(1)>"
    trial, external = (frame.rename(columns={"x1": name}) for frame in examples.frames("scenario1"))
    trial["arm"] = trial["arm"].replace("Treatment", f"{name}!")
    page = report(
        analyze(trial, external, examples.plan("scenario1", covariates=[name], treated=f"{name}!", rationale=name))
    )
    assert "<img src=x" not in page
    assert html.escape(name) in body(page)


def hard_cases():
    trial, external = examples.frames("scenario1")
    yield "one external patient", "scenario1", trial, external[:1], {}
    yield "three external patients", "scenario1", trial, external[:3], {}
    yield "separated", "scenario1", trial, external.assign(x1=external.x1 + 100), {}
    yield "no covariates", "scenario1", trial, external, {"covariates": []}
    yield "constant covariate", "scenario1", trial.assign(x1=1), external.assign(x1=1), {}
    yield "constant external outcome", "scenario1", trial, external.assign(y=1), {}
    yield "tiny outcome", "scenario1", trial.assign(y=trial.y * 1e-12), external.assign(y=external.y * 1e-12), {}
    yield "script", "scenario1", trial, external, {"method": {"mpi": "raw", "intercept": False, "model": "by_arm"}}
    yield "imputed", "scenario1", trial.assign(x1=trial.x1.where(trial.index > 5)), external, {"missing": "impute"}
    trial, external = examples.frames("binary")
    none = trial.assign(response=trial.response.where(trial.arm == "Active", "No"))
    yield "no control event", "binary", none, external.assign(response="No"), {"measure": "odds_ratio"}
    yield "only events", "binary", trial.assign(response="Yes"), external, {"measure": "risk_ratio"}
    yield "separated binary", "binary", trial, external.assign(stage="I"), {}
    trial, external = examples.frames("survival")
    yield "no external event", "survival", trial, external.assign(progressed=0), {}
    yield (
        "no control event",
        "survival",
        trial.assign(progressed=trial.progressed * (trial.arm == "Active")),
        external,
        {},
    )
    yield "few events", "survival", trial.assign(progressed=1 * (trial.index < 3)), external[:1], {}
    yield "whole months", "survival", *(each.assign(months=each.months // 12) for each in (trial, external)), {}
    yield "separated survival", "survival", trial, external.assign(stage="I"), {}


@pytest.mark.parametrize("case", list(hard_cases()), ids=lambda case: f"{case[1]}: {case[0]}")
def test_a_hard_case_that_has_a_result_has_a_report(case):
    _, name, trial, external, changes = case
    text = body(report(analyze(trial, external, examples.plan(name, **changes))))
    assert "the probability that" in text
    assert not re.findall(r".{30}\b(?:nan|inf|None)\b(?!: given|<| \().{0,30}", text.partition("Repeating this")[0])
