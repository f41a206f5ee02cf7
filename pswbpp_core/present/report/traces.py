"""Each kind of Plotly trace, drawn on Matplotlib's axes."""

import html
import re
from typing import Any

import numpy as np
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D

from pswbpp_core.arrays import floats

FONT = 7.5
INK = "#1D232C"
POINT = 0.62  # points on paper for a pixel on a projector
_DASHES = {"dash": (4, 2.5), "dot": (1, 1.5), "dashdot": (4, 1.5, 1, 1.5), "longdash": (7, 3)}
_STEPS = {"hv": "steps-post", "vh": "steps-pre", "hvh": "steps-mid"}
_SYMBOLS = {
    "square": "s",
    "diamond": "D",
    "triangle-up": "^",
    "triangle-down": "v",
    "x": "X",
    "cross": "P",
    "star": "*",
}


def plain(text: object) -> str:
    """Plotly's text for Matplotlib, which would read a formula between dollar signs."""
    lines = str("" if text is None else text).split("<br>")
    shown = (html.unescape(re.sub(r"</?[bi]>", "", line)) for line in lines)
    return "\n".join("".join(filter(str.isprintable, " ".join(line.split()))) for line in shown).replace("$", r"\$")


def colour(css: str | None) -> Any:
    if css is None or not css.startswith("rgb"):
        return css or INK
    red, green, blue, *opacity = map(float, css[css.index("(") + 1 : -1].split(","))
    return (red / 255, green / 255, blue / 255, *opacity)


def line_look(line: Any) -> dict[str, Any]:
    dash = (0, _DASHES[line.dash]) if line.dash in _DASHES else "solid"
    width = 2 if line.width is None else line.width
    return {"color": colour(line.color), "linewidth": POINT * width, "linestyle": dash if width else "none"}


def _each(value: Any, points: int) -> list[Any]:
    """A property that Plotly takes either once, or for each point."""
    return list(value) if isinstance(value, tuple | list | np.ndarray) else [value] * points


class Canvas:
    """Draws a figure's traces, and gathers their entries for the legend."""

    def __init__(self, axes: Axes, chart: go.Figure) -> None:
        self.axes, self._layout = axes, chart.layout
        self.legend: list[tuple[Any, str]] = []
        self._bars = [trace for trace in chart.data if trace.type == "bar"]
        self._bars_drawn = 0
        self._stacked: dict[float, float] = {}  # the length so far at each place
        self._previous: Any = 0.0  # the heights of the last line
        draw = {"scatter": self._scatter, "bar": self._bar, "heatmap": self._heatmap, "contour": self._contour}
        for trace in chart.data:
            handle = draw[trace.type](trace)
            if handle is not None and trace.name and trace.showlegend is not False:
                self.legend.append((handle, plain(trace.name)))

    def _scatter(self, trace: Any) -> Any:
        if trace.x is None or not len(trace.x):
            return None
        x, y = self._coordinates(self.axes.xaxis, trace.x), self._coordinates(self.axes.yaxis, trace.y)
        modes = (trace.mode or "lines+markers").split("+")
        handles: list[Any] = []
        look = {"zorder": 2 + (trace.zorder or 0) / 100, "alpha": trace.opacity}
        if trace.fill == "toself":
            handles += self.axes.fill(x, y, color=colour(trace.fillcolor), linewidth=0)
        elif trace.fill in ("tozeroy", "tonexty"):
            base = self._previous if trace.fill == "tonexty" else 0.0
            handles.append(self.axes.fill_between(x, base, y, color=colour(trace.fillcolor), linewidth=0))
        self._previous = y
        if "lines" in modes:
            steps = _STEPS.get(trace.line.shape, "default")
            handles += self.axes.plot(x, y, drawstyle=steps, **line_look(trace.line), **look)
        for key, error in (("xerr", trace.error_x), ("yerr", trace.error_y)):
            if error.array is not None:
                reach = floats([error.array if error.arrayminus is None else error.arrayminus, error.array])
                bars = {"ecolor": colour(error.color or trace.line.color), "elinewidth": POINT * (error.thickness or 2)}
                self.axes.errorbar(x, y, fmt="none", **{key: np.abs(reach), **bars, **look})
        if "markers" in modes:
            handles.append(self._markers(trace, x, y, look["zorder"]))
        if "text" in modes and trace.text is not None:
            self._texts(trace, x, y)
        return tuple(handles) or None

    @staticmethod
    def _coordinates(axis: Any, values: Any) -> Any:
        if any(isinstance(value, str) for value in values):
            categories = [plain(value) for value in values]
            axis.update_units(categories)
            return axis.convert_units(categories)
        return np.array(values, dtype=float)

    def _markers(self, trace: Any, x: Any, y: Any, order: float) -> Line2D:
        marker, handles = trace.marker, []
        properties = (marker.symbol or "circle", marker.color or trace.line.color, marker.size or 6)
        looks = list(zip(*(_each(value, len(x)) for value in properties), strict=True))
        for look in dict.fromkeys(looks):
            symbol, css, size = look
            is_open, chosen = symbol.endswith("-open"), [each == look for each in looks]
            outline = marker.line.color if isinstance(marker.line.color, str) and not is_open else css
            handles += self.axes.plot(
                x[chosen],
                y[chosen],
                linestyle="none",
                marker=_SYMBOLS.get(symbol.removesuffix("-open"), "o"),
                markersize=POINT * size * (0.8 if symbol.startswith("diamond") else 1),
                markerfacecolor="white" if is_open else colour(css),
                markeredgecolor=colour(outline),
                markeredgewidth=POINT * (marker.line.width or (1.5 if is_open else 0)),
                alpha=marker.opacity,
                zorder=order,
                clip_on=trace.cliponaxis is not False,
            )
        return handles[0]

    def _texts(self, trace: Any, x: Any, y: Any) -> None:
        positions = _each(trace.textposition or "middle center", len(x))
        for *point, text, position in zip(x, y, _each(trace.text, len(x)), positions, strict=True):
            vertical, horizontal = position.split()
            up, va = {"top": (4, "bottom"), "middle": (0, "center"), "bottom": (-4, "top")}[vertical]
            right, ha = {"left": (-5, "right"), "center": (0, "center"), "right": (5, "left")}[horizontal]
            look: dict[str, Any] = {"ha": ha, "va": va, "size": FONT, "color": INK, "textcoords": "offset points"}
            self.axes.annotate(plain(text), (point[0], point[1]), (right, up), **look)

    def _bar(self, trace: Any) -> Any:
        flat, mode = trace.orientation == "h", self._layout.barmode or "group"
        places = self._coordinates(self.axes.yaxis, trace.y) if flat else self._coordinates(self.axes.xaxis, trace.x)
        lengths = floats(trace.x if flat else trace.y)
        gaps = np.diff(np.unique(places))
        width = trace.width or (gaps.min() if len(gaps) else 1.0) * (1 - (self._layout.bargap or 0.2))
        starts = [self._stacked.get(place, 0.0) for place in places]
        if mode in ("stack", "relative"):
            self._stacked |= dict(zip(places, starts + lengths, strict=True))
        elif mode == "group":
            width /= len(self._bars)
            places = places + width * (self._bars_drawn - (len(self._bars) - 1) / 2)
        self._bars_drawn += 1
        marker, draw = trace.marker, self.axes.barh if flat else self.axes.bar
        look = {"edgecolor": colour(marker.line.color), "linewidth": POINT * (marker.line.width or 0)}
        bars = draw(places, lengths, width, starts, color=list(map(colour, _each(marker.color, len(places)))), **look)
        if trace.text is not None:
            where: Any = {"padding": 3} if trace.textposition == "outside" else {"label_type": "center"}
            self.axes.bar_label(bars, list(map(plain, _each(trace.text, len(places)))), size=FONT, color=INK, **where)
        return bars

    def _heatmap(self, trace: Any) -> None:
        scale = LinearSegmentedColormap.from_list("", [(at, colour(css)) for at, css in trace.colorscale], 2048)
        x, y = floats(trace.x), floats(trace.y)
        look = {"cmap": scale, "vmin": trace.zmin, "vmax": trace.zmax, "zorder": 0.7}
        mesh = self.axes.pcolormesh(x, y, floats(trace.z), shading="nearest", **look)
        if trace.showscale is not False:
            bar = self.axes.figure.colorbar(mesh, ax=self.axes, pad=0.02)
            bar.set_label(plain(trace.colorbar.title.text), size=FONT, color=INK)
            bar.ax.tick_params(length=0, labelsize=FONT, labelcolor=INK)
            bar.ax.ticklabel_format(useOffset=False)
            bar.ax.spines[:].set_visible(False)

    def _contour(self, trace: Any) -> Line2D:
        look = line_look(trace.line)
        grid = floats(trace.x), floats(trace.y), floats(trace.z)
        self.axes.contour(*grid, [trace.contours.start], colors=[look["color"]], linewidths=look["linewidth"])
        return Line2D([], [], **look)
