"""Published summaries beside the trial's controls."""

import numpy as np
import pandas as pd
from scipy import special

from pswbpp_core.arrays import floats
from pswbpp_core.outcomes.beta_contrast import Beta
from pswbpp_core.outcomes.binary import JEFFREYS
from pswbpp_core.outcomes.distributions import StudentT
from pswbpp_core.outcomes.published import Published
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.plots import Axis, Interval, forest
from pswbpp_core.present.section import Section, Table
from pswbpp_core.present.style import CONTROL, EXTERNAL

UNWEIGHTED = (
    "Published summaries cannot be weighted to resemble the trial, as their patients are not known. Any difference in "
    "who was enrolled goes straight into what is borrowed."
)
_FIGURES = {"continuous": "mean", "binary": "event rate", "survival": "median time"}


def summaries_sections(view: Presenter) -> list[Section]:
    """One section, if the plan has summaries. Every row is its group's own figures, with no adjustment."""
    plan = view.plan
    if not plan.summaries:
        return []
    names = ["Trial's controls", *view.fit.names[len(view.fit.weightings) :]]
    groups = [_controls(view), *map(Published.of, plan.summaries)]
    points = [_interval(group, plan.outcome_type, plan.level) for group in groups]
    axis = _axis(view)
    rows = [
        Interval(name, *each, EXTERNAL if i else CONTROL)
        for i, (name, each) in enumerate(zip(names, points, strict=True))
    ]
    data = pd.DataFrame(points, columns=["estimate", "lower", "upper"])
    places = numbers.decimals_for(axis.factor * float((data["upper"] - data["lower"]).median()), 2)
    words = data.map(lambda value: numbers.fixed(axis.factor * value, places))
    shown = {
        "Group": names,
        "Patients": [f"{int(group.n):,}" for group in groups],
        axis.title: words["estimate"],
        f"{numbers.percent(plan.level)} interval": words["lower"] + " to " + words["upper"],
    }
    studies, sign = data["estimate"][1:], "%" if axis.factor == 100 else ""
    low, high, own = (
        f"{words['estimate'].iloc[i]}{sign}" for i in (1 + int(studies.argmin()), 1 + int(studies.argmax()), 0)
    )
    published = f"is {low} in the published study"
    if len(studies) > 1:
        published = f"ranges from {low} to {high} in the {len(studies)} published studies"
    lead = f"The {_FIGURES[plan.outcome_type]} {published}, and is {own} in the trial's controls. {UNWEIGHTED}"
    table = Table("summaries", pd.DataFrame(shown), data.assign(group=names), "The figures of each group")
    caption = "The published studies beside the trial's controls, with no adjustment"
    return [Section("Published summaries", lead, [forest(rows, axis, caption=caption), table])]


def _axis(view: Presenter) -> Axis:
    if view.plan.outcome_type == "survival":
        return Axis(view.names.with_unit("Median time, if the hazard is constant", view.plan.outcome), log=True)
    if view.plan.outcome_type == "binary":
        return view.level_axis
    return Axis(view.names.with_unit(f"Mean {view.names.phrase(view.plan.outcome)}", view.plan.outcome))


def _controls(view: Presenter) -> Published:
    sample = view.fit.samples.control
    values = sample.values[~np.isnan(sample.values)]
    exposure = values.sum() - (0.0 if sample.entry is None else sample.entry.sum())
    variance = values.var(ddof=1) if len(values) > 1 else 0.0
    return Published(len(values), *map(floats, (values.mean(), variance, sample.events.sum(), exposure)))


def _interval(group: Published, outcome_type: str, level: float) -> tuple[float, float, float]:
    points = floats([0.5, (1 - level) / 2, (1 + level) / 2])
    if outcome_type == "continuous":
        found = StudentT(group.mean, np.sqrt(group.variance / group.n), floats(max(group.n - 1, 1))).quantile(points)
    elif outcome_type == "binary":
        found = Beta(JEFFREYS + group.events, JEFFREYS + group.n - group.events).quantile(points)
    else:
        found = np.log(2) * group.exposure / special.gammaincinv(JEFFREYS + group.events, 1 - points)
    estimate, lower, upper = map(float, found)
    return estimate, lower, upper
