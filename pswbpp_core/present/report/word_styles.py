"""The Word report's page and styles. All of its look is here, so that a writer can restyle it in Word."""

from typing import Any, NamedTuple

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from pswbpp_core.present.report.word_xml import element

TEXT_WIDTH = Mm(170)
_INK, _GREY, _RULE = "1D232C", "4D5561", "C9CCD1"


class BoxLook(NamedTuple):
    style: str
    edge: str
    fill: str


BOXES = {
    "good": BoxLook("Box Success", "2383C4", "E2EFF7"),
    "plain": BoxLook("Box Plain", "858B96", "EDEEEF"),
    "caution": BoxLook("Box Caution", "C98A00", "FBF0D6"),
    "error": BoxLook("Box Serious", "D83A3A", "FAE5E5"),
}


class _Look(NamedTuple):
    """Sizes are in points."""

    size: float
    before: float = 0
    after: float = 0
    bold: bool = False
    with_next: bool = False
    colour: str = _INK
    font: str = "Arial"


_LOOKS = {
    "Normal": _Look(10),
    "Body Text": _Look(10, 0, 5),
    "Title": _Look(17, 0, 3, bold=True),
    "Subtitle": _Look(8.5, colour=_GREY),
    "Heading 1": _Look(14, 16, 5, bold=True, with_next=True),
    "Heading 2": _Look(11, 12, 3, bold=True, with_next=True),
    "Summary Heading 1": _Look(14, 9, 4, bold=True, with_next=True),
    "Summary Heading 2": _Look(10.5, 5, 1, bold=True, with_next=True),
    "TOC Heading": _Look(14, 0, 5, bold=True, with_next=True),
    "toc 1": _Look(10, 5, 1, bold=True),
    "toc 2": _Look(10, 0, 1),
    "Caption": _Look(8.5, 3, 5, colour=_GREY),
    "Figure": _Look(10, 3, 0, with_next=True),
    "Table Text": _Look(8.5, 2, 2),
    "Table Heading": _Look(8.5, 2, 2, bold=True),
    "After Table": _Look(5),
    "Headline": _Look(13, bold=True),
    "Code": _Look(8, 2, 6, font="Courier New"),
    "Footer": _Look(8, colour=_GREY),
    **{box.style: _Look(10, 4, 7) for box in BOXES.values()},
}


def set_up(file: Document) -> None:
    page = file.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm(20)
    page.top_margin, page.bottom_margin, page.footer_distance = Mm(16), Mm(18), Mm(9)
    frames = {box.style: _frame(box.fill, box.edge) for box in BOXES.values()} | {"Code": _frame("F3F4F6", "F3F4F6")}
    for name, look in _LOOKS.items():
        _paragraph_style(file, name, look, frames.get(name))
    file.styles["Footer"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    for level in (1, 2):
        file.styles[f"toc {level}"].paragraph_format.tab_stops.add_tab_stop(Mm(11))
    _table_style(file, "Report Table", ("top", "bottom", "insideH"))
    _table_style(file, "Headline Table", ("top", "left", "bottom", "right", "insideV"))
    _number_headings(file)
    # python-docx's template is from an older Word, and would open in compatibility mode.
    for setting in file.settings.element.xpath(".//w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")


def _frame(fill: str, edge: str) -> list[Any]:
    """A tint behind a paragraph, with a bar at its left."""
    padding = {"val": "single", "sz": 4, "space": 4, "color": fill}
    bar = element("left", val="single", sz=24, space=6, color=edge)
    sides = element("pBdr", element("top", **padding), bar, element("bottom", **padding), element("right", **padding))
    return [sides, element("shd", val="clear", color="auto", fill=fill)]


def _paragraph_style(file: Document, name: str, look: _Look, frame: list[Any] | None) -> None:
    if name not in file.styles:
        added = file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name.startswith("toc"))
        added.base_style = file.styles["Normal"]
    style: Any = file.styles[name]
    # The template's own look goes, with the theme fonts that would override ours.
    for old in style.element.xpath("w:pPr | w:rPr"):
        style.element.remove(old)
    font, form = style.font, style.paragraph_format
    font.name, font.size, font.bold = look.font, Pt(look.size), look.bold
    font.color.rgb = RGBColor.from_string(look.colour)
    if frame:
        style.element.get_or_add_pPr().extend(frame)
        form.left_indent, form.right_indent, form.keep_together = Pt(9), Pt(5), True
    form.space_before, form.space_after, form.line_spacing = Pt(look.before), Pt(look.after), 1.05
    form.keep_with_next, form.widow_control = look.with_next, True
    if name == "TOC Heading":
        style.base_style = file.styles["Normal"]  # and not Heading 1, whose number it would take


def _table_style(file: Document, name: str, sides: tuple[str, ...]) -> None:
    borders = element("tblBorders", *(element(side, val="single", sz=4, color=_RULE) for side in sides))
    margins = element("tblCellMar", *(element(side, w=90, type="dxa") for side in ("left", "right")))
    file.styles.add_style(name, WD_STYLE_TYPE.TABLE).element.append(element("tblPr", borders, margins))


def _number_headings(file: Document) -> None:
    """Word numbers the headings itself, so that a writer can add a section."""
    numbering, scheme = file.part.numbering_part.element, 100  # an identifier that the template does not use
    levels = [
        element(
            "lvl",
            element("start", val=1),
            element("numFmt", val="decimal"),
            element("pStyle", val=f"Heading{level + 1}"),
            element("lvlText", val=pattern),
            element("pPr", element("ind", left=720, hanging=720)),
            ilvl=level,
        )
        for level, pattern in enumerate(("%1", "%1.%2"))
    ]
    numbering.insert(0, element("abstractNum", *levels, abstractNumId=scheme))
    number = numbering.add_num(scheme).numId
    for level in (0, 1):
        properties = file.styles[f"Heading {level + 1}"].element.get_or_add_pPr()
        numbered = properties.get_or_add_numPr()
        numbered.get_or_add_ilvl().val, numbered.get_or_add_numId().val = level, number
        properties.append(element("outlineLvl", val=level))
