"""The difference between two independent Beta variables, on the identity, log or logit scale."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pswbpp_core.arrays import Array, floats
from pswbpp_core.outcomes.distributions import gauss_legendre, invert_cdf
from pswbpp_core.outcomes.series import ORDERS, Series, cumulants_of

_NEGLIGIBLE = 1e-9
_TINY = 1e-300
_FEWEST_FOR_SERIES = 25  # patients. With fewer, the rate feels its ends at 0 and 1, which a series cannot follow


@dataclass(frozen=True)
class Beta:
    events: Array
    non_events: Array

    @property
    def mean(self) -> Array:
        return self.events / (self.events + self.non_events)

    @property
    def variance(self) -> Array:
        return self.mean * (1 - self.mean) / (self.events + self.non_events + 1)

    def cdf(self, x: ArrayLike) -> Array:
        return floats(special.betainc(self.events, self.non_events, np.clip(x, 0.0, 1.0)))

    def pdf(self, x: ArrayLike) -> Array:
        log_density = special.xlogy(self.events - 1, x) + special.xlog1py(self.non_events - 1, -floats(x))
        return floats(np.exp(log_density - special.betaln(self.events, self.non_events)))

    def quantile(self, probability: ArrayLike) -> Array:
        return floats(special.betaincinv(self.events, self.non_events, probability))

    @property
    def size(self) -> Array:
        return self.events + self.non_events

    @property
    def counts(self) -> Array:
        return np.stack(np.broadcast_arrays(self.events, self.non_events), -1)

    def cumulants(self) -> list[Array]:
        """From the central moments, for which μₖ₊₁ = k·((q − p)·μₖ + pq·μₖ₋₁) / (a + b + k)."""
        p, total, central = self.mean, self.size, [floats(1.0), floats(0.0)]
        for k in ORDERS[:-1]:
            central.append(k * ((1 - 2 * p) * central[k] + p * (1 - p) * central[k - 1]) / (total + k))
        return cumulants_of(p, central[2:])


@dataclass(frozen=True)
class Scale:
    """u = link(p, 1 − p), with dp/du = p^i·(1 − p)^j. Both p and 1 − p are carried, to keep precision near 1."""

    link: Callable[[Array, Array], Array]
    unlink: Callable[[Array], tuple[Array, Array]]
    i: int
    j: int


IDENTITY = Scale(lambda p, _: p, lambda u: (u, 1 - u), 0, 0)
LOG = Scale(lambda p, _: np.log(p), lambda u: (np.exp(u), -np.expm1(u)), 1, 0)
LOGIT = Scale(lambda p, q: np.log(p / q), lambda u: (special.expit(u), special.expit(-u)), 1, 1)


def _polygamma(order: int, x: Array) -> Array:
    return floats(special.polygamma(order, x) if order else special.digamma(x))


@dataclass(frozen=True)
class BetaContrast:
    """link(first) − link(second).

    P(contrast <= x) integrates the second's density times the first's distribution function, only where both vary.
    Nodes crowd towards the ends as sin², which removes the square-root singularities of an arm with no events.
    """

    first: Beta
    second: Beta
    scale: Scale

    def cdf(self, x: ArrayLike) -> Array:
        return self._cdf_and_pdf(floats(x))[0]

    def pdf(self, x: ArrayLike) -> Array:
        return self._cdf_and_pdf(floats(x))[1]

    def quantile(self, probability: ArrayLike) -> Array:
        (first_low, first_high), (second_low, second_high) = self._supports
        (first_mean, first_variance), (second_mean, second_variance) = map(self._moments, (self.first, self.second))
        start = first_mean - second_mean + special.ndtri(probability) * np.sqrt(first_variance + second_variance)
        return invert_cdf(self._cdf_and_pdf, probability, start, first_low - second_high, first_high - second_low)

    @property
    def batch(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.first.mean.shape, self.second.mean.shape)

    def fast_form(self) -> Series:
        counts = self.first.counts, self.second.counts
        pairs = zip(ORDERS, self._cumulants(self.first), self._cumulants(self.second), strict=True)
        cumulants = [first + (-1) ** k * second for k, first, second in pairs]
        return Series(
            cumulants,
            counts,
            lambda first, second: BetaContrast(Beta(*first.T), Beta(*second.T), self.scale),
            np.minimum(self.first.size, self.second.size) >= _FEWEST_FOR_SERIES,
        )

    def _cumulants(self, beta: Beta) -> list[Array]:
        """A Beta is G / (G + H) for two gamma variables, and the cumulants of log G are polygamma functions."""
        if self.scale is IDENTITY:
            return beta.cumulants()
        if self.scale is LOG:
            return [_polygamma(k - 1, beta.events) - _polygamma(k - 1, beta.events + beta.non_events) for k in ORDERS]
        return [_polygamma(k - 1, beta.events) + (-1) ** k * _polygamma(k - 1, beta.non_events) for k in ORDERS]

    def _moments(self, beta: Beta) -> tuple[Array, Array]:
        p, q = beta.mean, 1 - beta.mean
        return self.scale.link(p, q), beta.variance / (p**self.scale.i * q**self.scale.j) ** 2

    @cached_property
    def _supports(self) -> list[tuple[Array, Array]]:
        ends = []
        for beta in (self.first, self.second):
            low = special.betaincinv(beta.events, beta.non_events, _NEGLIGIBLE)
            gap = special.betaincinv(beta.non_events, beta.events, _NEGLIGIBLE)
            ends.append((self.scale.link(low, 1 - low), self.scale.link(1 - gap, gap)))
        return ends

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        fewest = min(np.min(each) for beta in (self.first, self.second) for each in (beta.events, beta.non_events))
        points, weights = gauss_legendre(36 if fewest >= 3 else 96)
        return np.sin(np.pi / 2 * points) ** 2, np.pi / 2 * np.sin(np.pi * points) * weights

    def _rates(self, u: Array) -> tuple[Array, Array]:
        p, q = self.scale.unlink(u)
        return np.clip(p, _TINY, 1.0), np.clip(q, _TINY, 1.0)

    def _density(self, beta: Beta, p: Array, q: Array) -> Array:
        a, b = beta.events[..., None], beta.non_events[..., None]
        log_density = (a - 1 + self.scale.i) * np.log(p) + (b - 1 + self.scale.j) * np.log(q) - special.betaln(a, b)
        return floats(np.exp(log_density) * (p > _TINY) * (q > _TINY))

    def _cdf_and_pdf(self, x: Array) -> tuple[Array, Array]:
        first, second = self.first, self.second
        (first_low, first_high), (second_low, second_high) = self._supports
        low, high = np.maximum(second_low, first_low - x), np.minimum(second_high, first_high - x)
        width = np.maximum(high - low, 0.0)
        points, weights = self._rule
        u = low[..., None] + width[..., None] * points
        mass = self._density(second, *self._rates(u)) * weights * width[..., None]
        p, q = self._rates(u + x[..., None])
        within = np.vecdot(mass, special.betainc(first.events[..., None], first.non_events[..., None], p))
        beyond = special.betainc(second.non_events, second.events, self._rates(high)[1])
        return np.clip(within + beyond, 0.0, 1.0), np.vecdot(mass, self._density(first, p, q))
