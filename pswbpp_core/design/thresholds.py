"""The lowest threshold at which one rule holds type I error throughout a range of drift."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import special

from pswbpp_core.arrays import Array, floats
from pswbpp_core.design.answers import rate_error
from pswbpp_core.design.engine import Chunk, Experiment
from pswbpp_core.design.estimates import Effort, estimate
from pswbpp_core.design.exact import is_t_test
from pswbpp_core.design.integrated import can_integrate
from pswbpp_core.design.operating import Question
from pswbpp_core.design.runner import Reducer, Simulator
from pswbpp_core.design.spec import Rule
from pswbpp_core.settings import SettingError

_HIGHEST = 1 - 1e-9
_PROBITS = np.linspace(-1, 6, 15)  # of the thresholds that a search starts from


def lowest_threshold(simulator: Simulator, rule: Rule, question: Question, alpha: float) -> Array:
    """The threshold, then those for one Monte Carlo error more type I error, and one less."""
    design = simulator.design
    if rule == "none" and is_t_test(design):
        return np.full(3, round(1 - alpha, 12))
    if rule == "none" and design.outcome_type == "binary":
        found = _enumerated(simulator, question, alpha)
    elif can_integrate(design, design.method_of(rule)):
        found = _interpolated(simulator, rule, question, alpha)
    else:
        found = _ranked(simulator, rule, question, alpha)
    if found[0] > _HIGHEST:
        problem = "No threshold below 1 holds type I error over this range. Narrow it, or borrow less."
        raise SettingError("drift_range", problem)
    if found[0] <= 0:
        raise SettingError("n_control", "Too few of the simulated trials could be analysed. Add patients.")
    # The trial alone is all but exact at the nominal threshold, so noise should not move it from there.
    if rule == "none" and abs(1 - alpha - found[0]) <= found[2] - found[1]:
        return np.full(3, round(1 - alpha, 12))
    # Rounded up, to a number that a protocol can state.
    scale = 10.0 ** (2 - np.floor(np.log10(np.maximum(1 - found, 1 - _HIGHEST))))
    return floats((np.floor(found * scale) + 1) / scale)


def _worst(simulator: Simulator, rule: Rule, question: Question, probits: Array, effort: Effort) -> tuple[Array, Array]:
    """The worst type I error at each threshold, and its Monte Carlo error."""
    thresholds = special.ndtr(probits).tolist()
    found = estimate(simulator, [rule], [question.null], question.across(simulator), effort, thresholds=thresholds)
    rates, errors = found.rates[:, 0, 0], found.errors[:, 0, 0]
    return rates.max(-1), errors[np.arange(len(rates)), rates.argmax(-1)]


def _enumerated(simulator: Simulator, question: Question, alpha: float) -> Array:
    """Exact rates fall in steps, so the bracket is narrowed and its safe end is kept."""
    probits = _PROBITS
    for part in range(3):
        holds = _worst(simulator.during(part / 3, (part + 1) / 3), "none", question, probits, "search")[0] <= alpha
        if not holds.any():
            return np.ones(3)
        first = int(holds.argmax())
        probits = np.linspace(probits[max(first - 1, 0)], probits[first], 11)
    return np.full(3, special.ndtr(probits[-1]))


def _interpolated(simulator: Simulator, rule: Rule, question: Question, alpha: float) -> Array:
    """The probit of an integrated rate is nearly a straight line in that of the threshold."""

    def reaching(levels: Array, worst: Array, probits: Array) -> Array:
        return floats(np.interp(-special.ndtri(levels), -special.ndtri(np.clip(worst, 1e-300, _HIGHEST)), probits))

    worst, _ = _worst(simulator.during(0, 0.3), rule, question, _PROBITS, "pilot")
    if worst[-1] > alpha:
        return np.ones(3)
    probits = reaching(floats(alpha), worst, _PROBITS) + floats([-0.5, -0.1, 0.1, 0.5])
    worst, errors = _worst(simulator.during(0.3, 1), rule, question, probits, "search")
    error = min(float(np.interp(-alpha, -worst, errors)), alpha / 2)
    return floats(special.ndtr(reaching(alpha + floats([0, error, -error]), worst, probits)))


def _ranked(simulator: Simulator, rule: Rule, question: Question, alpha: float) -> Array:
    """In plain trials it is the probability that just the allowed number of them pass."""
    trials = simulator.design.trials
    allowed = np.floor(trials * (alpha + floats([0, 1, -1]) * rate_error(alpha, trials)) + 1e-9).astype(int)
    allowed = allowed.clip(0, trials - 1)
    reducer = Reducer(_null_probabilities, partial(_largest, int(allowed.max()) + 1))
    experiment = simulator.experiment([rule], [question.null], question.across(simulator))
    return floats(-np.sort(-simulator.run(experiment, reducer).kept)[:, allowed].min(0))


def _null_probabilities(experiment: Experiment, chunk: Chunk) -> Array:
    return floats(np.nan_to_num(chunk.figures["probability"][0, 0]))


def _largest(kept: int, parts: Sequence[Array]) -> Array:
    """Only the upper tail matters, so memory stays small however many trials there are."""
    joined = np.concatenate(parts, -1)
    return joined if joined.shape[-1] <= kept else np.partition(joined, -kept)[..., -kept:].copy()
