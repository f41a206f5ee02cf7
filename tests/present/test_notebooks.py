"""Results and design answers in a terminal and a notebook."""

import doctest
import re

import plotly.graph_objects as go
import pytest

from pswbpp_core import InputError, analyze, describe, report
from tests import examples
from tests.present import documents


@pytest.fixture(scope="module")
def result():
    return examples.result("binary")


@pytest.fixture(params=["analyze", *documents.QUESTIONS])
def subject(request, result):
    return result if request.param == "analyze" else documents.answer(request.param)


def test_each_prints_short_and_as_a_small_table(subject):
    text, page, table = repr(subject), subject._repr_html_(), subject.summary()
    assert text == str(subject)
    assert len(text) < 2500
    assert max(map(len, text.splitlines())) <= 120
    assert len(page) < 5000
    assert page.count("<tr>") == len(table) + 1
    assert all(str(cell) in text for cell in table.to_numpy().flat)


def test_each_gives_sentences_a_figure_and_a_report(subject):
    sentences = subject.describe()
    assert sentences == describe(subject)
    assert " ".join(repr(subject).split()).startswith(next(iter(sentences.values())))
    assert isinstance(subject.plot(), go.Figure)
    assert report(subject).rstrip().endswith("</html>")


def test_a_results_topics(result):
    assert list(result.describe()) == [
        *("verdict", "effect", "borrowed", "tipping_borrowing", "tipping_bias", "choices", "conflict", "influence")
    ]
    figures = result.figures()
    assert result.plot() == figures["effect"][0]
    assert result.plot("balance") == figures["balance"][0]
    with pytest.raises(InputError, match=r'no figure for "love".*"balance"'):
        result.plot("love")


def test_repeated_visits_add_their_topics():
    result = examples.result("visits")
    assert list(result.describe())[-3:] == ["completers", "visits", "tipping_dropouts"]
    assert result.plot("visits").layout.xaxis.ticktext == ("Week 4", "Week 8", "Week 12", "Week 24")


def test_no_verdict_is_given_while_a_serious_warning_stands():
    result = documents.coded_outcome()
    assert repr(result).startswith("Check this first")
    assert describe(result)["verdict"].startswith("Check this first")
    assert not re.search("success", " ".join([repr(result), *describe(result).values()]), re.IGNORECASE)


def test_users_text_stays_text_and_a_caution_is_not_hidden():
    trial, external = examples.frames("scenario1")
    trial.loc[0, "x1"] = None
    page = analyze(trial, external, examples.plan("scenario1", labels={"y": "<img src=x>"}))._repr_html_()
    assert "<img" not in page
    assert "&lt;img src=x&gt;" in page
    assert "Read the 1 caution in .warnings (missing)." in page


def test_anything_else_is_refused_by_name():
    for function in (describe, report):
        with pytest.raises(TypeError, match="not Plan"):
            function(examples.plan("binary"))


def test_the_manuals_example_prints_what_it_shows(monkeypatch):
    monkeypatch.chdir(examples.SAMPLES.parent)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    outcome = doctest.testfile("docs/python.md", module_relative=False, optionflags=flags, encoding="utf-8")
    assert outcome.attempted
    assert not outcome.failed
