"""Distributions that are made of others, over a batch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pswbpp_core.arrays import Array, Mask, floats
from pswbpp_core.outcomes.distributions import Distribution, StudentT, invert_cdf

_DROP = 14.0  # a log density this far below its peak counts as 0
_FURTHEST = 10.0  # standard deviations, beyond which a normal has no quantile of interest


def variance_multiples(df: Array, conflict: float = 0.0) -> tuple[Array, Array]:
    """Nodes u and log weights that make a Student t a mixture of normals, each with u times its squared scale.

    This is the trapezoid rule in log u, where 1/u ~ Gamma(ν/2, ν/2). A prior `conflict` scales away from the t makes
    larger variances likely, so the nodes then reach further.
    """
    fewest, most = float(np.min(df)), float(np.max(df))
    fall = 2 * _DROP / fewest
    reach = fall + np.sqrt(2 * fall)
    log_u = np.arange(-np.log1p(reach), reach + np.log1p(conflict**2 / fewest), 1.1 * np.sqrt(2 / (most + 3)))
    log_weights = -floats(df)[..., None] / 2 * (log_u + np.exp(-log_u))
    return floats(np.exp(log_u)), log_weights - special.logsumexp(log_weights, -1, keepdims=True)


@dataclass(frozen=True)
class NormalMixture:
    """The components lie on the last axis. `plus` is an independent t variable that is added."""

    weights: Array
    means: Array
    variances: Array
    plus: StudentT | None = None

    @property
    def mean(self) -> Array:
        return floats(np.vecdot(self.weights, self.means))

    @property
    def variance(self) -> Array:
        """Without `plus`, as is the mean."""
        return floats(np.vecdot(self.weights, self.variances + (self.means - self.mean[..., None]) ** 2))

    def cdf(self, x: ArrayLike) -> Array:
        return self._cdf_and_pdf(floats(x))[0]

    def pdf(self, x: ArrayLike) -> Array:
        return self._cdf_and_pdf(floats(x))[1]

    def quantile(self, probability: ArrayLike) -> Array:
        centre, spread = self.mean, np.sqrt(self.variance)
        reach = (np.abs(self.means - centre[..., None]) + _FURTHEST * np.sqrt(self.variances)).max(-1)
        if self.plus:
            centre, spread = centre + self.plus.location, np.hypot(spread, self.plus.scale)
            reach = reach + _FURTHEST * np.sqrt(self._added[-1][1])
        start = centre + special.ndtri(probability) * spread
        return invert_cdf(self._cdf_and_pdf, probability, start, centre - reach, centre + reach)

    @cached_property
    def _added(self) -> list[tuple[Array, Array]]:
        """The weight and variance of each normal that makes up `plus`."""
        if self.plus is None:
            return [(floats(1.0), floats(0.0))]
        multiples, log_weights = variance_multiples(self.plus.df)
        return [(np.exp(log_weights[..., j]), u * self.plus.scale**2) for j, u in enumerate(multiples)]

    def _cdf_and_pdf(self, x: Array) -> tuple[Array, Array]:
        gaps = (x - self.plus.location if self.plus else x)[..., None] - self.means
        below = density = floats(0.0)
        for weight, variance in self._added:
            spread = np.sqrt(self.variances + variance[..., None])
            z = gaps / spread
            below = below + weight * np.vecdot(special.ndtr(z), self.weights)
            density = density + weight * np.vecdot(np.exp(-np.minimum(z * z, 1000) / 2), self.weights / spread)
        return np.clip(below, 0.0, 1.0), density / np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class Either:
    """`first` in the members of the batch that are `chosen`, and `second` in the others."""

    chosen: Mask
    first: Distribution
    second: Distribution

    def cdf(self, x: ArrayLike) -> Array:
        return np.where(self.chosen, self.first.cdf(x), self.second.cdf(x))

    def pdf(self, x: ArrayLike) -> Array:
        return np.where(self.chosen, self.first.pdf(x), self.second.pdf(x))

    def quantile(self, probability: ArrayLike) -> Array:
        return np.where(self.chosen, self.first.quantile(probability), self.second.quantile(probability))
