"""How many trials an answer needs: few for a first estimate, then enough for a headline without noise."""

import math

from pswbpp_core.design.answers import Answer, rate_error
from pswbpp_core.design.calibration import Calibration
from pswbpp_core.design.integrated import can_integrate
from pswbpp_core.design.operating import Operating
from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.design.runner import Simulator
from pswbpp_core.design.sizing import SampleSize
from pswbpp_core.design.tuning import Tuning

TYPE1_ERROR, POWER_ERROR = 0.002, 0.005  # the largest standard errors that a headline may have
_FIRST_PLAIN, _FIRST_INTEGRATED = 500, 2000
_MOST = 80_000  # a type I error of 50% needs 62,500


def first_trials(simulator: Simulator) -> int:
    design = simulator.design
    return min(design.trials, _FIRST_INTEGRATED if can_integrate(design, design.method) else _FIRST_PLAIN)


def next_trials(answer: Answer) -> int | None:
    """The number of trials with which to ask again, or None if the answer is precise enough."""
    type1, power = _errors(answer)
    excess = max(max(type1, default=0) / TYPE1_ERROR, max(power, default=0) / POWER_ERROR)
    if excess <= 1 or answer.trials >= _MOST:
        return None
    if isinstance(answer, SampleSize | Tuning) and answer.max_type1 and not answer.integrated:
        # A rough worst case may have come out low, and the next will lie near the budget.
        excess = max(excess, float(rate_error(answer.max_type1, answer.trials)) / TYPE1_ERROR)
    # A tenth to spare, as the errors are estimates themselves and another round would repeat all the work.
    return min(1000 * math.ceil(1.1 * answer.trials * excess**2 / 1000), _MOST)


def _errors(answer: Answer) -> tuple[list[float], list[float]]:
    """The standard errors of its type I errors, and of its powers."""
    trials: list[Operating] = []
    if isinstance(answer, DriftProfile):
        curves = answer.borrowing, answer.no_borrowing
        return [max(each.type1_se) for each in curves], [max(each.power_se) for each in curves]
    if isinstance(answer, SampleSize):
        trials = [answer.borrowing, answer.no_borrowing, answer.relaxed]
    elif isinstance(answer, Tuning):
        trials = [answer, answer.no_borrowing]
    elif isinstance(answer, Calibration):
        trials = [answer.borrowing, answer.no_borrowing]
    return [each.worst_type1_se for each in trials], [max(each.power_se, each.lowest_power_se) for each in trials]
