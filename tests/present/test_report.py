"""The report's contents. tests/browser prints it and watches its requests."""

import hashlib
import html
import json
import re

import pytest
import statsmodels

from pswbpp_core import Plan, __version__, analyze, report
from pswbpp_core.plan import PRESETS
from pswbpp_core.present.priors import METHODS
from pswbpp_core.present.report.analysis import analysis_document
from pswbpp_core.present.report.layout import Layout
from tests import examples
from tests.present import documents


def body(page):
    return page[page.index("<body>") : page.index("<script>")]


def chapters(document):
    return [heading.text for heading in Layout(document).contents if heading.level == 1]


@pytest.mark.parametrize("name", ["alzheimers", "binary", "survival", "sources"])
def test_the_report_has_all_that_it_takes_to_repeat_the_analysis(name):
    result = examples.result(name, rationale="Same sites, same years.")
    text = body(report(result))
    assert re.findall(r'<h2.*?>(?:<span class="number">\d+</span> )?(.*?)</h2>', text) == [
        "Summary",
        "Contents",
        "Estimand",
        "Patients",
        "Result",
        "What was borrowed",
        "Sensitivity analyses",
        "Diagnostics",
        "Methods",
        "References",
        "Repeating this analysis",
    ]
    assert "Same sites, same years." in text
    assert f"pswbpp {__version__}" in text
    assert f"statsmodels {statsmodels.__version__}" in text
    checksums, command, plan = map(html.unescape, re.findall(r"<pre.*?>(.*?)</pre>", text, re.DOTALL))
    paths = examples.paths(name)
    assert checksums.splitlines() == [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}" for path in paths]
    assert command.startswith(f"pswbpp analyze {' '.join(path.name for path in paths)} --plan plan.json")
    assert Plan.from_dict(json.loads(plan)) == result.plan
    links = re.findall(r'href="#(.*?)"', text)
    assert links == re.findall(r'<h[23] id="(.*?)"', text)
    for kind in ("Table", "Figure"):
        found = list(map(int, re.findall(rf"<b>{kind} (\d+)\.</b> \w", text)))
        assert found == list(range(1, len(found) + 1))
    assert len(found) == text.count("<figure>")


@pytest.mark.parametrize(("name", "method"), documents.CASES)
def test_the_first_page_has_no_symbol_file_name_or_key(name, method):
    text = documents.first_page(documents.document(name, method))
    assert not re.findall(r"\w*_\w*|\ba[12]\b|[α-ωΑ-Ω=]|\.csv|Kish|\bESS\b|[Pp]robability of success", text)
    for part in ("Does the trial show", "What was borrowed", "How fragile", "What to check", "Probability of benefit"):
        assert part in text


@pytest.mark.parametrize(("name", "method"), documents.CASES)
def test_every_method_is_compared_and_described(name, method):
    document = documents.document(name, method)
    text = documents.body(document)
    assert re.findall(r"^(.*) \(as planned\),", text, re.MULTILINE) == [METHODS[method].name]
    (methods,) = next(chapter for chapter in document.chapters if chapter.title == "Methods").sections
    assert len(methods.blocks) > 3
    assert max(len(paragraph.split()) for paragraph in methods.blocks) < 120
    model, prior = " ".join(methods.blocks), PRESETS[method].get("prior", "by_parts")
    assert ("had the prior described below" in model) == (prior == "map")
    assert ("for each arm in each stratum" in model) == prior.startswith("stratified")
    assert ("linear regression" in model) == (
        name in ("conflict", "sources", "visits") and not prior.startswith("stratified")
    )


def test_the_first_page_uses_the_plans_own_words():
    document = analysis_document(examples.result("sources", title="HEART-2", author="The trial's statistician"))
    assert (document.title, document.byline.partition(" · ")[0]) == ("HEART-2", "The trial's statistician")
    text = documents.first_page(document)
    assert "mean change in systolic pressure is lower" in text
    assert "−5.72 mmHg" in text
    assert "Earlier trial (49.8 borrowed) and Clinic registry (0.0 borrowed)" in text
    assert "controls fared differently from the patients of 1 source" in text


def test_a_serious_warning_takes_the_verdicts_place_until_it_is_reviewed():
    result = documents.coded_outcome()
    (serious,) = (notice for notice in result.warnings if notice.severity == "serious")
    document = analysis_document(result)
    text = documents.first_page(document)
    assert document.summary.answer.startswith("Check this first")
    assert "change in systolic pressure" in text
    assert not re.search(r"%|_|current", text)
    assert chapters(document)[0] == "Warnings"
    assert serious.message in documents.boxes(document)
    assert not re.search(r"Success:|[Nn]o success|,Success", documents.body(document))

    document = analysis_document(documents.coded_outcome(reviewed=[serious.review("Checked against the charts.")]))
    assert "the probability that" in document.summary.answer
    assert "1 serious warning was marked as reviewed" in documents.first_page(document)
    assert serious.message in documents.boxes(document)
    assert "Reviewed, with this reason: Checked against the charts." in documents.body(document)


def test_the_report_lists_the_preparation_and_vouches_for_a_joined_file(tmp_path):
    trial, external = examples.frames("binary")
    trial["id"] = trial.index
    files = examples.write(tmp_path, trial=trial.drop(columns="age"), external=external, adsl=trial[["id", "age"]])
    plan = examples.plan("binary", trial={"join": [{"file": "adsl.csv", "on": ["id"]}]})
    text = documents.body(analysis_document(analyze(*files[:2], plan, joined={"adsl.csv": files[2]})))
    assert "Join adsl.csv by id." in text
    assert f"{hashlib.sha256(files[2].read_bytes()).hexdigest()}  adsl.csv" in text
    assert "--join adsl.csv" in text


def test_published_summaries_have_their_forest_plot_and_no_empty_diagnostics():
    document = documents.document("summaries", "robust_map")
    assert "cannot be weighted" in documents.first_page(document)
    assert "The published studies beside the trial's controls" in documents.body(document)
    assert not [heading for heading in Layout(document).contents if re.search("Balance|weights", heading.text)]


def test_repeated_visits_bring_their_sections_and_their_assumption():
    document = documents.document("visits")
    headings = {heading.text for heading in Layout(document).contents}
    assert {
        "Beside completers alone",
        "Course over the visits",
        "Who left when",
        "Tipping point in dropouts",
    } < headings
    assert "mixed model for repeated measures" in documents.body(document)
    for words in ("change in HbA1c at Week 24", "worse than predicted", "Patients who dropped out are assumed"):
        assert words in documents.first_page(document)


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
    texts = {"title": name, "author": name, "rationale": name, "labels": {"y": name}, "units": {"y": name}}
    plan = examples.plan("scenario1", covariates=[name], treated=f"{name}!", external=[{"name": name}], **texts)
    page = report(analyze(trial, external, plan))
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
