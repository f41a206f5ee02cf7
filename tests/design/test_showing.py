"""Each answer in a terminal, a notebook and a report, which must all give the answer's own figures."""

import html
import json
import re
import shlex

import docx
import pytest
from click.testing import CliRunner

from pswbpp_core import assurance, calibrate, drift_profile, report, sample_size, simulate, tune
from pswbpp_core.cli import main
from pswbpp_core.design.cells import run_cells
from pswbpp_core.design.runner import Simulator
from pswbpp_core.design.tradeoff import run_tradeoff
from pswbpp_core.present.design.repeating import repeating_section
from pswbpp_core.present.design.run import DesignRun
from pswbpp_core.present.section import Code, Table
from tests.design.support import from_cohort, registry, small

DESIGN = small(effects=[0, 0.6], drifts=[-0.7, 0, 0.7], n_external=300, trials=500)
# Each question, and the rate that every view of its answer must show.
QUESTIONS = {
    "simulate": (simulate, lambda answer: answer.cells[16].success_rate),
    "drift_profile": (drift_profile, lambda answer: answer.borrowing.power[1]),
    "calibrate": (calibrate, lambda answer: answer.borrowing.power),
    "assurance": (lambda design: assurance(design, effect=0.6, sd=0.2), lambda answer: answer.borrowing.assurance),
    "tune": (tune, lambda answer: answer.power),
    "sample_size": (lambda design: sample_size(design, max_type1=0.05), lambda answer: answer.borrowing.lowest_power),
}


@pytest.fixture(scope="module")
def answers():
    return {name: ask(DESIGN) for name, (ask, _) in QUESTIONS.items()}


def text_of(page):
    return html.unescape(re.sub(r"<[^>]+>", " ", re.sub(r"<(script|style).*?</\1>", "", page, flags=re.S)))


def code_of(answer):
    return [block.text for block in repeating_section(DesignRun(answer)).blocks if isinstance(block, Code)]


@pytest.mark.parametrize("name", QUESTIONS)
def test_an_answer_prints_plots_and_reports_itself(name, answers, tmp_path):
    answer = answers[name]
    rate, sentence = f"{QUESTIONS[name][1](answer):.1%}", next(iter(answer.describe().values()))
    assert len(repr(answer)) < 1500
    assert sentence.split() == repr(answer).split("\n\n")[0].split()
    assert answer.plot() == next(iter(answer.figures().values()))[0]
    assert len(answer.plot().data) >= 2
    report(answer, tmp_path / "design.docx")
    word = docx.Document(tmp_path / "design.docx")
    assert word.inline_shapes
    cells = " ".join(cell.text for table in word.tables for row in table.rows for cell in row.cells)
    for view in (repr(answer), answer._repr_html_(), answer.summary().to_string(), text_of(report(answer)), cells):
        assert rate in view


def test_the_report_leads_with_the_saving_and_its_price_and_has_a_protocol_paragraph(answers):
    answer = answers["sample_size"]
    text, mine, protocol = text_of(report(answer)), answer.borrowing, answer.describe()["protocol"]
    savings = re.findall(r"saves about (\d+) patients\. The type I error is ([\d.]+%) if", text)
    assert savings == [(str(answer.saved), f"{mine.type1:.1%}")] * text.count("Borrowing saves")
    assert text.index("Borrowing saves") < text.index(protocol)
    for fact in (f"randomize {mine.n} patients", f"at {answer.value}", f"at worst {mine.worst_type1:.1%}"):
        assert fact in protocol


def test_further_answers_repeat_the_main_ones_rates_without_new_noise(answers):
    main_answer = answers["tune"]
    simulator = Simulator.of(main_answer.design, None, None, None)
    methods, cells = run_tradeoff(simulator, 0.05, presets=[]), run_cells(simulator)
    run = DesignRun(main_answer, (methods, cells))
    first, second = (
        next(block.data for block in run.section(each).blocks if isinstance(block, Table)) for each in run.further
    )
    assert list(first["power"][:2]) == [main_answer.no_borrowing.power, main_answer.power]
    assert list(second[second["drift"] == 0]["success_rate"]) == [main_answer.type1, main_answer.power]


def test_the_reports_script_gives_its_answer_again(tmp_path, monkeypatch, capsys):
    answer = sample_size(DESIGN, threshold=0.99)
    _, script, design = code_of(answer)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "design.json").write_text(design)
    exec(script, {})
    assert capsys.readouterr().out == f"{answer}\n"


def test_the_reports_command_runs_with_a_joined_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = registry().rename_axis("id")
    rows[["change"]].to_csv("outcomes.csv")
    rows[["age"]].to_csv("baseline.csv")
    files = {"covariates": ["age"], "external": [{"join": [{"file": "baseline.csv", "on": ["id"]}]}]}
    answer = simulate(from_cohort(plan=files), external="outcomes.csv", joined={"baseline.csv": "baseline.csv"})
    command, design = code_of(answer)[-2:]
    (tmp_path / "design.json").write_text(design)
    run = CliRunner().invoke(main, [*shlex.split(command)[1:], "--json"])
    assert run.exit_code == 0, run.output
    assert (
        json.loads(run.stdout)["cells"]
        == simulate(from_cohort(plan={"covariates": ["age"]}), external=rows).to_dict()["cells"]
    )


def test_a_serious_warning_about_the_cohort_comes_before_the_answer():
    rows = registry()
    rows.loc[:14, "change"] = -999
    answer = tune(from_cohort(plan={"covariates": ["age"]}, effects=[100], trials=64), external=rows)
    assert "serious" in [each.severity for each in answer.warnings]
    assert "power" not in repr(answer).split("\n\n")[0]
    text = " ".join(text_of(report(answer)).split())
    assert text.index("999") < text.index("the power")
