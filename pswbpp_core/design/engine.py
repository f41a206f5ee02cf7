"""The whole analysis of a chunk of simulated trials, over a grid of rules, effects and drifts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pswbpp_core.arrays import Array, Mask, Positions, distinct_rows, divide, floats
from pswbpp_core.borrowing import prior_of
from pswbpp_core.borrowing.base import Evidence, Posterior, Prior, success_probability
from pswbpp_core.design.patients import Draw, Patients, Streams
from pswbpp_core.design.responses import NO_SHIFT
from pswbpp_core.design.spec import Design, Rule
from pswbpp_core.errors import InputError
from pswbpp_core.outcomes import binary
from pswbpp_core.outcomes.base import Sample
from pswbpp_core.outcomes.beta_contrast import Beta
from pswbpp_core.outcomes.distributions import Distribution
from pswbpp_core.outcomes.published_means import published_sources
from pswbpp_core.outcomes.samples import outcome_samples
from pswbpp_core.outcomes.series import in_bulk
from pswbpp_core.plan import Method
from pswbpp_core.weighting.propensity import fit_propensity
from pswbpp_core.weighting.scores import Scores, fit_scores
from pswbpp_core.weighting.weights import Weights

Candidate = Rule | Method
Figures = dict[str, Array]  # by name, each (..., rules, effects, drifts, trials)

# These cost several times as much as the probability, so the questions go without.
DETAILS = ("estimate", "lower", "upper", "a1", "a2", "borrowed")
MOST_ANALYSES = 4_096  # held at once, so that memory does not grow with the grid
_MOST_OUTCOMES = 1_200_000
_PRIOR_STREAM = 99


@dataclass(frozen=True)
class Chunk:
    figures: Figures
    failed: Mask  # (rules, effects, drifts, trials): an analysis would refuse the trial, and its figures are NaN
    effects: Array
    separated: int  # trials that left some external patient with no weight


@dataclass(frozen=True)
class Batch:
    """Trials that can be analysed together."""

    draw: Draw
    scores: Sequence[Scores]  # of each source with rows
    effects: Array  # (effects, trials), or (effects, 1) where all trials share them


@dataclass(frozen=True)
class Group:
    """Rules that weigh and summarize the patients alike, so that they share one `Evidence`."""

    priors: dict[int, Prior]  # by the rule's place in the experiment
    alone: frozenset[int]  # the places of those that borrow nothing

    @property
    def first(self) -> Prior:
        return next(iter(self.priors.values()))

    @property
    def borrows(self) -> bool:
        return len(self.alone) < len(self.priors)

    def weigh(self, batch: Batch) -> list[Weights]:
        return [self.first.weigh(each) for each in batch.scores] if self.borrows else []

    def posteriors(self, evidence: Evidence) -> Iterator[tuple[int, Posterior]]:
        evidence = evidence.as_simulated()
        for place, prior in self.priors.items():
            yield place, prior.update(evidence.keeping([]) if place in self.alone else evidence)


@dataclass(frozen=True)
class Experiment:
    """Trials of one size, and what to measure in them. Workers receive this."""

    design: Design
    patients: Patients
    rules: tuple[Candidate, ...]
    effects: Array
    drifts: Array
    trials: int
    thresholds: tuple[float, ...]
    detailed: bool = False
    batch: int = 0
    effect_sd: float = 0.0  # above 0, each trial draws its own effect from a normal prior, on the log of a ratio

    @cached_property
    def methods(self) -> list[Method]:
        return [self.design.method_of(rule) for rule in self.rules]

    @cached_property
    def groups(self) -> list[Group]:
        alike: dict[tuple[object, ...], dict[int, Prior]] = {}
        for place, method in enumerate(self.methods):
            key = method.weights, method.traits.needs_rows, method.strata, method.model, method.intercept
            alike.setdefault(key, {})[place] = prior_of(self.design, method)
        return [Group(each, frozenset(r for r in each if self.rules[r] == "none")) for each in alike.values()]

    @property
    def borrows(self) -> bool:
        return any(group.borrows for group in self.groups)

    @property
    def size(self) -> int:
        """Patients in the trial and in its sources with rows."""
        return self.design.n_treated + self.design.n_control + self.patients.description.rows

    @property
    def only_shifts(self) -> bool:
        """Whether effect and drift just move the sufficient statistics, so that one summary serves the grid."""
        return self.design.outcome_type == "continuous" and all(method.intercept for method in self.methods)

    @property
    def analyses(self) -> int:
        """The drifts at which each trial is analysed."""
        return len(self.drifts)

    def true_effects(self, streams: Streams) -> Array:
        if not self.effect_sd:
            return self.effects[:, None]
        away = self.effect_sd * streams.generator(_PRIOR_STREAM).standard_normal(streams.trials)
        return floats(self.effects[:, None] * np.exp(away) if self.design.is_ratio else self.effects[:, None] + away)

    def blank(self, trials: int) -> Figures:
        shape = len(self.rules), len(self.effects), len(self.drifts), trials
        return {name: np.full(shape, np.nan) for name in ("probability", *(DETAILS if self.detailed else ()))}

    def measure(self, batch: Batch) -> Figures:
        figures = self.blank(len(batch.draw.regular))
        for group in self.groups:
            for part in (_shifted if self.only_shifts else _redrawn)(self, group, batch):
                for place, posterior in group.posteriors(part.evidence):
                    effect = _Moved(in_bulk(posterior.effect), part.moved_by)
                    for name, values in self._read(posterior, effect).items():
                        figures[name][place, part.effects, part.drifts] = part.of_each_trial(values)
        return figures

    def successes(self, chunk: Chunk) -> Array:
        """Each trial's chance of success, here 0 or 1: (thresholds, rules, effects, drifts, trials)."""
        return floats(chunk.figures["probability"] > floats(self.thresholds).reshape(-1, 1, 1, 1, 1))

    def summarize(self, group: Group, draw: Draw, weights: Sequence[Weights]) -> Evidence:
        """With no effect and no drift."""
        arms = self.patients.arms(self.design, draw, NO_SHIFT, NO_SHIFT)
        return _summarize(self.patients, group, draw, weights, arms, NO_SHIFT)

    def _read(self, posterior: Posterior, effect: Distribution) -> Figures:
        found = {"probability": success_probability(effect, self.design.success)}
        if not self.detailed:
            return found
        level, loans, borrowed = self.design.level, posterior.loans, posterior.borrowed
        estimate, lower, upper = effect.quantile(floats([0.5, (1 - level) / 2, (1 + level) / 2])[:, None, None, None])
        found |= {"estimate": estimate, "lower": lower, "upper": upper, "borrowed": borrowed}
        if all(loan.borrowed is not None for loan in loans):  # otherwise the prior has no powers
            size = sum(loan.size.ess for loan in loans)
            found["a1"] = divide(borrowed, size)
            if self.design.outcome_type == "continuous":
                lent = sum(loan.borrowed_variance for loan in loans if loan.borrowed_variance is not None)
                found["a2"] = divide(lent, size)
        return found


def analyse_chunk(experiment: Experiment, streams: Streams) -> Chunk:
    design = experiment.design
    draw = experiment.patients.draw(design, streams, sources=experiment.borrows)
    effects, figures = experiment.true_effects(streams), experiment.blank(streams.trials)

    def fill(trials: Mask | slice, part: Draw, scores: Sequence[Scores]) -> None:
        own = effects[:, trials] if effects.shape[1] > 1 else effects
        for name, values in experiment.measure(Batch(part, scores, own)).items():
            figures[name][..., trials] = values

    plain = draw.regular.copy()
    if plain.any():
        treated = np.arange(design.n_treated + design.n_control) < design.n_treated
        fits = [fit_scores(each, treated) for each in draw.only(plain).designs]
        finite = np.all([np.ones(plain.sum(), bool), *(fit[1] for fit in fits)], axis=0)
        plain[draw.regular] = finite
        if finite.all():
            fill(slice(None) if plain.all() else plain, draw.only(plain), [each for each, _ in fits])
        elif finite.any():
            fill(plain, draw.only(plain), [each.only(finite) for each, _ in fits])
    separated = 0
    # Separation and columns that a trial cannot estimate are rare, and get the analysis's own handling.
    for trial in (slice(i, i + 1) for i in np.flatnonzero(~plain)):
        try:
            one, scores = _as_analysed(experiment, draw.only(trial))
        except InputError:
            continue
        separated += not all(each.odds.all() for each in scores)
        fill(trial, one, scores)
    first = next(iter(figures.values()))
    failed = np.asarray(np.isnan(first).reshape(-1, *first.shape[-4:]).any(0))
    return Chunk(figures, failed, np.broadcast_to(effects, (len(effects), streams.trials)), separated)


def _as_analysed(experiment: Experiment, one: Draw) -> tuple[Draw, list[Scores]]:
    study, plan = experiment.patients.study(experiment.design, one), experiment.design.adjusting_plan
    samples = outcome_samples(study, plan)
    one = replace(
        one,
        columns=np.concatenate([samples.treated.covariates, samples.control.covariates], -1)[None],
        source_columns=tuple(each.covariates[None] for each in samples.sources),
        published=published_sources(study, plan, samples.terms),
    )
    if not experiment.borrows:
        return one, []
    return one, [fit_propensity(study, source, plan).log_odds.only(np.newaxis) for source in study.sources]


@dataclass(frozen=True)
class _Part:
    """Sufficient statistics for part of the grid, which broadcast to (effects, drifts, trials)."""

    effects: slice
    drifts: slice
    evidence: Evidence
    refused: Mask
    moved_by: Array  # what is still to be added to the effect
    tables: Positions | None = None  # if the evidence lists only distinct tables, each trial's place among them

    def of_each_trial(self, values: Array) -> Array:
        if self.tables is not None and np.size(values) > 1:
            values = values.ravel()[self.tables]
        return np.where(self.refused, np.nan, values)


def _summarize(
    patients: Patients, group: Group, draw: Draw, weights: Sequence[Weights], arms: Sequence[Sample], drifts: Array
) -> Evidence:
    if not group.borrows:
        return group.first.summarize(arms[0], arms[1], [])
    sources = list(zip(patients.sources(draw, drifts), weights, strict=True))
    return group.first.summarize(arms[0], arms[1], sources, draw.published)


def _shifted(experiment: Experiment, group: Group, batch: Batch) -> Iterator[_Part]:
    """One summary of the patients, moved to each drift."""
    evidence, trials = experiment.summarize(group, batch.draw, group.weigh(batch)), len(batch.draw.regular)
    step = min(MOST_ANALYSES // trials, len(experiment.drifts))
    for drifts in runs(len(experiment.drifts), step):
        shifts = experiment.patients.source_shifts(experiment.drifts[drifts, None])
        shifted = evidence.shifted(group.first.model, shifts if group.borrows else [])
        for some in runs(len(batch.effects), 4 * MOST_ANALYSES // (trials * step)):
            yield _Part(some, drifts, shifted, np.zeros((), bool), batch.effects[some, None])


def _redrawn(experiment: Experiment, group: Group, batch: Batch) -> Iterator[_Part]:
    """The same patients' outcomes under each effect and drift."""
    patients, draw, weights = experiment.patients, batch.draw, group.weigh(batch)
    cells = min(2 * _MOST_OUTCOMES // experiment.size, MOST_ANALYSES) // len(draw.regular)
    for some in runs(len(batch.effects), 2):
        for drifts in runs(len(experiment.drifts), cells // 2):
            moved = experiment.drifts[drifts, None, None]
            treated, control = patients.arms(experiment.design, draw, batch.effects[some, None, :, None], moved)
            # A binary outcome summarizes each arm alone, so there the controls serve every effect.
            if experiment.design.outcome_type != "binary":
                shape = *treated.values.shape[:-1], experiment.design.n_control
                values, events = (np.broadcast_to(each, shape) for each in (control.values, control.events))
                control = replace(control, values=values, events=events)
            evidence = _summarize(patients, group, draw, weights, (treated, control), moved)
            part = _Part(some, drifts, evidence, patients.response.refused(treated.events, control.events), NO_SHIFT)
            only_counts = experiment.design.outcome_type == "binary" and group.borrows and not weights
            yield _distinct_tables(part) if only_counts else part


def _distinct_tables(part: _Part) -> _Part:
    """Beside published summaries alone, trials differ only in their two counts of events, which many of them share."""
    treated, control = part.evidence.trial.treated, part.evidence.trial.control
    counts, tables = distinct_rows(treated.events, treated.non_events, control.events, control.non_events)
    columns = counts[:, None, None, :]
    trial = binary.Trial(Beta(*columns[:2]), Beta(*columns[2:]))
    return replace(part, evidence=replace(part.evidence, trial=trial), tables=tables)


def runs(length: int, step: int) -> list[slice]:
    return [slice(start, start + max(step, 1)) for start in range(0, length, max(step, 1))]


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
