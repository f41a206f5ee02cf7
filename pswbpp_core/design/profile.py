"""Power and type I error against drift, and where borrowing helps on both."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array, floats
from pswbpp_core.design.answers import COMPARED, Answer, Rates, null_and_benefit, paired_error, rates, successes
from pswbpp_core.design.engine import Chunk, Experiment
from pswbpp_core.design.runner import External, Progress, Reducer, Simulator, add_up
from pswbpp_core.design.spec import Design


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
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> DriftProfile:
    """Type I error, and power at `effect`, at each of the design's drifts.

    `effect` defaults to the first of the design's effects that is a benefit. The other options are as in `simulate`.
    """
    return run_profile(Simulator.of(design, external, executor, progress), effect)


def run_profile(simulator: Simulator, effect: float | None = None) -> DriftProfile:
    design, drifts = simulator.design, sorted(simulator.design.drifts)
    effects = null_and_benefit(simulator, effect, drifts)
    outcome = simulator.run(simulator.experiment(COMPARED, effects, drifts), Reducer(_counts, add_up))
    borrowing, alone, disagreed = outcome.kept / design.trials
    extra_error, gain = borrowing - alone
    # Far out, borrowing is switched off and the rules differ by noise alone, which must not count as help.
    clear_gain = gain - 2 * paired_error(gain, disagreed[1], design.trials)
    return DriftProfile(
        design=design,
        trials=design.trials,
        effect=effects[1],
        drifts=tuple(drifts),
        borrowing=rates(borrowing, design.trials),
        no_borrowing=rates(alone, design.trials),
        helps=ranges_above_zero(floats(drifts), floats([clear_gain - 1e-12, -extra_error])),
        warnings=simulator.notices(outcome),
    )


def _counts(experiment: Experiment, chunk: Chunk) -> Array:
    """Each rule's successes, and last the trials on which they disagree."""
    each = successes(experiment, chunk)
    return floats(np.concatenate([each, np.abs(each[:1] - each[1:2])]).sum(-1))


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
