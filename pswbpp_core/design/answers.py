"""What the answers to design questions share."""

import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from pswbpp_core.arrays import Array, floats
from pswbpp_core.design.estimates import Estimates
from pswbpp_core.design.patients import Description
from pswbpp_core.design.runner import Outcome, Simulator
from pswbpp_core.design.spec import Design, Rule
from pswbpp_core.display import Displayed
from pswbpp_core.errors import Notice
from pswbpp_core.settings import SettingError, Settings

COMPARED: tuple[Rule, Rule] = ("plan", "none")


@dataclass(frozen=True, kw_only=True)
class Answer(Displayed):
    """`trials` is the design's setting, and `simulated` the number behind the rates.

    That is smaller where the arms' mean errors were `integrated` out, as each trial is then worth many.
    """

    design: Design = field(repr=False)
    patients: Description = field(repr=False, compare=False)
    trials: int
    simulated: int
    integrated: bool
    warnings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        """Every field but the design and its patients, ready for JSON."""
        names = [each.name for each in fields(self) if each.name not in ("design", "patients", "warnings")]
        return {name: _plain(getattr(self, name)) for name in (*names, "warnings")}


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    if isinstance(value, Notice | Settings):
        return value.to_dict()
    return {key: _plain(each) for key, each in vars(value).items()} if is_dataclass(value) else value


class _Basis(TypedDict):
    design: Design
    patients: Description
    trials: int
    simulated: int
    integrated: bool
    warnings: tuple[Notice, ...]


def basis(simulator: Simulator, found: Estimates | Outcome, *notices: Notice) -> _Basis:
    """The fields of every answer."""
    outcome, description = found.outcome if isinstance(found, Estimates) else found, simulator.patients.description
    return _Basis(
        design=simulator.design,
        patients=description,
        trials=simulator.design.trials,
        simulated=outcome.trials,
        integrated=isinstance(found, Estimates) and found.integrated,
        warnings=(*description.notices, *outcome.notices(), *notices),
    )


def rate_error(rate: ArrayLike, trials: int) -> Array:
    """The Monte Carlo standard error of a rate in plain trials."""
    return np.sqrt(floats(rate) * (1 - floats(rate)) / trials)


@dataclass(frozen=True)
class Rates:
    """One rule's rates at each drift, with their Monte Carlo errors."""

    type1: tuple[float, ...]
    type1_se: tuple[float, ...]
    power: tuple[float, ...]
    power_se: tuple[float, ...]

    @classmethod
    def of(cls, found: Estimates, rule: int, threshold: int = 0) -> "Rates":
        """From estimates at the margin and at the benefit."""
        rates, errors = found.rates[threshold, rule].tolist(), found.errors[threshold, rule].tolist()
        return cls(type1=tuple(rates[0]), type1_se=tuple(errors[0]), power=tuple(rates[1]), power_se=tuple(errors[1]))


def number(key: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """An argument, which must be a number strictly between the limits."""
    if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not low < float(value) < high:
        limits = [f" {word} {end:g}" for word, end in (("above", low), ("below", high)) if math.isfinite(end)]
        raise SettingError(key, f"It must be a number{' and'.join(limits)}.")
    return float(value)


def null_and_benefit(simulator: Simulator, effect: float | None, drifts: ArrayLike) -> tuple[float, float]:
    """The effect at which a success is a type I error, which is the margin, and the one at which power is wanted."""
    design, key = simulator.design, "effects" if effect is None else "effect"
    given = design.effects if effect is None else [number(key, effect, 0 if design.is_ratio else -1e9, 1e9)]
    margin, side = design.success.margin, "above" if design.success.direction == "higher" else "below"
    benefit = next(filter(design.is_benefit, given), None)
    if benefit is None:
        raise SettingError(key, f"Power needs an effect {side} the margin of {margin:g}, where success is right.")
    simulator.patients.check_effects(key, floats([benefit]), floats(drifts))
    simulator.patients.check_effects("success.margin", floats([margin]), floats(drifts))
    return margin, benefit
