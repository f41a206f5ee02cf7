"""The whole analysis of a chunk of simulated trials, over a grid of rules, effects and drifts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pswbpp_core.arrays import Array, Mask, divide, floats
from pswbpp_core.borrowing import prior_of
from pswbpp_core.borrowing.base import Evidence, Prior, success_probability
from pswbpp_core.design.patients import Draw, Patients, Streams
from pswbpp_core.design.responses import NO_SHIFT
from pswbpp_core.design.spec import FIXED_POWERS, Design, Rule
from pswbpp_core.errors import InputError
from pswbpp_core.outcomes.distributions import Distribution
from pswbpp_core.outcomes.samples import outcome_samples
from pswbpp_core.weighting.propensity import fit_propensity
from pswbpp_core.weighting.scores import fit_scores
from pswbpp_core.weighting.weights import Weights

# What is measured in each trial. All but the first cost several times as much, so most questions go without.
MEASURES = ("probability", "estimate", "lower", "upper", "a1", "a2", "borrowed")
_PRIOR_STREAM = 99
# What is held at once, so that memory does not grow with the grid.
_MOST_OUTCOMES = 400_000
_MOST_ANALYSES = 4_096


@dataclass(frozen=True)
class Experiment:
    """Trials of one size, and what to measure in them. Workers receive this."""

    design: Design
    patients: Patients
    rules: tuple[Rule, ...]
    effects: Array
    drifts: Array
    detailed: bool = False
    batch: int = 0
    effect_sd: float = 0.0  # above 0, each trial draws its own effect from a normal prior, on the log of a ratio

    @property
    def borrows(self) -> bool:
        return self.rules != ("none",)

    @property
    def size(self) -> int:
        """Patients in the trial and its sources."""
        return self.design.n_treated + self.design.n_control + sum(self.patients.description.sources.values())

    @property
    def only_shifts(self) -> bool:
        """Whether effect and drift just move the sufficient statistics, so that one summary serves the grid."""
        return self.design.outcome_type == "continuous" and self.design.method.intercept

    @cached_property
    def priors(self) -> list[Prior]:
        planned = prior_of(self.design)

        def fixed(power: float) -> Prior:
            return prior_of(self.design, planned.method.with_power(power, variance=planned.model.has_variance))

        return [planned if rule == "plan" else fixed(FIXED_POWERS[rule]) for rule in self.rules]

    def true_effects(self, streams: Streams) -> Array:
        """(effects, trials), or (effects, 1) where all trials share them."""
        if not self.effect_sd:
            return self.effects[:, None]
        away = self.effect_sd * streams.generator(_PRIOR_STREAM).standard_normal(streams.trials)
        return floats(self.effects[:, None] * np.exp(away) if self.design.is_ratio else self.effects[:, None] + away)


@dataclass(frozen=True)
class Chunk:
    measures: Array  # (measures, rules, effects, drifts, trials); NaN where an analysis would refuse the trial
    effects: Array
    separated: int  # trials that left some external patient with no weight


def analyse_chunk(experiment: Experiment, streams: Streams) -> Chunk:
    design = experiment.design
    draw = experiment.patients.draw(design, streams, sources=experiment.borrows)
    effects = experiment.true_effects(streams)
    shape = len(experiment.rules), len(effects), len(experiment.drifts), streams.trials
    measures = np.full((len(MEASURES) if experiment.detailed else 1, *shape), np.nan)

    def fill(trials: Mask | slice, part: Draw, weights: Sequence[Weights]) -> None:
        own = effects[:, trials] if experiment.effect_sd else effects
        measures[..., trials] = _measure(experiment, part, weights, own)

    plain = draw.regular.copy()
    if plain.any():
        treated = np.arange(design.n_treated + design.n_control) < design.n_treated
        fits = [fit_scores(each, treated) for each in draw.only(plain).designs]
        finite = np.all([np.ones(plain.sum(), bool), *(fit[1] for fit in fits)], axis=0)
        plain[draw.regular] = finite
        if plain.any():
            scores = [each if finite.all() else each.only(finite) for each, _ in fits]
            fill(plain, draw.only(plain), [experiment.priors[0].weigh(each) for each in scores])
    separated = 0
    # Separation and columns that a trial cannot estimate are rare, and get the analysis's own handling.
    for trial in (slice(i, i + 1) for i in np.flatnonzero(~plain)):
        try:
            one, weights = _as_analysed(experiment, draw.only(trial))
        except InputError:
            continue
        separated += not all(each.values.all() for each in weights)
        fill(trial, one, weights)
    return Chunk(measures, np.broadcast_to(effects, (len(effects), streams.trials)), separated)


def _as_analysed(experiment: Experiment, one: Draw) -> tuple[Draw, list[Weights]]:
    study, plan = experiment.patients.study(experiment.design, one), experiment.design.plan
    samples = outcome_samples(study, plan)
    columns = np.concatenate([samples.treated.covariates, samples.control.covariates], -1)[None]
    one = replace(one, columns=columns, source_columns=tuple(each.covariates[None] for each in samples.sources))
    if not experiment.borrows:
        return one, []
    scores = [fit_propensity(study, source, plan).log_odds.only(np.newaxis) for source in study.sources]
    return one, [experiment.priors[0].weigh(each) for each in scores]


@dataclass(frozen=True)
class _Summaries:
    """Sufficient statistics for part of the grid, which broadcast to (drifts, trials)."""

    effects: slice
    drifts: slice
    evidence: Evidence
    refused: Mask
    moved_by: Array  # what is still to be added to the effect


def _summaries(experiment: Experiment, draw: Draw, weights: Sequence[Weights], effects: Array) -> Iterator[_Summaries]:
    patients, prior = experiment.patients, experiment.priors[0]

    def summarize(effect: Array, drifts: Array) -> tuple[Evidence, Mask]:
        treated, control = patients.arms(experiment.design, draw, effect, drifts)
        sources = list(zip(patients.sources(draw, drifts) if weights else [], weights, strict=True))
        return prior.summarize(treated, control, sources), patients.response.refused(treated.events, control.events)

    trials = len(draw.regular)
    if experiment.only_shifts:
        evidence, refused = summarize(NO_SHIFT, NO_SHIFT)
        step = min(_MOST_ANALYSES // trials, len(experiment.drifts))
        for drifts in _runs(len(experiment.drifts), step):
            shifts = patients.source_shifts(experiment.drifts[drifts, None])
            shifted = evidence.shifted(prior.model, shifts if weights else [])
            for some in _runs(len(effects), 4 * _MOST_ANALYSES // (trials * step)):
                yield _Summaries(some, drifts, shifted, refused, effects[some, None])
        return
    for i, effect in enumerate(effects):
        for drifts in _runs(len(experiment.drifts), min(_MOST_OUTCOMES // experiment.size, _MOST_ANALYSES) // trials):
            summaries = summarize(effect[:, None], experiment.drifts[drifts, None, None])
            yield _Summaries(slice(i, i + 1), drifts, *summaries, NO_SHIFT)


def _runs(length: int, step: int) -> list[slice]:
    return [slice(start, start + max(step, 1)) for start in range(0, length, max(step, 1))]


def _measure(experiment: Experiment, draw: Draw, weights: Sequence[Weights], effects: Array) -> Array:
    design = experiment.design
    shape = len(experiment.rules), len(effects), len(experiment.drifts), len(draw.regular)
    measures = np.empty((len(MEASURES) if experiment.detailed else 1, *shape))
    levels = floats([0.5, (1 - design.level) / 2, (1 + design.level) / 2])[:, None, None, None]
    for part in _summaries(experiment, draw, weights, effects):
        for r, (rule, prior) in enumerate(zip(experiment.rules, experiment.priors, strict=True)):
            posterior = prior.update(part.evidence.keeping([]) if rule == "none" else part.evidence)
            effect = _Moved(posterior.effect, part.moved_by)
            found = [success_probability(effect, design.success)]
            if experiment.detailed:
                loans, borrowed = posterior.loans, posterior.borrowed
                size = sum(loan.size.ess for loan in loans)
                for_variance = sum(loan.borrowed_variance for loan in loans if loan.borrowed_variance is not None)
                found += [*effect.quantile(levels), divide(borrowed, size), divide(for_variance, size), borrowed]
            for target, values in zip(measures[:, r, part.effects, part.drifts], found, strict=True):
                target[...] = np.where(part.refused, np.nan, values)
    return measures


@dataclass(frozen=True)
class _Moved:
    original: Distribution
    by: Array

    def cdf(self, x: ArrayLike) -> Array:
        return self.original.cdf(floats(x) - self.by)

    def pdf(self, x: ArrayLike) -> Array:
        return self.original.pdf(floats(x) - self.by)

    def quantile(self, probability: ArrayLike) -> Array:
        return self.original.quantile(probability) + self.by
