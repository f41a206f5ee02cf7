"""A sum of independent Student t variables for many simulated trials, by inverting its characteristic function."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, special

from pswbpp_core.arrays import Array, floats
from pswbpp_core.outcomes.distributions import invert_cdf

_STEP = 1 / 8  # in the frequency u, for a sum whose squared scales add up to 1
_FREQUENCIES = (np.arange(64) + 0.5) * _STEP
_FURTHEST = np.pi / _STEP  # the midpoint rule repeats itself beyond this
_ROWS, _COLUMNS = 128, 100  # of the table, in a unit of 1/ν and of u


@cache
def _table() -> Array:
    """φ(u) = 2·(z/2)^(ν/2)·K(ν/2, z) / Γ(ν/2) with z = u√ν, for ν from infinity down to 2."""
    df, u = _ROWS / np.arange(1, _ROWS // 2 + 1)[:, None], np.arange(1, 8 * _COLUMNS + 1) / _COLUMNS
    z = u * np.sqrt(df)
    logs = np.log(2 * special.kve(df / 2, z)) - z + df / 2 * np.log(z / 2) - special.gammaln(df / 2)
    return floats(np.insert(np.vstack([-u * u / 2, logs]), 0, 0.0, axis=1))


@dataclass(frozen=True)
class TSum:
    """centre + Σ scale·t(df), with the terms on the last axis. F(z) = ½ + ∫ sin(uz)·φ(u) / (πu) du (Gil-Pelaez)."""

    centre: Array
    scales: Array
    df: Array

    def cdf(self, x: ArrayLike) -> Array:
        return self._standard((floats(x) - self.centre) / self._spread)[0]

    def pdf(self, x: ArrayLike) -> Array:
        return self._standard((floats(x) - self.centre) / self._spread)[1] / self._spread

    def quantile(self, probability: ArrayLike) -> Array:
        start = special.ndtri(probability) + np.zeros_like(self._spread)
        z = invert_cdf(self._standard, probability, start, floats(-_FURTHEST), floats(_FURTHEST))
        return self.centre + self._spread * z

    @cached_property
    def _spread(self) -> Array:
        return floats(np.linalg.norm(self.scales, axis=-1))

    @cached_property
    def _characteristic(self) -> Array:
        logs = floats(0.0)
        for scale, df in zip(np.moveaxis(self.scales, -1, 0), np.moveaxis(self.df, -1, 0), strict=True):
            places = np.broadcast_arrays(
                _ROWS / df[..., None], (scale / self._spread)[..., None] * _FREQUENCIES * _COLUMNS
            )
            logs = logs + ndimage.map_coordinates(_table(), places, order=1, mode="nearest")
        return floats(np.exp(logs) * _STEP / np.pi)

    def _standard(self, z: Array) -> tuple[Array, Array]:
        angles = np.clip(z, -_FURTHEST, _FURTHEST)[..., None] * _FREQUENCIES
        below = 0.5 + np.vecdot(np.sin(angles), self._characteristic / _FREQUENCIES)
        return np.clip(below, 0.0, 1.0), np.maximum(np.vecdot(np.cos(angles), self._characteristic), 0.0)
