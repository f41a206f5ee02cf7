"""Sections as one HTML file that makes no request and prints to A4."""

import datetime
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from pswbpp_core.data.table import Origin
from pswbpp_core.present.section import Section, SideBySide, Table
from pswbpp_core.present.style import PLOT_CONFIG

_WIDTH = 680  # pixels across A4, inside the margins
_PACKAGES = ("pswbpp", "numpy", "scipy", "statsmodels", "pandas", "plotly")

templates = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, trim_blocks=True)


@dataclass(frozen=True)
class Chapter:
    title: str
    sections: Sequence[Section]


@dataclass(frozen=True)
class Summary:
    """The first page: a boxed answer, a row of (label, value, small print), and a section below."""

    answer: str
    tone: str  # "good", "plain" or "caution"
    figures: Sequence[tuple[str, str, str]]
    body: Section


@dataclass(frozen=True)
class Document:
    title: str
    summary: Summary
    chapters: Sequence[Chapter]
    author: str = ""


def render_document(title: str, summary: Summary, chapters: Sequence[Chapter]) -> str:
    charts: list[dict[str, Any]] = []

    def place(block: go.Figure | SideBySide) -> list[tuple[int, int]]:
        """Queues the block's figures for drawing, and gives each one's number and height."""
        figures = block.figures if isinstance(block, SideBySide) else [block]
        for figure in figures:
            chart = figure.to_plotly_json()
            chart["layout"] |= {"width": _WIDTH // len(figures), "font": {"family": "system-ui, sans-serif"}}
            _shrink(chart["layout"])
            charts.append(chart)
        return [(i, charts[i]["layout"]["height"]) for i in range(len(charts) - len(figures), len(charts))]

    return templates.get_template("document.html").render(
        title=title,
        date=datetime.date.today().isoformat(),
        summary=summary,
        chapters=chapters,
        kind=lambda block: type(block).__name__,
        place=place,
        # Plotly's encoder escapes "<", so no text can close the script element.
        charts_json=lambda: to_json_plotly({"charts": charts, "config": {**PLOT_CONFIG, "staticPlot": True}}),
        plotly_js=get_plotlyjs(),
    )


def _shrink(layout: dict[str, Any]) -> None:
    """From a projector's sizes to paper's."""
    if layout["height"] > 160:  # a lower plot needs all its room for the axis
        layout["height"] = min(round(0.8 * layout["height"]), 900)
    for part in ("xaxis", "yaxis"):
        layout[part]["tickfont"] = {"size": 10}
        layout[part]["title"]["font"] = {"size": 10 if layout["width"] < _WIDTH else 11}
    layout["legend"]["font"], layout["title"]["font"] = {"size": 10}, {"size": 12}


def files_table(files: Sequence[Origin]) -> Table:
    rows = [(origin.name, origin.kind, origin.sha256 or "None: given as a table, not as a file") for origin in files]
    return Table("files", pd.DataFrame(rows, columns=["File", "Format", "SHA-256"]))


def file_arguments(files: Sequence[Origin]) -> list[str]:
    """The inputs as a command names them."""
    names = [origin.name if origin.sha256 else f"{origin.name}.csv" for origin in files]
    return [f"./{name}" if name.startswith("-") else name for name in names]


def versions_sentence() -> str:
    def version(package: str) -> str:
        try:
            return metadata.version(package)
        except metadata.PackageNotFoundError:
            return "(run from source, not installed)"

    return (
        f"Software: {', '.join(f'{name} {version(name)}' for name in _PACKAGES)}, Python {platform.python_version()}."
    )
