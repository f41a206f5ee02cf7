"""A document as a Word file, with Word's own headings, captions, contents and tables."""

import datetime
import io
from collections.abc import Sequence

import docx
import pandas as pd
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.shared import Emu, Pt
from docx.table import Table
from docx.text.paragraph import Paragraph as WordParagraph

from pswbpp_core.present.report import word_xml as xml
from pswbpp_core.present.report.columns import shares
from pswbpp_core.present.report.document import Document
from pswbpp_core.present.report.layout import (
    Box,
    Heading,
    Headlines,
    Item,
    Layout,
    NumberedFigure,
    NumberedTable,
    Paragraph,
)
from pswbpp_core.present.report.picture import png
from pswbpp_core.present.report.word_styles import BOXES, TEXT_WIDTH, set_up
from pswbpp_core.present.section import Code

_UNBROKEN_ROWS = 13  # a table of up to so many stays on one page
_UNBROKEN_LINES = 20  # likewise for code


def write_word(document: Document) -> bytes:
    layout, writer = Layout(document), _Writer()
    writer.opening(document)
    for item in layout.first_page:
        writer.item(item)
    writer.contents(layout.contents)
    for item in layout.body:
        writer.item(item)
    content = io.BytesIO()
    writer.file.save(content)
    return content.getvalue()


class _Writer:
    def __init__(self) -> None:
        self.file = docx.Document()
        set_up(self.file)
        # Looked up once, as python-docx searches every style for each paragraph.
        self._style_ids = {style.name: style.style_id for style in self.file.styles}

    def opening(self, document: Document) -> None:
        about = self.file.core_properties
        about.title, about.author = xml.legal(document.title)[:255], xml.legal(document.author)[:255]
        about.comments = about.last_modified_by = ""
        about.created = about.modified = datetime.datetime.now(datetime.UTC)
        self._paragraph(document.title, "Title")
        self._paragraph(document.byline, "Subtitle")
        footer = self.file.sections[0].footer.paragraphs[0]
        xml.field(footer, "PAGE", "1")
        footer.add_run(" / ")
        xml.field(footer, "NUMPAGES", "1")

    def contents(self, headings: Sequence[Heading]) -> None:
        """A table of contents that is already filled in, so that Word need not ask to update it."""
        self._paragraph("Contents", "TOC Heading").paragraph_format.page_break_before = True
        lines = [self._paragraph("", f"toc {heading.level}") for heading in headings]
        if not lines:
            return
        xml.begin_field(lines[0], r'TOC \o "1-2" \h \z')
        for line, heading in zip(lines, headings, strict=True):
            line.paragraph_format.tab_stops.add_tab_stop(TEXT_WIDTH, WD_TAB_ALIGNMENT.RIGHT)
            xml.link(line, f"{heading.number}\t{heading.text}\t", heading.anchor)
            xml.field(line, rf"PAGEREF {heading.anchor} \h", " ")
        xml.end_field(lines[-1])

    def item(self, item: Item) -> None:
        match item:
            case Heading():
                self._heading(item)
            case Paragraph():
                self._paragraph(item.text, "Body Text", with_next=item.introduces)
            case Box():
                box = self._paragraph(item.text, BOXES[item.tone].style)
                if item.large:
                    box.runs[0].bold, box.runs[0].font.size = True, Pt(11.5)
            case Headlines():
                self._headlines(item)
            case Code():
                self._paragraph(item.text, "Code").paragraph_format.keep_together = (
                    item.text.count("\n") < _UNBROKEN_LINES
                )
            case NumberedTable():
                for place, part in enumerate(item.parts):
                    self._caption("Table", item.number, item.caption, continued=place > 0)
                    self._table(part)
            case NumberedFigure():
                picture = io.BytesIO(png(item.charts, item.width, item.height))
                shape = self._paragraph("", "Figure").add_run().add_picture(picture, width=TEXT_WIDTH)
                xml.finish_picture(shape, item.caption)
                self._caption("Figure", item.number, item.caption)

    def _paragraph(self, text: str, style: str, *, with_next: bool = False) -> WordParagraph:
        return self._fill(self.file.add_paragraph(), text, style, with_next=with_next)

    def _fill(self, paragraph: WordParagraph, text: str, style: str, *, with_next: bool = False) -> WordParagraph:
        xml.set_style(paragraph, self._style_ids[style])
        if text:
            paragraph.add_run(xml.legal(text))
        if with_next:
            paragraph.paragraph_format.keep_with_next = True
        return paragraph

    def _heading(self, heading: Heading) -> None:
        if not heading.number:
            self._paragraph(heading.text, f"Summary Heading {heading.level}")
            return
        paragraph = self._paragraph(heading.text, f"Heading {heading.level}")
        xml.bookmark(paragraph, heading.anchor)

    def _caption(self, kind: str, number: int, text: str, *, continued: bool = False) -> None:
        caption = self._paragraph(f"{kind} ", "Caption", with_next=kind == "Table")
        if kind == "Table":
            caption.paragraph_format.space_before, caption.paragraph_format.space_after = Pt(8), Pt(3)
        repeat = r" \c" if continued else ""
        xml.field(caption, rf"SEQ {kind}{repeat} \* ARABIC", str(number))
        caption.add_run(", continued. " if continued else ". ")
        for run in caption.runs:
            run.bold = True
        caption.add_run(xml.legal(text))

    def _grid(self, rows: int, widths: Sequence[float], style: str) -> Table:
        table: Table = self.file.add_table(rows, len(widths), style)
        table.autofit = True  # so that Word widens a column sooner than split a word
        for column, share in zip(table.columns, widths, strict=True):
            column.width = Emu(round(share * TEXT_WIDTH))
        for row in table.rows:
            xml.mark_row(row, "cantSplit")
            for cell, share in zip(row.cells, widths, strict=True):
                cell.width = Emu(round(share * TEXT_WIDTH))
        self._paragraph("", "After Table")
        return table

    def _table(self, frame: pd.DataFrame) -> None:
        lines = [list(frame.columns), *frame.itertuples(index=False, name=None)]
        table = self._grid(len(lines), shares(frame), "Report Table")
        xml.mark_row(table.rows[0], "tblHeader")
        held = len(frame) if len(frame) <= _UNBROKEN_ROWS else 2
        for place, (row, values) in enumerate(zip(table.rows, lines, strict=True)):
            style = "Table Text" if place else "Table Heading"
            for cell, value in zip(row.cells, values, strict=True):
                self._fill(cell.paragraphs[0], str(value), style, with_next=place < held)

    def _headlines(self, item: Headlines) -> None:
        table = self._grid(1, [1 / len(item.figures)] * len(item.figures), "Headline Table")
        for cell, (label, value, small) in zip(table.rows[0].cells, item.figures, strict=True):
            self._fill(cell.paragraphs[0], label, "Table Text")
            self._fill(cell.add_paragraph(), value, "Headline")
            self._fill(cell.add_paragraph(), small, "Table Text")
