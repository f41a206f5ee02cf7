"""The Word report, read back with python-docx."""

import io
import sys

import docx
import pandas as pd
import pytest
from click.testing import CliRunner
from PIL import Image

from pswbpp_core import InputError, report
from pswbpp_core.cli import main
from pswbpp_core.present.report.document import Chapter, Document, Summary
from pswbpp_core.present.report.formats import as_word
from pswbpp_core.present.report.layout import Layout, NumberedFigure, NumberedTable
from pswbpp_core.present.section import Code, Section, Table
from pswbpp_core.present.style import figure
from tests import examples
from tests.present import documents


def styled(file, *styles):
    return [paragraph.text for paragraph in file.paragraphs if paragraph.style.name in styles]


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def test_the_command_writes_the_sections_of_the_html_with_no_browser(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "kaleido", None)  # so that Plotly's own export, which starts a browser, would fail
    arguments = [*examples.paths("summaries"), "--plan", examples.plan_path("summaries")]
    outcome = CliRunner().invoke(main, list(map(str, ["analyze", *arguments, "--report", tmp_path / "Report.DOCX"])))
    assert outcome.exit_code == 0

    file, layout = docx.Document(tmp_path / "Report.DOCX"), Layout(documents.document("summaries", "robust_map"))
    items = [*layout.first_page, *layout.body]
    tables = [item for item in items if isinstance(item, NumberedTable)]
    figures = [item for item in items if isinstance(item, NumberedFigure)]
    assert styled(file, "Title") == [file.core_properties.title] == [examples.plan("summaries").title]
    assert styled(file, "Heading 1", "Heading 2") == [heading.text for heading in layout.contents]
    assert sorted(styled(file, "Caption")) == sorted(
        [f"Table {item.number}. {item.caption}" for item in tables]
        + [f"Figure {item.number}. {item.caption}" for item in figures]
    )
    frames = [part for item in tables for part in item.parts]
    assert list(map(cells, file.tables[1:])) == [[list(each), *each.astype(str).to_numpy().tolist()] for each in frames]
    assert len(file.inline_shapes) == len(figures)
    for shape in file.inline_shapes:
        picture = file.part.related_parts[shape._inline.graphic.graphicData.pic.blipFill.blip.embed]
        assert Image.open(io.BytesIO(picture.blob)).width / shape.width.inches >= 300


def test_a_design_answer_is_saved_by_its_ending(tmp_path):
    answer = documents.answer("assurance")
    report(answer, tmp_path / "design.docx")
    report(answer, str(tmp_path / "design.html"))
    assert "Methods" in styled(docx.Document(tmp_path / "design.docx"), "Heading 1")
    assert (tmp_path / "design.html").read_text(encoding="utf-8") == report(answer)
    with pytest.raises(InputError, match=r"End it in \.html or \.docx"):
        report(answer, tmp_path / "design.pdf")
    assert not (tmp_path / "design.pdf").exists()


def test_users_text_stays_text():
    name = r'</w:t>&amp; $\frac{$ <b>"x"</b> {PAGE}'
    chart = figure(name, name, title=name, caption=name).add_scatter(x=[1, 2], y=[1, 2])
    blocks = [name, "bell\x07", Code(name), Table("t", pd.DataFrame({name: [name]}), caption=name), chart]
    summary = Summary(name, "plain", [(name, name, name)], Section("", ""))
    file = docx.Document(
        io.BytesIO(as_word(Document(name, summary, [Chapter(name, [Section(name, "", blocks)])], name)))
    )
    assert styled(file, "Title", "Box Plain", "Heading 1", "Heading 2", "Code") == [name] * 5
    assert styled(file, "Body Text") == [name, "bell\ufffd"]
    assert cells(file.tables[1]) == [[name], [name]]
    assert file.core_properties.author == name
