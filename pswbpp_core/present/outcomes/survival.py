"""Words, Kaplan-Meier curves and the check of proportional hazards for a time-to-event outcome."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from statsmodels.duration.survfunc import SurvfuncRight

from pswbpp_core.arrays import Array
from pswbpp_core.outcomes.base import Sample
from pswbpp_core.outcomes.survival import landmark
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.plots import Axis
from pswbpp_core.present.section import Section, Table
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
        times = self.sample.values[kept]
        with np.errstate(all="ignore"):  # its standard error, unused here, is undefined once the curve reaches 0
            curve = SurvfuncRight(times, self.sample.events[kept], freq_weights=self.weights[kept])
        share = np.concatenate([[1.0], curve.surv_prob])
        return np.concatenate([[0.0], curve.surv_times, [times.max()]]), np.append(share, share[-1])

    def at_risk(self, times: Array) -> list[float]:
        return [float(self.weights @ (self.sample.values >= time)) for time in times]


class SurvivalPresenter(Presenter):
    compared = "hazard"
    predicted = "number of events"

    @property
    def subject(self) -> str:
        return "the hazard of an event"

    @property
    def level_axis(self) -> Axis:
        return Axis(
            f"Controls event-free at {self.plan.outcome} = {numbers.significant(landmark(self.fit.trial))} (%)", 100
        )

    @property
    def discrepancy_axis(self) -> Axis:
        return Axis("Log hazard ratio, external patients over trial controls")

    @property
    def shift_axis(self) -> Axis:
        return Axis(f"Factor on every external {self.plan.outcome}", log=True)

    def shift_words(self, shift: float) -> str:
        return f"times were {numbers.fixed(100 * abs(shift - 1), 1)}% {'longer' if shift > 1 else 'shorter'}"

    def model_words(self) -> str:
        ends = self.fit.trial.ends
        return (
            f"Time to event ({self.plan.outcome}, with {event_words(self.plan)} as the event) was analysed by "
            f"proportional hazards with a baseline that is constant on each of {len(np.unique(ends[ends > 0]))} "
            "intervals, cut at quantiles of the trial's event times, with priors 1/λ on each hazard and Normal(0, 10²) "
            "on the marginal log hazard ratio. The control arm also received the weighted external events and "
            "exposure, censored at the trial's longest follow-up and raised to the power a1. The minimal plausibility "
            "index is the smaller posterior tail of the log hazard ratio of external patients to controls, with the "
            "external counts scaled to Kish's effective size."
        )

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
        chart = figure(self.plan.outcome, "Event-free (%)", height=360, xaxis=xaxis, yaxis={"range": [0, 102]})
        medians, at_risk = [], []
        for group in self.groups:
            times, share = group.kaplan_meier()
            half = times[share <= 0.5 + 1e-12]
            medians.append(numbers.significant(half[0]) if len(half) else "not reached")
            at_risk.append([group.name, *(numbers.fixed(size, 0) for size in group.at_risk(ticks))])
            chart.add_scatter(**_steps(group, times, 100 * share))
        table = pd.DataFrame(at_risk, columns=[f"At risk at {self.plan.outcome}", *map(numbers.plain, ticks)])
        lead = (
            f"The median time to event ({self.plan.outcome}) is {medians[0]} with {self.treated} and {medians[1]} with "
            f"{self.control}."
        )
        return [
            Section(
                "Kaplan-Meier curves", lead, [chart, Table("at_risk", table), event_counts(self.fit.study, self.plan)]
            )
        ]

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
        chart = figure(self.plan.outcome, "Log cumulative hazard", xaxis={"type": "log", "dtick": 1})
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
