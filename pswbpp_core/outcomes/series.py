"""A fast stand-in for the nearly normal posteriors of many simulated trials: Edgeworth's series, to the sixth cumulant.

Only a simulation asks for it, through `in_bulk`. Each trial for which the series has not settled is integrated in full.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.polynomial import hermite_e
from numpy.typing import ArrayLike
from scipy import special

from pswbpp_core.arrays import Array, Mask, floats
from pswbpp_core.outcomes.distributions import Distribution, Exponentiated, invert_cdf

_LARGE_BATCH = 64
ORDERS = range(1, 7)  # of the cumulants
_SETTLED = 2.5e-4  # the most that the series' last terms may add to a probability
_SMALLEST_TAIL = 0.002  # of a quantile that the series may give
_FURTHEST = 9.0  # standard deviations
_PROBES = np.linspace(-3, 3, 13)
_AT_PROBES = hermite_e.hermevander(_PROBES, 11).T * np.exp(-(_PROBES**2) / 2) / math.sqrt(2 * math.pi)


@runtime_checkable
class HasFastForm(Protocol):
    @property
    def batch(self) -> tuple[int, ...]: ...

    def fast_form(self) -> Distribution: ...


def in_bulk(distribution: Distribution) -> Distribution:
    """Its fast form, where it has one and the batch is large enough to gain by that."""
    if isinstance(distribution, Exponentiated):
        return Exponentiated(in_bulk(distribution.log))
    if isinstance(distribution, HasFastForm) and math.prod(distribution.batch) >= _LARGE_BATCH:
        return distribution.fast_form()
    return distribution


def cumulants_of(mean: Array, central: Sequence[Array]) -> list[Array]:
    """From the central moments of orders 2 to 6."""
    m2, m3, m4, m5, m6 = central
    return [mean, m2, m3, m4 - 3 * m2**2, m5 - 10 * m3 * m2, m6 - 15 * m4 * m2 - 10 * m3**2 + 30 * m2**3]


@dataclass(frozen=True)
class Series:
    """F(z) = Φ(z) − φ(z)·Σ cₖ·Heₖ(z), for the standardized variable z and Hermite's polynomials He."""

    cumulants: Sequence[Array]
    inputs: Sequence[Array]  # what defines each member, on a last axis
    in_full: Callable[..., Distribution]  # the exact distribution, from those inputs
    trusted: Mask | bool = True  # False where the series may seem to settle and still be poor

    def cdf(self, x: ArrayLike) -> Array:
        return self._mended(self._standard(self._z(x))[0], "cdf", x, self._settled)

    def pdf(self, x: ArrayLike) -> Array:
        return self._mended(self._standard(self._z(x))[1] / self._sd, "pdf", x, self._settled)

    def quantile(self, probability: ArrayLike) -> Array:
        p = floats(probability)
        settled, normal = self._settled & (np.minimum(p, 1 - p) >= _SMALLEST_TAIL), special.ndtri(p)
        start = normal + self._coefficients[2] * (normal**2 - 1)  # Cornish and Fisher's first correction
        z = invert_cdf(self._standard, np.where(settled, p, 0.5), start, floats(-_FURTHEST), floats(_FURTHEST))
        return self._mended(self.cumulants[0] + self._sd * z, "quantile", p, settled)

    @cached_property
    def _sd(self) -> Array:
        return floats(np.sqrt(self.cumulants[1]))

    def _z(self, x: ArrayLike) -> Array:
        return floats(np.clip((floats(x) - self.cumulants[0]) / self._sd, -_FURTHEST, _FURTHEST))

    @cached_property
    def _terms(self) -> list[dict[int, Array]]:
        """For each power of 1/√n, the coefficients by the degree of He."""
        a, b, c, d = (self.cumulants[k - 1] / self._sd**k / math.factorial(k) for k in (3, 4, 5, 6))
        half_square = a * a / 2
        return [
            {2: a},
            {3: b, 5: half_square},
            {4: c, 6: a * b, 8: half_square * a / 3},
            {5: d, 7: b * b / 2 + a * c, 9: half_square * b, 11: half_square**2 / 6},
        ]

    @cached_property
    def _settled(self) -> Mask:
        last = self._terms[-1]
        added = np.stack(np.broadcast_arrays(*last.values()), -1) @ _AT_PROBES[list(last)]
        return np.asarray((np.abs(added).max(-1) < _SETTLED) & self.trusted)

    @cached_property
    def _coefficients(self) -> Array:
        """A normal stands in where the series has not settled, so that the search for a quantile ends."""
        coefficients = np.zeros((12, *self._settled.shape))
        for term in self._terms:
            for degree, value in term.items():
                coefficients[degree] += np.where(self._settled, value, 0.0)
        return coefficients

    def _standard(self, z: Array) -> tuple[Array, Array]:
        """The distribution function and the density, Σ cₖ·Heₖ₊₁ being minus the slope of the sum under φ."""
        before, hermite, below, density = z, z * z - 1, floats(0.0), floats(1.0)
        for degree, coefficient in enumerate(self._coefficients[2:], 2):
            after = z * hermite - degree * before
            below, density = below + coefficient * hermite, density + coefficient * after
            before, hermite = hermite, after
        normal = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return np.clip(special.ndtr(z) - normal * below, 0.0, 1.0), np.maximum(normal * density, 0.0)

    def _mended(self, found: Array, function: str, argument: ArrayLike, settled: Mask) -> Array:
        hard = ~np.broadcast_to(settled, found.shape)
        if hard.any():
            columns = [floats(argument)[..., None], *self.inputs]
            rows = np.hstack([np.broadcast_to(each, (*hard.shape, each.shape[-1]))[hard] for each in columns])
            # Small counts are what is hard, and many trials share them.
            distinct, places = np.unique(rows, axis=0, return_inverse=True)
            at, *inputs = np.hsplit(distinct, np.cumsum([each.shape[-1] for each in columns[:-1]]))
            found[hard] = getattr(self.in_full(*inputs), function)(at[:, 0])[places]
        return found
