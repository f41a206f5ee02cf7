"""Kinds of plot that several sections draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from pswbpp_core.arrays import Array, floats
from pswbpp_core.outcomes.distributions import Distribution
from pswbpp_core.present.style import NEUTRAL, figure, rows_axis, rule, text, tint


@dataclass(frozen=True)
class Axis:
    """A quantity as it is drawn: multiplied by `factor`, and perhaps on a log scale."""

    title: str
    factor: float = 1.0
    log: bool = False

    def layout(self, low: float, high: float) -> dict[str, Any]:
        if not self.log:
            return {}
        span = np.log10(high / low)
        steps = [1] if span > 3 else [1, 2, 5] if span > 1.2 else [1, 1.5, 2, 3, 4, 5, 7] if span > 0.7 else None
        if steps is None:
            return {"type": "log", "dtick": "L0.2" if high - low > 0.9 else "L0.1"} if high < 3 else {"type": "log"}
        decades = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 1, 1 + int(span // 8))
        ticks = [step * 10.0**decade for decade in decades for step in steps]
        return {"type": "log", "tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]}


@dataclass(frozen=True)
class Curve:
    """A density. `shade` is the range to fill, and `shade_name` its legend entry."""

    name: str
    distribution: Distribution
    colour: str
    dash: str = "solid"
    shade: tuple[float, float] | None = None
    shade_name: str = ""


def densities(curves: Sequence[Curve], axis: Axis, *, mark: float | None = None, **layout: Any) -> go.Figure:
    """Densities on one axis, wide enough to show `mark`. On a log axis, areas still read as probabilities."""
    scale, unscale = (np.log, np.exp) if axis.log else (floats, floats)
    ends = [_bulk(scale(curve.distribution.quantile(floats([0.001, 0.25, 0.75, 0.999])))) for curve in curves]
    every = np.concatenate([*ends, scale(floats([] if mark is None else [mark]))])
    chart = figure(axis.title, xaxis=axis.layout(*unscale(floats([every.min(), every.max()]))), **layout)
    chart.update_layout(yaxis={"visible": False, "rangemode": "tozero"})
    for curve, (low, high) in zip(curves, ends, strict=True):
        x = unscale(np.union1d(np.linspace(low, high, 120), np.linspace(every.min(), every.max(), 40)))
        line = {"color": curve.colour, "dash": curve.dash, "width": 2.5}
        chart.add_scatter(**_points(curve, axis, x), line=line, name=text(curve.name), hoverinfo="x+name")
        if curve.shade:
            start, stop = np.clip(curve.shade, x[0], x[-1])
            inside = np.concatenate([[start], x[(x > start) & (x < stop)], [stop]])
            fill = {"fill": "tozeroy", "fillcolor": tint(curve.colour, 0.25), "line": {"width": 0}, "hoverinfo": "skip"}
            named = {"name": text(curve.shade_name), "showlegend": bool(curve.shade_name)}
            chart.add_scatter(**_points(curve, axis, inside), **fill, **named)
    chart.update_layout(legend_traceorder="normal")
    if mark is not None:
        rule(chart, x=mark * axis.factor)
    return chart


def _bulk(quantiles: Array) -> Array:
    """The outer two, drawn in where a long tail would squeeze every curve into a spike."""
    low, first, third, high = quantiles
    reach = 4 * (third - first)
    return floats([max(low, first - reach), min(high, third + reach)])


def _points(curve: Curve, axis: Axis, x: Array) -> dict[str, Any]:
    return {"x": x * axis.factor, "y": curve.distribution.pdf(x) * (x if axis.log else 1), "mode": "lines"}


@dataclass(frozen=True)
class Interval:
    """One row of a forest plot. A `hollow` one has an open marker."""

    label: str
    estimate: float
    lower: float
    upper: float
    colour: str
    hollow: bool = False


def forest(rows: Sequence[Interval], axis: Axis, *, mark: float | None = None, **layout: Any) -> go.Figure:
    ends = [*(end for row in rows for end in (row.lower, row.upper)), *([] if mark is None else [mark])]
    legend = layout.setdefault("showlegend", False)
    row_height = 42 if any(len(row.label) > 32 for row in rows) else 34
    layout.setdefault("height", (96 if legend else 66) + row_height * len(rows))
    chart = figure(
        axis.title, xaxis=axis.layout(min(ends), max(ends)), yaxis=rows_axis([row.label for row in rows]), **layout
    )
    chart.update_layout(margin_t=34 if legend else 8)
    for colour in dict.fromkeys(row.colour for row in rows):
        places = [i for i, row in enumerate(rows) if row.colour == colour]
        estimate, lower, upper = (
            floats([[rows[i].estimate, rows[i].lower, rows[i].upper] for i in places]).T * axis.factor
        )
        chart.add_scatter(
            x=estimate,
            y=places,
            mode="markers",
            marker={"color": colour, "size": 12, "line": {"width": 2, "color": colour}},
            marker_symbol=["circle-open" if rows[i].hollow else "circle" for i in places],
            error_x={"array": upper - estimate, "arrayminus": estimate - lower, "thickness": 2.5, "width": 0},
            error_x_color=colour,
            hoverinfo="x",
        )
    if mark is not None:
        rule(chart, x=mark * axis.factor)
    return chart


def shares(chart: go.Figure, name: str, colour: str, edges: Array, counts: Array, *, filled: bool = True) -> None:
    """Adds a histogram, as the percentage of its cohort in each bin. No patient's own value reaches the page."""
    heights = 100 * counts / (counts.sum() or 1)
    chart.add_scatter(
        x=np.repeat(edges, 2),
        y=np.concatenate([[0], np.repeat(heights, 2), [0]]),
        mode="lines",
        name=text(name),
        line={"color": colour, "width": 2, "dash": "dot" if colour == NEUTRAL else "solid"},
        fill="tozeroy" if filled else None,
        fillcolor=tint(colour, 0.18),
    )
