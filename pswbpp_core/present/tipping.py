"""The tipping points in borrowing and in bias, each as a sentence and a picture."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.arrays import Array
from pswbpp_core.errors import listing
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.plots import Axis
from pswbpp_core.present.priors import dial_name, prior_view
from pswbpp_core.present.section import Block, Section, SideBySide, Table
from pswbpp_core.present.style import BORROWING, CAUTION, CONTROL, EXTERNAL, NEUTRAL, figure, rule, text, tint
from pswbpp_core.sensitivity.tipping import BiasTipping, BorrowingTipping, DialTipping, tipping_bias, tipping_borrowing


def borrowing_section(view: Presenter) -> Section:
    tipping, title = tipping_borrowing(view.result), "Tipping point in borrowing"
    if not len(tipping.a1):
        return Section(title, borrowing_sentence(view, tipping), _dial_blocks(view, tipping.dial))
    blocks = _powers_blocks(view, tipping)
    if view.plan.method.a1 is None and tipping.dial.crossings:
        blocks.append(_dial_sentence(view, tipping.dial))
    return Section(title, borrowing_sentence(view, tipping), blocks)


def borrowing_sentence(view: Presenter, tipping: BorrowingTipping) -> str:
    """In plain words and in patients, as the report's first page has no symbols."""
    if not len(tipping.a1):
        return _dial_sentence(view, tipping.dial)
    success, weighted = view.result.success, sum(source.ess for source in view.result.sources)
    verdict = "success" if success else "no success"
    alike = ", from all sources alike" if len(view.result.sources) > 1 else ""
    if ((tipping.probability > view.plan.success.threshold) == success).all() and not tipping.crossings:
        return f"The verdict does not depend on borrowing: it is {verdict} with none, with all, and in between."
    ends = [None, *(numbers.fixed(a1 * weighted, 1) for a1 in tipping.crossings), None]
    ranges = []
    for i, (low, high) in enumerate(pairwise(ends)):
        succeeds = tipping.success_at_zero if i % 2 == 0 else not tipping.success_at_zero
        if succeeds == success:
            ranges.append(f"between {low} and {high}" if low and high else f"over {low}" if low else f"under {high}")
    if not ranges:
        return f"The verdict of {verdict} holds only as long as each source lends its own share."
    if not tipping.crossings:
        return f"The verdict of {verdict} holds whatever is borrowed for the mean, but depends on the variance."
    return (
        f"The verdict of {verdict} holds as long as {' or '.join(ranges)} patients are borrowed{alike}. The analysis "
        f"borrowed {numbers.fixed(view.fit.borrowed, 1)}."
    )


def _dial_sentence(view: Presenter, tipping: DialTipping) -> str:
    name, verdict = dial_name(view.plan.method), "success" if view.result.success else "no success"
    if not tipping.crossings:
        low, high = (numbers.plain(round(end, 2)) for end in (tipping.values.min(), tipping.values.max()))
        return f"The verdict of {verdict} holds with {name} anywhere from {low} to {high}."
    below = [f"below {numbers.significant(each)}" for each in sorted(tipping.crossings) if each < tipping.planned]
    above = [f"above {numbers.significant(each)}" for each in sorted(tipping.crossings) if each >= tipping.planned]
    back = " Further out it changes back." if len(below) > 1 or len(above) > 1 else ""
    return (
        f"The verdict of {verdict} would change if {name} were {' or '.join([*below[-1:], *above[:1]])}. The plan has "
        f"{numbers.plain(round(tipping.planned, 4))}.{back}"
    )


def _dial_blocks(view: Presenter, tipping: DialTipping) -> list[Block]:
    name, x = dial_name(view.plan.method).removeprefix("the ").capitalize(), tipping.values
    own = int(np.argmin(np.abs(x - tipping.planned)))
    charts = _side_by_side(view, Axis(name), x, tipping.probability, tipping.borrowed, own, tipping.crossings)
    data = pd.DataFrame({tipping.setting: x, "probability": tipping.probability, "borrowed": tipping.borrowed})
    shown = _across(view, name, list(map(numbers.plain, x)), data)
    return [charts, Table("tipping_borrowing", shown, data, caption="The analysis at some values of that setting")]


def _side_by_side(
    view: Presenter, axis: Axis, x: Array, probability: Array, borrowed: Array, own: int, crossings: Sequence[float]
) -> SideBySide:
    """The probability and the size borrowed along one axis, with the analysis's own place marked."""
    x, charts = x * axis.factor, []
    lent = f"{prior_view(view).lent_unit.capitalize()} borrowed"
    for title, y, colour in ((_probability_title(view), 100 * probability, NEUTRAL), (lent, borrowed, EXTERNAL)):
        chart = figure(axis.title, title, height=360, xaxis=axis.layout(x[0], x[-1]))
        chart.add_scatter(x=x, y=y, mode="lines", line={"color": colour, "width": 3}, showlegend=False)
        _mark(chart, [x[own]], [y[own]], None)
        for crossing in crossings:
            rule(chart, x=crossing * axis.factor, dash="dot")
        charts.append(chart)
    charts[1].update_yaxes(rangemode="tozero")
    _threshold(charts[0], x[0], x[-1], 100 * view.plan.success.threshold)
    caption = f"{view.probability_name} (left) and {lent.lower()} (right), when the analysis is repeated at each value"
    if crossings:
        caption += ". A dotted line marks where the verdict changes"
    return SideBySide(charts, caption)


def _across(view: Presenter, heading: str, labels: Sequence[str], data: pd.DataFrame) -> pd.DataFrame:
    """A few of the rows, as columns."""
    some = np.linspace(0, len(data) - 1, 7).astype(int)
    rows = [
        ["Probability", *map(view.probability, data["probability"].to_numpy()[some])],
        ["Borrowed", *(numbers.fixed(n, 1) for n in data["borrowed"].to_numpy()[some])],
    ]
    return pd.DataFrame(rows, columns=[heading, *(labels[row] for row in some)])


def _powers_blocks(view: Presenter, tipping: BorrowingTipping) -> list[Block]:
    sources = view.result.sources
    used = [source.a1 or 0.0 for source in sources]
    threshold, a1_title = 100 * view.plan.success.threshold, f"Share borrowed for the {view.compared} (a1)"
    caption = f"{view.probability_name}, from no borrowing to full borrowing"
    if len(tipping.a2) > 1:
        chart = _surface(view, tipping, a1_title, caption)
        heights = [source.a2 for source in sources]
    else:
        chart = figure(a1_title, _probability_title(view), height=380, caption=caption, xaxis={"range": [-0.02, 1.02]})
        line = 100 * tipping.probability[:, 0]
        chart.add_scatter(x=tipping.a1, y=line, mode="lines", line={"color": NEUTRAL, "width": 3}, showlegend=False)
        _threshold(chart, 0, 1, threshold)
        heights = list(np.interp(used, tipping.a1, line))
    names = [text(source.name) for source in sources] if len(sources) > 1 else None
    _mark(chart, used, heights, names)
    grid = np.meshgrid(tipping.a1, tipping.a2, indexing="ij")
    data = pd.DataFrame({"a1": grid[0].ravel(), "a2": grid[1].ravel(), "probability": tipping.probability.ravel()})
    shown = pd.DataFrame(
        [
            [
                f"a2 = {tipping.a2[j]:g}" if len(tipping.a2) > 1 else "Probability",
                *map(view.probability, tipping.probability[::25, j]),
            ]
            for j in range(0, len(tipping.a2), 50)
        ],
        columns=["", *(f"a1 = {a1:g}" for a1 in tipping.a1[::25])],
    )
    blocks: list[Block] = [
        chart,
        Table("tipping_borrowing", shown, data, caption="The probability at some fixed shares"),
    ]
    if len(sources) > 1:
        blocks.append("The plot gives every source the same power. The analysis gave each its own, which is marked.")
    if tipping.crossings:
        held = ", with a2 as analysed" if len(tipping.a2) > 1 else ""
        crossings, own = (
            listing((numbers.fixed(a1, 3) for a1 in each), quoted=False) for each in (tipping.crossings, used)
        )
        blocks.append(f"The verdict changes at a1 = {crossings}{held}. The analysis used {own}.")
    return blocks


def bias_sentence(view: Presenter, tipping: BiasTipping) -> str:
    none = tipping.shift[len(tipping.shift) // 2]
    below, above = (
        [each for each in tipping.crossings if each < none],
        [each for each in tipping.crossings if each >= none],
    )
    if not tipping.crossings:
        if tipping.borrowed[[0, -1]].any():
            return "The verdict holds over the whole range of shifts tried, though a larger one could change it."
        return "No shift of the external outcomes changes the verdict: a large one only switches borrowing off."
    nearest = ", or if the ".join(f"external {view.shift_words(each)}" for each in (*below[-1:], *above[:1]))
    back = " Further out it changes back." if len(below) > 1 or len(above) > 1 else ""
    return f"The verdict would change if the {nearest}.{back}"


def bias_section(view: Presenter) -> Section:
    tipping, axis = tipping_bias(view.result), view.shift_axis
    middle = len(tipping.shift) // 2
    charts = _side_by_side(view, axis, tipping.shift, tipping.probability, tipping.borrowed, middle, tipping.crossings)
    data = pd.DataFrame({"shift": tipping.shift, "probability": tipping.probability, "borrowed": tipping.borrowed})
    shown = _across(view, "Shift", list(map(numbers.significant, tipping.shift * axis.factor)), data)
    if not prior_view(view).size_is_final:  # that size says nothing of how the prior gives way to a bias
        caption = f"{view.probability_name}, when the analysis is repeated at each shift"
        charts, shown = SideBySide(charts.figures[:1], caption), shown.head(1)
    table = Table("tipping_bias", shown, data, caption="The analysis after some shifts of the external outcomes")
    note = "The analysis is repeated at each shift. A small bias can do the most harm, as it goes unnoticed."
    return Section("Tipping point in bias", bias_sentence(view, tipping), [charts, table, note])


def _probability_title(view: Presenter) -> str:
    return f"{view.probability_name} (%)"


def _surface(view: Presenter, tipping: BorrowingTipping, a1_title: str, caption: str) -> go.Figure:
    threshold = 100 * view.plan.success.threshold
    square = {"range": [-0.02, 1.02], "showgrid": False}
    chart = figure(
        a1_title,
        "Share borrowed for the variance (a2)",
        height=400,
        xaxis=square,
        yaxis=square,
        showlegend=True,
        caption=caption,
    )
    z = (100 * tipping.probability.T).astype(np.float32)
    low, high = min(float(z.min()), threshold - 0.01), max(float(z.max()), threshold + 0.01)
    split = (threshold - low) / (high - low)
    colours = [
        [0, tint(CAUTION, 0.75)],
        [split, tint(CAUTION, 0.2)],
        [split, tint(CONTROL, 0.2)],
        [1, tint(CONTROL, 0.75)],
    ]
    bar = {
        "title": {"text": text(_probability_title(view), wrap=40), "side": "right", "font": {"size": 12}},
        "thickness": 14,
        "outlinewidth": 0,
    }
    hover = "a1 %{x:.2f}, a2 %{y:.2f}: %{z:.2f}%<extra></extra>"
    grid = {"x": tipping.a1, "y": tipping.a2}
    chart.add_heatmap(
        **grid, z=np.minimum(z, 99.99), zmin=low, zmax=high, colorscale=colours, colorbar=bar, hovertemplate=hover
    )
    if z.min() <= threshold < z.max():
        boundary = {"start": threshold, "end": threshold, "size": 1, "coloring": "none"}
        line = {"color": NEUTRAL, "width": 3}
        chart.add_contour(**grid, z=z, contours=boundary, line=line, name="Decision boundary", hoverinfo="skip")
    return chart


def _threshold(chart: go.Figure, start: float, stop: float, threshold: float) -> None:
    line = {"color": CAUTION, "dash": "dash", "width": 2}
    chart.add_scatter(x=[start, stop], y=[threshold] * 2, mode="lines", line=line, name="Threshold", hoverinfo="skip")


def _mark(chart: go.Figure, x: list[float], y: list[float | None], names: list[str] | None) -> None:
    marker = {"color": BORROWING, "size": 15, "symbol": "diamond", "line": {"color": "white", "width": 1.5}}
    look = {"mode": "markers+text", "textposition": "top right", "cliponaxis": False, "showlegend": True}
    chart.add_scatter(x=x, y=y, text=names, marker=marker, name="As analysed", **look)
