"""Assurance: the chance of success, averaged over a normal prior on the effect."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats

from pswbpp_core.arrays import Array, floats
from pswbpp_core.design.answers import COMPARED, Answer, basis, number, rate_error
from pswbpp_core.design.engine import Chunk, Experiment
from pswbpp_core.design.estimates import Estimates, estimate
from pswbpp_core.design.integrated import can_integrate
from pswbpp_core.design.runner import External, Joins, Outcome, Progress, Reducer, Simulator, add_up
from pswbpp_core.design.spec import Design
from pswbpp_core.errors import Notice
from pswbpp_core.outcomes.distributions import gauss_legendre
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
    joined: Joins = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Assurance:
    """The chance of success when each trial draws its true effect from Normal(`effect`, `sd`²).

    For a ratio the prior is on its logarithm: `effect` is the median ratio, and `sd` that of the log. The other options
    are as in `simulate`.

    >>> design = Design(n_treated=50, n_control=50, n_external=200, trials=2000)
    >>> round(assurance(design, effect=0.5, sd=0.2).no_borrowing.assurance, 1)
    0.6
    """
    return run_assurance(Simulator.of(design, external, executor, progress, joined), effect, sd, drift)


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
    curve = estimate(simulator.during(0, 0.6), COMPARED, effects, [drift]).rates[0, ..., 0]
    averaged = _integrated if can_integrate(design, design.method) else _drawn
    found, figures = averaged(simulator.during(0.6, 1), effect, sd, drift)
    borrowing, alone = (
        Assured(rate, error, right, tuple(rates))
        for (rate, error, right), rates in zip(figures.T.tolist(), curve.tolist(), strict=True)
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
        **basis(simulator, found, *notices),
        effect=effect,
        sd=sd,
        drift=drift,
        prior_benefit=above if design.success.direction == "higher" else 1 - above,
        effects=tuple(effects),
        borrowing=borrowing,
        no_borrowing=alone,
    )


def _can_be(simulator: Simulator, effect: float, drift: float) -> bool:
    try:
        simulator.patients.check_effects("effect", floats([effect]), floats([drift]))
    except SettingError:
        return False
    return True


def _integrated(simulator: Simulator, effect: float, sd: float, drift: float) -> tuple[Estimates, Array]:
    """Each rule's assurance, its error, and the part of it with a true benefit: (3, rules)."""
    design = simulator.design
    found = estimate(simulator.during(0, 0.5), COMPARED, [effect], [drift], effect_sd=sd)
    rate, error = found.rates[0, :, 0, 0], found.errors[0, :, 0, 0]
    # The successes without a benefit, by quadrature over the prior's quantiles on the wrong side of the margin.
    side = 1 if design.success.direction == "higher" else -1
    wrong = stats.norm.cdf(side * (design.success.margin - effect) / sd)
    points, weights = gauss_legendre(24)
    effects = effect + side * sd * special.ndtri(np.maximum(wrong * points, 1e-300))
    false = estimate(simulator.during(0.5, 1), COMPARED, effects.tolist(), [drift], "search").rates[0, ..., 0]
    return found, floats([rate, error, np.maximum(rate - wrong * false @ weights, 0.0)])


def _drawn(simulator: Simulator, effect: float, sd: float, drift: float) -> tuple[Outcome, Array]:
    """The same from plain trials, each with its own effect."""
    drawn = replace(simulator.experiment(COMPARED, [effect], [drift]), effect_sd=sd)
    outcome = simulator.run(drawn, Reducer(_counts, add_up))
    rate, right = outcome.kept.T / outcome.trials
    return outcome, floats([rate, rate_error(rate, outcome.trials), right])


def _counts(experiment: Experiment, chunk: Chunk) -> Array:
    """Successes, and those with a true benefit: (rules, 2)."""
    each = experiment.successes(chunk)[0, :, 0, 0]
    benefit = floats([experiment.design.is_benefit(effect) for effect in chunk.effects[0]])
    return np.stack([each.sum(-1), each @ benefit], -1)
