"""The power prior for a time to event: the controls' events and exposure gain a1 times each source's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from pswbpp_core.arrays import Array, divide, floats
from pswbpp_core.borrowing.base import DrawRequest, Level
from pswbpp_core.borrowing.power.posterior import PowerPosterior
from pswbpp_core.outcomes.distributions import Exponentiated, Negated, gauss_legendre, invert_cdf
from pswbpp_core.outcomes.log_hazard_ratio import Counts, LogHazardRatio
from pswbpp_core.outcomes.survival import Trial, until_landmark

_NODES = 32  # of the hazard ratio


@dataclass(frozen=True)
class _GammaMixture:
    """Each component has the mean and variance of a sum of gamma variables, which it matches closely."""

    weights: Array
    means: Array
    variances: Array

    def cdf(self, x: ArrayLike) -> Array:
        return floats(self._parts.cdf(floats(x)[..., None]) @ self.weights)

    def pdf(self, x: ArrayLike) -> Array:
        return floats(self._parts.pdf(floats(x)[..., None]) @ self.weights)

    def quantile(self, probability: ArrayLike) -> Array:
        each = self._parts.ppf(floats(probability)[..., None])
        start, low, high = each @ self.weights, each.min(-1), each.max(-1)
        return invert_cdf(lambda x: (self.cdf(x), self.pdf(x)), probability, start, low, high)

    @cached_property
    def _parts(self) -> Any:
        return stats.gamma(self.means**2 / self.variances, scale=self.variances / self.means)


class SurvivalPosterior(PowerPosterior):
    trial: Trial

    @cached_property
    def control(self) -> Counts:
        return sum((external.counts.times(power.a1) for external, power in self.sources), self.trial.control)

    @cached_property
    def effect(self) -> Exponentiated:
        return Exponentiated(LogHazardRatio(self.trial.treated, self.control))

    def control_level(self) -> Level | None:
        """The share event-free at the landmark. Given the hazard ratio, each interval's hazard is Gamma(d, T).

        Both arms' events count in d, so the treated arm informs the baseline too.
        """
        treated, lengths = self.trial.treated, until_landmark(self.trial)
        probabilities, weights = gauss_legendre(_NODES)
        ratios = self.effect.quantile(probabilities)[:, None]
        events, exposure = treated.events + self.control.events, self.control.exposure + ratios * treated.exposure
        if not events[lengths > 0].any() or not exposure[:, lengths > 0].all():
            return None
        scales = divide(lengths, exposure)
        # E[Sᵏ] = Π (1 + k·length/T)^−d, for the share S = exp(−Σ hazard·length).
        mean, square = (weights @ np.exp(-np.log1p(k * scales) @ events) for k in (1, 2))
        cumulative = _GammaMixture(weights, scales @ events, scales**2 @ events)
        return Level(Exponentiated(Negated(cumulative)), float(square - mean**2))

    def draws(self, request: DrawRequest) -> dict[str, Array]:
        trial, control, log_ratio = self.trial, self.control, self.effect.log
        low, high = log_ratio.quantile([1e-8, 1 - 1e-8])
        grid = np.linspace(low, high, 4001)
        effect = np.exp(np.interp(request.generator.random(request.size), log_ratio.cdf(grid), grid))
        columns = {"effect": effect}
        starts = np.concatenate([[0.0], trial.ends[:-1]])
        for j in np.flatnonzero(trial.ends > starts):
            exposure = control.exposure[j] + effect * trial.treated.exposure[j]
            hazard = request.generator.gamma(trial.treated.events[j] + control.events[j], 1 / exposure)
            columns[f"control_hazard({starts[j]:.6g}, {trial.ends[j]:.6g}]"] = hazard
        return columns
