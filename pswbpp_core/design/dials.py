"""The search along a method's dial for the most power within a budget of type I error."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from scipy.interpolate import PchipInterpolator

from pswbpp_core.design.answers import Rates
from pswbpp_core.design.estimates import Effort, estimate
from pswbpp_core.design.operating import Operating, Question
from pswbpp_core.design.runner import Simulator
from pswbpp_core.plan import Method
from pswbpp_core.plan.method import Dial

Budget = Literal["met", "unmet", "unused"]

# The share of the way from borrowing least to most at each rung. Every dial acts most sharply near one of its ends.
_SHARES = (0, 0.0125, 0.025, 0.05, 0.1, 0.2, 0.35, 0.55, 0.75, 0.9, 0.97, 1)
_SHARE_AT = PchipInterpolator(range(len(_SHARES)), _SHARES)
_TOP = len(_SHARES) - 1
_FIXED_POWER = Dial("a1", 0.0, 1.0)
# As shares of the budget: the most that the search aims below it, and the widest gap that it interpolates across.
_MOST_MARGIN, _WIDEST_GAP = 0.04, 0.25
_MOST_PASSES = 8

Curve = dict[float, Operating]  # by rung, which need not be a whole number


@dataclass(frozen=True)
class Setting:
    """A place on the dial. `budget` says whether the budget decided it."""

    rung: float
    budget: Budget


@dataclass(frozen=True)
class Ladder:
    """The design's method at each place on its dial."""

    method: Method
    key: str
    least: float
    most: float

    @classmethod
    def of(cls, simulator: Simulator) -> Self:
        method = simulator.design.method
        dial = method.dial if method.a1 is None else _FIXED_POWER  # which leaves the strength nothing to act on
        everyone = sum(simulator.patients.description.sources.values())
        return cls(method, dial.key, dial.least, everyone if dial.most is None else dial.most)

    def value(self, rung: float) -> float:
        """Rounded, to a number that a protocol can state."""
        value = self.least + (self.most - self.least) * float(_SHARE_AT(rung))
        return float(self.most) if rung == _TOP else float(f"{value:.3g}")

    def at(self, rung: float) -> Method:
        return self.method.replace(**{self.key: self.value(rung)})

    def curve(self, simulator: Simulator, question: Question, effort: Effort, rungs: Iterable[float] = ()) -> Curve:
        """The rates at these rungs, by default the whole ones, all on the same trials."""
        rungs, drifts = list(rungs) or list(range(_TOP + 1)), question.drifts(simulator)
        found = estimate(simulator, [self.at(rung) for rung in rungs], question.effects, drifts, effort)
        threshold = simulator.design.success.threshold
        return {rung: question.read(Rates.of(found, r), drifts, threshold) for r, rung in enumerate(rungs)}

    def locate(self, simulator: Simulator, question: Question, budget: float) -> Setting:
        """A rough setting, from few trials."""
        return best(self.curve(simulator, question, "pilot"), budget)

    def settle(
        self, simulator: Simulator, question: Question, budget: float, near: Setting, known: Curve | None = None
    ) -> Setting:
        """Closes in from a rough setting, until the budget lies between two rungs that are close, or past an end."""
        curve, setting, reach = dict(known or {}), near, 0.5
        for step, _ in zip(simulator.steps(0.7), range(_MOST_PASSES), strict=False):
            below = max((rung for rung in curve if rung <= setting.rung), default=None)
            above = min((rung for rung in curve if rung > setting.rung), default=None)
            if below is not None and above is not None and (setting.rung > min(curve) or below == 0):
                gap = curve[above].worst_type1 - curve[below].worst_type1
                if setting.rung == below or gap <= _WIDEST_GAP * budget:
                    break
                reach = (above - below) / 4
            elif below == _TOP:
                break
            elif curve:
                reach *= 2
            rungs = np.clip(setting.rung + reach * np.arange(-1, 2), 0, _TOP).tolist()
            if fresh := sorted(set(rungs) - curve.keys()):
                curve |= self.curve(step, question, "search", fresh)
            setting = best(curve, budget)
        simulator.report(1.0)
        return setting


def best(curve: Curve, budget: float) -> Setting:
    """Where the worst type I error reaches the budget, unless less borrowing gives clearly more power.

    It aims one Monte Carlo error low, so that the check on fresh trials seldom passes the budget.
    """
    rungs = sorted(curve)
    excess = [
        curve[rung].worst_type1 + min(curve[rung].worst_type1_se, _MOST_MARGIN * budget) - budget for rung in rungs
    ]
    within = [place for place, each in enumerate(excess) if each <= 0]
    if not within:
        least = curve[rungs[0]]
        return Setting(rungs[0], "unmet" if least.worst_type1 - 2 * least.worst_type1_se > budget else "met")
    last, strongest = within[-1], max((rungs[place] for place in within), key=lambda rung: curve[rung].power)
    if curve[strongest].power - curve[rungs[last]].power > curve[strongest].power_se:
        return Setting(strongest, "unused")
    if last == len(rungs) - 1:
        return Setting(rungs[last], "unused")
    return Setting(float(np.interp(0, excess[last : last + 2], rungs[last : last + 2])), "met")
