"""The look that every figure shares. Colours follow Okabe and Ito, and read on light and dark alike."""

import html
import textwrap
from typing import Any

import plotly.graph_objects as go

TREATED = "#D55E00"
CONTROL = "#2383C4"
EXTERNAL = "#009E73"
BORROWING = "#B5519C"
NEUTRAL = "#858B96"  # no borrowing, before weighting, and reference lines
CAUTION = "#C98A00"
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")  # several sources share a colour
_AXIS_LETTERS = 52  # in a line of an axis title, which Plotly would clip in a narrow window

PLOT_CONFIG = {"showSendToCloud": False, "displaylogo": False, "modeBarButtons": [["toImage"]]}


def text(value: object, *, wrap: int = 0, most_lines: int = 2) -> str:
    """Users' text for a figure, where Plotly would read tags."""
    lines = _wrapped(str(value), wrap, most_lines) if wrap else [str(value)]
    return "<br>".join(html.escape(line, quote=False) for line in lines)


def _wrapped(words: str, width: int, most_lines: int) -> list[str]:
    """Broken at the last comma, where that is enough."""
    head, _, tail = words.rpartition(", ")
    if len(head) < width < len(words) and len(tail) <= width:
        return [f"{head},", tail]
    return textwrap.wrap(words, width, max_lines=most_lines, placeholder="…")


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def figure(
    x_title: str, y_title: str = "", *, height: int = 320, title: str = "", caption: str = "", **layout: Any
) -> go.Figure:
    """An empty figure. The titles and the report's `caption` are plain text; `layout` goes to Plotly as it is."""

    def axis(name: str, extra: dict[str, Any]) -> dict[str, Any]:
        title = {"text": text(name, wrap=_AXIS_LETTERS, most_lines=3), "font": {"size": 14}, "standoff": 8}
        look = {"gridcolor": tint(NEUTRAL, 0.2), "zeroline": False, "tickfont": {"size": 13}, "exponentformat": "none"}
        return {"title": title, "automargin": True, "fixedrange": True, **look, **extra}

    return go.Figure(
        layout={
            "template": {},
            "meta": {"caption": caption},
            "height": height,
            "margin": {"l": 10, "r": 16, "t": 62 if title else 34, "b": 10},
            "title": {"text": text(title), "font": {"size": 15}, "x": 0.005, "y": 1, "yanchor": "top", "pad": {"t": 8}},
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "font": {"size": 13}},
            "xaxis": axis(x_title, layout.pop("xaxis", {})),
            "yaxis": axis(y_title, layout.pop("yaxis", {})),
            **layout,
        }
    )


def caption_of(chart: go.Figure) -> str:
    return str((chart.layout.meta or {}).get("caption", ""))


def rows_axis(labels: list[str]) -> dict[str, Any]:
    """A y axis with one labelled row at each of 0, 1, …, from the top. Equal labels stay apart."""
    ticks = [text(label, wrap=32) for label in labels]
    return {"tickvals": list(range(len(labels))), "ticktext": ticks, "range": [len(labels) - 0.4, -0.6]}


def rule(chart: go.Figure, *, x: float | None = None, y: float | None = None, dash: str = "dash") -> None:
    """A reference line across the figure. Much quicker than add_vline."""
    span = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    if x is None:
        span = {"y0": y, "y1": y, "x0": 0, "x1": 1, "xref": "paper"}
    chart.add_shape(type="line", line={"color": NEUTRAL, "width": 1.5, "dash": dash}, **span)
