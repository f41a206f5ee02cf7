"""The methods side by side: power against worst type I error as each dial turns, and each tuned to one budget."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from pswbpp_core.design.answers import Answer, Rates, basis
from pswbpp_core.design.dials import Ladder, best
from pswbpp_core.design.estimates import Estimates, estimate
from pswbpp_core.design.integrated import can_integrate
from pswbpp_core.design.operating import Operating, Question
from pswbpp_core.design.runner import Simulator
from pswbpp_core.design.thresholds import lowest_threshold
from pswbpp_core.design.tuning import Tuned, check_setting, checked_budget
from pswbpp_core.errors import InputError, Notice, quote
from pswbpp_core.plan import Method

_CEILING = np.linspace(-0.2, 1.2, 15)  # how far the trial alone lowers its threshold, in probits
# Of the trials asked for, where rates cannot be integrated: every method at every rung on all would take many minutes.
_PLAIN_SHARE, _FEWEST_PLAIN = 0.15, 250


@dataclass(frozen=True)
class Point:
    value: float  # of the dial, or of the threshold for the trial alone
    worst_type1: float
    power: float
    lowest_power: float

    @classmethod
    def of(cls, value: float, trial: Operating) -> "Point":
        return cls(value, trial.worst_type1, trial.power, trial.lowest_power)


@dataclass(frozen=True)
class Contender:
    name: str  # a preset's, or "plan" for the design's own method
    method: Method  # with its dial set
    points: tuple[Point, ...]  # from borrowing least to most
    tuned: Tuned
    simulated: int  # the trials behind `tuned`


@dataclass(frozen=True, kw_only=True)
class Tradeoff(Answer):
    """`relaxed` is the trial alone at the budget, and `ceiling` is the trial alone as its threshold falls."""

    max_type1: float
    effect: float
    drift_range: tuple[float, float]
    methods: tuple[Contender, ...]
    no_borrowing: Operating
    relaxed: Operating
    ceiling: tuple[Point, ...]


def contenders(simulator: Simulator, presets: Sequence[str] | None = None) -> dict[str, Method]:
    """The design's own method, then each preset that applies and is not that method at another setting."""
    design, own = simulator.design, Ladder.of(simulator)
    methods = {"plan": design.method}
    for name in design.presets_that_apply(simulator.patients.description.files_with_rows):
        ladder = Ladder.of(simulator.changed(method=design.method.as_preset(name)))
        if (presets is None or name in presets) and ladder.at(0) != own.at(0):
            methods[name] = ladder.method
    return methods


def run_tradeoff(
    simulator: Simulator, max_type1: float, effect: float | None = None, presets: Sequence[str] | None = None
) -> Tradeoff:
    budget, question = checked_budget(max_type1), Question.of(simulator, None, effect)
    methods, tried, notices = contenders(simulator, presets), [], []
    share = 0.9 / len(methods)
    for place, (name, method) in enumerate(methods.items()):
        step = simulator.changed(method=method).during(share * place, share * (place + 1))
        try:
            tried.append(_contender(step, question, budget, name))
        except InputError as error:
            if name == "plan":
                raise
            notices.append(Notice("method_left_out", f"The method {quote(name)} is left out. {error}"))
    threshold = float(lowest_threshold(simulator.during(0.9, 0.92), "none", question, budget)[0])
    own = simulator.design.success.threshold
    falling = special.ndtr(special.ndtri(own) - _CEILING).tolist()
    thresholds, drifts = [own, min(threshold, own), *falling], question.drifts(simulator)
    found = estimate(simulator.during(0.92, 1), ["none"], question.effects, drifts, "check", thresholds=thresholds)
    alone, relaxed, *ceiling = (question.read(Rates.of(found, 0, t), drifts, each) for t, each in enumerate(thresholds))
    planned, behind = tried[0]
    return Tradeoff(
        **basis(simulator, behind, *question.notices(simulator, planned.tuned), *notices),
        max_type1=budget,
        effect=question.benefit,
        drift_range=question.drift_range,
        methods=tuple(each for each, _ in tried),
        no_borrowing=alone,
        relaxed=relaxed,
        ceiling=tuple(Point.of(each.threshold, each) for each in ceiling),
    )


def _contender(simulator: Simulator, question: Question, budget: float, name: str) -> tuple[Contender, Estimates]:
    ladder, design = Ladder.of(simulator), simulator.design
    if not can_integrate(design, design.method):
        simulator = simulator.with_trials(min(design.trials, max(round(_PLAIN_SHARE * design.trials), _FEWEST_PLAIN)))
    curve = ladder.curve(simulator.during(0, 0.7), question, "search")
    setting = ladder.settle(simulator.during(0.7, 0.85), question, budget, best(curve, budget), curve)
    tuned, found = check_setting(simulator.during(0.85, 1), question, ladder, setting)
    points = tuple(Point.of(ladder.value(rung), trial) for rung, trial in curve.items())
    return Contender(name, ladder.at(setting.rung), points, tuned, found.outcome.trials), found
