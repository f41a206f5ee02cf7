"""What the level θ means for a binary outcome and for a time to event. docs/priors.md has the same table."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy import special

from pswbpp_core.arrays import Array, Mask, Positions, distinct_rows, divide, floats
from pswbpp_core.borrowing.base import DrawRequest, Evidence
from pswbpp_core.borrowing.map.quadrature import Peak
from pswbpp_core.outcomes.beta_contrast import Beta, Scale
from pswbpp_core.outcomes.binary import JEFFREYS, SCALES, rate_draws

_LARGEST_EXPONENT = 300.0
_FEW = 3  # with fewer events, a rate's density is too steep at 0 to count as smooth
_MOST_SWEEPS = 500


@dataclass(frozen=True)
class Tally:
    """A group's events, and what stands against them: its non-events, or its expected events E."""

    events: Array
    against: Array

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.events + other.events, self.against + other.against)


@dataclass(frozen=True)
class LevelScale(ABC):
    """The effect is contrast(treated) − contrast(θ), or the exponential of that for a ratio."""

    unit: ClassVar[float]
    treated: Tally
    control: Tally
    sources: tuple[Tally, ...]
    lends: Mask
    measure: str

    @abstractmethod
    def log_likelihood(self, group: Tally, theta: Array) -> Array: ...

    @abstractmethod
    def log_start(self, theta: Array) -> Array:
        """The starting prior's density, up to a constant."""

    @abstractmethod
    def log_vague(self, theta: Array) -> Array: ...

    @abstractmethod
    def information(self, theta: Array) -> Array:
        """Of one patient, or one event."""

    @abstractmethod
    def natural(self, theta: Array) -> Array: ...

    @abstractmethod
    def peak(self, group: Tally) -> Peak:
        """Where the group's likelihood needs nodes."""

    @abstractmethod
    def contrast(self, theta: Array) -> Array: ...

    @abstractmethod
    def treated_cdf(self, contrast: Array) -> Array:
        """The distribution function of the treated arm's contrast, at points on the last axis."""

    @abstractmethod
    def treated_pdf(self, contrast: Array) -> Array: ...

    def treated_cdf_along(self, x: Array, nodes: Array, run: Positions) -> Array:
        """At x plus each of the nodes in the run, which differs between the members of a batch."""
        return self.treated_cdf(x[..., None] + nodes[run])

    @abstractmethod
    def treated_moments(self) -> tuple[Array, Array]:
        """The rough mean and standard deviation of that."""

    def treated_detail(self) -> Array:
        """The distance over which that law changes."""
        return np.minimum(self.treated_moments()[1], 1.0)

    def stretch(self, heterogeneity: float) -> float:
        """By how much the starting prior lengthens the tail of τ."""
        return 1.0

    @abstractmethod
    def draws(self, theta: Array, request: DrawRequest) -> dict[str, Array]: ...


class LogOdds(LevelScale):
    """θ is the log odds of the control rate."""

    unit = 2.0

    @classmethod
    def of(cls, evidence: Evidence, measure: str) -> "LogOdds":
        arms = evidence.trial.treated, evidence.trial.control
        treated, control = (Tally(arm.events - JEFFREYS, arm.non_events - JEFFREYS) for arm in arms)
        sources = []
        for each in evidence.externals:
            factor = np.where(each.size.usable, each.size.to_kish, 0.0)
            sources.append(Tally(factor * each.events, factor * each.non_events))
        lends = floats(sum(each.events + each.against for each in sources)) > 0
        return cls(treated, control, tuple(sources), lends, measure)

    @property
    def _scale(self) -> Scale:
        return SCALES[self.measure]

    @property
    def _treated_rate(self) -> Beta:
        return Beta(JEFFREYS + self.treated.events, JEFFREYS + self.treated.against)

    def log_likelihood(self, group: Tally, theta: Array) -> Array:
        log_rate, log_rest = special.log_expit(theta), special.log_expit(-theta)
        return floats(group.events[..., None] * log_rate + group.against[..., None] * log_rest)

    def log_start(self, theta: Array) -> Array:
        return self.log_vague(theta) / 2

    def log_vague(self, theta: Array) -> Array:
        return floats(special.log_expit(theta) + special.log_expit(-theta))

    def information(self, theta: Array) -> Array:
        return floats(special.expit(theta) * special.expit(-theta))

    def natural(self, theta: Array) -> Array:
        return floats(special.expit(theta))

    def peak(self, group: Tally) -> Peak:
        events, against = group.events + JEFFREYS, group.against + JEFFREYS
        return Peak.of(np.log(events / against), np.minimum(np.sqrt(1 / events + 1 / against), 1.0))

    def contrast(self, theta: Array) -> Array:
        theta = np.clip(theta, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
        return self._scale.link(special.expit(theta), special.expit(-theta))

    def treated_cdf(self, contrast: Array) -> Array:
        rate, (p, _) = self._treated_rate, self._scale.unlink(np.minimum(contrast, _LARGEST_EXPONENT))
        return floats(special.betainc(rate.events[..., None], rate.non_events[..., None], np.clip(p, 0.0, 1.0)))

    def treated_cdf_along(self, x: Array, nodes: Array, run: Positions) -> Array:
        if x.ndim or not self.treated.events.ndim:
            return super().treated_cdf_along(x, nodes, run)
        # Simulated trials share few counts, so one row for each count serves them all.
        counts, rows = distinct_rows(self.treated.events, self.treated.against)
        table = replace(self, treated=Tally(*counts)).treated_cdf(x + nodes)
        return floats(table[rows[..., None], run])

    def treated_pdf(self, contrast: Array) -> Array:
        scale, rate = self._scale, self._treated_rate
        a, b = rate.events[..., None], rate.non_events[..., None]
        p, q = scale.unlink(np.minimum(contrast, _LARGEST_EXPONENT))
        inside = (p > 0) & (q > 0)
        log_p, log_q = np.log(np.where(inside, p, 0.5)), np.log(np.where(inside, q, 0.5))
        log_density = (a - 1 + scale.i) * log_p + (b - 1 + scale.j) * log_q - special.betaln(a, b)
        return np.where(inside, np.exp(log_density), 0.0)

    def treated_moments(self) -> tuple[Array, Array]:
        rate, scale = self._treated_rate, self._scale
        p, q = rate.mean, 1 - rate.mean
        return scale.link(p, q), np.sqrt(rate.variance) / (p**scale.i * q**scale.j)

    def treated_detail(self) -> Array:
        steep_at_0 = (self.treated.events < _FEW) & (self._scale.i == 0)
        steep_at_1 = (self.treated.against < _FEW) & (self._scale.j == 0)
        return floats(super().treated_detail() / np.where(steep_at_0 | steep_at_1, 16, 1))

    def draws(self, theta: Array, request: DrawRequest) -> dict[str, Array]:
        treated = request.generator.beta(self._treated_rate.events, self._treated_rate.non_events, request.size)
        return rate_draws(treated, self.natural(theta), self.measure)


class LogHazard(LevelScale):
    """θ is the log of the controls' hazard over the pooled external one."""

    unit = 1.0

    @classmethod
    def of(cls, evidence: Evidence, measure: str) -> "LogHazard":
        externals = evidence.externals
        sources = [each.counts.times(np.where(each.size.usable, each.size.to_kish, 0.0)) for each in externals]
        arms = [evidence.trial.treated, evidence.trial.control]
        fitted = arms + [counts for counts, each in zip(sources, externals, strict=True) if each.patients is not None]
        arrays = np.broadcast_arrays(*(each.events for each in fitted), *(each.exposure for each in fitted))
        hazards = _common_shape(np.stack(arrays[: len(fitted)], -2), np.stack(arrays[len(fitted) :], -2))
        groups = [Tally(each.events.sum(-1), np.vecdot(each.exposure, hazards)) for each in (*arms, *sources)]
        pooled = sum(groups[3:], groups[2])
        lends = (pooled.events > 0) & (pooled.against > 0)
        factor = np.where(lends, divide(pooled.events, pooled.against), 1.0)
        treated, control, *scaled = (Tally(each.events, np.maximum(factor * each.against, 1e-100)) for each in groups)
        # Where no source lends, a stand-in keeps the formulas finite, and its answer is not used.
        scaled[0] = Tally(np.where(lends, scaled[0].events, 1.0), np.where(lends, scaled[0].against, 1.0))
        return cls(treated, control, tuple(scaled), lends, measure)

    def log_likelihood(self, group: Tally, theta: Array) -> Array:
        return floats(group.events[..., None] * theta - group.against[..., None] * self.natural(theta))

    def log_start(self, theta: Array) -> Array:
        return theta / 2

    def log_vague(self, theta: Array) -> Array:
        return theta - self.natural(theta)

    def information(self, theta: Array) -> Array:
        return np.ones_like(theta)

    def natural(self, theta: Array) -> Array:
        return floats(np.exp(np.minimum(theta, _LARGEST_EXPONENT)))

    def peak(self, group: Tally) -> Peak:
        events = group.events + JEFFREYS
        centres = np.where(group.against > 1e-50, np.log(events / np.maximum(group.against, 1e-50)), 0.0)
        return Peak.of(centres, np.minimum(events**-0.5, 1.0))

    def contrast(self, theta: Array) -> Array:
        return theta

    def treated_cdf(self, contrast: Array) -> Array:
        log_x = np.log(self.treated.against[..., None]) + contrast
        return floats(special.gammainc(self.treated.events[..., None] + JEFFREYS, self.natural(log_x)))

    def treated_pdf(self, contrast: Array) -> Array:
        shape = self.treated.events[..., None] + JEFFREYS
        log_x = np.log(self.treated.against[..., None]) + contrast
        return floats(np.exp(shape * log_x - self.natural(log_x) - special.gammaln(shape)))

    def treated_moments(self) -> tuple[Array, Array]:
        shape = self.treated.events + JEFFREYS
        return np.log(shape / self.treated.against), shape**-0.5

    def stretch(self, heterogeneity: float) -> float:
        """exp(μ/2) multiplies the weight of τ by up to exp(τ²/8)."""
        return float((1 - heterogeneity**2 / 4) ** -0.5)

    def draws(self, theta: Array, request: DrawRequest) -> dict[str, Array]:
        treated = request.generator.gamma(self.treated.events + JEFFREYS, 1 / self.treated.against, request.size)
        return {"effect": treated / self.natural(theta), "control_over_external": self.natural(theta)}


def _common_shape(events: Array, exposure: Array) -> Array:
    """The hazard of each interval, when each group's is a multiple of it. The arrays are (..., groups, intervals).

    Matching the intervals' and the groups' events in turn converges to the maximum likelihood fit.
    """
    multiples = np.ones(events.shape[:-1])
    for _ in range(_MOST_SWEEPS):
        hazards = divide(events.sum(-2), np.vecmat(multiples, exposure))
        before, multiples = multiples, divide(events.sum(-1), np.matvec(exposure, hazards))
        if np.allclose(multiples, before, rtol=1e-9, atol=0):
            break
    return hazards
