"""Posterior distributions of one number, over a batch, and the root finder behind their quantiles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pswbpp_core.arrays import Array, divide, floats


class Distribution(Protocol):
    """Arguments broadcast against the batch."""

    def cdf(self, x: ArrayLike) -> Array: ...

    def pdf(self, x: ArrayLike) -> Array: ...

    def quantile(self, probability: ArrayLike) -> Array: ...


_MOST_STEPS = 100
_PLAIN_NEWTON_STEPS = 12
_RELATIVE_TOLERANCE = 1e-4  # of a tail's probability, before the last step squares it


def solve_increasing(
    function: Callable[[Array], tuple[Array, Array]], start: Array, low: Array, high: Array, tolerance: ArrayLike
) -> Array:
    """The root in (low, high) of a function that returns its value and slope: Newton's method, or else bisection.

    One more step follows once the value is within `tolerance`, so the error left is about its square.
    """
    x = np.clip(start, low, high)
    for attempt in range(_MOST_STEPS):
        value, slope = function(x)
        low, high = np.where(value < 0, x, low), np.where(value > 0, x, high)
        close = np.abs(value) < tolerance
        with np.errstate(over="ignore"):
            stepped = x - divide(value, slope, np.inf)
        # Newton's steps can cycle around a kink, so late in the search every other step bisects.
        trusted = (stepped >= low) & (stepped <= high) & (close | (attempt < _PLAIN_NEWTON_STEPS or attempt % 2 == 0))
        x = np.where(trusted, stepped, np.where(close, x, (low + high) / 2))
        if (close | np.isnan(value)).all():
            break
    return x


def invert_cdf(
    cdf_and_pdf: Callable[[Array], tuple[Array, Array]], probability: ArrayLike, start: Array, low: Array, high: Array
) -> Array:
    target = floats(probability)

    def gap(x: Array) -> tuple[Array, Array]:
        below, density = cdf_and_pdf(x)
        return below - target, density

    return solve_increasing(gap, start, low, high, _RELATIVE_TOLERANCE * np.minimum(target, 1 - target))


@cache
def gauss_legendre(nodes: int) -> tuple[Array, Array]:
    """Points and weights on (0, 1)."""
    points, weights = np.polynomial.legendre.leggauss(nodes)
    return (points + 1) / 2, weights / 2


@dataclass(frozen=True)
class StudentT:
    location: Array
    scale: Array
    df: Array

    def cdf(self, x: ArrayLike) -> Array:
        return floats(special.stdtr(self.df, (floats(x) - self.location) / self.scale))

    def pdf(self, x: ArrayLike) -> Array:
        df, t = self.df, (floats(x) - self.location) / self.scale
        log_density = -(df + 1) / 2 * np.log1p(t * t / df) - special.betaln(0.5, df / 2)
        return floats(np.exp(log_density) / (np.sqrt(df) * self.scale))

    def quantile(self, probability: ArrayLike) -> Array:
        return floats(self.location + self.scale * special.stdtrit(self.df, probability))

    @property
    def mean(self) -> Array:
        return self.location

    @property
    def variance(self) -> Array:
        return self.scale**2 * divide(self.df, self.df - 2, np.inf)


@dataclass(frozen=True)
class _SinhRule:
    """The trapezoid rule in u, for a variable that lies bend·sinh(u / bend) standard deviations from its mode."""

    reach: float  # of u, on each side
    step: float
    bend: float  # beyond this many standard deviations the nodes spread out, to follow long tails

    @classmethod
    def for_df(cls, df: float) -> "_SinhRule":
        """Fewer degrees of freedom give longer, more skewed tails. The tests hold each rule to dense quadrature."""
        if df >= 30:
            return cls(reach=5.4, step=0.9, bend=5.0)
        if df >= 6:
            return cls(reach=7.0, step=0.5, bend=3.5)
        return cls(reach=9.0, step=0.2, bend=3.0)

    def nodes(self) -> tuple[Array, Array]:
        """Their distances from the mode, and their relative widths."""
        u = np.arange(-self.reach, self.reach + self.step / 2, self.step)
        return floats(self.bend * np.sinh(u / self.bend)), floats(np.cosh(u / self.bend))


@dataclass(frozen=True)
class TDifference:
    """The first of two independent t variables minus the second (the Behrens-Fisher distribution).

    Given the share B ~ Beta(ν₁/2, ν₂/2) of their pooled chi-square, the difference is one t on ν₁ + ν₂ degrees of
    freedom. That mixture is smooth in logit B, where the trapezoid rule converges exponentially.
    """

    first: StudentT
    second: StudentT

    @cached_property
    def _mixture(self) -> tuple[StudentT, Array]:
        df1, df2 = floats(self.first.df)[..., None], floats(self.second.df)[..., None]
        df = df1 + df2
        deviations, widths = _SinhRule.for_df(min(df1.min(), df2.min())).nodes()
        # logit B has its mode at log(ν₁/ν₂), and a variance near 2/ν₁ + 2/ν₂.
        logit = np.log(df1 / df2) + np.sqrt(2 / df1 + 2 / df2) * deviations
        odds = np.exp(logit)
        log_density = df1 / 2 * logit - df / 2 * np.log1p(odds)
        weights = np.exp(log_density - log_density.max(-1, keepdims=True)) * widths
        # The squared scale given B is (s₁²ν₁/B + s₂²ν₂/(1 − B)) / (ν₁ + ν₂).
        spread = self.first.scale[..., None] ** 2 * df1 / odds + self.second.scale[..., None] ** 2 * df2
        location = floats(self.first.location - self.second.location)[..., None]
        return StudentT(location, np.sqrt(spread * (1 + odds) / df), df), weights / weights.sum(-1, keepdims=True)

    def cdf(self, x: ArrayLike) -> Array:
        parts, weights = self._mixture
        return floats(np.clip(np.vecdot(parts.cdf(floats(x)[..., None]), weights), 0, 1))

    def pdf(self, x: ArrayLike) -> Array:
        parts, weights = self._mixture
        return floats(np.vecdot(parts.pdf(floats(x)[..., None]), weights))

    def quantile(self, probability: ArrayLike) -> Array:
        first, second, p = self.first, self.second, floats(probability)
        centre = first.location - second.location
        if (p == 0.5).all():
            return floats(centre + np.zeros_like(p * first.scale * second.scale))
        tail = np.minimum(p, 1 - p)
        reach = -first.scale * special.stdtrit(first.df, tail / 2) - second.scale * special.stdtrit(second.df, tail / 2)
        start = centre + special.ndtri(p) * np.hypot(first.scale, second.scale)
        return invert_cdf(lambda x: (self.cdf(x), self.pdf(x)), p, start, centre - reach, centre + reach)


@dataclass(frozen=True)
class Exponentiated:
    """A ratio, from the distribution of its logarithm."""

    log: Distribution

    def cdf(self, x: ArrayLike) -> Array:
        return self.log.cdf(np.log(x))

    def pdf(self, x: ArrayLike) -> Array:
        return self.log.pdf(np.log(x)) / floats(x)

    def quantile(self, probability: ArrayLike) -> Array:
        return floats(np.exp(self.log.quantile(probability)))


@dataclass(frozen=True)
class Negated:
    original: Distribution

    def cdf(self, x: ArrayLike) -> Array:
        return 1 - self.original.cdf(-floats(x))

    def pdf(self, x: ArrayLike) -> Array:
        return self.original.pdf(-floats(x))

    def quantile(self, probability: ArrayLike) -> Array:
        return -self.original.quantile(1 - floats(probability))


@dataclass(frozen=True)
class FromScipy:
    """A frozen scipy.stats distribution, for what is drawn once and need not be fast."""

    frozen: Any

    def cdf(self, x: ArrayLike) -> Array:
        return floats(self.frozen.cdf(x))

    def pdf(self, x: ArrayLike) -> Array:
        return floats(self.frozen.pdf(x))

    def quantile(self, probability: ArrayLike) -> Array:
        return floats(self.frozen.ppf(probability))
