"""The course of each arm and source over the visits, and who left when."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pswbpp_core.arrays import Array
from pswbpp_core.dropouts import Attendance, Dropouts
from pswbpp_core.errors import count
from pswbpp_core.outcomes.repeated import RepeatedTrial
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter, visit_name
from pswbpp_core.present.section import Section, Table
from pswbpp_core.present.style import CONTROL, DASHES, EXTERNAL, TREATED, figure, text

_COUNTS_IN_PLOT = 40  # beyond so many numbers observed, the table alone has them


@dataclass(frozen=True)
class _Course:
    """`means` holds the estimate, the lower end and the upper end at each visit, or NaN where there is none."""

    name: str
    colour: str
    dash: str
    means: Array
    observed: tuple[int, ...]


def course_section(view: Presenter, dropouts: Dropouts) -> Section:
    courses, visits, level = _courses(view, dropouts), _visit_titles(view), numbers.percent(view.plan.level)
    data = pd.DataFrame(
        [
            (course.name, visit, course.observed[place], *course.means[:, place])
            for course in courses
            for place, visit in enumerate(visits)
        ],
        columns=["cohort", "visit", "observed", "mean", "lower", "upper"],
    )
    shown = pd.DataFrame(
        [[visit, *(_cell(view, course, place) for course in courses)] for place, visit in enumerate(visits)],
        columns=["Visit", *(course.name for course in courses)],
    )
    caption = f"The mean at each visit, its {level} interval, and the number of patients observed (n)"
    assert view.plan.visits is not None
    treated, control = (view.amount(course.means[0, view.plan.visits.place]) for course in courses[:2])
    lead = f"In the trial alone, the {view.subject} is {treated} with {view.treated} and {control} with {view.control}."
    note = (
        "The means come from each cohort's own model, so they allow for the patients who left, and nothing is "
        "borrowed. Those of the arms are for the trial's average patient."
    )
    return Section(
        "Course over the visits", lead, [_plot(view, courses, visits), Table("course", shown, data, caption), note]
    )


def leaving_section(view: Presenter, dropouts: Dropouts) -> Section:
    assert view.plan.visits is not None
    groups, target = dropouts.attendance, visit_name(view.plan.visits.target)
    *earlier, last = map(visit_name, view.plan.visits.values)
    rows = {f"Left after {visit}": [each.last_seen[place] for each in groups] for place, visit in enumerate(earlier)}
    rows[f"Seen at {last}"] = [each.last_seen[-1] for each in groups]
    rows[f"No value at {target}, in all"] = [each.missing_at_target for each in groups]
    columns = ["Patients", *(_name(view, each) for each in groups)]
    analysed = ["Analysed", *(f"{each.n:,}" for each in groups)]
    shown = [[label, *map(_share, counts, groups)] for label, counts in rows.items()]
    data = [["Analysed", *(each.n for each in groups)], *([label, *counts] for label, counts in rows.items())]
    table = Table(
        "who_left",
        pd.DataFrame([analysed, *shown], columns=columns),
        pd.DataFrame(data, columns=columns),
        "The patients who left, by their last visit with a value",
    )
    treated, control = groups[:2]
    lead = (
        f"{treated.missing_at_target:,} of {count(treated.n, 'patient')} on {view.treated} "
        f"({treated.share_missing:.0%}) and {control.missing_at_target:,} of {control.n:,} on {view.control} "
        f"({control.share_missing:.0%}) have no value at {target}."
    )
    note = (
        "A patient who missed a visit and came back has not left. Those with no value at any listed visit are not "
        "analysed, and are counted in the patient flow."
    )
    return Section("Who left when", lead, [table, note])


def _courses(view: Presenter, dropouts: Dropouts) -> list[_Course]:
    trial: RepeatedTrial = view.fit.trial
    level = view.plan.level
    points = np.array([0.5, (1 - level) / 2, (1 + level) / 2])[:, None]
    looks = [(TREATED, "solid"), (CONTROL, "solid")]
    looks += [(EXTERNAL, DASHES[1 + i % 4]) for i in range(len(view.fit.weightings))]
    means = [*trial.courses, *(each.course for each in view.fit.externals[: len(view.fit.weightings)])]
    return [
        _Course(
            _name(view, group) + (", weighted" if group.source else ""),
            *look,
            trial.origin + mean.quantile(points),
            group.observed,
        )
        for group, look, mean in zip(dropouts.attendance, looks, means, strict=True)
        if mean is not None
    ]


def _plot(view: Presenter, courses: list[_Course], visits: list[str]) -> go.Figure:
    places, level = np.arange(len(visits)), numbers.percent(view.plan.level)
    with_counts = len(courses) * len(visits) <= _COUNTS_IN_PLOT
    caption = f"The mean at each visit, with its {level} interval"
    chart = figure(
        "Under each interval: the patients observed" if with_counts else "",
        view.in_unit(f"Mean {view.names.phrase(view.plan.outcome)}"),
        height=400,
        caption=caption,
        xaxis={
            "tickvals": places.tolist(),
            "ticktext": [text(visit, wrap=max(72 // len(visits), 6)) for visit in visits],
            "range": [-0.5, len(visits) - 0.5],
            "showgrid": False,
        },
    )
    step = min(0.16, 0.7 / len(courses))
    for i, course in enumerate(courses):
        known = ~np.isnan(course.means[0])
        x, (mean, lower, upper) = (places + step * (i - (len(courses) - 1) / 2))[known], course.means[:, known]
        named = {"name": text(course.name), "legendgroup": str(i)}
        chart.add_scatter(
            x=x,
            y=mean,
            mode="lines+markers",
            line={"color": course.colour, "dash": course.dash, "width": 2.5},
            marker={"color": course.colour, "size": 9},
            error_y={"array": upper - mean, "arrayminus": mean - lower, "color": course.colour, "width": 0},
            hoverinfo="y+name",
            **named,
        )
        if with_counts:
            counts = [f"{n:,}" for n in np.compress(known, course.observed)]
            look = {"mode": "text", "textposition": "bottom center", "cliponaxis": False, "hoverinfo": "skip"}
            chart.add_scatter(x=x, y=lower, text=counts, showlegend=False, **look, **named)
    low, high = (end([course.means for course in courses]) for end in (np.nanmin, np.nanmax))
    chart.update_yaxes(range=[low - 0.1 * (high - low), high + 0.04 * (high - low)])  # with room for the counts
    return chart


def _visit_titles(view: Presenter) -> list[str]:
    assert view.plan.visits is not None
    return [name[0].upper() + name[1:] for name in map(visit_name, view.plan.visits.values)]


def _name(view: Presenter, group: Attendance) -> str:
    return {"treated": view.treated, "control": view.control}.get(group.cohort, group.source)


def _cell(view: Presenter, course: _Course, place: int) -> str:
    mean, lower, upper = map(view.value, course.means[:, place])
    interval = "" if np.isnan(course.means[0, place]) else f" ({lower} to {upper})"
    return f"{mean}{interval}, n\u00a0=\u00a0{course.observed[place]:,}"


def _share(patients: int, group: Attendance) -> str:
    return f"{patients:,} ({patients / group.n:.0%})"
