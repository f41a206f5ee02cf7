"""Words, Kaplan-Meier curves and the check of proportional hazards for a time-to-event outcome."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array, floats
from pswbpp_core.outcomes.base import Sample
from pswbpp_core.outcomes.survival import landmark
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.plots import Axis
from pswbpp_core.present.section import Block, Section, Table
from pswbpp_core.present.study import event_counts, event_words
from pswbpp_core.present.style import CONTROL, DASHES, EXTERNAL, TREATED, figure, text
from pswbpp_core.sensitivity.residuals import check_hazards

_MOST_STEPS = 1000


@dataclass(frozen=True)
class Group:
    name: str
    colour: str
    dash: str
    sample: Sample
    weights: Array

    def kaplan_meier(self) -> tuple[Array, Array]:
        """Times from 0 to the end of follow-up, and the share event-free from each."""
        kept = self.weights > 0
        weights, exits, events = self.weights[kept], self.sample.values[kept], self.sample.events[kept]
        times, places = np.unique(exits[events > 0], return_inverse=True)
        failing = np.bincount(places, weights[events > 0], len(times))
        # An event that falls on a patient's own entry must not outnumber those at risk.
        at_risk = np.maximum(self._at_risk(times, entered="left"), failing)
        share = np.concatenate([[1.0], np.cumprod(1 - failing / at_risk)])
        return np.concatenate([[0.0], times, [exits.max()]]), np.append(share, share[-1])

    def at_risk(self, times: Array) -> list[float]:
        """For a table: those who have entered by each time, and have not left before it."""
        return list(map(float, self._at_risk(times, entered="right")))

    def _at_risk(self, times: Array, *, entered: Literal["left", "right"]) -> Array:
        """`entered` is "right" to count a patient from the very moment of entry."""
        following = self._weight_from(self.sample.values, times, "left")
        if self.sample.entry is None:
            return following
        entry = np.where(self.sample.entry > 0, self.sample.entry, -np.inf)
        return np.maximum(following - self._weight_from(entry, times, entered), 0.0)

    def _weight_from(self, moments: Array, times: Array, side: Literal["left", "right"]) -> Array:
        """The weight of the patients whose moment is after each time, or with "left" at or after it."""
        order = np.argsort(moments)
        remaining = np.append(np.cumsum(self.weights[order][::-1])[::-1], 0.0)
        return floats(remaining[np.searchsorted(moments[order], times, side)])


class SurvivalPresenter(Presenter):
    compared = "hazard"
    predicted = "number of events"

    @property
    def subject(self) -> str:
        if self.outcome.startswith("time to "):
            return f"the hazard of {self.outcome.removeprefix('time to ')}"
        if self.names.is_labelled(self.plan.outcome):
            return f"the hazard of an event ({self.outcome})"
        return "the hazard of an event"

    @property
    def variable(self) -> str:
        return f"{self.time_axis}. A patient without the event is censored."

    @property
    def time_axis(self) -> str:
        return self.names.titled(self.plan.outcome)

    def time(self, value: float) -> str:
        return self.names.amount(numbers.significant(value).removesuffix(".0"), self.plan.outcome)

    @property
    def level_axis(self) -> Axis:
        moment = self.time(landmark(self.fit.trial))
        if not self.names.unit(self.plan.outcome):
            moment = f"{self.outcome} = {moment}"
        return Axis(f"Controls event-free at {moment} (%)", 100)

    @property
    def discrepancy_axis(self) -> Axis:
        return Axis("Log hazard ratio, external patients over trial controls")

    @property
    def shift_axis(self) -> Axis:
        return Axis("Factor on every external time", log=True)

    def shift_words(self, shift: float) -> str:
        return f"times were {numbers.fixed(100 * abs(shift - 1), 1)}% {'longer' if shift > 1 else 'shorter'}"

    def model_words(self, priors: str) -> str:
        ends = self.fit.trial.ends
        sentences = [
            f"The outcome, {self.outcome}, was analysed by proportional hazards, with {event_words(self.plan)} as the "
            f"event. The baseline hazard was constant on each of {len(np.unique(ends[ends > 0]))} intervals, cut at "
            "quantiles of the trial's event times."
        ]
        if self.fit.weightings:
            sentences.append("External follow-up was censored at the trial's longest.")
        sentences.append(priors)
        if self.enters_late:
            sentences.append("Patients who entered late were at risk only from their entry.")
        return " ".join(sentences)

    @property
    def enters_late(self) -> bool:
        return any(group.sample.entry is not None and group.sample.entry.any() for group in self.groups)

    @property
    def groups(self) -> list[Group]:
        samples = self.fit.samples
        arms = (self.treated, TREATED, samples.treated), (self.control, CONTROL, samples.control)
        return [Group(name, colour, "solid", arm, np.ones_like(arm.values)) for name, colour, arm in arms] + [
            Group(f"{each.source.name}, weighted", EXTERNAL, DASHES[1 + i % 4], sample, each.weights)
            for i, (each, sample) in enumerate(zip(self.fit.weightings, samples.sources, strict=True))
            if each.ess > 0
        ]

    def outcome_sections(self) -> list[Section]:
        end = float(self.fit.trial.ends[-1])
        ticks = _round_ticks(end)
        xaxis = {"range": [-0.02 * end, 1.02 * end], "tickvals": ticks}
        caption = "Kaplan-Meier curves of the share of patients who are free of the event"
        chart = figure(
            self.time_axis, "Event-free (%)", height=360, caption=caption, xaxis=xaxis, yaxis={"range": [0, 102]}
        )
        medians, at_risk = [], []
        for group in self.groups:
            times, share = group.kaplan_meier()
            half = times[share <= 0.5 + 1e-12]
            medians.append(self.time(half[0]) if len(half) else "not reached")
            at_risk.append([group.name, *(numbers.fixed(size, 0) for size in group.at_risk(ticks))])
            chart.add_scatter(**_steps(group, times, 100 * share))
        table = pd.DataFrame(at_risk, columns=[self.in_unit("At risk, by time"), *map(numbers.plain, ticks)])
        name = self.outcome if self.names.is_labelled(self.plan.outcome) else f"time to event ({self.outcome})"
        lead = f"The median {name} is {medians[0]} with {self.treated} and {medians[1]} with {self.control}."
        blocks: list[Block] = [chart, Table("at_risk", table, caption="Patients at risk. External ones are weighted")]
        if self.enters_late:
            blocks.append("A patient who entered late is at risk only from then, so the numbers at risk can rise.")
        return [Section("Kaplan-Meier curves", lead, [*blocks, event_counts(self.fit.study, self.plan)])]

    def check_sections(self, *, patients: bool) -> list[Section]:
        p = check_hazards(self.result)
        if p is None:
            lead = "The trial has too few events to test whether the hazard ratio changes over time."
        elif p < 0.05:
            lead = (
                f"The hazard ratio seems to change over time ({numbers.p_equals(p)}), so one figure is only an average."
            )
        else:
            lead = f"There is no clear sign that the hazard ratio changes over time ({numbers.p_equals(p)})."
        caption = "Each group's log cumulative hazard over time"
        chart = figure(self.time_axis, "Log cumulative hazard", caption=caption, xaxis={"type": "log", "dtick": 1})
        for group in self.groups:
            times, share = group.kaplan_meier()
            shown = (times > 0) & (share > 1e-9) & (share < 1)
            chart.add_scatter(**_steps(group, times[shown], np.log(-np.log(share[shown]))))
        note = (
            "Under proportional hazards the curves stay the same distance apart. The p-value is a score test for a "
            "trend in the log hazard ratio across the model's time intervals, in the trial alone."
        )
        return [Section("Proportional hazards", lead, [chart, note])]


def _steps(group: Group, x: Array, y: Array) -> dict[str, object]:
    shown = np.linspace(0, len(x) - 1, min(len(x), _MOST_STEPS)).round().astype(int)
    line = {"color": group.colour, "dash": group.dash, "shape": "hv", "width": 2.5}
    return {"x": x[shown], "y": y[shown], "mode": "lines", "line": line, "name": text(group.name)}


def _round_ticks(end: float) -> Array:
    unit = 10.0 ** np.floor(np.log10(end / 8))
    step = next(unit * size for size in (1, 2, 5, 10) if end / (unit * size) <= 8)
    return np.arange(0, end * (1 + 1e-9), step, dtype=np.float64)
