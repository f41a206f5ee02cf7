"""A binary outcome: Jeffreys priors on each arm's rate, and a power prior on the control's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from pswbpp_core.arrays import Array, floats
from pswbpp_core.outcomes.base import DrawRequest, Level, OutcomeModel, Powers, Prediction, Sample, Size
from pswbpp_core.outcomes.beta_contrast import IDENTITY, LOG, LOGIT, Beta, BetaContrast
from pswbpp_core.outcomes.distributions import Distribution, Exponentiated, FromScipy

_PRIOR = 0.5
_SCALES = {"risk_difference": IDENTITY, "risk_ratio": LOG, "odds_ratio": LOGIT}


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
        return Beta(_PRIOR + self.size.to_kish * self.events, _PRIOR + self.size.to_kish * self.non_events)


def rate_distribution(rate: Beta) -> Distribution:
    return FromScipy(stats.beta(rate.events, rate.non_events))


class Binary(OutcomeModel[Trial, External]):
    def summarize_trial(self, treated: Sample, control: Sample) -> Trial:
        counts = [(floats(arm.events.sum(-1)), arm.events.shape[-1]) for arm in (treated, control)]
        return Trial(*(Beta(_PRIOR + events, _PRIOR + n - events) for events, n in counts))

    def summarize_external(self, trial: Trial, sample: Sample, weights: Array) -> External:
        return External(Size.of(weights), np.vecdot(weights, sample.events))

    def discrepancy(self, trial: Trial, external: External) -> Distribution:
        return BetaContrast(external.rate, trial.control, IDENTITY)

    def control_rate(self, trial: Trial, externals: Sequence[External], powers: Sequence[Powers]) -> Beta:
        events, non_events = trial.control.events, trial.control.non_events
        for external, power in zip(externals, powers, strict=True):
            events, non_events = events + power.a1 * external.events, non_events + power.a1 * external.non_events
        return Beta(events, non_events)

    def posterior(self, trial: Trial, externals: Sequence[External], powers: Sequence[Powers]) -> Distribution:
        contrast = BetaContrast(trial.treated, self.control_rate(trial, externals, powers), _SCALES[self.measure])
        return contrast if contrast.scale is IDENTITY else Exponentiated(contrast)

    def shifted(self, trial: Trial, external: External, shifts: Array) -> External:
        """Adds to the weighted external rate, which stops at 0 and 1."""
        ess = external.size.ess
        return External(external.size, np.clip(external.events + shifts * ess, 0.0, ess))

    def shift_range(self, trial: Trial, externals: Sequence[External]) -> Array:
        tails = [self.discrepancy(trial, external).quantile([0.0005, 0.9995]) for external in externals]
        return floats(np.linspace(-1, 1, 201) * np.abs(tails).max())

    def control_level(self, trial: Trial, externals: Sequence[External], powers: Sequence[Powers]) -> Level:
        rate = self.control_rate(trial, externals, powers)
        return Level(rate_distribution(rate), float(rate.variance))

    def external_level(self, trial: Trial, external: External) -> Distribution | None:
        return rate_distribution(external.rate) if external.size.usable else None

    def predict_controls(self, trial: Trial, external: External, level: float) -> Prediction | None:
        if not external.size.usable:
            return None
        events, non_events = float(trial.control.events - _PRIOR), float(trial.control.non_events - _PRIOR)
        predictive = stats.betabinom(round(events + non_events), external.rate.events, external.rate.non_events)
        return Prediction.of(events, FromScipy(predictive), level, step=1.0)

    def external_residuals(self, trial: Trial, external: External, sample: Sample) -> Array:
        return sample.events - external.rate.mean

    def draws(
        self, trial: Trial, externals: Sequence[External], powers: Sequence[Powers], request: DrawRequest
    ) -> dict[str, Array]:
        rates = trial.treated, self.control_rate(trial, externals, powers)
        treated, control = (request.generator.beta(rate.events, rate.non_events, request.size) for rate in rates)
        scale = _SCALES[self.measure]
        contrast = scale.link(treated, 1 - treated) - scale.link(control, 1 - control)
        effect = contrast if scale is IDENTITY else np.exp(contrast)
        return {"effect": effect, "treated_rate": treated, "control_rate": control}
