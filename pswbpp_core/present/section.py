"""One answer: a sentence, then pictures, then tables. The app and the report each draw it their own way."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.errors import Notice


@dataclass(frozen=True)
class Table:
    """`shown` holds text, rounded for reading. `data`, if given, is what a download holds instead."""

    name: str  # a file name without its ending
    shown: pd.DataFrame
    data: pd.DataFrame | None = None
    caption: str = ""  # for a report, which otherwise uses the section's title


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class SideBySide:
    figures: Sequence[go.Figure]
    caption: str = ""


Block: TypeAlias = str | go.Figure | SideBySide | Table | Code | Notice


@dataclass(frozen=True)
class Section:
    """All text is plain, never Markdown or HTML, as it may hold users' names. A str block is a paragraph."""

    title: str
    lead: str
    blocks: Sequence[Block] = ()

    @property
    def figures(self) -> list[go.Figure]:
        found: list[go.Figure] = []
        for block in self.blocks:
            if isinstance(block, SideBySide):
                found += block.figures
            elif isinstance(block, go.Figure):
                found.append(block)
        return found
