"""The power prior for a time to event: the controls' events and exposure gain a1 times each source's."""

from functools import cached_property

import numpy as np

from pswbpp_core.arrays import Array
from pswbpp_core.borrowing.base import DrawRequest, Level
from pswbpp_core.borrowing.power.posterior import PowerPosterior
from pswbpp_core.outcomes.distributions import Exponentiated
from pswbpp_core.outcomes.log_hazard_ratio import Counts, LogHazardRatio
from pswbpp_core.outcomes.survival import Trial, event_free, gamma_sum, until_landmark


class SurvivalPosterior(PowerPosterior):
    trial: Trial

    @cached_property
    def control(self) -> Counts:
        return sum((external.counts.times(power.a1) for external, power in self.sources), self.trial.control)

    @cached_property
    def effect(self) -> Exponentiated:
        return Exponentiated(LogHazardRatio(self.trial.treated, self.control))

    def control_level(self) -> Level | None:
        gamma = gamma_sum(self.control, until_landmark(self.trial))
        return None if gamma is None else Level(event_free(*gamma), 1 / gamma[0])

    def draws(self, request: DrawRequest) -> dict[str, Array]:
        trial, control, log_ratio = self.trial, self.control, self.effect.log
        low, high = log_ratio.quantile([1e-8, 1 - 1e-8])
        grid = np.linspace(low, high, 4001)
        effect = np.exp(np.interp(request.generator.random(request.size), log_ratio.cdf(grid), grid))
        columns = {"effect": effect}
        starts = np.concatenate([[0.0], trial.ends[:-1]])
        for j in np.flatnonzero(trial.ends > starts):
            exposure = control.exposure[j] + effect * trial.treated.exposure[j]
            hazard = request.generator.gamma(trial.treated.events[j] + control.events[j], 1 / exposure)
            columns[f"control_hazard({starts[j]:.6g}, {trial.ends[j]:.6g}]"] = hazard
        return columns
