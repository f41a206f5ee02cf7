"""A document in reading order, as both formats draw it: what is empty is left out, and the rest is numbered."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.errors import Notice
from pswbpp_core.present.report.columns import split_to_fit
from pswbpp_core.present.report.document import Document, tone_of
from pswbpp_core.present.section import Block, Code, Section, SideBySide, Table
from pswbpp_core.present.style import caption_of

WIDTH = 680  # pixels across A4, inside the margins


@dataclass(frozen=True)
class Heading:
    level: int
    text: str
    number: str = ""  # "2.1"; the first page's have none

    @property
    def anchor(self) -> str:
        return f"part_{self.number.replace('.', '_')}"


@dataclass(frozen=True)
class Paragraph:
    text: str
    introduces: bool = False  # so it stays on the page of what follows


@dataclass(frozen=True)
class Box:
    text: str
    tone: str
    large: bool = False


@dataclass(frozen=True)
class Headlines:
    figures: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class NumberedTable:
    number: int
    caption: str
    parts: Sequence[pd.DataFrame]  # several, if it is too wide for the page


@dataclass(frozen=True)
class NumberedFigure:
    number: int
    caption: str
    charts: Sequence[go.Figure]  # side by side

    @property
    def width(self) -> int:
        """Of each chart, in pixels."""
        return WIDTH // len(self.charts)

    @property
    def height(self) -> int:
        """From a projector's size to paper's. A low plot needs all its room for the axis."""
        tallest = max(int(chart.layout.height or 320) for chart in self.charts)
        return tallest if tallest <= 160 else min(max(round(0.8 * tallest), 160), 820)


Item: TypeAlias = Heading | Paragraph | Box | Headlines | NumberedTable | NumberedFigure | Code


class Layout:
    def __init__(self, document: Document) -> None:
        self._tables, self._figures = itertools.count(1), itertools.count(1)
        self.first_page = list(self._first_page(document))
        self.body = list(self._body(document))
        self.contents = [item for item in self.body if isinstance(item, Heading)]

    def _first_page(self, document: Document) -> Iterator[Item]:
        summary = document.summary
        yield Heading(1, "Summary")
        if summary.question:
            yield Paragraph(summary.question)
        yield Box(summary.answer, summary.tone, large=True)
        if summary.figures:
            yield Headlines(summary.figures)
        for section in _filled([summary.body, *summary.more]):
            if section.title:
                yield Heading(2, section.title)
            yield from self._section(section, "Summary")

    def _body(self, document: Document) -> Iterator[Item]:
        chapters = [chapter for chapter in document.chapters if _filled(chapter.sections)]
        for number, chapter in enumerate(chapters, 1):
            yield Heading(1, chapter.title, str(number))
            places = itertools.count(1)
            for section in _filled(chapter.sections):
                if section.title:
                    yield Heading(2, section.title, f"{number}.{next(places)}")
                yield from self._section(section, chapter.title)

    def _section(self, section: Section, chapter: str) -> Iterator[Item]:
        blocks = _shown(section)
        if section.lead:
            yield Paragraph(section.lead, introduces=bool(blocks))
        for block in blocks:
            yield self._item(block, section.title or chapter)

    def _item(self, block: Block, title: str) -> Item:
        match block:
            case str():
                return Paragraph(block, introduces=block.endswith(":"))
            case Notice():
                return Box(block.message, tone_of(block))
            case Code():
                return block
            case Table():
                return NumberedTable(next(self._tables), _sentence(block.caption or title), split_to_fit(block.shown))
            case SideBySide():
                caption = block.caption or " ".join(map(_sentence, filter(None, map(caption_of, block.figures))))
                return NumberedFigure(next(self._figures), _sentence(caption or title), block.figures)
            case _:
                return NumberedFigure(next(self._figures), _sentence(caption_of(block) or title), [block])


def _filled(sections: Sequence[Section]) -> list[Section]:
    return [section for section in sections if section.lead or _shown(section)]


def _shown(section: Section) -> list[Block]:
    return [block for block in section.blocks if not _is_empty(block)]


def _is_empty(block: Block) -> bool:
    match block:
        case str():
            return not block.strip()
        case Table():
            return block.shown.empty
        case SideBySide():
            return not block.figures
    return False


def _sentence(caption: str) -> str:
    return caption if caption.endswith((".", "?")) else f"{caption}."
