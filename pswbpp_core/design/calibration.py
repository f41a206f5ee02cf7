"""The threshold that holds type I error over a range of drift, and the power that is left."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pswbpp_core.arrays import Array, floats
from pswbpp_core.design.answers import COMPARED, Answer, Rates, null_and_benefit, number, rate_error, rates
from pswbpp_core.design.engine import Chunk, Experiment
from pswbpp_core.design.runner import External, Progress, Reducer, Simulator, add_up
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import Notice
from pswbpp_core.settings import SettingError

_MOST_DRIFTS = 201
_FEWEST_ERRORS = 10
_HIGHEST = 1 - 1e-9


@dataclass(frozen=True)
class Calibrated:
    """One rule at its own threshold. Every rate is from fresh trials."""

    threshold: float
    worst_type1: float
    worst_type1_se: float
    worst_drift: float
    power: float  # at the calibration's `drift`
    power_se: float
    rates: Rates


@dataclass(frozen=True, kw_only=True)
class Calibration(Answer):
    """`gain` is the power that borrowing adds at equal worst-case type I error. Its error includes the thresholds'."""

    alpha: float
    effect: float
    drift: float
    drift_range: tuple[float, float]
    drifts: tuple[float, ...]
    borrowing: Calibrated
    no_borrowing: Calibrated
    gain: float
    gain_se: float


def calibrate(
    design: Design,
    *,
    alpha: float = 0.025,
    drift_range: tuple[float, float] | None = None,
    effect: float | None = None,
    drift: float = 0.0,
    external: External = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """The lowest threshold at which type I error is at most `alpha` throughout `drift_range`.

    The range defaults to that of the design's drifts. Power is at `effect` and `drift`. The threshold comes from
    `design.trials` trials, and is checked on as many fresh ones. The other options are as in `simulate`.
    """
    return run_calibration(Simulator.of(design, external, executor, progress), alpha, drift_range, effect, drift)


def run_calibration(
    simulator: Simulator,
    alpha: float,
    drift_range: tuple[float, float] | None = None,
    effect: float | None = None,
    drift: float = 0.0,
) -> Calibration:
    design, alpha, drift = simulator.design, number("alpha", alpha, 0, 0.5), number("drift", drift, -1e9, 1e9)
    if design.trials * alpha < _FEWEST_ERRORS:
        needed = math.ceil(_FEWEST_ERRORS / alpha)
        raise SettingError("trials", f"Calibrating to a type I error of {alpha:g} takes at least {needed:,} trials.")
    held = drifts_across(simulator, drift_range)
    simulator.patients.check_drifts("drift", floats([drift]))
    drifts = sorted({*held, drift})
    null, benefit = null_and_benefit(simulator, effect, drifts)
    check = replace(simulator.experiment(COMPARED, [null, benefit], drifts), batch=1)
    simulator.check(check)
    thresholds = _thresholds(simulator.during(0, 0.45), null, held, alpha)
    outcome = simulator.during(0.45, 1).run(check, Reducer(partial(_passing, thresholds), add_up))
    found, at = outcome.kept / design.trials, drifts.index(drift)
    inside = (floats(drifts) >= held[0]) & (floats(drifts) <= held[-1])

    def calibrated(rule: int) -> Calibrated:
        each = rates(found[0, rule], design.trials)
        worst = int(np.argmax(np.where(inside, each.type1, -1.0)))
        errors = each.type1[worst], each.type1_se[worst], drifts[worst]
        return Calibrated(float(thresholds[0, rule]), *errors, each.power[at], each.power_se[at], each)

    borrowing, alone = calibrated(0), calibrated(1)
    # The rules share their trials, so adding their errors as if independent errs on the safe side.
    from_thresholds = (found[1, :, 1, at] - found[2, :, 1, at]) / 2
    return Calibration(
        design=design,
        trials=design.trials,
        alpha=alpha,
        effect=benefit,
        drift=drift,
        drift_range=(held[0], held[-1]),
        drifts=tuple(drifts),
        borrowing=borrowing,
        no_borrowing=alone,
        gain=borrowing.power - alone.power,
        gain_se=math.hypot(borrowing.power_se, alone.power_se, *from_thresholds),
        warnings=(*simulator.notices(outcome), *_not_held(borrowing, alpha, design.trials)),
    )


def drifts_across(simulator: Simulator, drift_range: tuple[float, float] | None) -> list[float]:
    """Half a standard error apart at most, as the peak of type I error is a few standard errors wide."""
    design, key = simulator.design, "drifts" if drift_range is None else "drift_range"
    ends = (min(design.drifts), max(design.drifts)) if drift_range is None else drift_range
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise SettingError(key, "Give the lowest drift and the highest, such as (-0.3, 0.3).")
    low, high = (number(key, end, -1e9, 1e9) for end in ends)
    if low > high:
        raise SettingError(key, "Give the lowest drift first.")
    simulator.patients.check_drifts(key, floats([low, high]))
    step = simulator.patients.response.standard_error(design.n_control) / 2
    points = 2 * max(math.ceil((high - low) / step / 2), 2) + 1
    if points > _MOST_DRIFTS:
        widest = (_MOST_DRIFTS - 1) * step
        raise SettingError(key, f"A range wider than {widest:.3g} is too wide to search for the worst case. Narrow it.")
    shares = np.arange(points) / (points - 1)
    return sorted(set((low * shares[::-1] + high * shares).tolist()))


def _thresholds(simulator: Simulator, null: float, drifts: Sequence[float], alpha: float) -> Array:
    """Each rule's threshold, then those for one Monte Carlo error more type I error, and one less: (3, rules)."""
    trials = simulator.design.trials
    allowed = np.floor(trials * (alpha + floats([0, 1, -1]) * rate_error(alpha, trials)) + 1e-9).astype(int)
    reducer = Reducer(_null_probabilities, partial(_largest, int(allowed.max()) + 1))
    largest = -np.sort(-simulator.run(simulator.experiment(COMPARED, [null], drifts), reducer).kept)
    lowest = largest[..., allowed].max(1).T
    if lowest[0].max() > _HIGHEST:
        raise SettingError(
            "drift_range",
            "No threshold below 1 holds type I error over this range. Narrow it, or borrow less.",
        )
    if lowest[0].min() <= 0:
        raise SettingError("n_control", "Too few of the simulated trials could be analysed. Add patients.")
    # Rounded up, to a number that a protocol can state.
    scale = 10.0 ** (2 - np.floor(np.log10(np.maximum(1 - lowest, 1 - _HIGHEST))))
    return floats((np.floor(lowest * scale) + 1) / scale)


def _null_probabilities(experiment: Experiment, chunk: Chunk) -> Array:
    return np.nan_to_num(chunk.measures[0, :, 0])


def _largest(kept: int, parts: Sequence[Array]) -> Array:
    """Only the upper tail matters, so memory stays small however many trials there are."""
    joined = np.concatenate(parts, -1)
    return joined if joined.shape[-1] <= kept else np.partition(joined, -kept)[..., -kept:].copy()


def _passing(thresholds: Array, experiment: Experiment, chunk: Chunk) -> Array:
    return floats((chunk.measures[0] > thresholds[..., None, None, None]).sum(-1))


def _not_held(rule: Calibrated, alpha: float, trials: int) -> list[Notice]:
    # Both sets of trials add their error.
    if rule.worst_type1 <= alpha + 2 * np.sqrt(2) * rate_error(alpha, trials):
        return []
    message = "On fresh trials type I error passed its level by more than Monte Carlo error. Simulate more trials."
    return [Notice("calibration_missed", message)]
