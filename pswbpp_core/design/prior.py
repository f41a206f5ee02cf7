"""Assurance: the chance of success, averaged over a normal prior on the effect."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pswbpp_core.arrays import Array, floats
from pswbpp_core.design.answers import COMPARED, Answer, count_successes, number, rate_error, successes
from pswbpp_core.design.engine import Chunk, Experiment
from pswbpp_core.design.runner import External, Progress, Reducer, Simulator, add_up
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import Notice
from pswbpp_core.settings import SettingError

_CURVE = np.linspace(-2.5, 2.5, 11)  # in prior standard deviations


@dataclass(frozen=True)
class Assured:
    """`with_benefit` counts only the successes where the true effect is beyond the margin."""

    assurance: float
    assurance_se: float
    with_benefit: float
    success_rates: tuple[float, ...]  # at each of the answer's `effects`


@dataclass(frozen=True, kw_only=True)
class Assurance(Answer):
    """`prior_benefit` is the prior's own probability of an effect beyond the margin."""

    effect: float
    sd: float
    drift: float
    prior_benefit: float
    effects: tuple[float, ...]
    borrowing: Assured
    no_borrowing: Assured


def assurance(
    design: Design,
    *,
    effect: float,
    sd: float,
    drift: float = 0.0,
    external: External = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Assurance:
    """The chance of success when each trial draws its true effect from Normal(`effect`, `sd`²).

    For a ratio the prior is on its logarithm: `effect` is the median ratio, and `sd` that of the log. The other options
    are as in `simulate`.
    """
    return run_assurance(Simulator.of(design, external, executor, progress), effect, sd, drift)


def run_assurance(simulator: Simulator, effect: float, sd: float, drift: float = 0.0) -> Assurance:
    design, drift = simulator.design, number("drift", drift, -1e9, 1e9)
    effect = number("effect", effect, 0 if design.is_ratio else -1e9, 1e9)
    sd = number("sd", sd, 0, 5 if design.is_ratio else 1e9)
    simulator.patients.check_drifts("drift", floats([drift]))
    simulator.patients.check_effects("effect", floats([effect]), floats([drift]))
    scale, unscale = (np.log, np.exp) if design.is_ratio else (floats, floats)

    def possible(deviations: Array) -> list[float]:
        return [each for each in unscale(scale(effect) + sd * deviations).tolist() if _can_be(simulator, each, drift)]

    effects = possible(_CURVE)
    curve = simulator.during(0, 0.6).run(
        simulator.experiment(COMPARED, effects, [drift]), Reducer(count_successes, add_up)
    )
    drawn = replace(simulator.experiment(COMPARED, [effect], [drift]), effect_sd=sd)
    outcome = simulator.during(0.6, 1).run(drawn, Reducer(_counts, add_up))
    borrowing, alone = (
        Assured(float(rate), float(rate_error(rate, design.trials)), float(right), tuple(each.ravel().tolist()))
        for (rate, right), each in zip(outcome.kept / design.trials, curve.kept / design.trials, strict=True)
    )
    above = float(special.ndtr((scale(effect) - scale(design.success.margin)) / sd))
    notices = []
    if impossible := 100 - len(possible(special.ndtri((np.arange(100) + 0.5) / 100))):
        message = (
            f"About {impossible}% of the prior lies on effects that would take the treated rate past 0 or 1. Those "
            "trials were simulated at the nearest possible rate."
        )
        notices.append(Notice("impossible_effects", message))
    return Assurance(
        design=design,
        trials=design.trials,
        effect=effect,
        sd=sd,
        drift=drift,
        prior_benefit=above if design.success.direction == "higher" else 1 - above,
        effects=tuple(effects),
        borrowing=borrowing,
        no_borrowing=alone,
        warnings=(*simulator.notices(outcome), *notices),
    )


def _can_be(simulator: Simulator, effect: float, drift: float) -> bool:
    try:
        simulator.patients.check_effects("effect", floats([effect]), floats([drift]))
    except SettingError:
        return False
    return True


def _counts(experiment: Experiment, chunk: Chunk) -> Array:
    """Successes, and those with a true benefit: (rules, 2)."""
    each = successes(experiment, chunk)[:, 0, 0]
    benefit = floats([experiment.design.is_benefit(effect) for effect in chunk.effects[0]])
    return np.stack([each.sum(-1), each @ benefit], -1)
