"""What the meta-analytic-predictive prior reports, whatever the outcome."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pswbpp_core.arrays import Array, Mask
from pswbpp_core.borrowing.base import DrawRequest, Evidence, Level, Loan, Posterior
from pswbpp_core.outcomes.distributions import Distribution
from pswbpp_core.outcomes.mixtures import Either


@dataclass(frozen=True)
class PriorSummary:
    """The prior's median and 95% interval for the control level, in natural units, and its effective size.

    `informative_weight` is the weight of the part that comes from the sources, once the trial has updated it.
    """

    estimate: float
    lower: float
    upper: float
    ess: float | None  # None where it is not positive
    informative_weight: float


@dataclass(frozen=True)
class Curves:
    """Three laws of the control level, in natural units."""

    prior: Distribution
    trial: Distribution
    posterior: Distribution


@dataclass(frozen=True)
class MapPosterior(Posterior):
    model: Any
    evidence: Evidence
    alone: Posterior  # stands where no source has anything to lend

    @property
    @abstractmethod
    def lends(self) -> Mask:
        """Whether any source informs the prior."""

    @property
    @abstractmethod
    def informative_weight(self) -> Array: ...

    @abstractmethod
    def effective_size(self) -> Array: ...

    @abstractmethod
    def curves(self) -> Curves: ...

    @abstractmethod
    def effect_with_prior(self) -> Distribution: ...

    @cached_property
    def effect(self) -> Distribution:
        effect = self.effect_with_prior()
        return effect if self.lends.all() else Either(self.lends, effect, self.alone.effect)

    @property
    def loans(self) -> list[Loan]:
        return [Loan(external.size) for external in self.evidence.externals]

    @cached_property
    def borrowed(self) -> Array:
        return np.where(self.lends, np.maximum(self.effective_size(), 0.0), 0.0)

    def diagnostics(self) -> dict[str, Any]:
        estimate, lower, upper = map(float, self.curves().prior.quantile([0.5, 0.025, 0.975]))
        size = float(self.borrowed) or None
        return {"prior": PriorSummary(estimate, lower, upper, size, float(self.informative_weight))}


@dataclass(frozen=True)
class NothingLent(Posterior):
    """The trial alone, as no source can inform a prior."""

    evidence: Evidence
    alone: Posterior

    @property
    def effect(self) -> Distribution:
        return self.alone.effect

    @property
    def loans(self) -> list[Loan]:
        return [Loan(external.size) for external in self.evidence.externals]

    def control_level(self) -> Level | None:
        return self.alone.control_level()

    def precision_ratio(self) -> float | None:
        return self.alone.precision_ratio()

    def draws(self, request: DrawRequest) -> dict[str, Array]:
        return self.alone.draws(request)
