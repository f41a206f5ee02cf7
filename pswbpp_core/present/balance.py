"""How well the weights work. Nothing here shows an outcome."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.arrays import Array, floats
from pswbpp_core.present import numbers
from pswbpp_core.present.names import NO_NAMES, Names
from pswbpp_core.present.plots import shares
from pswbpp_core.present.priors.stratified import strata_balance_sections
from pswbpp_core.present.section import Section, SideBySide, Table
from pswbpp_core.present.style import CONTROL, EXTERNAL, NEUTRAL, TREATED, figure, rows_axis, rule, text, tint
from pswbpp_core.weighting.balance import IMBALANCE, Weighting


def is_balanced(weighting: Weighting) -> bool:
    return weighting.ess > 0 and weighting.largest[1] <= IMBALANCE


def _process(weighting: Weighting) -> str:
    """What makes the source resemble the trial, as a word to follow "before" or "after"."""
    if weighting.found.strata is not None:
        return "stratifying"
    return "matching" if weighting.rule == "matching" else "weighting"


def balance_sentence(weighting: Weighting) -> str:
    name, (before, after) = weighting.source.name, weighting.largest
    if weighting.ess == 0:
        return f"No patient of {name} resembles the trial's, so weighting cannot balance them and nothing is borrowed."
    if not weighting.terms:
        return f"No covariates are chosen, so nothing makes the patients of {name} resemble the trial's."
    change = f"the largest standardized difference goes from {numbers.fixed(before, 2)} to {numbers.fixed(after, 3)}"
    opening = f"After {_process(weighting)}, the patients of {name}"
    if is_balanced(weighting):
        return f"{opening} resemble the trial's: {change}, within the usual {IMBALANCE}."
    return f"{opening} still differ from the trial's: {change}, above the usual {IMBALANCE}."


def love_plot(weighting: Weighting, names: Names = NO_NAMES) -> go.Figure:
    order = np.argsort(-np.abs(weighting.differences[:, 0]), kind="stable")
    differences = weighting.differences[order]
    reach = max(1.1 * np.abs(differences[np.isfinite(differences)]).max(initial=0.0), 0.3)
    chart = figure(
        "Standardized difference, trial minus external",
        height=max(240, 100 + 26 * len(order)),
        xaxis={"range": [-1.04 * reach, 1.04 * reach]},
        yaxis=rows_axis([names.term(weighting.terms[i]) for i in order]),
        caption=f"How far {weighting.source.name} is from the trial on each covariate. The band counts as balanced",
    )
    band = {"fillcolor": tint(EXTERNAL, 0.12), "line_width": 0, "layer": "below"}
    chart.add_shape(type="rect", x0=-IMBALANCE, x1=IMBALANCE, y0=0, y1=1, yref="paper", **band)
    rule(chart, x=0, dash="solid")
    process = _process(weighting)
    looks = (f"Before {process}", NEUTRAL, "circle-open"), (f"After {process}", EXTERNAL, "circle")
    for values, (name, colour, symbol) in zip(differences.T, looks, strict=True):
        # An endless difference sits at the edge as a cross, so that it cannot vanish from the plot.
        symbols = ["x" if np.isinf(value) else symbol for value in values]
        marker = {"color": colour, "size": 11, "symbol": symbols, "line": {"width": 2, "color": colour}}
        x, y = np.clip(values, -reach, reach), np.arange(len(order))
        chart.add_scatter(x=x, y=y, mode="markers", marker=marker, name=name, hoverinfo="x+name")
    return chart


def balance_table(weighting: Weighting, names: Names = NO_NAMES) -> Table:
    data = weighting.table
    decimals = [numbers.decimals_for(term.scale, 2) if term.kind == "number" else 2 for term in weighting.terms]

    def change(measure: str, places: list[int]) -> list[str]:
        pairs = zip(data[f"{measure}_before"], data[f"{measure}_after"], places, strict=True)
        return [f"{numbers.fixed(before, n)} → {numbers.fixed(after, n)}" for before, after, n in pairs]

    shown = {
        "Covariate": list(map(names.term, weighting.terms)),
        "Trial mean": list(map(numbers.fixed, data["trial_mean"], decimals)),
        "External mean": change("external_mean", decimals),
        "Standardized difference": change("smd", [3] * len(data)),
        "Variance ratio": change("variance_ratio", [2] * len(data)),
        "Largest gap": change("ks", [2] * len(data)),
    }
    caption = f"Each covariate of {weighting.source.name}, before and after {_process(weighting)}"
    return Table("balance", pd.DataFrame(shown), data, caption)


def table_section(weighting: Weighting, names: Names = NO_NAMES) -> Section:
    note = (
        f"Arrows go from before {_process(weighting)} to after. The variance ratio is trial over external, and the "
        "largest gap is that between the two cumulative distributions (the Kolmogorov-Smirnov distance)."
    )
    return Section("Each covariate", "", [balance_table(weighting, names), note])


def balance_sections(weighting: Weighting, names: Names) -> list[Section]:
    blocks = [love_plot(weighting, names), *table_section(weighting, names).blocks] if weighting.terms else []
    overall = Section(f"Balance: {weighting.source.name}", balance_sentence(weighting), blocks)
    return [overall, *strata_balance_sections(weighting, names)]


def weights_section(weighting: Weighting, *, named: bool = False) -> Section:
    weights, (trial, external) = weighting.weights, weighting.propensity.scores
    edges = np.linspace(0, max(trial.max(), external.max()), 26)
    caption = f"The overlap of {weighting.source.name} with the trial"
    overlap = figure("Propensity score: the chance of being in the trial", "Patients (%)", height=340, caption=caption)
    _by_cohort(overlap, weighting, edges, trial, external)
    suffix = f": {weighting.source.name}" if named else ""
    if (process := _process(weighting)) != "weighting":  # a patient is used or not, so there is no spread of weights
        lead = f"After {process}, {weighting.ess:,.0f} of the {len(weights):,} external patients are used."
        return Section(f"Overlap{suffix}", lead, [overlap])
    edges = np.linspace(0, weights.max() or 1, 26)
    spread = figure("Weight", "External patients", height=340, bargap=0.05)
    spread.add_bar(x=(edges[1:] + edges[:-1]) / 2, y=np.histogram(weights, edges)[0], marker_color=EXTERNAL)
    top = np.sort(weights)[::-1][: max(1, len(weights) // 10)].sum()
    lead = f"Weighted, the {len(weights):,} external patients count as {numbers.fixed(weighting.ess, 1)}"
    lead += f", and the heaviest tenth carries {top / weighting.ess:.0%} of that." if weighting.ess else "."
    both = SideBySide([overlap, spread], f"{caption} (left), and its patients' weights (right)")
    return Section(f"Overlap and weights{suffix}", lead, [both])


def covariate_plot(weighting: Weighting, covariate: str, names: Names = NO_NAMES) -> go.Figure:
    terms = [term for term in weighting.terms if term.covariate == covariate]
    cohorts = weighting.trial, weighting.source
    if terms[0].kind == "level":
        labels = [term.level for term in terms]
        trial, external = (
            floats([term.observed(cohort) for term in terms]).argmax(0).astype(float) for cohort in cohorts
        )
    else:
        trial, external = (terms[0].observed(cohort) for cohort in cohorts)
        values = np.unique(np.concatenate([trial, external]))
        values = values[~np.isnan(values)]
        if len(values) > 8:
            whole = not (values % 1).any()
            width = np.ceil(np.ptp(values) / 20) if whole else np.ptp(values) / 19
            chart = figure(names.titled(covariate), "Patients (%)")
            _by_cohort(
                chart, weighting, values[0] - (0.5 if whole else width / 2) + width * np.arange(22), trial, external
            )
            return chart
        labels = list(map(numbers.plain, values))
        trial, external = (floats(np.searchsorted(values, each)) for each in (trial, external))
    places = np.arange(len(labels))
    chart = figure(
        names.titled(covariate),
        "Patients (%)",
        xaxis={"tickvals": places, "ticktext": [text(each, wrap=20) for each in labels]},
    )
    for name, colour, counts in _counts(weighting, floats(np.arange(len(labels) + 1) - 0.5), trial, external):
        chart.add_bar(
            x=places, y=100 * counts / (counts.sum() or 1), name=name, marker_color=colour, hoverinfo="y+name"
        )
    return chart


def coefficients_section(weighting: Weighting, names: Names = NO_NAMES) -> Section:
    data = weighting.propensity.coefficients
    if data.empty:
        return Section("Propensity model", "The cohorts are completely separated, so no model can be fitted.")
    labels = {term.label: names.term(term) for term in weighting.terms}
    shown = {
        "Term": [" × ".join(labels.get(part, part) for part in term.split(" × ")) for term in data["term"]],
        "Log odds": data["log_odds"].map(numbers.significant),
        "Standard error": data["standard_error"].map(numbers.significant),
    }
    lead = "A positive coefficient marks patients who are more common in the trial than in the external cohort."
    return Section("Propensity model", lead, [Table("propensity_model", pd.DataFrame(shown), data)])


def _counts(weighting: Weighting, edges: Array, trial: Array, external: Array) -> list[tuple[str, str, Array]]:
    treated = weighting.trial.treated
    groups = [
        ("Treated", TREATED, trial[treated], None),
        ("Control", CONTROL, trial[~treated], None),
        ("External", NEUTRAL, external, None),
        ("External, weighted", EXTERNAL, external, weighting.found.balancing),
    ]
    return [(name, colour, floats(np.histogram(each, edges, weights=w)[0])) for name, colour, each, w in groups]


def _by_cohort(chart: go.Figure, weighting: Weighting, edges: Array, trial: Array, external: Array) -> None:
    for name, colour, counts in _counts(weighting, edges, trial, external):
        shares(chart, name, colour, edges, counts, filled=colour == EXTERNAL)
    chart.update_layout(legend_traceorder="normal")
