"""How the answer depends on the patients who left: the completers' answer, and the tipping point."""

import numpy as np
import pandas as pd

from pswbpp_core.dropouts import Dropouts, after_dropout_shift
from pswbpp_core.errors import count
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.section import Section, Table
from pswbpp_core.present.style import BORROWING, CAUTION, NEUTRAL, figure, rule
from pswbpp_core.present.verdict import verdict_word

ASSUMPTION = (
    "The analysis assumes that values are missing at random: a patient who left would have gone on like those in the "
    "same arm who stayed, and who were alike at the start and at the earlier visits. The data cannot show whether "
    "that is so."
)


def completers_section(view: Presenter, dropouts: Dropouts) -> Section:
    title, arms, completers = "Beside completers alone", dropouts.attendance[:2], dropouts.completers
    patients, left = sum(arm.n for arm in arms), sum(arm.missing_at_target for arm in arms)
    if completers is None:
        return Section(title, f"Completers alone give no answer. {dropouts.problem} {ASSUMPTION}")
    lead = (
        f"The {count(patients - left, 'trial patient')} seen{view.at_target} give a {view.measure} of "
        f"{view.amount(completers.effect.estimate)} ({view.interval(completers.effect)}) without the other visits, "
        f"against {view.value(view.result.effect.estimate)} ({view.interval(view.result.effect)}) from all "
        f"{patients:,}."
    )
    if completers.success != view.result.success and not view.standing:
        lead += f" Completers alone would {'succeed' if completers.success else 'not succeed'}."
    rows = [
        [
            name,
            f"{n:,}",
            view.value(each.effect.estimate),
            view.interval(each.effect),
            view.probability(each.probability),
            verdict_word(view, each.success),
        ]
        for name, n, each in (
            ("All visits, as planned", patients, view.fit.verdict),
            ("Completers alone", patients - left, completers),
        )
    ]
    level = f"{numbers.percent(view.plan.level)} interval"
    columns = ["Analysis", "Trial patients", view.measure_heading, level, view.probability_name, "Verdict"]
    caption = f"The effect{view.at_target}, from all visits and from completers alone"
    note = (
        "Both borrow by the plan's method. The answer from completers alone is biased if leaving depends on how a "
        "patient was doing."
    )
    table = Table("completers", pd.DataFrame(rows, columns=columns), caption=caption)
    return Section(title, f"{lead} {ASSUMPTION}", [table, note])


def tipping_section(view: Presenter, dropouts: Dropouts) -> Section:
    title, treated, point = "Tipping point in dropouts", dropouts.attendance[0], dropouts.tipping_point
    if point is None:
        return Section(title, f"Every patient on {view.treated} has a value{view.at_target}, so none is predicted.")
    spread = float(np.sqrt(view.fit.trial.fit.variance))
    lead = (
        f"The verdict would change if the {count(treated.missing_at_target, 'patient')} on {view.treated} with no "
        f"value{view.at_target} had done {numbers.significant(abs(point))}{view.unit[1]} "
        f"{'worse' if view.result.success else 'better'} than predicted, on average."
    )
    reach = max(1.4 * abs(point), spread / 2)  # no row of the table then falls on the threshold itself
    shifts = np.linspace(0, reach if view.result.success else -reach, 61)
    estimate, probability = after_dropout_shift(view.fit, treated.share_missing, shifts)
    data = pd.DataFrame({"worse_by": shifts, "estimate": estimate, "probability": probability})
    amount = view.in_unit(f"{'Worse' if view.result.success else 'Better'} than predicted by")
    decimals = numbers.decimals_for(reach)
    shown = pd.DataFrame(
        [
            [numbers.fixed(abs(shift), decimals), view.value(effect), view.probability(chance)]
            for shift, effect, chance in data[::10].to_numpy()
        ],
        columns=[amount, view.measure_heading, view.probability_name],
    )
    caption = f"{view.probability_name}, if the treated patients who left did not do as predicted"
    chart = figure(amount, f"{view.probability_name} (%)", caption=f"{caption}. The dotted line is the tipping point")
    threshold, line = 100 * view.plan.success.threshold, {"mode": "lines", "hoverinfo": "x+y"}
    chart.add_scatter(x=abs(shifts), y=100 * probability, line={"color": NEUTRAL, "width": 3}, showlegend=False, **line)
    dashed = {"color": CAUTION, "dash": "dash", "width": 2}
    chart.add_scatter(x=[0, reach], y=[threshold] * 2, line=dashed, name="Threshold", **line)
    marker = {"color": BORROWING, "size": 15, "symbol": "diamond"}
    chart.add_scatter(x=[0], y=100 * probability[:1], mode="markers", marker=marker, name="As analysed")
    rule(chart, x=abs(point), dash="dot")
    note = (
        f"For scale, patients who are alike at the start differ{view.at_target} with a standard deviation of "
        f"{numbers.significant(spread)}{view.unit[1]}. The effect is moved by each amount times the share of the arm "
        f"without a value there ({treated.share_missing:.1%}). Its uncertainty and the controls stay as analysed."
    )
    return Section(title, lead, [chart, Table("tipping_dropouts", shown, data, caption), note])
