"""A study reduced to sufficient statistics, and the estimates that follow from any choice of powers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pswbpp_core import checks
from pswbpp_core.arrays import floats
from pswbpp_core.data.cohorts import Study
from pswbpp_core.errors import Notice
from pswbpp_core.outcomes import outcome_model
from pswbpp_core.outcomes.base import OutcomeModel, Powers, success_probability
from pswbpp_core.outcomes.distributions import Distribution
from pswbpp_core.outcomes.samples import Samples, outcome_samples
from pswbpp_core.plan import Plan
from pswbpp_core.weighting.balance import Weighting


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


@dataclass(frozen=True)
class Fit:
    """`trial` and `externals` are the outcome model's own summaries."""

    plan: Plan
    study: Study
    weightings: tuple[Weighting, ...]
    samples: Samples
    trial: Any
    externals: tuple[Any, ...]
    notices: tuple[Notice, ...]  # about outcomes, so not for the blind balance page

    @classmethod
    def of(cls, study: Study, weightings: Sequence[Weighting], plan: Plan) -> "Fit":
        model, samples = outcome_model(plan), outcome_samples(study, plan)
        notices = checks.about_outcomes(study, samples, plan)
        trial = model.summarize_trial(samples.treated, samples.control)
        pairs = zip(samples.sources, weightings, strict=True)
        externals = tuple(model.summarize_external(trial, sample, weighting.weights) for sample, weighting in pairs)
        return cls(plan, study, tuple(weightings), samples, trial, externals, notices)

    @property
    def model(self) -> OutcomeModel[Any, Any]:
        return outcome_model(self.plan)

    @cached_property
    def powers(self) -> list[Powers]:
        return self.model.powers(self.trial, self.externals)

    @cached_property
    def posterior(self) -> Distribution:
        return self.model.posterior(self.trial, self.externals, self.powers)

    @cached_property
    def verdict(self) -> Verdict:
        probability = float(success_probability(self.posterior, self.plan.success))
        return Verdict(
            Effect.of(self.posterior, self.plan.level), probability, probability > self.plan.success.threshold
        )

    @cached_property
    def alone(self) -> "Fit":
        """The same analysis without borrowing."""
        return self.keeping([])

    def keeping(self, sources: Sequence[int]) -> "Fit":
        """The same analysis with only some sources."""
        return replace(
            self,
            weightings=tuple(self.weightings[i] for i in sources),
            externals=tuple(self.externals[i] for i in sources),
        )

    def fixed(self, power: float) -> "Fit":
        """The same analysis with every power at one value, and no limit on the size borrowed."""
        a2 = power if self.model.has_variance else None
        return replace(
            self, plan=self.plan.replace(method=self.plan.method.replace(a1=power, a2=a2, max_borrowed=None))
        )

    @property
    def borrowed(self) -> float:
        """Σ a1·n*."""
        return float(floats([p.a1 * each.size.ess for p, each in zip(self.powers, self.externals, strict=True)]).sum())
