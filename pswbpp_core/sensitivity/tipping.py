"""Where the verdict changes, as borrowing varies or the external outcomes shift. Nothing is refitted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from pswbpp_core.arrays import Array, floats
from pswbpp_core.borrowing import prior_of
from pswbpp_core.borrowing.base import Posterior, Powers, success_probability
from pswbpp_core.borrowing.by_parts import ByParts
from pswbpp_core.result import Result

_GRID = 101
_DIAL_GRID = 33


@dataclass(frozen=True)
class DialTipping:
    """The analysis again at each of `values` of the method's `setting`, from borrowing least to borrowing most.

    `crossings` are the values at which the verdict changes, in that order, and `planned` is the analysis's own.
    """

    setting: str
    planned: float
    values: Array
    probability: Array
    borrowed: Array
    crossings: tuple[float, ...]


@dataclass(frozen=True)
class BorrowingTipping:
    """The probability of benefit as borrowing grows. `success_at_zero` is the verdict before the first crossing.

    Under the by-parts prior, every source gets the same powers, with no limit on the size borrowed. `probability[i, j]`
    belongs to `a1[i]` and `a2[j]`; `a2` is [0] for an outcome without one. `crossings` are the values of a1 at which
    the verdict changes while a2 stays as analysed.

    Under any other prior, `a1` and `a2` are empty, and `probability[:, 0]` and `crossings` are those of `dial`.
    """

    a1: Array
    a2: Array
    probability: Array
    crossings: tuple[float, ...]
    success_at_zero: bool
    dial: DialTipping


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
    """How the verdict depends on the amount borrowed.

    >>> tipping = tipping_borrowing(result)
    >>> tipping.success_at_zero, len(tipping.crossings)
    (False, 1)
    """
    fit, prior, dial = result._fit, result._fit.prior, along_dial(result)
    if not isinstance(prior, ByParts):
        at_zero = bool(dial.probability[0] > fit.plan.success.threshold)
        return BorrowingTipping(floats([]), floats([]), dial.probability[:, None], dial.crossings, at_zero, dial)
    planned = prior.update(fit.evidence).powers
    grid = np.linspace(0.0, 1.0, _GRID)

    def probability(a1: Array, a2: Array | None = None) -> Array:
        powers = [Powers(a1, chosen.a2 if a2 is None else a2) for chosen in planned]
        return success_probability(prior.at(fit.evidence, prior.allowed(fit.evidence, powers)).effect, fit.plan.success)

    a2 = grid if fit.model.has_variance else grid[:1]
    line, threshold = probability(grid), fit.plan.success.threshold
    crossings = _crossings(probability, grid, line, threshold)
    surface = probability(grid[:, None], a2[None, :]) if fit.model.has_variance else line[:, None]
    return BorrowingTipping(grid, a2, surface, tuple(map(float, crossings)), bool(line[0] > threshold), dial)


def along_dial(result: Result) -> DialTipping:
    fit, dial = result._fit, result.plan.method.dial
    method = fit.plan.method.replace(a1=None)  # a fixed power would leave the dial with nothing to turn

    def at(value: float) -> Posterior:
        return prior_of(fit.plan, method.replace(**{dial.key: value})).update(fit.evidence)

    def probability(posterior: Posterior) -> float:
        return float(success_probability(posterior.effect, fit.plan.success))

    planned = getattr(method, dial.key)
    if planned is None:
        planned = result.n_control
    most = max(sum(source.ess for source in result.sources), planned, 1) if dial.most is None else dial.most
    # A dial does most near its ends, so the values crowd there.
    turns = np.sin(np.linspace(0, np.pi / 2, _DIAL_GRID)) ** 2
    inner = [float(f"{value:.2g}") for value in dial.least + (most - dial.least) * turns[1:-1]]  # round, for reading
    within = np.clip(floats(inner), min(dial.least, most), max(dial.least, most))
    values = np.unique([dial.least, *within, most, planned])
    if most < dial.least:
        values = values[::-1]
    posteriors = [at(value) for value in values]
    line, borrowed = floats(list(map(probability, posteriors))), floats([each.borrowed for each in posteriors])
    crossings = _crossings(lambda x: floats([probability(at(x[0]))]), values, line, fit.plan.success.threshold)
    return DialTipping(dial.key, float(planned), values, line, borrowed, tuple(map(float, crossings)))


def tipping_bias(result: Result) -> BiasTipping:
    """How the verdict depends on a bias in the external outcomes.

    >>> nearest = min(tipping_bias(result).crossings, key=abs)
    >>> f"The verdict changes at a shift of {nearest:.1f}."
    'The verdict changes at a shift of 0.2.'
    """
    fit, model = result._fit, result._fit.model

    def after(shifts: Array) -> tuple[Array, Array]:
        posterior = fit.prior.update(fit.evidence.shifted(model, [shifts for _ in fit.externals]))
        each = np.zeros_like(shifts)  # a prior that lends nothing gives one answer for all shifts
        return success_probability(posterior.effect, fit.plan.success) + each, posterior.borrowed + each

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

        return float(brentq(gap, grid[i], grid[i + 1], xtol=1e-9 * abs(grid[i + 1] - grid[i])))

    return floats([root(int(i)) for i in np.flatnonzero(np.diff(values > threshold))])
