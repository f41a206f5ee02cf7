"""Simulated rates as curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from pswbpp_core.arrays import floats
from pswbpp_core.design.answers import Rates
from pswbpp_core.design.spec import Design
from pswbpp_core.present.design.words import FIXED_RULES, drift_axis, rule_name
from pswbpp_core.present.priors import VIEWS
from pswbpp_core.present.section import SideBySide
from pswbpp_core.present.style import BORROWING, CAUTION, DASHES, EXTERNAL, NEUTRAL, figure, rule, text, tint

Curves = tuple[Sequence[float], Rates]  # drifts in ascending order, and the rates at each


@dataclass(frozen=True)
class Look:
    name: str
    colour: str
    dash: str = "solid"


ALONE = Look("Trial alone", NEUTRAL, "dash")
BORROWS = Look("With borrowing", BORROWING)
RELAXED = Look("Alone, relaxed threshold", CAUTION, "dot")
_FIXED = {"none": (NEUTRAL, "dash"), "half": (CAUTION, "dot"), "full": (EXTERNAL, "dashdot")}
# A colour for each prior and a dash for each of its presets. None is the colour of an arm.
_PRIOR_COLOURS = (BORROWING, CAUTION, "#56B4E9", "#8A7B3C", "#7570D6")


def rule_look(design: Design, rule: str) -> Look:
    """For a value of the design's `borrowing`."""
    if rule in FIXED_RULES:
        return Look(FIXED_RULES[rule], *_FIXED[rule])
    if rule == "plan":
        return Look(rule_name(design, rule), BORROWING)
    place, view = next((place, view) for place, view in enumerate(VIEWS.values()) if rule in view.presets)
    colour, variant = _PRIOR_COLOURS[place % len(_PRIOR_COLOURS)], list(view.presets).index(rule)
    if colour == BORROWING:  # its solid line is the design's own method
        variant += 1
    return Look(rule_name(design, rule), colour, DASHES[variant % len(DASHES)])


def rate_figure(x_title: str, y_title: str, **layout: Any) -> go.Figure:
    yaxis = {"ticksuffix": "%", **layout.pop("yaxis", {})}
    chart = figure(x_title, y_title, yaxis=yaxis, hovermode="x unified", showlegend=True, **layout)
    return chart.update_layout(yaxis_title_standoff=14)


def add_curve(
    chart: go.Figure, look: Look, x: Sequence[float], rates: Sequence[float], errors: Sequence[float] = ()
) -> None:
    """With a band of one Monte Carlo error on each side."""
    y = 100 * floats(rates)
    if any(errors):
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
    budget: float | None = None,
    helps: Sequence[tuple[float, float]] = (),
) -> SideBySide:
    """Type I error beside power. `budget` is a type I error to mark, and `helps` the ranges of drift to shade."""
    power = rate_figure(drift_axis(design), "Power", height=height, caption="Power at each drift")
    errors = rate_figure(
        drift_axis(design),
        "Type I error",
        height=height,
        caption="Type I error at each drift",
        yaxis={"rangemode": "tozero"},
    )
    for look, drifts, rates in curves:
        add_curve(power, look, drifts, rates.power, rates.power_se)
        add_curve(errors, look, drifts, rates.type1, rates.type1_se)
    if budget is not None:
        rule(errors, y=100 * budget, dash="dot")
        corner = {"x": 0, "xref": "paper", "xanchor": "left", "y": 100 * budget, "yanchor": "bottom"}
        errors.add_annotation(text="Budget", showarrow=False, **corner)
    for chart in (power, errors):
        for place, (low, high) in enumerate(each for each in helps if each[0] < each[1]):
            span = {"x0": low, "x1": high, "y0": 0, "y1": 1, "yref": "paper", "layer": "below", "line": {"width": 0}}
            chart.add_shape(**span, fillcolor=tint(EXTERNAL, 0.22), name="Helps on both", showlegend=place == 0)
    caption = "Type I error and power, as the external controls drift away from the trial's own"
    return SideBySide([errors, power], caption)
