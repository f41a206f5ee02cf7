"""The answer: the verdict in words, the posterior of the effect, and other degrees of borrowing."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.fit import Effect
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.plots import Curve, Interval, densities, forest
from pswbpp_core.present.priors import prior_view
from pswbpp_core.present.section import Block, Section, Table
from pswbpp_core.present.style import BORROWING, NEUTRAL
from pswbpp_core.present.warnings import check_first_headline, check_first_text, reviewed_sentence
from pswbpp_core.sensitivity.choices import AS_PLANNED, compare_borrowing

RISK = (
    "Borrowing assumes that external patients fare as the trial's controls do when they are alike at the start. Where "
    "they differ by too little to be noticed, it raises the chance of a false success."
)


def verdict_sentence(view: Presenter) -> str:
    if view.standing:
        return check_first_headline(view.standing)
    result = view.result
    opening, side = ("Success", "above") if result.success else ("No success", "not above")
    return (
        f"{opening}: the probability that {view.claim} is {view.probability(result.probability)}, {side} the "
        f"{numbers.percent(view.plan.success.threshold)} required."
    )


def depends_on_borrowing(view: Presenter) -> bool:
    return view.result.success != view.result.no_borrowing.success


def alone_sentence(view: Presenter) -> str:
    if view.standing:
        return ""
    alone = view.result.no_borrowing
    chance = view.probability(alone.probability)
    if depends_on_borrowing(view):
        outcome = "would succeed" if alone.success else "would not succeed"
        return f"This verdict depends on the borrowing: the trial alone gives {chance} and {outcome}."
    return f"The trial alone gives the same verdict, with a probability of {chance}."


def answer_paragraph(view: Presenter) -> str:
    """The verdict with what it rests on, or in its place the serious warnings that stand."""
    if view.standing:
        return check_first_text(view.standing)
    sentences = verdict_sentence(view), alone_sentence(view), reviewed_sentence(view.result.warnings, view.plan)
    return " ".join(filter(None, sentences))


def verdict_word(view: Presenter, success: bool) -> str:
    if view.standing:
        return "Withheld"
    return "Success" if success else "No success"


def effect_sentence(view: Presenter) -> str:
    effect, alone = view.result.effect, view.result.no_borrowing.effect
    return (
        f"The {view.measure} is {view.amount(effect.estimate)} ({numbers.percent(view.plan.level)} "
        f"credible interval {view.interval(effect)}), against {view.value(alone.estimate)} ({view.interval(alone)}) "
        "without borrowing."
    )


def headline_figures(view: Presenter) -> list[tuple[str, str, str]]:
    """The label, value and small print of each."""
    result, alone = view.result, view.result.no_borrowing
    level = numbers.percent(view.plan.level)
    external = sum(source.n for source in result.sources)
    return [
        (
            view.measure.capitalize(),
            view.amount(result.effect.estimate),
            f"{level} interval {view.interval(result.effect)}",
        ),
        (
            view.probability_name,
            view.probability(result.probability),
            f"{view.probability(alone.probability)} without borrowing",
        ),
        (
            f"{prior_view(view).lent_unit.capitalize()} borrowed",
            numbers.fixed(view.fit.borrowed, 1),
            f"from {external:,} external patients",
        ),
    ]


def effect_table(view: Presenter) -> Table:
    result, level = view.result, numbers.percent(view.plan.level)
    rows = [
        [
            name,
            view.value(each.effect.estimate),
            view.interval(each.effect),
            view.probability(each.probability),
            verdict_word(view, each.success),
        ]
        for name, each in (("With borrowing", view.fit.verdict), ("Trial alone", result.no_borrowing))
    ]
    columns = ["Analysis", view.measure_heading, f"{level} interval", view.probability_name, "Verdict"]
    return Table("effect", pd.DataFrame(rows, columns=columns), caption="The treatment effect")


def posterior_plot(view: Presenter, height: int = 300) -> go.Figure:
    rule = view.plan.success
    region = (rule.margin, np.inf) if rule.direction == "higher" else (-np.inf, rule.margin)
    curves = [
        Curve("With borrowing", view.fit.posterior.effect, BORROWING, shade=region, shade_name=view.probability_name),
        Curve("Trial alone", view.fit.alone.posterior.effect, NEUTRAL, "dash"),
    ]
    caption = "The plausible sizes of the effect. The higher the curve, the more plausible the value"
    return densities(curves, view.effect_axis, mark=rule.margin, height=height, caption=caption)


def comparison(view: Presenter, name: str, data: pd.DataFrame, varied: str) -> list[Block]:
    """A forest plot and a table of several analyses. `varied` ends their captions: "under each method"."""
    intervals, rows = [], []
    for row in data.to_dict("records"):
        if row["problem"]:
            rows.append([row["analysis"], *[numbers.NOT_AVAILABLE] * 4, "Not possible"])
            continue
        effect = Effect(row["estimate"], row["lower"], row["upper"])
        colour = BORROWING if row.get("planned", row["analysis"] in (AS_PLANNED, "PSW-BPP")) else NEUTRAL
        hollow = not row["success"] and not view.standing
        intervals.append(Interval(row["analysis"], effect.estimate, effect.lower, effect.upper, colour, hollow))
        figures = [view.value(effect.estimate), view.interval(effect), view.probability(row["probability"])]
        verdict = verdict_word(view, row["success"])
        rows.append([row["analysis"], *figures, numbers.fixed(row["borrowed"], 1), verdict])
    interval = f"{numbers.percent(view.plan.level)} interval"
    columns = ["Analysis", view.measure_heading, interval, "Probability", "Borrowed", "Verdict"]
    caption = f"The {view.measure} and its {interval} {varied}"
    chart = forest(intervals, view.effect_axis, mark=view.plan.success.margin, caption=caption)
    legend = ["An open marker means no success."] if any(each.hollow for each in intervals) else []
    return [chart, *legend, Table(name, pd.DataFrame(rows, columns=columns), data, f"The result {varied}")]


def dissenting(view: Presenter, data: pd.DataFrame) -> list[str]:
    """The analyses whose verdict is not the plan's."""
    return list(data["analysis"][(data["problem"] == "") & (data["success"] != view.result.success)])


def degrees_section(view: Presenter) -> Section:
    data = compare_borrowing(view.result).replace({"analysis": {"Fixed 0.5": "Half borrowing"}})
    others = " or ".join(name.lower() for name in dissenting(view, data))
    lead = f"The verdict would differ with {others}." if others else "The verdict is the same at all four degrees."
    blocks = comparison(view, "degrees_of_borrowing", data, "at four degrees of borrowing")
    return Section("Other degrees of borrowing", lead, blocks)
