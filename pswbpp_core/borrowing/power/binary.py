"""The power prior for a binary outcome: the controls' counts gain a1 times each source's."""

from functools import cached_property

from pswbpp_core.arrays import Array
from pswbpp_core.borrowing.base import DrawRequest, Level
from pswbpp_core.borrowing.power.posterior import PowerPosterior
from pswbpp_core.outcomes.beta_contrast import IDENTITY, Beta, BetaContrast
from pswbpp_core.outcomes.binary import SCALES, Binary, Trial, rate_draws
from pswbpp_core.outcomes.distributions import Distribution, Exponentiated


class BinaryPosterior(PowerPosterior):
    model: Binary
    trial: Trial

    @cached_property
    def control(self) -> Beta:
        events, non_events = self.trial.control.events, self.trial.control.non_events
        for external, power in self.sources:
            events, non_events = events + power.a1 * external.events, non_events + power.a1 * external.non_events
        return Beta(events, non_events)

    @property
    def treated(self) -> Beta:
        return self.trial.treated

    @cached_property
    def effect(self) -> Distribution:
        contrast = BetaContrast(self.treated, self.control, SCALES[self.model.measure])
        return contrast if contrast.scale is IDENTITY else Exponentiated(contrast)

    def control_level(self) -> Level:
        return Level(self.control, float(self.control.variance))

    def draws(self, request: DrawRequest) -> dict[str, Array]:
        rates = self.treated, self.control
        treated, control = (request.generator.beta(rate.events, rate.non_events, request.size) for rate in rates)
        return rate_draws(treated, control, self.model.measure)
