"""The smallest trials that reach a target power: alone, with borrowing, and alone at the same risk."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import special

from pswbpp_core.design.answers import Answer, basis, number
from pswbpp_core.design.dials import Budget, Ladder, Setting
from pswbpp_core.design.estimates import Effort, Estimates, estimate
from pswbpp_core.design.operating import Operating, Question
from pswbpp_core.design.runner import External, Joins, Progress, Simulator
from pswbpp_core.design.spec import MOST_IN_ARM, Design, Rule
from pswbpp_core.design.thresholds import lowest_threshold
from pswbpp_core.design.tuning import budget_notices, checked_budget
from pswbpp_core.errors import Notice
from pswbpp_core.settings import SettingError

_SAW_TOOTH = 4  # sizes looked at below a crossing, where counts make power rise unevenly
_MOST_ROUNDS = 3  # of setting the dial and then the size
_SAME_SIZE = 0.025  # a smaller change is about the size's own Monte Carlo error, and no reason to set the dial again
_MOST_RELAXED = 0.5  # the type I error of a threshold of one half


@dataclass(frozen=True, kw_only=True)
class Sized(Operating):
    """`n_se` is the Monte Carlo error of `n`."""

    n: int
    n_se: float
    n_treated: int
    n_control: int
    tried: tuple[tuple[int, float], ...]  # each total that the search simulated, with its power


@dataclass(frozen=True, kw_only=True)
class SampleSize(Answer):
    """`relaxed` is the trial alone, with its threshold lowered to the worst type I error of the trial that borrows.

    `design` is the trial that borrows. `saved` is negative where borrowing needs more patients. `dial`, `value` and
    `budget` are as in a tuning, and None without `max_type1`.
    """

    target: float
    effect: float
    drift: float
    allocation: float
    drift_range: tuple[float, float]
    max_type1: float | None
    dial: str | None
    value: float | None
    budget: Budget | None
    rising: bool
    borrowing: Sized
    no_borrowing: Sized
    relaxed: Sized
    saved: int
    controls_saved: int


def sample_size(
    design: Design,
    power: float = 0.8,
    max_type1: float | None = None,
    *,
    allocation: float | None = None,
    threshold: float | None = None,
    effect: float | None = None,
    drift: float = 0.0,
    external: External = None,
    joined: Joins = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SampleSize:
    """The smallest trials that reach `power` at `effect` and `drift`, with the design's method and without borrowing.

    With `max_type1`, the method's dial is set too, so that type I error stays within it over the design's drifts.
    `allocation` is treated patients for each control, and defaults to the design's. `threshold`, such as a calibrated
    one, applies to the trial that borrows. The rates are from fresh trials. The other options are as in `simulate`.

    >>> design = Design(n_treated=50, n_control=50, n_external=200, effects=[0.5], drifts=[-0.6, 0.6], trials=2000)
    >>> answer = sample_size(design, power=0.8, max_type1=0.05)
    >>> [round(trial.n, -1) for trial in (answer.no_borrowing, answer.relaxed)], answer.saved > 15
    ([130, 100], True)
    """
    simulator = Simulator.of(design, external, executor, progress, joined)
    return run_sizing(simulator, power, allocation, threshold, effect, drift, max_type1)


def run_sizing(
    simulator: Simulator,
    power: float,
    allocation: float | None = None,
    threshold: float | None = None,
    effect: float | None = None,
    drift: float = 0.0,
    max_type1: float | None = None,
) -> SampleSize:
    design, target = simulator.design, number("power", power, 0, 1)
    budget = None if max_type1 is None else checked_budget(max_type1)
    if target <= max(1 - design.success.threshold, budget or 0) or design.trials * (1 - target) < 5:
        raise SettingError("power", "It must be above the type I error, and leave at least 5 of the trials to fail.")
    ratio = design.n_treated / design.n_control if allocation is None else number("allocation", allocation, 0.01, 100)
    question = Question.of(simulator, None, effect, drift)
    own = simulator
    if threshold is not None:
        own = simulator.changed(success={"threshold": number("threshold", threshold, 0, 1)})
    search = _Search(simulator, "none", question, Fraction(ratio).limit_denominator(MOST_IN_ARM), target)
    alone = search.during(0, 0.1).solve(design.n_control).trial

    borrower, ladder, setting = replace(search, simulator=own, rule="plan").during(0.1, 0.9), Ladder.of(own), None
    if budget is None:
        found = borrower.solve(alone.n_control)
    else:
        found, setting = _with_dial(borrower, ladder, budget, search.scaled(alone.n_control, budget))
    borrowing, notices = found.trial, question.notices(found.simulator, found.trial)
    if setting and budget:
        notices += budget_notices(borrowing, setting.budget, budget)

    alpha = budget if budget and setting and setting.budget == "met" else borrowing.worst_type1
    if alpha > (most := min(_MOST_RELAXED, 0.9 * target)):
        message = (
            f"The worst type I error, {alpha:.0%}, is so high that the trial alone is relaxed only to {most:.0%}. "
            "Borrow less."
        )
        alpha, notices = most, [*notices, Notice("relaxed_limit", message)]
    relaxed = alone
    if alpha > alone.worst_type1:
        start, relaxing = search.scaled(alone.n_control, alpha), replace(search, alpha=alpha).during(0.9, 1)
        if design.outcome_type != "binary":  # only counts make the threshold jump from one size to the next
            relaxing = replace(relaxing, simulator=relaxing.at(start), alpha=None)
        relaxed = relaxing.solve(start).trial
    simulator.report(1.0)
    return SampleSize(
        **basis(found.simulator, found.estimates, *notices),
        target=target,
        effect=question.benefit,
        drift=question.drift,
        allocation=ratio,
        drift_range=question.drift_range,
        max_type1=budget,
        dial=ladder.key if setting else None,
        value=ladder.value(setting.rung) if setting else None,
        budget=setting.budget if setting else None,
        rising=borrowing.rising,
        borrowing=borrowing,
        no_borrowing=alone,
        relaxed=relaxed,
        saved=alone.n - borrowing.n,
        controls_saved=alone.n_control - borrowing.n_control,
    )


@dataclass(frozen=True)
class _Solved:
    trial: Sized
    simulator: Simulator  # of that trial
    estimates: Estimates


@dataclass(frozen=True)
class _Search:
    """Over the number of controls. The treated arm is rounded up to the allocation."""

    simulator: Simulator
    rule: Rule
    question: Question
    allocation: Fraction
    target: float
    alpha: float | None = None  # if given, each size lowers its threshold to this worst type I error

    def during(self, start: float, end: float) -> "_Search":
        return replace(self, simulator=self.simulator.during(start, end))

    def treated(self, controls: int) -> int:
        return math.ceil(self.allocation * controls)

    def scaled(self, controls: int, alpha: float) -> int:
        """Roughly what these controls become when the test's level is raised to `alpha`."""
        now, power = special.ndtri([self.simulator.design.success.threshold, self.target])
        return max(round(controls * min((power - special.ndtri(alpha)) / (power + now), 1) ** 2), self.limits[0])

    def resized(self, controls: int) -> Simulator:
        simulator = self.simulator.changed(n_treated=self.treated(controls), n_control=controls)
        simulator.design.check_arms(simulator.patients.width)
        return simulator

    def at(self, controls: int) -> Simulator:
        simulator = self.resized(controls)
        if self.alpha is None:
            return simulator
        lowest = float(lowest_threshold(simulator.during(0, 0), self.rule, self.question, self.alpha)[0])
        return simulator.changed(success={"threshold": min(lowest, simulator.design.success.threshold)})

    @cached_property
    def limits(self) -> tuple[int, int]:
        most = min(MOST_IN_ARM, math.floor(MOST_IN_ARM / self.allocation))
        for controls in range(2, most):
            try:
                self.resized(controls)
            except SettingError:
                continue
            return controls, most
        return most, most

    @property
    def at_nothing(self) -> float:
        """The probit of the power of a trial too small to show anything."""
        return float(special.ndtri(self.alpha or 1 - self.simulator.design.success.threshold))

    def smallest(self, start: int, effort: Effort, fewest: int = 0) -> tuple[int, dict[int, float]]:
        """The fewest controls that reach the power, and the power of each number tried."""
        powers: dict[int, float] = {}
        steps, question = self.simulator.steps(0.25), self.question

        def power_at(controls: int) -> float:
            if controls not in powers:
                step = replace(self, simulator=next(steps)).at(controls)
                powers[controls] = estimate(
                    step, [self.rule], [question.benefit], [question.drift], effort
                ).rates.item()
            return powers[controls]

        uneven = self.simulator.design.outcome_type == "binary" and effort != "pilot"
        limits = max(self.limits[0], fewest), self.limits[1]
        controls = smallest_reaching(power_at, self.target, start, limits, self.at_nothing, _SAW_TOOTH if uneven else 1)
        if controls is None:
            raise SettingError(
                "power",
                f"No trial with up to {MOST_IN_ARM:,} patients in an arm reaches it "
                f"{'without' if self.rule == 'none' else 'with'} borrowing. Use a larger effect, or a lower power.",
            )
        return controls, powers

    def solve(self, start: int) -> _Solved:
        start, _ = self.during(0, 0.1).smallest(start, "pilot")
        return self.during(0.7, 1).checked(*self.during(0.1, 0.7).smallest(start, "full"))

    def checked(self, controls: int, powers: dict[int, float]) -> _Solved:
        simulator = self.at(controls)
        trial, found = self.question.check(simulator, self.rule)
        # The probit of power grows about as the root of n, which turns its error into that of n.
        n, probit = controls + self.treated(controls), float(special.ndtri(self.target))
        probit_se = trial.power_se * math.sqrt(2 * math.pi) * math.exp(probit**2 / 2)
        sized = Sized(
            **vars(trial),
            n=n,
            n_se=2 * n * probit_se / max(probit - self.at_nothing, probit_se, 1e-9),
            n_treated=self.treated(controls),
            n_control=controls,
            tried=tuple((each + self.treated(each), powers[each]) for each in sorted(powers)),
        )
        return _Solved(sized, simulator, found)


def _with_dial(search: _Search, ladder: Ladder, budget: float, controls: int) -> tuple[_Solved, Setting]:
    """The dial hardly depends on the size, so setting each in turn soon settles both."""

    def turned(setting: Setting) -> _Search:
        return replace(search, simulator=search.simulator.changed(method=ladder.at(setting.rung)))

    setting = ladder.locate(search.during(0, 0.1).at(controls), search.question, budget)
    controls, powers = turned(setting).during(0.1, 0.15).smallest(controls, "pilot")
    ends = 0.15, 0.6, 0.8, 0.85
    for turn in range(_MOST_ROUNDS):
        start, middle, end = np.linspace(ends[turn], ends[turn + 1], 3).tolist()
        setting = ladder.settle(search.during(start, middle).at(controls), search.question, budget, setting)
        # Noise could keep the two chasing each other, so in the last turn the size may only grow.
        before, is_last = controls, turn == _MOST_ROUNDS - 1
        earlier = powers if is_last else {}
        controls, powers = turned(setting).during(middle, end).smallest(before, "full", before if is_last else 0)
        powers = {size: power for size, power in earlier.items() if size < before} | powers
        if abs(controls - before) <= _SAME_SIZE * before:
            break
    return turned(setting).during(0.85, 1).checked(controls, powers), setting


def smallest_reaching(
    power_at: Callable[[int], float],
    target: float,
    start: int,
    limits: tuple[int, int],
    at_nothing: float,
    look_back: int = 1,
) -> int | None:
    """A size that reaches the target where the `look_back` sizes below it do not, or None if the largest fails.

    Each guess takes the probit of power to rise from `at_nothing` as the root of the size.
    """
    fewest, most = limits
    short, enough, size, steps = fewest - 1, most + 1, min(max(start, fewest), most), 0
    while enough - short > 1:
        power, steps = power_at(size), steps + 1
        short, enough = (short, size) if power >= target else (size, enough)
        risen = max(special.ndtri(np.clip(power, 1e-4, 1 - 1e-4)) - at_nothing, 1e-3)
        guess = size * np.clip(((special.ndtri(target) - at_nothing) / risen) ** 2, 1 / 8, 8)
        # Where that model is poor the guesses creep, so later steps halve the bracket, or stride out to find one.
        if steps >= 5:
            stride = 2 ** (steps - 5) * (-1 if power >= target else 1)
            guess = (short + enough) / 2 if short >= fewest and enough <= most else guess + stride
        size = min(max(round(guess), short + 1), enough - 1)
    if enough > most:
        return None
    size = enough - 1
    while size >= max(enough - look_back, fewest):
        enough, size = size if power_at(size) >= target else enough, size - 1
    return enough
