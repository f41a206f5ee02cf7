"""The sensitivity analyses, each as a sentence and a picture."""

from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.errors import count, listing
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.plots import Axis, Interval, forest
from pswbpp_core.present.section import Block, Section, SideBySide, Table
from pswbpp_core.present.style import BORROWING, CAUTION, CONTROL, EXTERNAL, NEUTRAL, figure, rule, text, tint
from pswbpp_core.present.verdict import comparison, dissenting
from pswbpp_core.sensitivity.checks import check_conflict, check_influence
from pswbpp_core.sensitivity.choices import compare_choices
from pswbpp_core.sensitivity.tipping import BiasTipping, BorrowingTipping, tipping_bias, tipping_borrowing

_PROBABILITY = "Probability of success (%)"


def borrowing_sentence(view: Presenter, tipping: BorrowingTipping) -> str:
    success = view.result.success
    verdict = "success" if success else "no success"
    common = ", given to all sources alike" * (len(view.result.sources) > 1)
    if ((tipping.probability > view.plan.success.threshold) == success).all() and not tipping.crossings:
        powers = "a1 and a2" if len(tipping.a2) > 1 else "a1"
        return f"The verdict does not depend on borrowing: it is {verdict} for every {powers} from 0 to 1{common}."
    ends = [None, *(numbers.fixed(each, 3) for each in tipping.crossings), None]
    ranges = [
        f"between {low} and {high}" if low and high else f"above {low}" if low else f"below {high}"
        for i, (low, high) in enumerate(pairwise(ends))
        if (tipping.success_at_zero != bool(i % 2)) == success
    ]
    if not ranges:
        return f"The verdict of {verdict} holds for no single a1{common}."
    if not tipping.crossings:
        return f"The verdict of {verdict} holds for any a1{common}, but not for every a2."
    used = listing((numbers.fixed(source.a1, 3) for source in view.result.sources), quoted=False)
    held = ", with a2 as analysed" * (len(tipping.a2) > 1)
    return f"The verdict of {verdict} holds for any a1 {' or '.join(ranges)}{held}{common}. The analysis used {used}."


def borrowing_section(view: Presenter) -> Section:
    tipping, sources = tipping_borrowing(view.result), view.result.sources
    threshold, a1_title = 100 * view.plan.success.threshold, f"a1, the power on the external {view.compared}"
    if len(tipping.a2) > 1:
        chart = _surface(tipping, threshold, a1_title)
        heights = [source.a2 for source in sources]
    else:
        chart = figure(a1_title, _PROBABILITY, height=380, xaxis={"range": [-0.02, 1.02]})
        line = 100 * tipping.probability[:, 0]
        chart.add_scatter(x=tipping.a1, y=line, mode="lines", line={"color": NEUTRAL, "width": 3}, showlegend=False)
        _threshold(chart, 0, 1, threshold)
        heights = list(np.interp([source.a1 for source in sources], tipping.a1, line))
    names = [text(source.name) for source in sources] if len(sources) > 1 else None
    _mark(chart, [source.a1 for source in sources], heights, names)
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
    blocks: list[Block] = [chart, Table("tipping_borrowing", shown, data)]
    if len(sources) > 1:
        blocks.append("The plot gives every source the same power. The analysis gave each its own, which is marked.")
    return Section("Tipping point in borrowing", borrowing_sentence(view, tipping), blocks)


def bias_sentence(view: Presenter, tipping: BiasTipping) -> str:
    none = tipping.shift[len(tipping.shift) // 2]
    below, above = (
        [each for each in tipping.crossings if each < none],
        [each for each in tipping.crossings if each >= none],
    )
    if not tipping.crossings:
        if tipping.borrowed[[0, -1]].any():
            return "The verdict holds over the whole range of shifts shown, though a larger one could change it."
        return "No shift of the external outcomes changes the verdict: a large one only switches borrowing off."
    nearest = ", or if the ".join(f"external {view.shift_words(each)}" for each in (*below[-1:], *above[:1]))
    back = " Further out it changes back." * (len(below) > 1 or len(above) > 1)
    return f"The verdict would change if the {nearest}.{back}"


def bias_section(view: Presenter) -> Section:
    tipping, axis = tipping_bias(view.result), view.shift_axis
    x, middle = tipping.shift * axis.factor, len(tipping.shift) // 2
    charts = []
    for title, y, colour in (
        (_PROBABILITY, 100 * tipping.probability, NEUTRAL),
        ("Patients borrowed", tipping.borrowed, EXTERNAL),
    ):
        chart = figure(axis.title, title, height=360, xaxis=axis.layout(x[0], x[-1]))
        chart.add_scatter(x=x, y=y, mode="lines", line={"color": colour, "width": 3}, showlegend=False)
        _mark(chart, [x[middle]], [y[middle]], None)
        for crossing in tipping.crossings:
            rule(chart, x=crossing * axis.factor, dash="dot")
        charts.append(chart)
    _threshold(charts[0], x[0], x[-1], 100 * view.plan.success.threshold)
    data = pd.DataFrame({"shift": tipping.shift, "probability": tipping.probability, "borrowed": tipping.borrowed})
    rows = data.iloc[np.linspace(0, len(data) - 1, 9).astype(int)]
    shown = pd.DataFrame(
        [
            ["Probability", *map(view.probability, rows["probability"])],
            ["Borrowed", *(numbers.fixed(n, 1) for n in rows["borrowed"])],
        ],
        columns=["Shift", *(numbers.significant(shift * axis.factor) for shift in rows["shift"])],
    )
    note = "The powers are recomputed at each shift. A small bias does the most harm, as it is too small to be noticed."
    return Section(
        "Tipping point in bias",
        bias_sentence(view, tipping),
        [SideBySide(charts), Table("tipping_bias", shown, data), note],
    )


def choices_section(view: Presenter) -> Section:
    data = compare_choices(view.result)
    tried, others = int((data["problem"] == "").sum()) - 1, dissenting(view, data)
    lead = f"All {tried} other analyses of the same patients reach the same verdict."
    if others:
        lead = f"The verdict changes in {len(others)} of {tried} other analyses: {'; '.join(others)}."
    problems = [f"{row['analysis']}: {row['problem']}" for row in data.to_dict("records") if row["problem"]]
    note = "An open marker means no success. A covariate is left out of both the weights and the model."
    return Section("Analysis choices", lead, [*comparison(view, "analysis_choices", data), note, *problems])


def conflict_section(view: Presenter) -> Section:
    data = check_conflict(view.result)
    known = data.dropna().to_dict("records")
    title = "Prior-data conflict"
    if not known:
        return Section(title, "The external data lack patients of some kind, so they cannot predict the controls.")
    counts = all(row[key] % 1 == 0 for row in known for key in ("observed", "lower", "upper"))
    places = 0 if counts else numbers.decimals_for(known[0]["upper"] - known[0]["lower"], 2)
    rows = [
        [
            row["source"],
            *(numbers.fixed(row[key], places) for key in ("observed", "predicted")),
            f"{numbers.fixed(row['lower'], places)} to {numbers.fixed(row['upper'], places)}",
            numbers.p_value(row["p_value"]),
        ]
        for row in known
    ]
    level = numbers.percent(view.plan.level)
    shown = pd.DataFrame(rows, columns=["Source", "Seen in controls", "Predicted", f"{level} interval", "p-value"])
    outside = [row["source"] for row in known if not row["lower"] <= row["observed"] <= row["upper"]]
    side = "outside" if outside else "within"
    named = listing(outside or [row["source"] for row in known], quoted=False)
    lead = f"The controls' {view.predicted} lies {side} the range predicted from {named} alone."
    intervals = [
        Interval(f"Predicted from {r['source']}", r["predicted"], r["lower"], r["upper"], EXTERNAL) for r in known
    ]
    chart = forest(intervals, Axis(f"The controls' {view.predicted}"), showlegend=True)
    chart.update_traces(showlegend=False)
    seen = {"color": CONTROL, "size": 15, "symbol": "diamond"}
    chart.add_scatter(
        x=[row["observed"] for row in known],
        y=list(range(len(known))),
        mode="markers",
        marker=seen,
        name="Seen in the trial",
    )
    blocks: list[Block] = [chart, Table("conflict", shown, data)]
    if absent := list(data["source"][data["observed"].isna()]):
        blocks.append(
            f"No prediction is possible from {listing(absent, quoted=False)}, for lack of patients of some kind."
        )
    return Section(title, lead, blocks)


def influence_section(view: Presenter, *, patients: bool) -> Section:
    data, title = check_influence(view.result), "Most influential external patients"
    if data.empty or (not data["change"].any() and (data["success"] == view.result.success).all()):
        return Section(title, "No single external patient moves the estimate.")
    factor, unit = view.unit
    tipping = int((data["success"] != view.result.success).sum())
    largest = numbers.significant(factor * abs(data["change"][0]), 2)
    lead = (
        f"Leaving out one of the {count(len(data), 'external patient')} with the largest weighted residuals moves the "
        f"estimate by at most {largest}{unit}, and "
        f"{f'for {tipping} of them changes' if tipping else 'never changes'} the verdict."
    )
    shown = {
        "Source": data["source"],
        "Row of the file": data["row"].astype(str),
        "Weight": data["weight"].map(numbers.significant),
        "Change in the estimate": [numbers.significant(factor * change, 2) for change in data["change"]],
        "Probability without them": data["probability"].map(view.probability),
    }
    return Section(title, lead, [Table("influence", pd.DataFrame(shown).head(8), data)] if patients else [])


def _surface(tipping: BorrowingTipping, threshold: float, a1_title: str) -> go.Figure:
    square = {"range": [-0.02, 1.02], "showgrid": False}
    chart = figure(a1_title, "a2, the power on the variance", height=400, xaxis=square, yaxis=square, showlegend=True)
    z = (100 * tipping.probability.T).astype(np.float32)
    low, high = min(float(z.min()), threshold - 0.01), max(float(z.max()), threshold + 0.01)
    split = (threshold - low) / (high - low)
    colours = [
        [0, tint(CAUTION, 0.75)],
        [split, tint(CAUTION, 0.2)],
        [split, tint(CONTROL, 0.2)],
        [1, tint(CONTROL, 0.75)],
    ]
    bar = {"title": {"text": _PROBABILITY, "side": "right", "font": {"size": 12}}, "thickness": 14, "outlinewidth": 0}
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
