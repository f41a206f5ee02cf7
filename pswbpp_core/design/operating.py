"""One trial's type I error and power, with no drift and at their worst over a range of it."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from pswbpp_core.arrays import floats
from pswbpp_core.design.answers import Rates, null_and_benefit, number
from pswbpp_core.design.engine import Candidate
from pswbpp_core.design.estimates import Estimates, estimate
from pswbpp_core.design.integrated import can_integrate
from pswbpp_core.design.runner import Simulator
from pswbpp_core.errors import Notice
from pswbpp_core.settings import SettingError

_WIDEST = 100  # standard errors of the control level
_NARROW = 1.5  # the same: the peak of type I error seldom lies nearer to no drift


@dataclass(frozen=True, kw_only=True)
class Operating:
    """Every rate is from fresh trials. `type1` is with no drift, and so is `power` unless the question names one."""

    threshold: float
    type1: float
    type1_se: float
    worst_type1: float
    worst_type1_se: float
    worst_drift: float
    power: float
    power_se: float
    lowest_power: float
    lowest_power_se: float
    lowest_drift: float
    rising: bool  # whether type I error is still rising at the edge of the range
    drifts: tuple[float, ...]
    rates: Rates  # at each of `drifts`


@dataclass(frozen=True)
class Question:
    """Where a trial is judged: power at `benefit` and `drift`, and type I error at `null` throughout `drift_range`."""

    null: float
    benefit: float
    drift: float
    drift_range: tuple[float, float]
    key: str  # the setting that gave the range

    @classmethod
    def of(
        cls, simulator: Simulator, drift_range: tuple[float, float] | None, effect: float | None, drift: float = 0.0
    ) -> Self:
        design, key = simulator.design, "drifts" if drift_range is None else "drift_range"
        ends = (min(design.drifts), max(design.drifts)) if drift_range is None else drift_range
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise SettingError(key, "Give the lowest drift and the highest, such as (-0.3, 0.3).")
        low, high = (number(key, end, -1e9, 1e9) for end in ends)
        if low > high:
            raise SettingError(key, "Give the lowest drift first.")
        drift = number("drift", drift, -1e9, 1e9)
        simulator.patients.check_drifts(key, floats([low, high]))
        simulator.patients.check_drifts("drift", floats([drift]))
        question = cls(*null_and_benefit(simulator, effect, [low, high, drift]), drift, (low, high), key)
        question.across(simulator)  # refuses a range that is too wide before any work
        return question

    @property
    def effects(self) -> tuple[float, float]:
        return self.null, self.benefit

    def across(self, simulator: Simulator) -> list[float]:
        """The drifts searched. The peak of type I error is a few standard errors of the control level wide.

        They are half of one apart, or a quarter where the noise is small enough for that to matter.
        """
        design, (low, high) = simulator.design, self.drift_range
        error = simulator.patients.response.standard_error(design.n_control)
        if high - low > _WIDEST * error:
            problem = f"A range wider than {_WIDEST * error:.3g} is too wide to search for the worst case. Narrow it."
            raise SettingError(self.key, problem)
        step = error / (4 if can_integrate(design, design.method) else 2)
        points = 2 * max(math.ceil((high - low) / step / 2), 2) + 1
        shares = np.arange(points) / (points - 1)
        return sorted({low, high, *(low * shares[::-1] + high * shares).tolist()}) if low < high else [low]

    def drifts(self, simulator: Simulator) -> list[float]:
        return sorted({*self.across(simulator), 0.0, self.drift})

    def inside(self, drifts: list[float]) -> list[int]:
        return [place for place, drift in enumerate(drifts) if self.drift_range[0] <= drift <= self.drift_range[1]]

    def read(self, rates: Rates, drifts: list[float], threshold: float) -> Operating:
        inside, none, asked = self.inside(drifts), drifts.index(0.0), drifts.index(self.drift)
        worst, lowest = max(inside, key=rates.type1.__getitem__), min(inside, key=rates.power.__getitem__)
        highest, least = rates.type1[worst], min(rates.type1[place] for place in inside)
        at_edge = highest in (rates.type1[inside[0]], rates.type1[inside[-1]])
        return Operating(
            threshold=threshold,
            type1=rates.type1[none],
            type1_se=rates.type1_se[none],
            worst_type1=highest,
            worst_type1_se=rates.type1_se[worst],
            worst_drift=drifts[worst],
            power=rates.power[asked],
            power_se=rates.power_se[asked],
            lowest_power=rates.power[lowest],
            lowest_power_se=rates.power_se[lowest],
            lowest_drift=drifts[lowest],
            rising=at_edge and highest - least > max(2 * rates.type1_se[worst], 0.001),
            drifts=tuple(drifts),
            rates=rates,
        )

    def check(self, simulator: Simulator, rule: Candidate) -> tuple[Operating, Estimates]:
        drifts = self.drifts(simulator)
        found = estimate(simulator, [rule], self.effects, drifts, "check")
        return self.read(Rates.of(found, 0), drifts, simulator.design.success.threshold), found

    def notices(self, simulator: Simulator, trial: Operating) -> list[Notice]:
        """What the range may hide about a trial that borrows."""
        low, high = self.drift_range
        if low == high:
            message = (
                f"Type I error was searched at a drift of {low:g} alone, so its worst case is not known. List drifts "
                "on both sides of 0."
            )
            return [Notice("no_drift_range", message)]
        if trial.rising:
            message = (
                f"Type I error is still rising at the edge of the range of drift, {low:g} to {high:g}, so a larger "
                "drift would raise it further. Widen the range, unless such a drift is out of the question."
            )
            return [Notice("error_rising", message)]
        if max(-low, high) < _NARROW * (
            error := simulator.patients.response.standard_error(simulator.design.n_control)
        ):
            message = (
                f"The range of drift, {low:g} to {high:g}, is narrow. Type I error tends to peak at a drift near "
                f"{2 * error:.2g} either way, so its worst case may lie outside. Widen the range, unless such a drift "
                "is out of the question."
            )
            return [Notice("narrow_range", message)]
        return []
