"""How much was borrowed, and why."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import stats

from pswbpp_core.borrowing.base import Powers
from pswbpp_core.borrowing.indices import mean_indices, variance_indices
from pswbpp_core.borrowing.variance_index import equal_density_pair
from pswbpp_core.errors import listing
from pswbpp_core.fit import Effect
from pswbpp_core.outcomes.continuous import Continuous
from pswbpp_core.outcomes.distributions import FromScipy
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.plots import Axis, Curve, Interval, densities, forest
from pswbpp_core.present.section import Block, Section, SideBySide, Table
from pswbpp_core.present.style import BORROWING, CONTROL, EXTERNAL, NEUTRAL, figure, rows_axis, rule
from pswbpp_core.present.verdict import comparison, dissenting
from pswbpp_core.sensitivity.choices import compare_sources


def chain_sentence(view: Presenter) -> str:
    result = view.result
    patients, weighted = sum(each.n for each in result.sources), sum(each.ess for each in result.sources)
    start = f"The {patients:,} external patients count as {numbers.fixed(weighted, 1)} after weighting"
    if view.fit.borrowed == 0:
        return f"{start}, and none is borrowed for the {view.compared}."
    return (
        f"{start}, and the equivalent of {numbers.fixed(view.fit.borrowed, 1)} is borrowed, beside the trial's "
        f"{result.n_control:,} controls."
    )


def sources_table(view: Presenter) -> Table:
    data = pd.DataFrame(view.result.sources)
    columns = {
        "ess": ("Weighted", 1),
        "kish": ("Kish's size", 1),
        "a1": ("a1", 3),
        "borrowed": ("Borrowed", 1),
        **(
            {"a2": ("a2", 3), "borrowed_variance": ("Borrowed for the variance", 1)}
            if view.fit.model.has_variance
            else {}
        ),
    }
    shown = {title: [numbers.fixed(value, places) for value in data[key]] for key, (title, places) in columns.items()}
    return Table(
        "sources", pd.DataFrame({"Source": data["name"], "Patients": [f"{n:,}" for n in data["n"]], **shown}), data
    )


def prior_sections(view: Presenter) -> list[Section]:
    powers = [powers_section(view, position) for position in range(len(view.result.sources))]
    return [chain_section(view), *powers, level_section(view)]


def chain_section(view: Presenter) -> Section:
    result = view.result
    steps = {
        "External patients": (sum(each.n for each in result.sources), NEUTRAL),
        "After weighting": (sum(each.ess for each in result.sources), EXTERNAL),
        "Borrowed": (view.fit.borrowed, BORROWING),
        "Trial controls": (result.n_control, CONTROL),
    }
    sizes, colours = zip(*steps.values(), strict=True)
    chart = figure("Patients", height=200, xaxis={"range": [0, 1.12 * max(sizes)]}, yaxis=rows_axis(list(steps)))
    labels = [f"{size:,}" if isinstance(size, int) else numbers.fixed(size, 1) for size in sizes]
    bars = {"orientation": "h", "marker_color": colours, "textposition": "outside", "hoverinfo": "skip"}
    chart.add_bar(x=sizes, y=list(range(len(sizes))), text=labels, textfont_size=14, **bars)
    chart.update_layout(margin_t=6, yaxis_showgrid=False)
    note = "These are amounts of information, not lists of patients: each patient contributes by their weight."
    if result.precision_gained is not None and view.fit.borrowed > 0:
        gain, word = abs(result.precision_gained), "gained" if result.precision_gained >= 0 else "lost"
        note += f" The precision {word} is that of {numbers.fixed(gain, 1)} trial controls."
    return Section("Borrowed sample size", chain_sentence(view), [chart, sources_table(view), note])


def level_section(view: Presenter) -> Section:
    fit, axis = view.fit, view.level_axis
    alone, both = (each.posterior.control_level() for each in (fit.alone, fit))
    levels = [("Trial alone", alone and alone.distribution, CONTROL)]
    for source, external in zip(view.result.sources, fit.externals, strict=True):
        levels.append((f"{source.name} alone", fit.model.external_level(fit.trial, external), EXTERNAL))
    levels.append(("Both, with borrowing", both and both.distribution, BORROWING))
    effects = [(name, Effect.of(each, view.plan.level), colour) for name, each, colour in levels if each]
    rows = [Interval(name, each.estimate, each.lower, each.upper, colour) for name, each, colour in effects]
    title = "The control arm"
    if not (alone and both):
        return Section(title, "The trial's controls have too few early events to estimate this on their own.")
    places = numbers.decimals_for(axis.factor * (rows[0].upper - rows[0].lower), 2)
    first, *externals, last = (
        numbers.fixed(axis.factor * row.estimate, places) + "%" * (axis.factor == 100) for row in rows
    )
    middle = f", {listing(externals, quoted=False)} from the external data alone," if externals else ""
    lead = f"The estimate for controls is {first} from the trial alone{middle} and {last} with borrowing."
    blocks: list[Block] = [forest(rows, axis)]
    if absent := [name for name, each, _ in levels if not each]:
        blocks.append(
            f"Not shown: {listing(absent, quoted=False)}, which lacks patients or events of a kind that this needs."
        )
    return Section(title, lead, blocks)


def powers_section(view: Presenter, position: int) -> Section:
    """Why one source's powers are what they are."""
    fit, method, source = view.fit, view.plan.method, view.result.sources[position]
    external = fit.externals[position]
    title = "Why that much" + f": {source.name}" * (len(fit.externals) > 1)
    if not external.size.usable:
        return Section(title, f"{source.name} has too few patients who resemble the trial's, so its powers are 0.")
    index = Powers(mean_indices(fit.model, fit.evidence)[position], variance_indices(fit.model, fit.evidence)[position])
    lead = _explain("a1", view.compared, source.a1, float(index.a1), method.a1, method.floor)
    charts = [_mean_plot(view, position, float(index.a1))]
    note = (
        "An index is the shaded tail: how plausible it is that the two groups are the same. It never passes 0.5, "
        "even for identical cohorts."
    )
    if isinstance(fit.model, Continuous) and source.a2 is not None:
        lead += " " + _explain("a2", "variance", source.a2, float(index.a2), method.a2, method.floor)
        ratio, external_df, trial_df = fit.model.variance_ratio(fit.trial, external)
        if external_df > 2 and 0 < ratio < np.inf:
            charts.append(_variance_plot(float(ratio), float(external_df), float(trial_df), float(index.a2)))
            note += " For the variance it is the smaller of the two tails that start at equal heights of the curve."
        if external_df < 1:
            return Section(title, f"The weights of {source.name} rest on too few patients for the model. {lead}")
    return Section(title, lead, [SideBySide(charts), note])


def leave_out_section(view: Presenter) -> Section:
    data = compare_sources(view.result)
    others = " or ".join(name[0].lower() + name[1:] for name in dissenting(view, data))
    lead = f"The verdict would differ {others}." if others else "The verdict does not rest on any one source."
    return Section("Each source left out", lead, comparison(view, "sources_left_out", data))


def _explain(name: str, part: str, power: float, index: float, fixed: float | None, floor: float) -> str:
    value = f"{name} = {numbers.fixed(power, 3)}"
    wanted = fixed if fixed is not None else index * (index >= floor)
    limit = ", after the limit on patients borrowed" if power < wanted - 1e-12 else ""
    if fixed is not None:
        return f"{value}{limit}, as fixed in the plan; the index for the {part} would give {numbers.fixed(index, 3)}."
    if wanted == 0:
        return f"The external {part} conflicts with the trial's, so {name} = 0 and it is not borrowed."
    return (
        f"The external {part} agrees {'well' if index > 0.2 else 'only in part'} with the trial's, so {value}{limit}."
    )


def _mean_plot(view: Presenter, position: int, index: float) -> go.Figure:
    discrepancy = view.fit.model.discrepancy(view.fit.trial, view.fit.externals[position])
    tail = (-np.inf, 0.0) if discrepancy.cdf(0.0) < 0.5 else (0.0, np.inf)
    curve = Curve(
        "Plausible differences", discrepancy, EXTERNAL, shade=tail, shade_name=f"Index {numbers.fixed(index, 3)}"
    )
    return densities([curve], view.discrepancy_axis, mark=0.0, title=f"a1, for the {view.compared}")


def _variance_plot(ratio: float, external_df: float, trial_df: float, index: float) -> go.Figure:
    chance = stats.f(external_df, trial_df)
    low, high = map(float, equal_density_pair(np.asarray(ratio), np.asarray(external_df), np.asarray(trial_df)))
    tail = (0.0, low) if chance.cdf(low) < chance.sf(high) else (high, np.inf)
    curve = Curve(
        "Ratios expected by chance", FromScipy(chance), EXTERNAL, "solid", tail, f"Index {numbers.fixed(index, 3)}"
    )
    axis = Axis(f"External over trial variance (seen: {numbers.significant(ratio)}, dashed)")
    chart = densities([curve], axis, mark=ratio, title="a2, for the variance")
    if index >= 0.001:
        rule(chart, y=float(chance.pdf(ratio)), dash="dot")
    return chart
