"""How likely a trial is to succeed when its effect is uncertain."""

import numpy as np
import pandas as pd

from pswbpp_core.design.prior import Assurance
from pswbpp_core.present import numbers
from pswbpp_core.present.design import words
from pswbpp_core.present.design.curves import ALONE, BORROWS, add_curve, rate_figure
from pswbpp_core.present.design.words import drift_words, rate, short
from pswbpp_core.present.plots import Axis
from pswbpp_core.present.section import Section, Table
from pswbpp_core.present.style import TREATED, tint


def assurance_section(answer: Assurance) -> Section:
    design, mine, alone = answer.design, answer.borrowing, answer.no_borrowing
    name, scale = words.measure_name(design), " on the log scale" * design.is_ratio
    lead = (
        f"If the true {name} is about {short(answer.effect)}, with an SD of {short(answer.sd)}{scale}, and there is "
        f"{drift_words(answer.drift)}, the trial's chance of success is {rate(mine.assurance)} with borrowing and "
        f"{rate(alone.assurance)} without, at the same size. Borrowing pays for that with a higher type I error under "
        f"drift. The prior gives a real benefit a probability of "
        f"{numbers.probability(answer.prior_benefit)}."
    )
    away = np.linspace(-2.5, 2.5, 81)
    x = answer.effect * np.exp(answer.sd * away) if design.is_ratio else answer.effect + answer.sd * away
    xaxis = Axis("", log=design.is_ratio).layout(x[0], x[-1])
    caption = "The chance of success at each true effect, over the prior for that effect"
    chart = rate_figure(
        f"True {name}", "Chance of success", height=270, caption=caption, xaxis=xaxis, yaxis={"range": [0, 102]}
    )
    prior = {"fill": "tozeroy", "fillcolor": tint(TREATED, 0.18), "line": {"width": 0}, "hoverinfo": "skip"}
    chart.add_scatter(x=x, y=45 * np.exp(-(away**2) / 2), name="Prior (its shape)", mode="lines", **prior)
    both = ((ALONE, alone), (BORROWS, mine))
    for look, each in both:
        add_curve(chart, look, answer.effects, each.success_rates)
    rows = [(look.name, rate(each.assurance, each.assurance_se), rate(each.with_benefit)) for look, each in both]
    shown = pd.DataFrame(rows, columns=["Trial", "Chance of success (assurance)", "Success with a real benefit"])
    table = Table("assurance", shown, caption="The chance of success, averaged over the likely effects")
    return Section("An uncertain effect", lead, [chart, table, words.error_sentence(answer)])
