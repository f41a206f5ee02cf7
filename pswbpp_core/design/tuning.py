"""The setting of a method's dial that gives the most power within a budget of type I error."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass

from pswbpp_core.design.answers import Answer, basis, number
from pswbpp_core.design.dials import Budget, Ladder, Setting
from pswbpp_core.design.estimates import Estimates
from pswbpp_core.design.operating import Operating, Question
from pswbpp_core.design.runner import External, Joins, Progress, Simulator
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import Notice


@dataclass(frozen=True, kw_only=True)
class Tuned(Operating):
    """`dial` is the method's key that was set to `value`.

    `budget` is "unmet" where even the least borrowing passes it, and "unused" where no more borrowing adds power.
    """

    dial: str
    value: float
    budget: Budget


@dataclass(frozen=True, kw_only=True)
class Tuning(Answer, Tuned):
    """Its `design` has the dial set."""

    max_type1: float
    effect: float
    drift_range: tuple[float, float]
    no_borrowing: Operating


def tune(
    design: Design,
    max_type1: float = 0.05,
    drift_range: tuple[float, float] | None = None,
    *,
    effect: float | None = None,
    external: External = None,
    joined: Joins = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Tuning:
    """Sets the method's dial for the most power at which type I error stays within `max_type1` at every drift.

    `drift_range` defaults to that of the design's drifts, and `effect` to the first of its effects that is a benefit.
    The threshold stays as it is. The rates are from fresh trials. The other options are as in `simulate`.

    >>> design = Design(n_treated=50, n_control=50, n_external=200, effects=[0.5], drifts=[-0.6, 0.6], trials=2000)
    >>> tuned = tune(design, max_type1=0.05)
    >>> tuned.dial, round(tuned.worst_type1, 2), tuned.design.method.strength == tuned.value
    ('strength', 0.05, True)
    """
    return run_tuning(Simulator.of(design, external, executor, progress, joined), max_type1, drift_range, effect)


def run_tuning(
    simulator: Simulator, max_type1: float, drift_range: tuple[float, float] | None = None, effect: float | None = None
) -> Tuning:
    budget, question = checked_budget(max_type1), Question.of(simulator, drift_range, effect)
    ladder = Ladder.of(simulator)
    setting = ladder.locate(simulator.during(0, 0.2), question, budget)
    setting = ladder.settle(simulator.during(0.2, 0.65), question, budget, setting)
    simulator = simulator.changed(method=ladder.at(setting.rung))
    tuned, found = check_setting(simulator.during(0.65, 0.95), question, ladder, setting)
    return Tuning(
        **basis(simulator, found, *budget_notices(tuned, setting.budget, budget), *question.notices(simulator, tuned)),
        **vars(tuned),
        max_type1=budget,
        effect=question.benefit,
        drift_range=question.drift_range,
        no_borrowing=question.check(simulator.during(0.95, 1), "none")[0],
    )


def checked_budget(max_type1: float) -> float:
    return number("max_type1", max_type1, 0, 0.5)


def check_setting(
    simulator: Simulator, question: Question, ladder: Ladder, setting: Setting
) -> tuple[Tuned, Estimates]:
    trial, found = question.check(simulator, ladder.at(setting.rung))
    return Tuned(**vars(trial), dial=ladder.key, value=ladder.value(setting.rung), budget=setting.budget), found


def budget_notices(trial: Operating, budget: Budget, max_type1: float) -> list[Notice]:
    limit, worst = f"The budget of {100 * max_type1:.3g}%", f"{trial.worst_type1:.1%}"
    if budget == "unmet":
        message = (
            f"{limit} cannot be met: even where the method borrows least, its worst type I error is {worst}. Raise "
            "the threshold or the budget, or choose another method."
        )
        return [Notice("budget_unmet", message)]
    if passes(trial.worst_type1, trial.worst_type1_se, max_type1):
        message = (
            f"{limit} was passed on fresh trials by more than Monte Carlo error, at {worst}. Simulate more trials."
        )
        return [Notice("calibration_missed", message)]
    if budget == "unused":
        message = (
            f"{limit} cannot be used up: the method has its most power at a worst type I error of {worst} over this "
            "range of drift."
        )
        return [Notice("budget_unused", message)]
    return []


def passes(rate: float, error: float, limit: float) -> bool:
    """By more than chance, given that both the search and the check add their error."""
    return rate > limit + 2 * math.sqrt(2) * error
