"""Warnings about published summaries: what they cannot do, and figures that were copied wrongly."""

from collections.abc import Iterator

import numpy as np

from pswbpp_core.checks.findings import finding
from pswbpp_core.checks.units import times_phrase
from pswbpp_core.data.cohorts import Cohort, Study
from pswbpp_core.errors import Fix, Notice, listing, quote
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Plan
from pswbpp_core.plan.summaries import Summary

_OTHER_UNITS = 3.3  # a ratio of spreads or of times that patients alone seldom explain
_FAR_MEAN = 4.0  # of the trial's standard deviations


def about_summaries(study: Study, plan: Plan) -> Iterator[Notice]:
    if not plan.summaries:
        return
    for row, summary in enumerate(plan.summaries):
        if plan.outcome_type == "continuous":
            yield from _about_spread(study.trial, summary, row)
            yield from _about_means(study, summary, row)
        if plan.outcome_type == "survival":
            yield from _about_time(study.trial, summary, row)
    yield from _repeats(plan)
    names = listing(summary.title(row) for row, summary in enumerate(plan.summaries))
    yield Notice(
        "summary_unweighted",
        f"Published summaries ({names}) cannot be weighted to resemble the trial, as their patients are not known. "
        "Check that those studies enrolled similar patients.",
    )
    if plan.outcome_type == "survival":
        yield Notice(
            "summary_follow_up",
            f"The events of {names} are spread over time as those of the trial's controls are. That assumes a like "
            "length of follow-up.",
        )


def _about_spread(trial: Cohort, summary: Summary, row: int) -> Iterator[Notice]:
    arms = [trial.values[rows][~np.isnan(trial.values[rows])] for rows in (trial.treated, ~trial.treated)]
    own = float(np.sqrt(sum(len(arm) * arm.var() for arm in arms) / max(sum(map(len, arms)) - 2, 1)))
    if summary.sd is None or own == 0:
        return
    ratio, root = summary.sd / own, summary.n**0.5
    found = f"{_row(summary, row)} gives an SD of {summary.sd:g}, against {own:.3g} in the trial."
    # It is a standard error if, multiplied by √n, it comes nearer to the trial's SD than it is now.
    if ratio < 0.55 and abs(np.log(ratio * root)) < abs(np.log(ratio)):
        sd = float(f"{summary.sd * root:.6g}")
        yield finding(
            "summary_sd",
            found,
            cause=f"It looks like the standard error of the mean, which would make the SD {sd:.3g}.",
            remedy="Look it up. Multiply a standard error by the square root of the number of patients.",
            facts=[summary.n, summary.sd],
            fix=Fix(f"Take it as a standard error: SD {sd:.3g}", {("summaries", row, "sd"): sd}),
        )
    elif not 1 / _OTHER_UNITS < ratio < _OTHER_UNITS:
        yield Notice("units", f"{found} Check that it is an SD, not a variance, and that the units are the same.")


def _about_means(study: Study, summary: Summary, row: int) -> Iterator[Notice]:
    for name, mean in summary.means.items():
        if name_key(name) in study.levels or (values := study.trial.covariates.get(name_key(name))) is None:
            continue
        centre, spread = float(np.nanmean(values)), float(np.nanstd(values))
        if abs(mean - centre) > _FAR_MEAN * spread > 0:
            yield finding(
                "summary_mean",
                f"{_row(summary, row)} gives a mean {quote(name)} of {mean:g}, against {centre:.3g} in the trial.",
                cause="It may be in other units, or a percentage where a share is meant.",
                remedy="Correct it, or leave it out.",
                facts=[name_key(name), mean],
            )


def _about_time(trial: Cohort, summary: Summary, row: int) -> Iterator[Notice]:
    controls = ~trial.treated
    events, own = summary.events or 0, float(trial.events[controls].sum())
    time = float((trial.values - trial.entry)[controls].sum())
    if not (events and own and time):
        return
    per_event = summary.time_at_risk / events / (time / own)
    per_patient = summary.time_at_risk / summary.n / (time / controls.sum())
    # Other units stretch both. Longer follow-up, or another hazard, mostly stretches one.
    beyond_chance = abs(np.log(per_event)) - 2 * np.sqrt(1 / events + 1 / own) > np.log(1.3)
    if beyond_chance and (min(per_event, per_patient) > 2.7 or max(per_event, per_patient) < 1 / 2.7):
        yield finding(
            "time_units",
            f"{_row(summary, row)} has about {times_phrase(per_event)} the time per event of the trial's controls.",
            cause="They may be in another unit, such as patient-years against months.",
            remedy="Give its exposure or median in the unit of the trial's times.",
            facts=[summary.n, events, summary.time_at_risk],
        )


def _repeats(plan: Plan) -> Iterator[Notice]:
    """Equal counts can be chance, so the names must agree too, unless there are figures with decimals."""
    first: dict[tuple[object, ...], int] = {}
    for row, each in enumerate(plan.summaries):
        name = name_key(each.name) if plan.outcome_type == "binary" else ""
        figures = name, each.n, each.mean, each.sd, each.events, each.exposure, each.median
        if (earlier := first.setdefault(figures, row)) != row and (name or plan.outcome_type != "binary"):
            others = [summary.to_dict() for i, summary in enumerate(plan.summaries) if i != row]
            yield finding(
                "repeated_patients",
                f"{_row(each, row)} has the same figures as summary {earlier + 1}.",
                cause="One study may have been entered twice.",
                remedy="Keep one row for each study.",
                facts=list(figures),
                fix=Fix(f"Remove summary {row + 1}", {("summaries",): others}),
            )


def _row(summary: Summary, row: int) -> str:
    return f"Summary {row + 1} ({quote(summary.title(row))})"
