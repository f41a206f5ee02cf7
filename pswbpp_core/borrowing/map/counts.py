"""The meta-analytic-predictive prior for counts of events, by sums over one grid of the level θ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pswbpp_core.arrays import Array, Mask, Positions, floats
from pswbpp_core.borrowing.base import DrawRequest, Level
from pswbpp_core.borrowing.map.posterior import Curves, MapPosterior
from pswbpp_core.borrowing.map.quadrature import Grid, Peak, Tabulated, heterogeneity_nodes
from pswbpp_core.borrowing.map.scales import LevelScale, LogHazard, LogOdds
from pswbpp_core.outcomes.binary import Binary
from pswbpp_core.outcomes.distributions import Distribution, Exponentiated, invert_cdf
from pswbpp_core.plan import no_effect

_NO_EVENTS_REACH = 36.0  # with no events the density falls only as exp(θ/2)
_LOG_TINY = -340.0  # smaller terms count as 0, so that no product of two underflows
_LOG_TRUSTED = -230.0
_NEGLIGIBLE = 1e-8  # of the posterior, in each tail
_MATTERS = 1e-5  # a node's chance
_MOST_PARTS = 64


@dataclass(frozen=True)
class Informative:
    """The law of the trial's level given the sources, and the trial's likelihood, as logs on one grid."""

    grid: Grid
    log_density: Array
    log_likelihood: Array

    @classmethod
    def of(cls, scale: LevelScale, heterogeneity: float) -> "Informative":
        pooled = sum(scale.sources[1:], scale.sources[0])
        peaks = [scale.peak(each) for each in (*scale.sources, scale.control, pooled, pooled + scale.control)]
        span = max(each.high for each in peaks) - min(each.low for each in peaks)
        sources, finest = len(scale.sources), min(each.width for each in peaks[:-3])
        tau, log_weights = heterogeneity_nodes(
            heterogeneity * scale.unit, finest, span * np.sqrt(sources + 1) / 2, sources, scale.stretch(heterogeneity)
        )
        vague = Peak(0.0, 0.0, 1.0)
        grid = Grid.around([*peaks, vague], _NO_EVENTS_REACH + 4 * tau[-1] + tau[-1] ** 2 / 2)
        own, *others = (_relative(scale.log_likelihood(each, grid.nodes)) for each in (scale.control, *scale.sources))
        log_start = _relative(scale.log_start(grid.nodes) + np.log(grid.weights))
        if heterogeneity == 0:
            log_masses = log_start + sum(others)
        else:
            log_masses = _predictive(grid, tau, log_weights, log_start, others, own)
        return cls(grid, special.log_softmax(log_masses, -1) - np.log(grid.weights), own)


def _predictive(
    grid: Grid, tau: Array, log_weights: Array, log_start: Array, sources: list[Array], own: Array
) -> Array:
    """log Σ_τ weight(τ) Σ_μ start(μ) Π_sources [Σ_θ' Normal(θ' | μ, τ²)·likelihood(θ')] · Normal(θ | μ, τ²)."""

    def summed(likelihoods: list[Array]) -> Array:
        masses = floats(0.0)
        for each, log_weight in zip(tau, log_weights, strict=True):
            kernel, mu = _exp(grid.log_kernel(each)), _exp(log_start)
            for likelihood in likelihoods:
                mu = _without_tiny(mu * (likelihood @ kernel.T))
            masses = masses + np.exp(log_weight) * (mu @ kernel)
        return masses

    nodes = len(grid.nodes)
    if len(sources) == 1 and sources[0].size > 2 * nodes**2:
        # The sums are linear in a lone source's likelihood, so one matrix serves a large batch.
        masses = _exp(sources[0]) @ _without_tiny(summed([np.eye(nodes)]))
    else:
        masses = summed([_exp(each) for each in sources])
    log_masses, own, *sources = np.broadcast_arrays(np.log(masses + 1e-300), own, *sources)
    log_masses, log_steps = log_masses.copy(), np.log(grid.weights)
    # Where the data conflict so grossly that the terms which matter underflow, the same sums are done in logs.
    for i in map(tuple, np.argwhere((log_masses + own).max(-1) < _LOG_TRUSTED)):
        terms = []
        for each, log_weight in zip(tau, log_weights, strict=True):
            log_mu = log_start - log_steps + sum(grid.log_smoothed(source[i], each) for source in sources)
            terms.append(log_weight + grid.log_smoothed(log_mu, each))
        log_masses[i] = special.logsumexp(terms, 0) + log_steps
    return floats(log_masses)


def _relative(logs: Array) -> Array:
    return floats(logs - logs.max(-1, keepdims=True))


def _without_tiny(terms: Array) -> Array:
    return np.where(terms < np.exp(_LOG_TINY), 0.0, terms)


def _exp(logs: Array) -> Array:
    return np.where(logs > _LOG_TINY, np.exp(np.maximum(logs, _LOG_TINY)), 0.0)


@dataclass(frozen=True)
class Contrast:
    """The treated arm's contrast minus the controls', who are at each of `nodes[run]` with the chances `masses`."""

    scale: LevelScale
    nodes: Array
    run: Positions
    masses: Array

    @cached_property
    def controls(self) -> Array:
        return floats(self.nodes[self.run])

    def cdf(self, x: ArrayLike) -> Array:
        below = self.scale.treated_cdf_along(floats(x), self.nodes, self.run)
        return floats(np.clip(np.vecdot(self.masses, below), 0.0, 1.0))

    def pdf(self, x: ArrayLike) -> Array:
        return floats(np.vecdot(self.masses, self.scale.treated_pdf(floats(x)[..., None] + self.controls)))

    def quantile(self, probability: ArrayLike) -> Array:
        treated, spread = self.scale.treated_moments()
        control = np.vecdot(self.masses, self.controls)
        variance = spread**2 + np.vecdot(self.masses, (self.controls - control[..., None]) ** 2)
        start = treated - control + special.ndtri(probability) * np.sqrt(variance)
        low, high = treated - self.controls[..., -1] - 40 * spread, treated - self.controls[..., 0] + 40 * spread
        return invert_cdf(lambda x: (self.cdf(x), self.pdf(x)), probability, start, low, high)


class CountPosterior(MapPosterior):
    @cached_property
    def scale(self) -> LevelScale:
        kind = LogOdds if isinstance(self.model, Binary) else LogHazard
        return self.evidence.once(("level", self.model.measure), lambda: kind.of(self.evidence, self.model.measure))

    @property
    def lends(self) -> Mask:
        return self.scale.lends

    @cached_property
    def informative(self) -> Informative:
        heterogeneity = self.model.method.heterogeneity
        return self.evidence.once(("informative", heterogeneity), lambda: Informative.of(self.scale, heterogeneity))

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        """The log density of the informative and of the vague part, each times its weight."""
        vague_weight, informative = self.model.method.vague_weight, self.informative
        with np.errstate(divide="ignore"):  # either may have no weight
            shares = np.log([1 - vague_weight, vague_weight])
        return shares[0] + informative.log_density, shares[1] + self.scale.log_vague(informative.grid.nodes)

    @cached_property
    def prior(self) -> Tabulated:
        return self._law(np.logaddexp(*self._parts))

    @cached_property
    def level(self) -> Tabulated:
        return self._law(self.prior.log_density + self.informative.log_likelihood)

    @property
    def informative_weight(self) -> Array:
        log_weights = self.informative.log_likelihood + np.log(self.informative.grid.weights)
        informative, vague = (special.logsumexp(part + log_weights, -1) for part in self._parts)
        return floats(special.expit(informative - vague))

    def effect_with_prior(self) -> Distribution:
        grid = self.informative.grid
        masses = special.softmax(self.level.log_density + np.log(grid.weights), -1)
        # The treated arm's law must change little from one node to the next.
        steps = np.where(masses > _MATTERS, np.gradient(self.scale.contrast(grid.nodes)), 0.0).max(-1)
        if (parts := min(int(np.max(steps / self.scale.treated_detail()) / 1.3) + 1, _MOST_PARTS)) > 1:
            grid = grid.split(parts)
            masses = self.level.masses(grid)
        # Each member of the batch keeps the run of nodes that holds its mass.
        below = np.cumsum(masses, -1)
        first, last = (below < _NEGLIGIBLE).sum(-1), (below < 1 - _NEGLIGIBLE).sum(-1)
        length = int(np.max(last - first)) + 1
        run = np.minimum(first, len(grid.nodes) - length)[..., None] + np.arange(length)
        kept = np.take_along_axis(masses, run, -1)
        effect = Contrast(self.scale, self.scale.contrast(grid.nodes), run, kept / kept.sum(-1, keepdims=True))
        return Exponentiated(effect) if no_effect(self.model.measure) == 1 else effect

    def effective_size(self) -> Array:
        return self.prior.effective_size(self.scale.information)

    def curves(self) -> Curves:
        return Curves(self.prior, self._trial_alone, self.level)

    def control_level(self) -> Level | None:
        """A time to event has none here, as its θ is not a share event-free."""
        return Level(self.level, self._variance(self.level)) if isinstance(self.scale, LogOdds) else None

    def precision_ratio(self) -> float:
        return self._variance(self._trial_alone) / self._variance(self.level)

    def draws(self, request: DrawRequest) -> dict[str, Array]:
        theta = Tabulated(self.level.grid, self.level.log_density).quantile(request.generator.random(request.size))
        return self.scale.draws(theta, request)

    @property
    def _trial_alone(self) -> Tabulated:
        return self._law(self.scale.log_start(self.informative.grid.nodes) + self.informative.log_likelihood)

    def _law(self, log_density: Array) -> Tabulated:
        return Tabulated(self.informative.grid, log_density, self.scale.natural)

    def _variance(self, law: Tabulated) -> float:
        """Of the rate, or of the log hazard."""
        nodes, masses = law.grid.nodes, law.masses(law.grid)
        values = self.scale.natural(nodes) if isinstance(self.scale, LogOdds) else nodes
        return float(masses @ (values - masses @ values) ** 2)
