"""The nodes of the prior's integrals, over the heterogeneity τ and the level θ. A whole batch shares them.

Both are trapezoid rules in a smoothly stretched variable, which converge far faster than their spacing suggests.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.interpolate import CubicSpline

from pswbpp_core.arrays import Array, divide, floats

_HALF_NORMAL_END = 5.3  # scales, beyond which lies 1e-7 of its mass
_STEP = 0.35  # between nodes at a peak, in its standard deviations
_GROWTH = 0.1  # between nodes far from any peak, as a share of the distance
_CELLS = 4  # into which a tabulated law splits each step
_ESS_TAIL = 0.001
_LOWEST_LOG = -600.0


def heterogeneity_nodes(
    scale: float, finest: float, spread: float, sources: int, stretch: float = 1.0
) -> tuple[Array, Array]:
    """Nodes of τ, and the log of their half-normal weights.

    They crowd where τ is as small as the `finest` standard error, and reach as far as levels with the root sum of
    squares `spread` can pull τ. `stretch` takes them further still.
    """
    if scale == 0:
        return floats([0.0]), floats([0.0])
    end = stretch * _HALF_NORMAL_END + np.sqrt(max(spread * scale - finest**2, 0.0)) / scale
    crowding, step = min(1.0, finest / scale), min(0.6, 1.1 / np.sqrt(2 * sources + 1))
    # τ/scale = asinh(crowding·sinh u) is even in its steps near 0, then in its ratios, then in its steps again.
    u = np.arange(step / 2, end - np.log(crowding) + step, step)
    bent = np.minimum(u, 40.0)  # it is straight long before that, and sinh would overflow
    inner = crowding * np.sinh(bent)
    ratio = np.arcsinh(inner) + u - bent
    log_weights = np.log(crowding * np.cosh(bent) / np.hypot(1, inner)) - ratio**2 / 2
    return scale * ratio, log_weights - special.logsumexp(log_weights)


@dataclass(frozen=True)
class Peak:
    """Somewhere from `low` to `high`, a function of θ may peak with a standard deviation as small as `width`."""

    low: float
    high: float
    width: float

    @classmethod
    def of(cls, centres: Array, widths: Array) -> "Peak":
        return cls(float(np.min(centres)), float(np.max(centres)), float(np.min(widths)))

    def spacing(self, theta: Array) -> Array:
        distance = np.maximum(np.maximum(self.low - theta, theta - self.high), 0.0)
        return floats(np.hypot(_STEP * self.width, _GROWTH * distance))

    def ladder(self, reach: float) -> Array:
        """Points several times closer than the spacing."""
        away = self.width * np.sinh(np.arange(0, np.arcsinh(reach / self.width), _GROWTH / 4))
        return np.concatenate([self.low - away, np.arange(self.low, self.high, _STEP * self.width), self.high + away])


@dataclass(frozen=True)
class Grid:
    nodes: Array
    weights: Array

    @classmethod
    def around(cls, peaks: Sequence[Peak], reach: float) -> "Grid":
        """Nodes that resolve every peak, out to `reach` beyond them all."""

        def crowding(theta: Array) -> Array:
            # A smooth maximum of the nodes that each peak asks for in a unit of θ.
            return floats(sum(peak.spacing(theta) ** -6 for peak in peaks) ** (1 / 6))

        points = np.unique(np.concatenate([peak.ladder(reach) for peak in peaks]))
        counted = np.concatenate([[0.0], np.cumsum(crowding((points[1:] + points[:-1]) / 2) * np.diff(points))])
        nodes = np.interp(np.arange(counted[-1]), counted, points)
        return cls(nodes, 1 / crowding(nodes))

    def split(self, parts: int, *, offset: float = 0.0) -> "Grid":
        """With each step cut into parts."""
        places = np.arange(len(self.nodes))
        curve, finer = CubicSpline(places, self.nodes), (np.arange(parts * places[-1]) + offset) / parts
        return Grid(curve(finer), curve(finer, 1) / parts)

    def log_kernel(self, tau: float) -> Array:
        """The log chance that a Normal(0, τ²) step from the node of each row lands on the node of each column."""
        # A normal narrower than the spacing loses variance on the nodes, so it is widened to keep exactly τ².
        spread = self.weights * np.interp(tau / self.weights, _KEPT, _WIDTHS, right=0.0)
        gaps = (self.nodes - self.nodes[:, None]) / np.maximum(spread, tau)[:, None]
        log_chances = np.log(self.weights) - gaps * gaps / 2
        total = np.exp(np.maximum(log_chances, _LOWEST_LOG)).sum(-1, keepdims=True)
        return floats(log_chances - np.log(total))

    def log_smoothed(self, logs: Array, tau: float) -> Array:
        """log ∫ Normal(θ | node, τ²)·exp(logs(θ)) dθ at each node, however steep the function is."""
        gaps = self.nodes - self.nodes[:, None]
        terms = logs - (gaps / tau) ** 2 / 2
        best = terms.argmax(-1)
        top = terms[np.arange(len(best)), best]
        summed = np.exp(np.maximum(terms - top[:, None], _LOWEST_LOG)) @ self.weights / (tau * np.sqrt(2 * np.pi))
        # A sum cannot resolve a normal narrower than the spacing. There, Laplace's method starts from the best node.
        slope = np.gradient(logs, self.nodes)
        narrowing = 1 + tau**2 * np.maximum(-np.gradient(slope, self.nodes), 0.0)[best]
        pull = tau * slope[best] - (self.nodes[best] - self.nodes) / tau
        laplace = pull**2 / (2 * narrowing) - np.log(narrowing) / 2
        return floats(top + np.where(tau < self.weights[best], laplace, np.log(summed)))


def _kept_on_whole_numbers(widths: Array) -> Array:
    steps = np.arange(-8, 9)
    chances = np.exp(-np.minimum((steps / widths[:, None]) ** 2 / 2, 600))
    return floats(np.sqrt(chances @ steps**2 / chances.sum(-1)))


_WIDTHS = np.linspace(0.1, 1.0, 181)
_KEPT = _kept_on_whole_numbers(_WIDTHS)


@dataclass(frozen=True)
class Tabulated:
    """A law of θ, from its log density at a grid's nodes. `natural` turns θ into the units in which it is shown."""

    grid: Grid
    log_density: Array
    natural: Callable[[Array], Array] = floats

    @cached_property
    def spline(self) -> CubicSpline:
        relative = self.log_density - self.log_density.max(-1, keepdims=True)
        return CubicSpline(self.grid.nodes, np.maximum(relative, _LOWEST_LOG / 2), axis=-1)

    def masses(self, grid: Grid) -> Array:
        """The chance of each node of another grid."""
        masses = np.exp(self.spline(grid.nodes)) * grid.weights
        return floats(masses / masses.sum(-1, keepdims=True))

    def effective_size(self, information: Callable[[Array], Array]) -> Array:
        """∫ p·(−log p)″ / i between the 0.1% and 99.9% points (Neuenschwander et al. 2020)."""
        cells, below = self._cells
        inside = np.diff(np.clip(below, _ESS_TAIL, 1 - _ESS_TAIL))
        per_patient = np.maximum(information(cells.nodes), 1e-100)
        return floats(np.vecdot(inside, -self.spline(cells.nodes, 2) / per_patient))

    def cdf(self, x: ArrayLike) -> Array:
        return floats(np.interp(floats(x), self.natural(self._edges), self._cells[1]))

    def pdf(self, x: ArrayLike) -> Array:
        cells, below = self._cells
        heights = divide(np.diff(below), np.diff(self.natural(self._edges)))
        return floats(np.interp(floats(x), self.natural(cells.nodes), heights))

    def quantile(self, probability: ArrayLike) -> Array:
        return self.natural(floats(np.interp(floats(probability), self._cells[1], self._edges)))

    @cached_property
    def _cells(self) -> tuple[Grid, Array]:
        """The middles of small cells, and the distribution function at their edges."""
        cells = self.grid.split(_CELLS, offset=0.5)
        return cells, np.cumulative_sum(self.masses(cells), axis=-1, include_initial=True)

    @cached_property
    def _edges(self) -> Array:
        return np.append(self.grid.split(_CELLS).nodes, self.grid.nodes[-1])
