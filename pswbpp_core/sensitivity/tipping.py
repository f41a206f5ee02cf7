"""Where the verdict changes, as the powers vary or the external outcomes shift. Nothing is refitted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from pswbpp_core.arrays import Array, floats
from pswbpp_core.borrowing.base import Powers, success_probability
from pswbpp_core.borrowing.power import PowerPrior
from pswbpp_core.result import Result

_GRID = 101


@dataclass(frozen=True)
class BorrowingTipping:
    """The probability of success with every source at the same powers, and no limit on the size borrowed.

    `probability[i, j]` belongs to `a1[i]` and `a2[j]`; `a2` is [0] for an outcome without one. `crossings` are the
    values of a1 at which the verdict changes while a2 stays as analysed, and `success_at_zero` is the verdict before
    the first.
    """

    a1: Array
    a2: Array
    probability: Array
    crossings: tuple[float, ...]
    success_at_zero: bool


@dataclass(frozen=True)
class BiasTipping:
    """The analysis again, powers included, after each shift of every source's outcomes.

    A shift is added to a continuous outcome or to the weighted rate of a binary one, and multiplies times to event.
    `crossings` are the shifts at which the verdict changes.
    """

    shift: Array
    probability: Array
    borrowed: Array
    crossings: tuple[float, ...]


def tipping_borrowing(result: Result) -> BorrowingTipping:
    """How the verdict depends on the powers."""
    fit, prior = result._fit, result._fit.prior
    grid = np.linspace(0.0, 1.0, _GRID)

    def probability(a1: Array, a2: Array | None = None) -> Array:
        assert isinstance(prior, PowerPrior)
        powers = [Powers(a1, chosen.a2 if a2 is None else a2) for chosen in prior.update(fit.evidence).powers]
        return success_probability(prior.at(fit.evidence, prior.allowed(fit.evidence, powers)).effect, fit.plan.success)

    a2 = grid if fit.model.has_variance else grid[:1]
    line, threshold = probability(grid), fit.plan.success.threshold
    crossings = _crossings(probability, grid, line, threshold)
    surface = probability(grid[:, None], a2[None, :]) if fit.model.has_variance else line[:, None]
    return BorrowingTipping(grid, a2, surface, tuple(map(float, crossings)), bool(line[0] > threshold))


def tipping_bias(result: Result) -> BiasTipping:
    """How the verdict depends on a bias in the external outcomes."""
    fit, model = result._fit, result._fit.model

    def after(shifts: Array) -> tuple[Array, Array]:
        posterior = fit.prior.update(fit.evidence.shifted(model, [shifts for _ in fit.externals]))
        return success_probability(posterior.effect, fit.plan.success), posterior.borrowed + np.zeros_like(shifts)

    shifts = model.shift_range(fit.trial, fit.externals)
    probability, borrowed = after(shifts)
    crossings = _crossings(lambda each: after(each)[0], shifts, probability, fit.plan.success.threshold)
    in_units = tuple(map(float, model.shift_in_units(crossings)))
    return BiasTipping(model.shift_in_units(shifts), probability, borrowed, in_units)


def _crossings(probability: Callable[[Array], Array], grid: Array, values: Array, threshold: float) -> Array:
    def root(i: int) -> float:
        # The ends are taken from the grid, so that rounding cannot lose the change of sign.
        known = {float(grid[j]): float(values[j]) for j in (i, i + 1)}

        def gap(x: float) -> float:
            return (known[x] if x in known else float(probability(floats([x]))[0])) - threshold

        return float(brentq(gap, grid[i], grid[i + 1], xtol=1e-9 * (grid[i + 1] - grid[i])))

    return floats([root(int(i)) for i in np.flatnonzero(np.diff(values > threshold))])
