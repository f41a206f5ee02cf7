"""The smallest trial that reaches a target power, with and without borrowing."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy import special

from pswbpp_core.arrays import floats
from pswbpp_core.design.answers import Answer, count_successes, null_and_benefit, number, rate_error
from pswbpp_core.design.calibration import drifts_across
from pswbpp_core.design.runner import External, Outcome, Progress, Reducer, Simulator, add_up
from pswbpp_core.design.spec import MOST_IN_ARM, Design, Rule
from pswbpp_core.settings import SettingError

_SAW_TOOTH = 4  # sizes looked at below a crossing, where counts make power rise unevenly


@dataclass(frozen=True)
class Sized:
    """`n_se` is the Monte Carlo error of `n`. `worst_type1` is over the range of the design's drifts."""

    n: int
    n_se: float
    n_treated: int
    n_control: int
    threshold: float
    power: float
    power_se: float
    worst_type1: float
    worst_type1_se: float
    worst_drift: float
    tried: tuple[tuple[int, float], ...]  # each total that the search simulated, with its power


@dataclass(frozen=True, kw_only=True)
class SampleSize(Answer):
    """`saved` is negative where borrowing needs more patients."""

    target: float
    effect: float
    drift: float
    allocation: float
    drift_range: tuple[float, float]
    borrowing: Sized
    no_borrowing: Sized
    saved: int
    controls_saved: int


def sample_size(
    design: Design,
    *,
    power: float = 0.8,
    allocation: float | None = None,
    threshold: float | None = None,
    effect: float | None = None,
    drift: float = 0.0,
    external: External = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SampleSize:
    """The smallest trials that reach `power` at `effect` and `drift`, with the design's method and without borrowing.

    `allocation` is treated patients for each control, and defaults to the design's. `threshold`, such as a calibrated
    one, applies to the trial that borrows; the other keeps the design's. The other options are as in `simulate`.
    """
    simulator = Simulator.of(design, external, executor, progress)
    return run_sizing(simulator, power, allocation, threshold, effect, drift)


def run_sizing(
    simulator: Simulator,
    power: float,
    allocation: float | None = None,
    threshold: float | None = None,
    effect: float | None = None,
    drift: float = 0.0,
) -> SampleSize:
    design, drift = simulator.design, number("drift", drift, -1e9, 1e9)
    target = number("power", power, 0, 1)
    if target <= 1 - design.success.threshold or design.trials * (1 - target) < 5:
        raise SettingError("power", "It must be above the type I error, and leave at least 5 of the trials to fail.")
    ratio = design.n_treated / design.n_control if allocation is None else number("allocation", allocation, 0.01, 100)
    simulator.patients.check_drifts("drift", floats([drift]))
    null, benefit = null_and_benefit(simulator, effect, [drift, *design.drifts])
    drifts_across(simulator, None)  # refuses a range that is too wide before the search, not after it
    search = _Search(simulator.during(0, 0.2), "none", Fraction(ratio).limit_denominator(MOST_IN_ARM), target)
    alone, _ = search.sized(design.n_control, null, benefit, drift)
    if threshold is not None:
        design = design.replace(success={"threshold": number("threshold", threshold, 0, 1)})
    search = replace(search, simulator=replace(simulator.during(0.2, 1), design=design), rule="plan")
    borrowing, outcome = search.sized(alone.n_control, null, benefit, drift)
    return SampleSize(
        design=simulator.design,
        trials=design.trials,
        target=target,
        effect=benefit,
        drift=drift,
        allocation=ratio,
        drift_range=(min(design.drifts), max(design.drifts)),
        borrowing=borrowing,
        no_borrowing=alone,
        saved=alone.n - borrowing.n,
        controls_saved=alone.n_control - borrowing.n_control,
        warnings=simulator.notices(outcome),
    )


@dataclass(frozen=True)
class _Search:
    """Over the number of controls. The treated arm is rounded up to the allocation."""

    simulator: Simulator
    rule: Rule
    allocation: Fraction
    target: float

    def treated(self, controls: int) -> int:
        return math.ceil(self.allocation * controls)

    def at(self, controls: int) -> Simulator:
        design = self.simulator.design.replace(n_treated=self.treated(controls), n_control=controls)
        design.check_arms(self.simulator.patients.width)
        return replace(self.simulator, design=design)

    def fewest(self, most: int) -> int:
        for controls in range(2, most):
            try:
                self.at(controls)
            except SettingError:
                continue
            return controls
        return most

    def sized(self, start: int, null: float, benefit: float, drift: float) -> tuple[Sized, Outcome]:
        design, counting = self.simulator.design, Reducer(count_successes, add_up)
        outcomes: dict[int, Outcome] = {}

        def power_at(controls: int) -> float:
            if controls not in outcomes:
                # The number of steps is not known ahead, so each takes a share of what is left.
                step = self.at(controls).during(*(0.8 * (1 - 0.75 ** (len(outcomes) + i)) for i in (0, 1)))
                outcomes[controls] = step.run(step.experiment([self.rule], [benefit], [drift]), counting)
            return float(outcomes[controls].kept.item() / design.trials)

        most = min(MOST_IN_ARM, math.floor(MOST_IN_ARM / self.allocation))
        at_nothing = float(-special.ndtri(design.success.threshold))
        look_back = _SAW_TOOTH if design.outcome_type == "binary" else 1
        controls = smallest_reaching(power_at, self.target, start, (self.fewest(most), most), at_nothing, look_back)
        if controls is None:
            raise SettingError(
                "power",
                f"No trial with up to {MOST_IN_ARM:,} patients in an arm reaches it "
                f"{'without' if self.rule == 'none' else 'with'} borrowing. Use a larger effect, or a lower power.",
            )
        final = self.at(controls).during(0.8, 1)
        drifts = drifts_across(final, None)
        errors = final.run(final.experiment([self.rule], [null], drifts), counting).kept.ravel() / design.trials
        n, power, worst = controls + self.treated(controls), power_at(controls), int(errors.argmax())
        # The probit of power grows about as the root of n, which turns its error into that of n.
        probit = float(special.ndtri(self.target))
        probit_se = float(rate_error(self.target, design.trials)) * math.sqrt(2 * math.pi) * math.exp(probit**2 / 2)
        found = Sized(
            n=n,
            n_se=2 * n * probit_se / max(probit - at_nothing, probit_se),
            n_treated=self.treated(controls),
            n_control=controls,
            threshold=design.success.threshold,
            power=power,
            power_se=float(rate_error(power, design.trials)),
            worst_type1=float(errors[worst]),
            worst_type1_se=float(rate_error(errors[worst], design.trials)),
            worst_drift=drifts[worst],
            tried=tuple((each + self.treated(each), power_at(each)) for each in sorted(outcomes)),
        )
        return found, outcomes[controls]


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
