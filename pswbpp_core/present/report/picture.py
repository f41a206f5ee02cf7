"""Plotly figures as a picture, drawn by Matplotlib, since Plotly's own export needs a browser.

It covers what `present` draws: one pair of axes, with lines, markers, bars, heat maps, contours, shapes and notes.
"""

import io
import textwrap
from collections.abc import Sequence
from functools import cache
from threading import Lock
from typing import Any

import plotly.graph_objects as go
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.transforms import blended_transform_factory

from pswbpp_core.present.report.traces import FONT, INK, POINT, Canvas, colour, line_look, plain

_DPI = 300
_PIXELS_PER_INCH = 96
_DRAWING = Lock()  # Matplotlib is not thread-safe, and the app's users share a process
# DejaVu Sans comes with Matplotlib. The others, where installed, have the East Asian letters that it lacks.
_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
)


def png(charts: Sequence[go.Figure], width: int, height: int) -> bytes:
    """The charts side by side, each of that size in a screen's pixels."""
    content = io.BytesIO()
    with _DRAWING:
        drawn(charts, width, height).savefig(content, format="png", dpi=_DPI)
    return content.getvalue()


def drawn(charts: Sequence[go.Figure], width: int, height: int) -> Figure:
    size = len(charts) * width / _PIXELS_PER_INCH, height / _PIXELS_PER_INCH
    figure = Figure(size, layout="constrained")
    for chart, panel in zip(charts, figure.subfigures(1, len(charts), squeeze=False).flat, strict=True):
        _draw(chart, panel, width)
    for text in figure.findobj(Text):
        text.set_fontfamily(_fonts())
    return figure


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return [name for name in _FONTS if name in installed]


def _draw(chart: go.Figure, panel: SubFigure, width: int) -> None:
    axes, layout = panel.add_subplot(), chart.layout
    if layout.xaxis.type == "log":
        axes.set_xscale("log")
    if layout.yaxis.type == "log":
        axes.set_yscale("log")
    canvas = Canvas(axes, chart)
    for shape in layout.shapes:
        _shape(canvas, shape)
    for note in layout.annotations:
        _annotation(axes, note)
    axes.margins(0.03, 0.06)
    axes.autoscale_view()
    _axis(axes.xaxis, layout.xaxis, axes.set_xlim, letters=width // 7)
    _axis(axes.yaxis, layout.yaxis, axes.set_ylim, letters=int(panel.figure.get_figheight() * 13))
    axes.set_axisbelow(True)
    axes.spines[:].set_visible(False)
    if layout.title.text:
        panel.suptitle(plain(layout.title.text), x=0.02, ha="left", size=FONT + 1.5, color=INK)
    if layout.showlegend or (layout.showlegend is None and len(chart.data) > 1):
        _legend(axes, canvas.legend, width)


def _axis(axis: Axis, given: Any, set_limits: Any, letters: int) -> None:
    is_log = given.type == "log"
    low, high = axis.get_view_interval()
    if given.range:
        low, high = (10.0**end if is_log else end for end in given.range)
    elif given.rangemode == "tozero":
        low, high = min(axis.get_data_interval()[0], 0.0), max(high, 0.0)
    if given.autorange == "reversed":
        low, high = high, low
    suffix = given.ticksuffix or ""
    if given.tickvals is not None:
        labels = [_number(value) + suffix for value in given.tickvals] if given.ticktext is None else given.ticktext
        axis.set_ticks(given.tickvals, [plain(label) for label in labels])
    elif not axis.have_units():  # which an axis of categories has
        if not is_log or high < 10 * low:
            axis.set_major_locator(ticker.MaxNLocator(max(3, min(letters // 8, 9)), steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: _number(value) + suffix)
    set_limits(low, high)
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_label_text(textwrap.fill(plain(given.title.text).replace("\n", " "), letters), size=FONT + 0.5, color=INK)
    axis.set_tick_params(length=0, labelsize=FONT, labelcolor=INK)
    if given.showgrid is not False:
        axis.grid(color="#E4E6E9", linewidth=0.6)
    axis.set_visible(given.visible is not False)


def _number(value: float) -> str:
    return (f"{value:z,.10g}" if abs(value) >= 10_000 else f"{value:z.10g}").replace("-", "−")


def _legend(axes: Axes, entries: Sequence[tuple[Any, str]], width: int) -> None:
    if not entries:
        return
    handles, names = zip(*entries, strict=True)
    names = tuple(textwrap.fill(name, 44) for name in names)
    widest = 42 + 5.6 * max(len(line) for name in names for line in name.splitlines())  # in pixels, with its mark
    look = {"fontsize": FONT, "labelcolor": INK, "frameon": False, "borderpad": 0, "columnspacing": 1.2}
    columns = max(1, int(0.88 * width / widest))
    axes.legend(handles, names, loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, **look)


def _placed(axes: Axes, item: Any) -> Any:
    """Each coordinate of a shape or note is a value, or on "paper" a share of the plot."""
    spaces = (axes.transAxes if _on_paper(ref) else axes.transData for ref in (item.xref, item.yref))
    return blended_transform_factory(*spaces)


def _on_paper(ref: str | None) -> bool:
    return ref is not None and ref.endswith(("paper", "domain"))


def _shape(canvas: Canvas, shape: Any) -> None:
    axes, x, y = canvas.axes, [shape.x0, shape.x1], [shape.y0, shape.y1]
    look = {"transform": _placed(axes, shape), "zorder": 0.8 if shape.layer == "below" else 1.5}
    if shape.type == "line":
        handle: Any = axes.plot(x, y, **line_look(shape.line), **look)[0]
    else:
        fill = colour(shape.fillcolor or "rgba(0,0,0,0)")
        handle = axes.add_patch(Rectangle((x[0], y[0]), x[1] - x[0], y[1] - y[0], facecolor=fill, **look))
    if shape.showlegend:
        canvas.legend.append((handle, plain(shape.name)))


def _annotation(axes: Axes, note: Any) -> None:
    x = 10.0**note.x if axes.get_xscale() == "log" and not _on_paper(note.xref) else note.x
    y = 10.0**note.y if axes.get_yscale() == "log" and not _on_paper(note.yref) else note.y
    axes.annotate(
        plain(note.text),
        (x, y),
        (POINT * (note.xshift or 0), POINT * (note.yshift or 0)),
        xycoords=_placed(axes, note),
        textcoords="offset points",
        ha=note.xanchor if note.xanchor in ("left", "right") else "center",
        va=note.yanchor if note.yanchor in ("top", "bottom") else "center",
        size=FONT,
        color=colour(note.font.color or INK),
    )
