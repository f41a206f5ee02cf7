"""How many patients a trial needs, and how likely it is to succeed."""

import numpy as np
import pandas as pd

from pswbpp_core.design.prior import Assurance
from pswbpp_core.design.sizing import SampleSize
from pswbpp_core.errors import count
from pswbpp_core.present import numbers
from pswbpp_core.present.design import words
from pswbpp_core.present.design.curves import LOOKS, add_curve, rate_figure
from pswbpp_core.present.design.words import RULES, drift_words, effect_words, range_words, rate, short
from pswbpp_core.present.plots import Axis
from pswbpp_core.present.section import Section, SideBySide, Table
from pswbpp_core.present.style import CONTROL, TREATED, figure, rows_axis, rule, tint


def size_section(answer: SampleSize) -> Section:
    mine, alone = answer.borrowing, answer.no_borrowing
    saved = f"Borrowing saves {count(answer.saved, 'patient')}, {answer.controls_saved:,} of them controls."
    if answer.saved <= 0:
        saved = f"Borrowing saves nothing{f': it needs {-answer.saved:,} more' * (answer.saved < 0)}."
    lead = (
        f"For {numbers.percent(answer.target)} power at {effect_words(answer.design, answer.effect)} with "
        f"{drift_words(answer.drift)}, the trial needs {mine.n:,} patients with borrowing and {alone.n:,} without, "
        f"give or take {max(mine.n_se, alone.n_se, 1):.0f} for Monte Carlo error. {saved} "
        f"Its type I error is then at worst {rate(mine.worst_type1, mine.worst_type1_se)} "
        f"{range_words(*answer.drift_range)}, against {rate(alone.worst_type1)} without."
    )
    both = (("plan", mine), ("none", alone))
    bars = figure("Patients randomized", height=250, barmode="stack", yaxis=rows_axis([RULES["plan"], RULES["none"]]))
    for name, key, colour in (("Treated", "n_treated", TREATED), ("Control", "n_control", CONTROL)):
        sizes = [getattr(each, key) for _, each in both]
        labels = {
            "text": [f"{n:,}" for n in sizes],
            "textfont": {"size": 17},
            "hoverinfo": "skip",
        }
        look = {
            "marker": {"color": tint(colour, 0.4), "line": {"color": colour, "width": 2}},
            "orientation": "h",
            "width": 0.6,
            "insidetextanchor": "middle",
        }
        bars.add_bar(x=sizes, y=[0, 1], name=name, **labels, **look)
    bars.update_layout(legend_traceorder="normal", yaxis_showgrid=False)
    search = rate_figure("Patients randomized, at each size tried", "Power", height=250)
    for name, each in both[::-1]:
        add_curve(search, LOOKS[name], [n for n, _ in each.tried], [power for _, power in each.tried])
    rule(search, y=100 * answer.target, dash="dot")
    rows = [
        {
            "Rule": RULES[name],
            "Threshold": numbers.plain(each.threshold),
            "Treated": f"{each.n_treated:,}",
            "Controls": f"{each.n_control:,}",
            "Total": f"{each.n:,} ± {max(each.n_se, 1):.0f}",
            "Power": rate(each.power, each.power_se),
            "Worst type I error": rate(each.worst_type1, each.worst_type1_se),
        }
        for name, each in both
    ]
    blocks = [SideBySide([bars, search]), Table("sample_size", pd.DataFrame(rows)), words.error_sentence(answer.trials)]
    return Section("Sample size", lead, blocks)


def assurance_section(answer: Assurance) -> Section:
    design, mine, alone = answer.design, answer.borrowing, answer.no_borrowing
    name, scale = words.measure_name(design), " on the log scale" * design.is_ratio
    lead = (
        f"If the true {name} is about {short(answer.effect)}, with an SD of {short(answer.sd)}{scale}, and there is "
        f"{drift_words(answer.drift)}, the trial's chance of success is {rate(mine.assurance)} with borrowing and "
        f"{rate(alone.assurance)} without. That prior gives a real benefit a probability of "
        f"{numbers.probability(answer.prior_benefit)}."
    )
    away = np.linspace(-2.5, 2.5, 81)
    x = answer.effect * np.exp(answer.sd * away) if design.is_ratio else answer.effect + answer.sd * away
    xaxis = Axis("", log=design.is_ratio).layout(x[0], x[-1])
    chart = rate_figure(f"True {name}", "Chance of success", height=270, xaxis=xaxis, yaxis={"range": [0, 102]})
    prior = {"fill": "tozeroy", "fillcolor": tint(TREATED, 0.18), "line": {"width": 0}, "hoverinfo": "skip"}
    chart.add_scatter(x=x, y=45 * np.exp(-(away**2) / 2), name="Prior (its shape)", mode="lines", **prior)
    both = (("plan", mine), ("none", alone))
    for key, each in both[::-1]:
        add_curve(chart, LOOKS[key], answer.effects, each.success_rates)
    rows = [(RULES[key], rate(each.assurance, each.assurance_se), rate(each.with_benefit)) for key, each in both]
    table = Table("assurance", pd.DataFrame(rows, columns=["Rule", "Assurance", "Success with a real benefit"]))
    return Section("Assurance", lead, [chart, table, words.error_sentence(answer.trials)])
