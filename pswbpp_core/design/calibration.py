"""The threshold that holds type I error over a range of drift, and the power that is left."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass

from pswbpp_core.design.answers import COMPARED, Answer, Rates, basis, number
from pswbpp_core.design.estimates import estimate
from pswbpp_core.design.operating import Operating, Question
from pswbpp_core.design.runner import External, Joins, Progress, Simulator
from pswbpp_core.design.spec import Design
from pswbpp_core.design.thresholds import lowest_threshold
from pswbpp_core.design.tuning import passes
from pswbpp_core.errors import Notice
from pswbpp_core.settings import SettingError

_FEWEST_ERRORS = 10


@dataclass(frozen=True, kw_only=True)
class Calibration(Answer):
    """`gain` is the power that borrowing adds at equal worst-case type I error. Its error includes the thresholds'."""

    alpha: float
    effect: float
    drift: float
    drift_range: tuple[float, float]
    drifts: tuple[float, ...]
    borrowing: Operating
    no_borrowing: Operating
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
    joined: Joins = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """The lowest threshold at which type I error is at most `alpha` throughout `drift_range`.

    The range defaults to that of the design's drifts. Power is at `effect` and `drift`. The rates are from fresh
    trials. The other options are as in `simulate`.

    >>> design = Design(n_treated=50, n_control=50, n_external=200, effects=[0.5], drifts=[-0.6, 0.6], trials=2000)
    >>> held = calibrate(design, alpha=0.025)
    >>> held.no_borrowing.threshold, held.borrowing.threshold > 0.98
    (0.975, True)
    """
    return run_calibration(
        Simulator.of(design, external, executor, progress, joined), alpha, drift_range, effect, drift
    )


def run_calibration(
    simulator: Simulator,
    alpha: float,
    drift_range: tuple[float, float] | None = None,
    effect: float | None = None,
    drift: float = 0.0,
) -> Calibration:
    design, alpha = simulator.design, number("alpha", alpha, 0, 0.5)
    if design.trials * alpha < _FEWEST_ERRORS:
        needed = math.ceil(_FEWEST_ERRORS / alpha)
        raise SettingError("trials", f"Calibrating to a type I error of {alpha:g} takes at least {needed:,} trials.")
    question = Question.of(simulator, drift_range, effect, drift)
    thresholds = [
        *lowest_threshold(simulator.during(0, 0.4), "plan", question, alpha).tolist(),
        *lowest_threshold(simulator.during(0.4, 0.45), "none", question, alpha).tolist(),
    ]
    drifts = question.drifts(simulator)
    found = estimate(simulator.during(0.45, 1), COMPARED, question.effects, drifts, "check", thresholds=thresholds)
    (borrowing, *around_borrowing), (alone, *around_alone) = (
        [question.read(Rates.of(found, rule, t), drifts, thresholds[t]) for t in range(3 * rule, 3 * rule + 3)]
        for rule in (0, 1)
    )
    # The rules share their trials, so adding their errors as if independent errs on the safe side.
    from_thresholds = [(lower.power - higher.power) / 2 for lower, higher in (around_borrowing, around_alone)]
    return Calibration(
        **basis(simulator, found, *_not_held(borrowing, alpha)),
        alpha=alpha,
        effect=question.benefit,
        drift=question.drift,
        drift_range=question.drift_range,
        drifts=tuple(drifts),
        borrowing=borrowing,
        no_borrowing=alone,
        gain=borrowing.power - alone.power,
        gain_se=math.hypot(borrowing.power_se, alone.power_se, *from_thresholds),
    )


def _not_held(trial: Operating, alpha: float) -> list[Notice]:
    if not passes(trial.worst_type1, trial.worst_type1_se, alpha):
        return []
    message = "On fresh trials type I error passed its level by more than Monte Carlo error. Simulate more trials."
    return [Notice("calibration_missed", message)]
