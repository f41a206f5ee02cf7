"""Other analysis choices, conflict and influence, each as a sentence and a picture."""

import pandas as pd

from pswbpp_core.errors import count, listing
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.plots import Axis, Interval, forest
from pswbpp_core.present.section import Block, Section, Table
from pswbpp_core.present.style import CONTROL, EXTERNAL
from pswbpp_core.present.verdict import comparison, dissenting
from pswbpp_core.sensitivity.checks import check_conflict, check_influence
from pswbpp_core.sensitivity.choices import OTHER_STRATA, compare_choices

# The labels of `compare_choices` hold settings' keys, which programs rely on and readers should be spared.
_PLAIN = {
    "Weights: rescaled": "Rescaled odds as weights",
    "Weights: capped": "Capped odds as weights",
    "Weights: odds": "Plain odds as weights",
    "Weights: entropy": "Entropy balancing",
    "Weights: matching": "Matching",
    "Preset: recommended": "The default settings",
    "Preset: published": "The authors' settings",
    "Model: ancova": "One model for both arms",
    "Model: by_arm": "A model for each arm",
    **{f"Strata: {number}": f"{number} strata" for number in OTHER_STRATA},
}


def choices_section(view: Presenter) -> Section:
    without = {f"Without {name}": f"Without {view.names.phrase(name)}" for name in view.plan.all_covariates}
    data = compare_choices(view.result).replace({"analysis": _PLAIN | without})
    tried, others = int((data["problem"] == "").sum()) - 1, dissenting(view, data)
    if not tried:
        return Section("Analysis choices", "This analysis leaves no choice of weights, model or covariates to vary.")
    lead = f"All {tried} other analyses of the same patients reach the same verdict."
    if others:
        lead = f"The verdict changes in {len(others)} of {tried} other analyses: {'; '.join(others)}."
    problems = [f"{row['analysis']}: {row['problem']}" for row in data.to_dict("records") if row["problem"]]
    note = "A covariate is left out of both the weights and the model."
    return Section(
        "Analysis choices", lead, [*comparison(view, "analysis_choices", data, "under other choices"), note, *problems]
    )


def conflict_section(view: Presenter) -> Section:
    data = check_conflict(view.result)
    known = data.dropna().to_dict("records")
    title = "Conflict with the external data"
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
    names = outside or [row["source"] for row in known]
    named = f"each of {listing(names, quoted=False)}" if len(names) > 1 else f"{names[0]} alone"
    lead = f"The controls' {view.predicted} lies {side} the range predicted from {named}."
    intervals = [
        Interval(f"Predicted from {r['source']}", r["predicted"], r["lower"], r["upper"], EXTERNAL) for r in known
    ]
    caption = f"The controls' {view.predicted}, as each source predicts it and as it was seen"
    chart = forest(intervals, Axis(f"The controls' {view.predicted}"), showlegend=True, caption=caption)
    chart.update_traces(showlegend=False)
    seen = {"color": CONTROL, "size": 15, "symbol": "diamond"}
    chart.add_scatter(
        x=[row["observed"] for row in known],
        y=list(range(len(known))),
        mode="markers",
        marker=seen,
        name="Seen in the trial",
    )
    blocks: list[Block] = [chart, Table("conflict", shown, data, "The test for conflict with each source")]
    if absent := list(data["source"][data["observed"].isna()]):
        blocks.append(
            f"No prediction is possible from {listing(absent, quoted=False)}, for lack of patients of some kind."
        )
    return Section(title, lead, blocks)


def influence_section(view: Presenter, *, patients: bool) -> Section:
    data, title = check_influence(view.result), "Most influential external patients"
    if not view.fit.weightings:
        return Section(title, "Published summaries name no patients, so the influence of one cannot be checked.")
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
