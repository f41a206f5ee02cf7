"""How a patient's covariates and luck become an outcome.

A patient's `score` is their linear predictor. Effects and drifts are marginal over the trial's patients, so the
true effect is exactly the one asked for, whatever the slopes.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from pswbpp_core.arrays import Array, Mask, floats
from pswbpp_core.design.spec import Design
from pswbpp_core.settings import SettingError

# Takes the name of a Generator method, and returns that many draws for each patient: (trials, draws, patients).
Noise = Callable[[str, int], Array]

NO_SHIFT = floats(0.0)
_RAREST = 1e-6
_HAZARD_POINTS = 8193


@dataclass(frozen=True)
class Scores:
    """The distribution of the score among the trial's patients."""

    points: Array
    shares: Array

    @property
    def offsets(self) -> Array:
        """Shifts that carry every patient from no risk to all of it."""
        return np.linspace(-self.points.max() - 25, 25 - self.points.min(), 2001)


class Response(ABC):
    @abstractmethod
    def latent(self, scores: Array, noise: Noise, spread: float) -> Array:
        """All that effect and drift leave unchanged: (trials, parts, patients)."""

    @abstractmethod
    def outcomes(self, latent: Array, shift: Array, effect: Array | None = None) -> tuple[Array, Array]:
        """Values and events, with the control level moved by `shift`, and for the treated by `effect` on top."""

    @abstractmethod
    def standard_error(self, controls: int) -> float:
        """Roughly that of the control level, on the scale of drift."""

    @property
    @abstractmethod
    def level(self) -> float | None:
        """The controls' residual SD, their rate, or their median time if the trial lasts that long."""

    def check(self, key: str, shifts: Array, effects: Array | None = None) -> None:  # noqa: B027
        """Refuses levels that the outcome cannot take."""

    def refused(self, treated_events: Array, control_events: Array) -> Mask:
        """The trials that an analysis would refuse."""
        return np.zeros((), dtype=bool)


@dataclass(frozen=True)
class Measurement(Response):
    sd: float

    def latent(self, scores: Array, noise: Noise, spread: float) -> Array:
        values = noise("standard_normal", 1)
        values *= spread * self.sd
        values += scores[:, None]
        return values

    def outcomes(self, latent: Array, shift: Array, effect: Array | None = None) -> tuple[Array, Array]:
        move = shift if effect is None else shift + effect
        values = latent[:, 0] if move is NO_SHIFT else latent[:, 0] + move
        return values, values

    def standard_error(self, controls: int) -> float:
        return float(self.sd / np.sqrt(controls))

    @property
    def level(self) -> float:
        return self.sd


@dataclass(frozen=True)
class Event(Response):
    """Logistic in the score. `offsets` added to every score give the marginal `log_odds`."""

    measure: str
    rate: float
    offsets: Array
    log_odds: Array

    @classmethod
    def of(cls, measure: str, scores: Scores, rate: float) -> Self:
        shifted = scores.offsets[:, None] + scores.points
        odds = (special.expit(shifted) @ scores.shares) / (special.expit(-shifted) @ scores.shares)
        return cls(measure, rate, scores.offsets, np.log(odds))

    def latent(self, scores: Array, noise: Noise, spread: float) -> Array:
        chance = np.maximum(noise("random", 1), 1e-300)
        return floats(np.log(chance / (1 - chance)) - scores[:, None])

    def outcomes(self, latent: Array, shift: Array, effect: Array | None = None) -> tuple[Array, Array]:
        rate = self.rate_at(shift, effect)
        events = floats(latent[:, 0] < np.interp(special.logit(rate), self.log_odds, self.offsets))
        return events, events

    def standard_error(self, controls: int) -> float:
        return float(np.sqrt(self.rate * (1 - self.rate) / controls))

    def check(self, key: str, shifts: Array, effects: Array | None = None) -> None:
        rates = self._rate(shifts, effects)
        if len(outside := rates[(rates < 1e-12) | (rates > 1 - 1e-12)]):
            other = ", or give the effect as an odds ratio" if effects is not None and shifts.any() else ""
            raise SettingError(
                key,
                f"From a control rate of {self.rate:.3g} it leads to a rate of {round(outside[0], 9):.3g}, and a "
                f"rate must lie between 0 and 1. Use a smaller value{other}.",
            )

    def rate_at(self, shift: Array, effect: Array | None) -> Array:
        return np.clip(self._rate(shift, effect), _RAREST, 1 - _RAREST)

    @property
    def level(self) -> float:
        return self.rate

    def _rate(self, shift: Array, effect: Array | None) -> Array:
        control = self.rate + shift
        if effect is None:
            return control
        if self.measure == "odds_ratio":
            return control * effect / (1 - control + control * effect)
        return control * effect if self.measure == "risk_ratio" else control + effect


@dataclass(frozen=True)
class Time(Response):
    """Proportional hazards in the score among controls, and marginally between the arms.

    A patient's event comes when the controls' marginal cumulative hazard reaches a level of their own. `log_marginal`
    is that hazard where the baseline's is exp(`log_baseline`), and it reaches `hazards` at `times`.
    """

    log_baseline: Array
    log_marginal: Array
    times: Array
    hazards: Array
    accrual: float
    loss_rate: float

    @classmethod
    def of(cls, design: Design, scores: Scores, baseline: Callable[[Array], Array] | None = None) -> Self:
        """`baseline` is the cumulative hazard at a score of 0. Without it, control survival is exponential."""
        assumed = design.population
        end = assumed.accrual + (assumed.follow_up or 0.0)
        own = np.exp(np.minimum(scores.offsets[:, None] + scores.points, 300))
        failed = -np.expm1(-own) @ scores.shares
        # Each form keeps its precision at one end.
        early, late = -np.log1p(-np.minimum(failed, 0.5)), -special.logsumexp(-own, -1, scores.shares)
        log_marginal = np.log(np.where(failed < 0.5, early, late))
        if baseline is None:
            times = floats([0.0, end])
            hazards = times * np.log(2) / (assumed.median_survival or 1.0)
        else:
            times = end * np.linspace(0, 1, 1001) ** 2
            hazards = np.exp(np.interp(np.log(np.maximum(baseline(times), 1e-300)), scores.offsets, log_marginal))
            hazards[0] = 0.0
        return cls(scores.offsets, log_marginal, times, hazards, assumed.accrual, -np.log1p(-assumed.dropout) / end)

    def latent(self, scores: Array, noise: Noise, spread: float) -> Array:
        event, entry, loss = np.maximum(noise("standard_exponential", 3), 1e-300).swapaxes(0, 1)
        level = np.exp(_interp_evenly(np.log(event) - scores, self.log_baseline, self.log_marginal))
        seen = self.times[-1] - self.accrual * np.exp(-entry)  # entry is uniform over the accrual
        return np.stack([level, np.minimum(seen, loss / self.loss_rate) if self.loss_rate else seen], 1)

    def outcomes(self, latent: Array, shift: Array, effect: Array | None = None) -> tuple[Array, Array]:
        ratio = np.exp(shift) * (1.0 if effect is None else effect)
        if len(self.times) == 2:  # a straight line, which needs no search
            times = latent[:, 0] * (self.times[1] / self.hazards[1] / ratio)
        else:
            times = _interp_evenly(latent[:, 0] / ratio, *self._times_by_hazard)
        return np.minimum(times, latent[:, 1]), floats(times < latent[:, 1])

    @cached_property
    def _times_by_hazard(self) -> tuple[Array, Array]:
        """The same curve on an even grid of the hazard."""
        hazards = np.linspace(0, self.hazards[-1], _HAZARD_POINTS)
        return hazards, floats(np.interp(hazards, self.hazards, self.times))

    def standard_error(self, controls: int) -> float:
        hazard = np.interp(self.times[-1] - self.accrual / 2, self.times, self.hazards)
        return float(max(-controls * np.expm1(-hazard), 1.0) ** -0.5)

    @property
    def level(self) -> float | None:
        return float(np.interp(np.log(2), self.hazards, self.times)) if self.hazards[-1] >= np.log(2) else None

    def check(self, key: str, shifts: Array, effects: Array | None = None) -> None:
        if np.abs(shifts).max() > 10:
            raise SettingError(key, "Drift is a log hazard ratio here. Keep it between -10 and 10.")

    def refused(self, treated_events: Array, control_events: Array) -> Mask:
        return np.asarray(treated_events.sum(-1) + control_events.sum(-1) == 0)


def _interp_evenly(x: Array, grid: Array, values: Array) -> Array:
    """np.interp for an even grid, which needs no search and so is several times as fast."""
    place = np.clip((x - grid[0]) / (grid[1] - grid[0]), 0, len(grid) - 1)
    below = place.astype(np.intp)
    return floats(values[below] + np.diff(values, append=values[-1])[below] * (place - below))
