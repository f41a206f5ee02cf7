"""What the answers to design questions share."""

import math
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pswbpp_core.arrays import Array, floats
from pswbpp_core.design.engine import Chunk, Experiment
from pswbpp_core.design.runner import Simulator
from pswbpp_core.design.spec import Design, Rule
from pswbpp_core.errors import Notice
from pswbpp_core.settings import SettingError

COMPARED: tuple[Rule, Rule] = ("plan", "none")


@dataclass(frozen=True, kw_only=True)
class Answer:
    design: Design = field(repr=False)
    trials: int
    warnings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        """Every field but the design, ready for JSON."""
        names = [each.name for each in fields(self) if each.name not in ("design", "warnings")]
        return {name: _plain(getattr(self, name)) for name in (*names, "warnings")}


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return _plain(asdict(value)) if is_dataclass(value) and not isinstance(value, type) else value


def rate_error(rate: ArrayLike, trials: int) -> Array:
    """The Monte Carlo standard error of a rate."""
    return np.sqrt(floats(rate) * (1 - floats(rate)) / trials)


def paired_error(difference: Array, disagreed: Array, trials: int) -> Array:
    """That of the difference between two rates on the same trials, given the share on which they disagree."""
    return np.sqrt(np.maximum(disagreed - difference**2, 0.0) / trials)


@dataclass(frozen=True)
class Rates:
    """One rule's rates at each drift, with their Monte Carlo errors."""

    type1: tuple[float, ...]
    type1_se: tuple[float, ...]
    power: tuple[float, ...]
    power_se: tuple[float, ...]


def rates(both: Array, trials: int) -> Rates:
    """From the success rates at the margin and at the benefit: (2, drifts)."""
    return Rates(*(tuple(each.tolist()) for rate in both for each in (rate, rate_error(rate, trials))))


def count_successes(experiment: Experiment, chunk: Chunk) -> Array:
    return floats(successes(experiment, chunk).sum(-1))


def successes(experiment: Experiment, chunk: Chunk) -> Array:
    """1 for each trial that succeeds: (rules, effects, drifts, trials)."""
    return floats(chunk.measures[0] > experiment.design.success.threshold)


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
