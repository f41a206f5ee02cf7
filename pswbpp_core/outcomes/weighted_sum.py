"""A weighted sum over independent strata, by convolution on a lattice."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from pswbpp_core.arrays import Array, Positions, divide, floats
from pswbpp_core.outcomes.beta_contrast import Beta
from pswbpp_core.outcomes.distributions import Distribution, StudentT
from pswbpp_core.outcomes.series import ORDERS, Series
from pswbpp_core.outcomes.t_sum import TSum

# Lattice steps in one standard deviation of the sum. Simulated trials need fewer digits than a report.
_STEPS, _STEPS_SIMULATED = 100, 24
_TAIL = 1e-6  # of a part, beyond which its mass is put at the lattice's end
_FURTHEST = 50  # standard deviations of the sum
_LARGEST_PART = 0.35  # of the variance. One small arm that holds more gives the sum a shape that no series follows
_SURE = 1e-13  # the convolution's rounding error is below this


Part = StudentT | Beta


def _spread(part: Part) -> Array:
    """A t may have no standard deviation, so its scale stands in."""
    return part.scale if isinstance(part, StudentT) else floats(np.sqrt(part.variance))


@dataclass(frozen=True)
class _Lattice:
    """Φ⁻¹ of the distribution function at start + k·step. It is nearly straight, so it interpolates well."""

    start: Array
    step: Array
    probits: Array

    def ends(self, cells: Positions) -> tuple[Array, Array]:
        rows = np.arange(self.start.size).reshape(self.start.shape)
        table = self.probits.reshape(self.start.size, -1)
        return table[rows, cells], table[rows, cells + 1]

    def at(self, x: ArrayLike) -> tuple[Array, Array]:
        """The probit at x, and its slope."""
        last = self.probits.shape[-1] - 1
        position = np.clip((floats(x) - self.start) / self.step, 0, last)
        cells = np.minimum(position.astype(np.intp), last - 1)
        left, right = self.ends(cells)
        return left + (position - cells) * (right - left), (right - left) / self.step


@dataclass(frozen=True)
class WeightedSum:
    """Σ share·(plus − minus), with the strata on the last axis. One with a share of 0 plays no part."""

    shares: Array
    plus: Part
    minus: Part | None = None
    steps: int = _STEPS

    def cdf(self, x: ArrayLike) -> Array:
        return floats(special.ndtr(self._lattice.at(x)[0]))

    def pdf(self, x: ArrayLike) -> Array:
        z, slope = self._lattice.at(x)
        return floats(np.exp(-z * z / 2) / np.sqrt(2 * np.pi) * slope)

    def quantile(self, probability: ArrayLike) -> Array:
        lattice, z = self._lattice, floats(special.ndtri(probability))
        cells = np.clip((lattice.probits < z[..., None]).sum(-1) - 1, 0, lattice.probits.shape[-1] - 2)
        left, right = lattice.ends(cells)
        return floats(lattice.start + lattice.step * (cells + divide(z - left, right - left)))

    @property
    def batch(self) -> tuple[int, ...]:
        parts = [self.plus] if self.minus is None else [self.plus, self.minus]
        return np.broadcast_shapes(*(part.mean.shape for part in parts))[:-1]

    def fast_form(self) -> Distribution:
        plus, minus, shares = self.plus, self.minus, self.shares
        if minus is None:
            return self
        if isinstance(plus, StudentT) and isinstance(minus, StudentT):
            terms = np.broadcast_arrays(shares * plus.scale, shares * minus.scale, plus.df, minus.df)
            centre = np.vecdot(shares, plus.location - minus.location)
            return TSum(centre, np.concatenate(terms[:2], -1), np.concatenate(terms[2:], -1))
        assert isinstance(plus, Beta)
        assert isinstance(minus, Beta)
        pairs = zip(ORDERS, plus.cumulants(), minus.cumulants(), strict=True)
        variances = np.concatenate(np.broadcast_arrays(shares**2 * plus.variance, shares**2 * minus.variance), -1)
        return Series(
            [np.vecdot(shares**k, first + (-1) ** k * second) for k, first, second in pairs],
            (shares, plus.events, plus.non_events, minus.events, minus.non_events),
            lambda shares, a1, b1, a2, b2: WeightedSum(shares, Beta(a1, b1), Beta(a2, b2), _STEPS_SIMULATED),
            np.asarray(np.max(variances, -1) < _LARGEST_PART * np.sum(variances, -1)),
        )

    @cached_property
    def _lattice(self) -> _Lattice:
        parts = [(1, self.plus)] if self.minus is None else [(1, self.plus), (-1, self.minus)]
        shares = np.maximum(self.shares, 1e-12)
        centre = np.vecdot(shares, sum(sign * part.mean for sign, part in parts))
        variance = np.vecdot(shares**2, sum(_spread(part) ** 2 for _, part in parts))
        centre, spread = np.broadcast_arrays(centre, np.sqrt(variance))
        steps = self.steps
        step = spread / steps
        cell = step[..., None] / shares  # in each part's own units
        tails = [part.quantile(p) - part.mean for _, part in parts for p in (_TAIL, 1 - _TAIL)]
        furthest = max(np.max(np.abs(tail) / cell) for tail in tails)
        half = int(min(furthest, _FURTHEST * steps)) + 1
        length = fft.next_fast_len(2 * (half + max(half, 7 * steps)), real=True)
        places = np.arange(-half, half + 1)
        edges = (places[1:] - 0.5).reshape(-1, *[1] * cell.ndim) * cell
        transform, drift, rounding = floats(1.0), floats(0.0), floats(0.0)
        for sign, part in parts:
            masses = np.diff(np.moveaxis(part.cdf(part.mean + edges), 0, -1), prepend=0.0, append=1.0)[..., ::sign]
            transform = transform * fft.rfft(masses, length).prod(-2)
            # Rounding to the lattice moves the mean a little, and adds step²/12 to the variance. Both are taken back.
            drift = drift + (masses @ places).sum(-1)
            rounding = rounding + (_spread(part) > cell / 3).sum(-1) / 12
        masses = np.roll(fft.irfft(transform, length), length // 2 - len(parts) * shares.shape[-1] * half, -1)
        below = np.clip(np.cumsum(np.maximum(masses, 0.0), -1), _SURE, 1 - _SURE)
        step = step * np.sqrt(1 - rounding / steps**2)
        return _Lattice(floats(centre + step * (0.5 - length // 2 - drift)), floats(step), special.ndtri(below))
