"""The meta-analytic-predictive prior for a continuous outcome.

Given τ the prior is normal, and given its variance so is the trial's t likelihood. So every law here is a mixture of
normals, with a component for each node of the two.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from pswbpp_core.arrays import Array, Mask, divide, floats, quadratic
from pswbpp_core.borrowing.base import DrawRequest, Level
from pswbpp_core.borrowing.map.posterior import Curves, MapPosterior
from pswbpp_core.borrowing.map.quadrature import Grid, Peak, Tabulated, heterogeneity_nodes
from pswbpp_core.outcomes.continuous import Continuous, Trial
from pswbpp_core.outcomes.distributions import StudentT
from pswbpp_core.outcomes.mixtures import NormalMixture, variance_multiples

_NEGLIGIBLE = 1e-7  # weight of a component that need not be resolved


@dataclass(frozen=True)
class Sources:
    """Each source's likelihood Normal(m, v) for θ, with the sources on the last axis."""

    means: Array  # m
    variances: Array  # v
    counted: Mask
    unit: Array  # σ
    lends: Mask

    def precisions(self, tau: Array) -> Array:
        """1 / (v + τ²), for nodes of τ on their own axis before the sources'."""
        return np.where(self.counted[..., None, :], 1 / (self.variances[..., None, :] + tau[..., None] ** 2), 0.0)


class NormalPosterior(MapPosterior):
    model: Continuous

    @property
    def trial(self) -> Trial:
        trial: Trial = self.evidence.trial
        return trial

    @property
    def lends(self) -> Mask:
        return self.sources.lends

    @cached_property
    def likelihood(self) -> StudentT:
        """The trial's own posterior of θ."""
        return self.trial.fit.along(self.trial.mean_row)

    @cached_property
    def sources(self) -> Sources:
        trial, rows = self.trial, []
        for external in self.evidence.externals:
            mean, variance = self.model.transported(trial, external, trial.mean_row)
            kish, fit = external.size.kish, external.fit
            counted = external.size.usable & (kish - fit.rank >= 1) & (fit.variance > 0)
            rows.append((mean, variance, np.where(counted, kish, 0.0), fit.variance))
        arrays = np.broadcast_arrays(*(each for row in rows for each in row))
        means, variances, kish, residual = (np.stack(arrays[i::4], -1) for i in range(4))
        lends = kish.sum(-1) > 0
        unit = np.sqrt(np.where(lends, divide(np.vecdot(kish, residual), kish.sum(-1)), trial.fit.variance))
        # Where no source lends, stand-ins keep the formulas finite, and their answer is not used.
        own, counted = kish > 0, (kish > 0) | ~lends[..., None]
        means = np.where(own, means, self.likelihood.location[..., None])
        return Sources(means, np.where(own, variances, unit[..., None] ** 2), counted, unit, lends)

    @cached_property
    def prior(self) -> NormalMixture:
        """A component for each τ, and last the vague one."""
        sources, method = self.sources, self.model.method
        unit = sources.unit[..., None]
        pooled = sources.precisions(floats([0.0]))[..., 0, :]
        centre = np.vecdot(pooled, sources.means)[..., None] / pooled.sum(-1, keepdims=True)
        spread = np.linalg.norm((sources.means - self.likelihood.location[..., None]) / unit, axis=-1)
        finest = np.min(np.sqrt(sources.variances) / unit)
        tau, log_weights = heterogeneity_nodes(method.heterogeneity, finest, np.max(spread), pooled.shape[-1])
        tau = tau * unit
        precisions = sources.precisions(tau)
        total = precisions.sum(-1)
        mu = np.matvec(precisions, sources.means) / total
        # The likelihood of τ, with μ integrated out.
        misfit = np.vecdot(precisions, (sources.means[..., None, :] - mu[..., None]) ** 2)
        log_determinant = np.log(np.where(precisions > 0, precisions, 1.0)).sum(-1) - np.log(total)
        weights = special.softmax(log_weights + (log_determinant - misfit) / 2, -1)
        return NormalMixture(
            np.concatenate([(1 - method.vague_weight) * weights, np.full_like(unit, method.vague_weight)], -1),
            np.concatenate([mu, centre], -1),
            np.concatenate([1 / total + tau**2, unit**2], -1),
        )

    @cached_property
    def _updated(self) -> tuple[NormalMixture, Array]:
        """The posterior of θ, and for each of its components the multiple u of the trial's variance."""
        prior, own = self.prior, self.likelihood
        gaps = prior.means - own.location[..., None]
        multiples, log_chances = variance_multiples(own.df, np.max(np.abs(gaps) / own.scale[..., None]))
        # The prior's components are on the last axis but one, and the trial's on the last.
        gaps, variances = gaps[..., None], prior.variances[..., None]
        noise = multiples * own.scale[..., None, None] ** 2
        total = variances + noise
        with np.errstate(divide="ignore"):  # a part of the prior may have no weight
            log_weights = np.log(prior.weights)[..., None] + log_chances[..., None, :]
        log_weights = log_weights - (np.log(total) + gaps**2 / total) / 2
        means = own.location[..., None, None] + gaps * noise / total

        def flat(array: Array) -> Array:
            return array.reshape(*array.shape[:-2], -1)

        level = NormalMixture(special.softmax(flat(log_weights), -1), flat(means), flat(variances * noise / total))
        return level, np.tile(multiples, prior.weights.shape[-1])

    @property
    def level(self) -> NormalMixture:
        return self._updated[0]

    @property
    def informative_weight(self) -> Array:
        by_prior = self.level.weights.reshape(*self.level.weights.shape[:-1], self.prior.weights.shape[-1], -1)
        return floats(np.clip(1 - by_prior[..., -1, :].sum(-1), 0.0, 1.0))

    def _given_level(self) -> tuple[Array, Array, Array]:
        """Under ancova, the effect given θ and u is Normal(intercept + slope·θ, u·variance)."""
        fit, row = self.trial.fit, self.trial.mean_row
        covariance = np.vecdot(fit.inverse[..., 0, :], row)
        slope = covariance / quadratic(fit.inverse, row)
        variance = fit.variance * (fit.inverse[..., 0, 0] - slope * covariance)
        intercept = fit.coefficients[..., 0] - slope * self.likelihood.location
        return intercept[..., None], slope[..., None], variance[..., None]

    def effect_with_prior(self) -> NormalMixture:
        level, multiples = self._updated
        if self.trial.treated_fit is not None:
            return replace(level, means=-level.means, plus=self.trial.treated_fit.along(self.trial.mean_row))
        intercept, slope, variance = self._given_level()
        return NormalMixture(
            level.weights, intercept + slope * level.means, multiples * variance + slope**2 * level.variances
        )

    def effective_size(self) -> Array:
        """Measured in σ from the prior's mean, where one patient's information is 1."""
        prior, unit = self.prior, self.sources.unit[..., None]
        means, spreads = (prior.means - prior.mean[..., None]) / unit, np.sqrt(prior.variances) / unit
        matter = prior.weights > _NEGLIGIBLE
        reach = 6 * spreads[matter].max()
        grid = Grid.around([Peak.of(means[matter], spreads[matter])], reach)
        z = (grid.nodes[:, None] - means[..., None, :]) / spreads[..., None, :]
        density = np.matvec(np.exp(-np.minimum(z * z, 1000) / 2), prior.weights / spreads)
        return Tabulated(grid, np.log(density)).effective_size(np.ones_like)

    def curves(self) -> Curves:
        origin = self.trial.origin
        prior, level = (replace(each, means=each.means + origin) for each in (self.prior, self.level))
        return Curves(prior, replace(self.likelihood, location=self.likelihood.location + origin), level)

    def control_level(self) -> Level:
        return Level(self.curves().posterior, float(self.level.variance))

    def precision_ratio(self) -> float | None:
        alone = float(self.likelihood.variance)
        return alone / float(self.level.variance) if np.isfinite(alone) else None

    def draws(self, request: DrawRequest) -> dict[str, Array]:
        (level, multiples), generator = self._updated, request.generator
        chosen = generator.choice(len(level.weights), request.size, p=level.weights)
        theta = generator.normal(level.means[chosen], np.sqrt(level.variances[chosen]))
        if self.trial.treated_fit is None:
            intercept, slope, variance = self._given_level()
            effect = generator.normal(intercept + slope * theta, np.sqrt(multiples[chosen] * variance))
        else:
            effect = self.trial.treated_fit.along(self.trial.mean_row).quantile(generator.random(request.size)) - theta
        return {"effect": effect, "control_mean": theta + self.trial.origin}
