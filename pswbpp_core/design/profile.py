"""Power and type I error against drift, and where borrowing helps on both."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array, floats
from pswbpp_core.design.answers import COMPARED, Answer, Rates, basis, null_and_benefit
from pswbpp_core.design.estimates import estimate
from pswbpp_core.design.runner import External, Joins, Progress, Simulator
from pswbpp_core.design.spec import Design

_LEAST_GAIN = 0.001  # integrated rates can show a gain that is real, but too small to matter


@dataclass(frozen=True, kw_only=True)
class DriftProfile(Answer):
    """`helps` lists the ranges of drift where borrowing adds power and no type I error."""

    effect: float
    drifts: tuple[float, ...]  # ascending
    borrowing: Rates
    no_borrowing: Rates
    helps: tuple[tuple[float, float], ...]


def drift_profile(
    design: Design,
    *,
    effect: float | None = None,
    external: External = None,
    joined: Joins = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> DriftProfile:
    """Type I error, and power at `effect`, at each of the design's drifts.

    `effect` defaults to the first of the design's effects that is a benefit. The other options are as in `simulate`.

    >>> design = Design(n_treated=50, n_control=50, n_external=200, effects=[0.5], drifts=[-0.3, 0], trials=2000)
    >>> profile = drift_profile(design)
    >>> drifted, usual = profile.borrowing.type1
    >>> round(drifted, 2), abs(usual - 0.025) < 0.003, profile.no_borrowing.type1
    (0.04, True, (0.025, 0.025))
    """
    return run_profile(Simulator.of(design, external, executor, progress, joined), effect)


def run_profile(simulator: Simulator, effect: float | None = None) -> DriftProfile:
    drifts = sorted(simulator.design.drifts)
    effects = null_and_benefit(simulator, effect, drifts)
    found = estimate(simulator, COMPARED, effects, drifts)
    borrowing, alone = found.rates[0]
    extra_error, gain = borrowing - alone
    # Far out, borrowing is switched off and the rules differ by noise alone, which must not count as help.
    clear_gain = np.minimum(gain, found.gains[0, 0, 1] - 2 * found.gain_errors[0, 0, 1]) - _LEAST_GAIN
    return DriftProfile(
        **basis(simulator, found),
        effect=effects[1],
        drifts=tuple(drifts),
        borrowing=Rates.of(found, 0),
        no_borrowing=Rates.of(found, 1),
        helps=ranges_above_zero(floats(drifts), floats([clear_gain, -extra_error])),
    )


def ranges_above_zero(x: Array, curves: Array) -> tuple[tuple[float, float], ...]:
    """Where every curve, drawn straight between its points, is at 0 or above."""
    if len(x) == 1:
        return ((float(x[0]), float(x[0])),) if (curves >= 0).all() else ()
    ranges: list[tuple[float, float]] = []
    for left, right, before, after in zip(x[:-1], x[1:], curves.T[:-1], curves.T[1:], strict=True):
        if ((before < 0) & (after < 0)).any():
            continue
        crossing = left + (right - left) * before / np.where(before == after, 1.0, before - after)
        low, high = float(crossing[before < 0].max(initial=left)), float(crossing[after < 0].min(initial=right))
        if ranges and ranges[-1][1] == low:
            low = ranges.pop()[0]
        if low < high:
            ranges.append((low, high))
    return tuple(ranges)
