"""The success rates behind every question, each found in the least noisy way that there is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pswbpp_core.arrays import Array, floats
from pswbpp_core.design.engine import Candidate, Chunk, Experiment
from pswbpp_core.design.exact import binary_rates, is_t_test
from pswbpp_core.design.integrated import Integrated, can_integrate
from pswbpp_core.design.runner import Outcome, Reducer, Simulator, add_up, joined_outcome

# "pilot" only locates an answer. "search" and "full" share their trials, and "full" adds more where it must. "check"
# is "full" on fresh trials.
Effort = Literal["pilot", "search", "full", "check"]

# The standard errors that integrated rates reach at the default number of trials.
_TYPE1_ERROR, _POWER_ERROR, _DEFAULT_TRIALS = 0.001, 0.003, 10_000
_INTEGRATED_SHARE, _PILOT_SHARE = 1 / 10, 1 / 8  # of the trials asked for
_FEWEST_INTEGRATED, _FEWEST_PLAIN = 64, 250


@dataclass(frozen=True)
class Estimates:
    """Each array is (thresholds, rules, effects, drifts). An exact rate has an error of 0."""

    rates: Array
    errors: Array
    gains: Array  # over the last rule, on the same trials
    gain_errors: Array
    outcome: Outcome
    integrated: bool


def estimate(
    simulator: Simulator,
    rules: Sequence[Candidate],
    effects: Sequence[float],
    drifts: Sequence[float],
    effort: Effort = "full",
    *,
    thresholds: Sequence[float] | None = None,
    effect_sd: float = 0.0,
) -> Estimates:
    """`thresholds` defaults to the design's one. `effect_sd` is that of a prior around each effect."""
    design = simulator.design
    integrated = all(can_integrate(design, design.method_of(rule)) for rule in rules)
    fewest, share = (_FEWEST_INTEGRATED, _INTEGRATED_SHARE) if integrated else (_FEWEST_PLAIN, 1.0)
    trials = max(math.ceil(design.trials * share * (_PILOT_SHARE if effort == "pilot" else 1)), fewest)
    experiment = (Integrated if integrated else Experiment)(
        design,
        simulator.patients,
        tuple(rules),
        floats(effects),
        floats(drifts),
        min(trials, design.trials),
        tuple(thresholds or [design.success.threshold]),
        batch=int(effort == "check"),
        effect_sd=effect_sd,
    )
    enumerated = design.outcome_type == "binary" and not effect_sd
    if enumerated and experiment.rules == ("none",):
        simulator.report(1.0)
        rates = binary_rates(experiment)[:, None]
        return Estimates(rates, 0 * rates, 0 * rates, 0 * rates, Outcome(rates, 0, 0, 0), False)
    if integrated and effort in ("full", "check"):
        outcome = _until_precise(simulator, experiment)
    else:
        outcome = simulator.run(experiment, _MOMENTS)
    found = _read(outcome, integrated)
    if "none" in rules and not effect_sd:
        alone, null = experiment.rules.index("none"), experiment.effects == design.success.margin
        if enumerated:
            found.rates[:, alone], found.errors[:, alone] = binary_rates(experiment), 0.0
        elif is_t_test(design) and not outcome.failed:
            found.rates[:, alone, null] = np.round(1 - floats(experiment.thresholds), 12)[:, None, None]
            found.errors[:, alone, null] = 0.0
    return found


def _until_precise(simulator: Simulator, experiment: Experiment) -> Outcome:
    """What one integrated trial is worth depends on the design, so the first ones show how many are needed."""
    design = simulator.design
    wanted = np.where(experiment.effects == design.success.margin, _TYPE1_ERROR, _POWER_ERROR)[:, None]
    wanted = wanted * math.sqrt(_DEFAULT_TRIALS / design.trials)
    steps = simulator.steps(0.7)
    outcome = next(steps).run(experiment, _MOMENTS)
    while outcome.trials < design.trials and (excess := float((_read(outcome, True).errors / wanted).max())) > 1:
        more = min(math.ceil(1.1 * outcome.trials * excess**2), design.trials) - outcome.trials
        experiment = replace(experiment, trials=more, batch=experiment.batch + 2)  # a check keeps to the odd batches
        outcome = joined_outcome(_MOMENTS, [outcome, next(steps).run(experiment, _MOMENTS)])
    simulator.report(1.0)
    return outcome


def _moments(experiment: Experiment, chunk: Chunk) -> Array:
    chances = experiment.successes(chunk)
    gains = chances - chances[:, -1:]
    return np.stack([chances.sum(-1), np.vecdot(chances, chances), np.vecdot(gains, gains)])


_MOMENTS = Reducer(_moments, add_up)


def _read(outcome: Outcome, integrated: bool) -> Estimates:
    rates, squares, gain_squares = outcome.kept / outcome.trials
    gains = rates - rates[:, -1:]

    def error(mean: Array, mean_square: Array) -> Array:
        return np.sqrt(np.maximum(mean_square - mean**2, 0.0) / outcome.trials)

    return Estimates(rates, error(rates, squares), gains, error(gains, gain_squares), outcome, integrated)
