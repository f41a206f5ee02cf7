"""The parts of Word's format that python-docx has no calls for. Users' text enters only as text or as a value."""

import re
from typing import Any

from docx.oxml.ns import qn
from docx.oxml.parser import OxmlElement
from docx.shape import InlineShape
from docx.table import _Row
from docx.text.paragraph import Paragraph

_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def legal(text: str) -> str:
    """With a replacement mark for each character that XML cannot hold."""
    return _ILLEGAL.sub("\ufffd", text)


def element(tag: str, *children: Any, **values: object) -> Any:
    made = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in values.items()})
    made.extend(children)
    return made


def set_style(paragraph: Paragraph, style_id: str) -> None:
    paragraph._p.style = style_id


def begin_field(paragraph: Paragraph, instruction: str) -> None:
    code = element("instrText")
    code.text = instruction
    for part in (element("fldChar", fldCharType="begin"), code, element("fldChar", fldCharType="separate")):
        paragraph.add_run()._r.append(part)


def end_field(paragraph: Paragraph) -> None:
    paragraph.add_run()._r.append(element("fldChar", fldCharType="end"))


def field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """A value that Word keeps up to date, such as a page number. It reads `shown` until then."""
    begin_field(paragraph, instruction)
    paragraph.add_run(shown)
    end_field(paragraph)


def bookmark(paragraph: Paragraph, name: str) -> None:
    number = len(paragraph._p.xpath("//w:bookmarkStart"))
    paragraph.runs[0]._r.addprevious(element("bookmarkStart", id=number, name=name))
    paragraph._p.append(element("bookmarkEnd", id=number))


def link(paragraph: Paragraph, text: str, bookmark: str) -> None:
    paragraph._p.append(element("hyperlink", paragraph.add_run(legal(text))._r, anchor=bookmark))


def mark_row(row: _Row, mark: str) -> None:
    """The mark "cantSplit" keeps the row on one page, and "tblHeader" repeats it on each."""
    row._tr.get_or_add_trPr().append(element(mark))


def finish_picture(picture: InlineShape, description: str) -> None:
    """Gives it words for a screen reader, and none of the side gaps that would push it past the margin."""
    picture._inline.docPr.set("descr", legal(description))
    for side in ("distL", "distR"):
        picture._inline.set(side, "0")
