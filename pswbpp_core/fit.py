"""A study reduced to sufficient statistics, and the estimates that follow from any prior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pswbpp_core import checks
from pswbpp_core.borrowing import prior_of
from pswbpp_core.borrowing.base import Evidence, Posterior, Prior, success_probability
from pswbpp_core.checks.redundant import about_redundant
from pswbpp_core.data.cohorts import Study
from pswbpp_core.errors import Notice
from pswbpp_core.outcomes.base import OutcomeModel
from pswbpp_core.outcomes.distributions import Distribution
from pswbpp_core.outcomes.published_means import published_sources
from pswbpp_core.outcomes.samples import Samples, outcome_samples
from pswbpp_core.plan import Plan
from pswbpp_core.plan.summaries import source_names
from pswbpp_core.weighting.balance import Weighting
from pswbpp_core.weighting.propensity import fit_propensity


@dataclass(frozen=True)
class Effect:
    """The posterior median, and the equal-tailed interval at the plan's level."""

    estimate: float
    lower: float
    upper: float

    @classmethod
    def of(cls, distribution: Distribution, level: float) -> "Effect":
        return cls(*map(float, distribution.quantile(np.array([0.5, (1 - level) / 2, (1 + level) / 2]))))


@dataclass(frozen=True)
class Verdict:
    """`probability` is that of an effect beyond the margin, and `success` says whether it passes the threshold."""

    effect: Effect
    probability: float
    success: bool


def weigh(study: Study, plan: Plan) -> list[Weighting]:
    return [Weighting.of(study, source, fit_propensity(study, source, plan), plan) for source in study.sources]


@dataclass(frozen=True)
class Fit:
    plan: Plan
    study: Study
    weightings: tuple[Weighting, ...]  # of the sources with rows
    samples: Samples
    names: tuple[str, ...]  # of every source
    evidence: Evidence
    notices: tuple[Notice, ...]  # about outcomes, so not for the blind balance page

    @classmethod
    def of(cls, study: Study, weightings: Sequence[Weighting], plan: Plan) -> "Fit":
        samples = outcome_samples(study, plan)
        notices = (*about_redundant(study, samples), *checks.about_outcomes(study, samples.completers, plan))
        sources = [(sample, each.found) for sample, each in zip(samples.sources, weightings, strict=True)]
        published = published_sources(study, plan, samples.terms)
        evidence = prior_of(plan).summarize(samples.treated, samples.control, sources, published)
        names = source_names([each.source.name for each in weightings], plan.summaries)
        return cls(plan, study, tuple(weightings), samples, names, evidence, notices)

    @cached_property
    def prior(self) -> Prior:
        return prior_of(self.plan)

    @property
    def model(self) -> OutcomeModel[Any, Any]:
        return self.prior.model

    @property
    def trial(self) -> Any:
        """The outcome model's summary of the trial."""
        return self.evidence.trial

    @property
    def externals(self) -> tuple[Any, ...]:
        """Its summary of each source."""
        return self.evidence.externals

    @cached_property
    def posterior(self) -> Posterior:
        return self.prior.update(self.evidence)

    @cached_property
    def verdict(self) -> Verdict:
        effect, rule = self.posterior.effect, self.plan.success
        probability = float(success_probability(effect, rule))
        return Verdict(Effect.of(effect, self.plan.level), probability, probability > rule.threshold)

    @cached_property
    def diagnostics(self) -> dict[str, Any]:
        return self.posterior.diagnostics()

    @property
    def borrowed(self) -> float:
        return float(self.posterior.borrowed)

    @cached_property
    def alone(self) -> "Fit":
        """The same analysis without borrowing."""
        return self.keeping([])

    def keeping(self, sources: Sequence[int]) -> "Fit":
        """The same analysis with only some sources."""
        return replace(
            self,
            weightings=tuple(self.weightings[i] for i in sources if i < len(self.weightings)),
            names=tuple(self.names[i] for i in sources),
            evidence=self.evidence.keeping(sources),
        )

    def fixed(self, power: float) -> "Fit":
        """The power prior on the same weights, with every power at one value and no limit on the size borrowed."""
        method = self.plan.method.with_power(power, variance=self.model.has_variance)
        return replace(self, plan=self.plan.replace(method=method))
