"""A binary outcome: each group's counts, as the Beta that they give from Jeffreys' prior."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from pswbpp_core.arrays import Array, floats
from pswbpp_core.outcomes.base import OutcomeModel, Prediction, Sample, Size
from pswbpp_core.outcomes.beta_contrast import IDENTITY, LOG, LOGIT, Beta, BetaContrast
from pswbpp_core.outcomes.distributions import Distribution, FromScipy
from pswbpp_core.outcomes.published import Published

JEFFREYS = 0.5
SCALES = {"risk_difference": IDENTITY, "risk_ratio": LOG, "odds_ratio": LOGIT}


@dataclass(frozen=True)
class Trial:
    treated: Beta
    control: Beta  # without borrowing


@dataclass(frozen=True)
class External:
    size: Size
    events: Array  # Σw·y

    @property
    def non_events(self) -> Array:
        return np.maximum(self.size.ess - self.events, 0.0)

    @property
    def rate(self) -> Beta:
        return Beta(JEFFREYS + self.size.to_kish * self.events, JEFFREYS + self.size.to_kish * self.non_events)


def trial_from_figures(treated: Published, control: Published) -> Trial:
    return Trial(*(Beta(JEFFREYS + arm.events, JEFFREYS + arm.n - arm.events) for arm in (treated, control)))


class Binary(OutcomeModel[Trial, External]):
    def summarize_trial(self, treated: Sample, control: Sample) -> Trial:
        arms = (Published(arm.events.shape[-1], events=floats(arm.events.sum(-1))) for arm in (treated, control))
        return trial_from_figures(*arms)

    def summarize_external(self, trial: Trial, sample: Sample, weights: Array) -> External:
        return External(Size.of(weights), np.vecdot(weights, sample.events))

    def summarize_published(self, trial: Trial, figures: Published, weight: Array) -> External:
        return External(Size.of_equal(figures.n, weight), weight * figures.events)

    def discrepancy(self, trial: Trial, external: External) -> Distribution:
        return BetaContrast(external.rate, trial.control, IDENTITY)

    def shifted(self, trial: Trial, external: External, shifts: Array) -> External:
        """Adds to the weighted external rate, which stops at 0 and 1."""
        ess = external.size.ess
        return External(external.size, np.clip(external.events + shifts * ess, 0.0, ess))

    def shift_range(self, trial: Trial, externals: Sequence[External]) -> Array:
        tails = [self.discrepancy(trial, external).quantile([0.0005, 0.9995]) for external in externals]
        return floats(np.linspace(-1, 1, 201) * np.abs(tails).max())

    def external_level(self, trial: Trial, external: External) -> Distribution | None:
        return external.rate if external.size.usable else None

    def predict_controls(self, trial: Trial, external: External, level: float) -> Prediction | None:
        if not external.size.usable:
            return None
        events, non_events = float(trial.control.events - JEFFREYS), float(trial.control.non_events - JEFFREYS)
        predictive = stats.betabinom(round(events + non_events), external.rate.events, external.rate.non_events)
        return Prediction.of(events, FromScipy(predictive), level, step=1.0)

    def external_residuals(self, trial: Trial, external: External, sample: Sample) -> Array:
        return sample.events - external.rate.mean


def rate_draws(treated: Array, control: Array, measure: str) -> dict[str, Array]:
    """Draws of the two rates, with the effect that they imply."""
    scale = SCALES[measure]
    contrast = scale.link(treated, 1 - treated) - scale.link(control, 1 - control)
    effect = contrast if scale is IDENTITY else np.exp(contrast)
    return {"effect": effect, "treated_rate": treated, "control_rate": control}
