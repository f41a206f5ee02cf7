"""Simulated rates as curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from pswbpp_core.arrays import floats
from pswbpp_core.design.answers import Rates
from pswbpp_core.design.spec import Design
from pswbpp_core.present.design.words import RULES, drift_axis
from pswbpp_core.present.section import SideBySide
from pswbpp_core.present.style import BORROWING, CAUTION, EXTERNAL, NEUTRAL, figure, rule, text, tint


@dataclass(frozen=True)
class Look:
    name: str
    colour: str
    dash: str = "solid"


LOOKS = {
    "plan": Look(RULES["plan"], BORROWING),
    "none": Look(RULES["none"], NEUTRAL, "dash"),
    "half": Look(RULES["half"], CAUTION, "dot"),
    "full": Look(RULES["full"], EXTERNAL, "dashdot"),
}


def rate_figure(x_title: str, y_title: str, **layout: Any) -> go.Figure:
    yaxis = {"ticksuffix": "%", **layout.pop("yaxis", {})}
    chart = figure(x_title, y_title, yaxis=yaxis, hovermode="x unified", showlegend=True, **layout)
    return chart.update_layout(yaxis_title_standoff=14)


def add_curve(
    chart: go.Figure, look: Look, x: Sequence[float], rates: Sequence[float], errors: Sequence[float] = ()
) -> None:
    """With a band of one Monte Carlo error on each side."""
    y = 100 * floats(rates)
    if errors:
        reach = 100 * floats(errors)
        outline = {"x": [*x, *x[::-1]], "y": np.concatenate([y + reach, (y - reach)[::-1]]), "line": {"width": 0}}
        band = {"fill": "toself", "fillcolor": tint(look.colour, 0.16), "hoverinfo": "skip", "showlegend": False}
        chart.add_scatter(**outline, **band, mode="lines")
    chart.add_scatter(
        x=list(x),
        y=y,
        name=text(look.name),
        mode="lines" if len(x) > 8 else "lines+markers",
        line={"color": look.colour, "dash": look.dash, "width": 2.5},
        hovertemplate="%{y:.1f}%",
    )
    chart.update_layout(legend_traceorder="normal")


def drift_plots(
    design: Design,
    curves: Sequence[tuple[Look, Sequence[float], Rates]],
    *,
    height: int = 290,
    level: float | None = None,
    helps: Sequence[tuple[float, float]] = (),
) -> SideBySide:
    """Power beside type I error. `level` is a type I error to mark, and `helps` the ranges of drift to shade."""
    power = rate_figure(drift_axis(design), "Power", height=height)
    errors = rate_figure(drift_axis(design), "Type I error", height=height, yaxis={"rangemode": "tozero"})
    for look, drifts, rates in curves:
        add_curve(power, look, drifts, rates.power, rates.power_se)
        add_curve(errors, look, drifts, rates.type1, rates.type1_se)
    if level is not None:
        rule(errors, y=100 * level, dash="dot")
    for chart in (power, errors):
        for place, (low, high) in enumerate(each for each in helps if each[0] < each[1]):
            span = {"x0": low, "x1": high, "y0": 0, "y1": 1, "yref": "paper", "layer": "below", "line": {"width": 0}}
            chart.add_shape(**span, fillcolor=tint(EXTERNAL, 0.22), name="Helps on both", showlegend=place == 0)
    return SideBySide([power, errors])
