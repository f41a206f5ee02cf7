"""The posterior of a log hazard ratio, once piecewise-constant baseline hazards are integrated out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pswbpp_core.arrays import Array, floats
from pswbpp_core.outcomes.distributions import gauss_legendre, invert_cdf, solve_increasing
from pswbpp_core.outcomes.series import Series, cumulants_of

_PRIOR_VARIANCE = 100.0
_DROP = 22.0  # the log density falls this far from the mode before it counts as 0
_PANELS = np.linspace(0, 1, 11) ** 1.5  # edges on each side, crowded at the mode
_NODES = 6
_SPREADS = np.linspace(-7, 7, 15)  # from the mode: the trapezoid rule that gives the moments
_FAINT = 1e-5  # the density at its ends, beside the peak, for those moments to hold


@dataclass(frozen=True)
class Counts:
    """Events and exposure, with intervals on the last axis."""

    events: Array
    exposure: Array

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.events + other.events, self.exposure + other.exposure)

    def times(self, factor: Array) -> "Counts":
        return Counts(self.events * factor[..., None], self.exposure * factor[..., None])


@dataclass(frozen=True)
class LogHazardRatio:
    """log p(β) = β·Σd₁ − Σ(d₁ + d₂)·log(T₂ + exp(β)·T₁) − β²/200, for the first group against the second."""

    first: Counts
    second: Counts

    def cdf(self, x: ArrayLike) -> Array:
        edges, masses, total = self._panels
        x = np.clip(floats(x), edges[..., 0], edges[..., -1])
        passed = edges <= x[..., None]
        left = np.where(passed, edges, -np.inf).max(-1)
        partial = self._integrate(left[..., None], x[..., None])[..., 0]
        return floats(np.clip((np.vecdot(masses, passed[..., 1:]) + partial) / total, 0.0, 1.0))

    def pdf(self, x: ArrayLike) -> Array:
        return floats(np.exp(self._log_density(floats(x)[..., None]) - self._peak)[..., 0] / self._panels[2])

    def quantile(self, probability: ArrayLike) -> Array:
        edges = self._panels[0]
        start = self._mode + special.ndtri(probability) * self._spread
        return invert_cdf(lambda x: (self.cdf(x), self.pdf(x)), probability, start, edges[..., 0], edges[..., -1])

    @property
    def batch(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(each.shape[:-1] for each in self._terms[1:]))

    def fast_form(self) -> Series:
        inputs = self.first.events, self.first.exposure, self.second.events, self.second.exposure
        logs = self._log_density(self._mode[..., None] + self._spread[..., None] * _SPREADS)
        density = np.exp(logs - logs[..., len(_SPREADS) // 2, None])
        masses = density / density.sum(-1, keepdims=True)
        mean = masses @ _SPREADS
        gaps = (_SPREADS - mean[..., None]) * self._spread[..., None]
        central, term = [], masses * gaps
        for _ in range(5):
            central.append(np.vecdot(term, gaps))
            term *= gaps
        return Series(
            cumulants_of(self._mode + self._spread * mean, central),
            inputs,
            lambda d1, t1, d2, t2: LogHazardRatio(Counts(d1, t1), Counts(d2, t2)),
            np.maximum(density[..., 0], density[..., -1]) < _FAINT,
        )

    @cached_property
    def _terms(self) -> tuple[Array, Array, Array, Array]:
        """Σd₁, d₁ + d₂, and each group's share of the exposure, which keeps the time unit out."""
        exposure = self.first.exposure + self.second.exposure
        empty = exposure <= 0
        share = self.first.exposure / np.where(empty, 1.0, exposure)
        rest = np.where(empty, 1.0, self.second.exposure) / np.where(empty, 1.0, exposure)
        return (self.first.events * ~empty).sum(-1), self.first.events + self.second.events, share, rest

    def _log_density(self, beta: Array) -> Array:
        """At several points for each member of the batch, on the last axis."""
        own, events, share, rest = self._terms
        pooled = share[..., None] * np.exp(beta)[..., None, :]
        pooled += rest[..., None]
        np.log(pooled, out=pooled)
        return floats(beta * (own[..., None] - beta / (2 * _PRIOR_VARIANCE)) - np.vecmat(events, pooled))

    def _descent(self, beta: Array) -> tuple[Array, Array]:
        """Minus the first and second derivatives of the log density."""
        own, events, share, rest = self._terms
        risk = share * np.exp(beta)[..., None]
        part = risk / (rest + risk)
        slope = np.vecdot(events, part) - own + beta / _PRIOR_VARIANCE
        return slope, np.vecdot(events, part * (1 - part)) + 1 / _PRIOR_VARIANCE

    @cached_property
    def _mode(self) -> Array:
        own, events, share, _ = self._terms
        total, expected = events.sum(-1), np.vecdot(events, share)
        # The ratio of the groups' observed to expected events is close, and saves most steps.
        start = np.log((own + 0.5) / (expected + 0.5) * (total - expected + 0.5) / (total - own + 0.5))
        return solve_increasing(self._descent, start, floats(-100.0), floats(100.0), 1e-3)

    @cached_property
    def _peak(self) -> Array:
        return self._log_density(self._mode[..., None])

    @cached_property
    def _spread(self) -> Array:
        return floats(self._descent(self._mode)[1] ** -0.5)

    def _reach(self, side: float) -> Array:
        # The log density is concave, so each Newton step lands beyond the drop and closes in from there.
        reach = np.sqrt(2 * _DROP) * self._spread
        for _ in range(4):
            beta = self._mode + side * reach
            fallen = (self._peak - self._log_density(beta[..., None]))[..., 0]
            slope = np.maximum(side * self._descent(beta)[0], 1e-3)
            reach = np.clip(reach + (_DROP - fallen) / slope, reach / 100, np.sqrt(2 * _DROP * _PRIOR_VARIANCE))
        return floats(reach)

    def _integrate(self, left: Array, right: Array) -> Array:
        points, weights = gauss_legendre(_NODES)
        beta = left[..., None] + (right - left)[..., None] * points
        density = np.exp(self._log_density(beta.reshape(*beta.shape[:-2], -1)) - self._peak)
        return floats(density.reshape(beta.shape) @ weights * (right - left))

    @cached_property
    def _panels(self) -> tuple[Array, Array, Array]:
        below, above = -self._reach(-1.0)[..., None] * _PANELS[:0:-1], self._reach(1.0)[..., None] * _PANELS
        edges = self._mode[..., None] + np.concatenate([below, above], -1)
        masses = self._integrate(edges[..., :-1], edges[..., 1:])
        return edges, masses, masses.sum(-1)
