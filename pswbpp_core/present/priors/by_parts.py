"""Words and views for the borrowing-by-parts power prior."""

from typing import ClassVar

import numpy as np
import plotly.graph_objects as go
from scipy import stats

from pswbpp_core.borrowing.indices import mean_indices, variance_indices
from pswbpp_core.borrowing.variance_index import equal_density_pair
from pswbpp_core.outcomes.continuous import Continuous
from pswbpp_core.outcomes.distributions import FromScipy
from pswbpp_core.plan import Inference, Method
from pswbpp_core.present import numbers
from pswbpp_core.present.plots import Axis, Curve, densities
from pswbpp_core.present.priors.base import Choice, PriorView, limit_words
from pswbpp_core.present.priors.power import MEAN_INDEX, index_plot, level_section, why_sections, why_title
from pswbpp_core.present.section import Section, SideBySide
from pswbpp_core.present.style import EXTERNAL, rule

CITATION = (
    "Das AC, Salam S, Roy A, Chowdhury R, Das AC, Das AC, for the Alzheimer's Disease Neuroimaging Initiative. "
    "Improving operating characteristics of clinical trials by augmenting control arm using propensity "
    "score-weighted borrowing-by-parts power prior."
)


class ByPartsView(PriorView):
    name = "PSW-BPP"
    presets: ClassVar = {
        "recommended": Choice(
            "PSW-BPP", "The default. It borrows as far as the outcomes agree, and loses little power when they do not."
        ),
        "published": Choice(
            "PSW-BPP as published", "The authors' own computation. Use it to repeat their results, not on a new trial."
        ),
    }
    dials: ClassVar = {"strength": "the strength of borrowing"}
    references = (CITATION,)

    @classmethod
    def rule_words(cls, method: Method, outcome_type: str) -> str:
        sentences = [
            "External controls were borrowed by the propensity score-weighted borrowing-by-parts power prior (PSW-BPP) "
            "of Das et al."
        ]
        if outcome_type == "continuous":
            compared = "weighted, covariate-adjusted" if method.mpi == "adjusted" else "unweighted, unadjusted"
            sentences.append(
                "The weighted external likelihood entered with the power a1 on the coefficients and a2 on the "
                f"variance. The minimal plausibility indices compare the {compared} means and variances of external "
                "and trial patients."
            )
        else:
            sentences.append(
                "The weighted external likelihood entered the control arm with the power a1. The minimal plausibility "
                f"index is {MEAN_INDEX[outcome_type]}."
            )
        return " ".join([*sentences, *power_words(method, outcome_type)])

    def why_nothing(self) -> str:
        indices = mean_indices(self.fit.model, self.fit.evidence)
        conflict = self.method.a1 is None and all(0 < index < self.method.floor for index in indices)
        return ", as their outcomes disagree with those of the trial's controls" if conflict else ""

    @classmethod
    def departures(cls, settings: Inference, sources: int) -> str:
        method, regression = settings.method, "model" not in settings.traits.unused
        kind = "time-to-event" if settings.outcome_type == "survival" else settings.outcome_type
        found = {
            f"the {kind} outcome is this software's extension, as the paper treats a continuous one": not regression,
            "the use of several external sources is this software's extension": sources > 1,
            "the odds are rescaled before they are capped, where the paper only caps them": method.weights
            == "rescaled",
            "published summaries as sources are this software's extension": bool(settings.summaries),
            "repeated visits are this software's extension": settings.is_repeated,
            "the weights come from entropy balancing": method.weights == "entropy",
            "the weights come from matching": method.weights == "matching",
            f"the mean's index is multiplied by {numbers.plain(method.strength)}": method.strength != 1,
            "the odds are not capped at 1": method.weights == "odds",
            "the indices use weighted, adjusted outcomes, where the authors' script uses raw ones": regression
            and method.mpi == "adjusted",
            "the variance posterior allows for the coefficients and for prior-data conflict, which the published form "
            "omits": regression and method.variance == "exact",
            "both arms share one model, as in the authors' script, where the paper's equations fit each arm": regression
            and method.model == "ancova",
            "the model has an intercept, which the authors' script lacks": regression and method.intercept,
            "a power is fixed instead of set by its index": method.a1 is not None or method.a2 is not None,
            "the size borrowed is limited": method.max_borrowed is not None,
            f"an index counts as 0 below {numbers.plain(method.floor)} instead of 0.01": method.floor != 0.01,
        }
        differences = "; ".join(words for words, applies in found.items() if applies)
        return f"Departures from the paper: {differences}." if differences else "This follows the paper."

    def sections(self) -> list[Section]:
        return [*why_sections(self.view, self._powers_section, "Index of agreement"), level_section(self.view)]

    def _powers_section(self, position: int) -> Section:
        fit, method, source = self.fit, self.method, self.result.sources[position]
        external, title = fit.externals[position], why_title(self.view, position)
        if not external.size.usable:
            return Section(title, f"{source.name} has too few patients who resemble the trial's, so it lends nothing.")
        index = float(mean_indices(fit.model, fit.evidence)[position])
        lead = self._explain(self.view.compared, source.a1 or 0.0, index, method.a1, method.strength)
        charts = [index_plot(self.view, position, index)]
        note = (
            "An index is the shaded tail: how plausible it is that the two groups are the same. It never passes 0.5, "
            f"even for identical cohorts. It sets the share borrowed for the {self.view.compared}."
        )
        if isinstance(fit.model, Continuous) and fit.model.lends_variance(external):
            index = float(variance_indices(fit.model, fit.evidence)[position])
            lead += " " + self._explain("variance", source.a2 or 0.0, index, method.a2, 1.0)
            ratio, external_df, trial_df = fit.model.variance_ratio(fit.trial, external)
            if external_df > 2 and 0 < ratio < np.inf:
                charts.append(_variance_plot(float(ratio), float(external_df), float(trial_df), index))
                note += " For the variance, the index is the smaller of the two tails that start at equal heights."
            if external_df < 1:
                return Section(title, f"The weights of {source.name} rest on too few patients for the model. {lead}")
        return Section(title, lead, [SideBySide(charts, f"How well {source.name} agrees with the trial"), note])

    def _explain(self, part: str, power: float, index: float, fixed: float | None, strength: float) -> str:
        by_index = min(1.0, strength * index) if index >= self.method.floor else 0.0
        share = f"{numbers.fixed(100 * power, 1)}% of the weighted data is borrowed for"
        limit = ", after the limit on patients" if power < (by_index if fixed is None else fixed) - 1e-12 else ""
        if fixed is not None:
            return f"As the plan fixes, {share} the {part}{limit}; agreement would give {by_index:.1%}."
        if index < self.method.floor:
            return f"The external {part} conflicts with the trial's, so it is not borrowed."
        agrees = f"The external {part} agrees {'well' if index > 0.2 else 'only in part'} with the trial's"
        at_strength = f", at a strength of {numbers.significant(strength)}" if strength != 1 else ""
        return f"{agrees}, so {share} it{at_strength}{limit}."


def power_words(method: Method, outcome_type: str) -> list[str]:
    """How the powers follow from the indices."""
    floor = f"or to 0 if the index was below {numbers.plain(method.floor)}"
    rules = {"a1": f"set to its index, {floor}", "a2": f"set to its index, {floor}"}
    if method.strength != 1:
        rules["a1"] = f"set to {numbers.plain(method.strength)} times its index, up to 1, {floor}"
    for name, fixed in (("a1", method.a1), ("a2", method.a2)):
        if fixed is not None:
            rules[name] = f"fixed at {numbers.plain(fixed)}"
    if outcome_type != "continuous":
        del rules["a2"]
    return [*(f"The power {name} was {words}." for name, words in rules.items()), *limit_words(method)]


def _variance_plot(ratio: float, external_df: float, trial_df: float, index: float) -> go.Figure:
    chance = stats.f(external_df, trial_df)
    low, high = map(float, equal_density_pair(np.asarray(ratio), np.asarray(external_df), np.asarray(trial_df)))
    tail = (0.0, low) if chance.cdf(low) < chance.sf(high) else (high, np.inf)
    curve = Curve(
        "Ratios expected by chance", FromScipy(chance), EXTERNAL, "solid", tail, f"Index {numbers.fixed(index, 3)}"
    )
    axis = Axis(f"External over trial variance (seen: {numbers.significant(ratio)}, dashed)")
    chart = densities([curve], axis, mark=ratio, title="Agreement on the variance")
    if index >= 0.001:
        rule(chart, y=float(chance.pdf(ratio)), dash="dot")
    return chart
