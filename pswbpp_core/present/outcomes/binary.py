"""Words and plots for a binary outcome."""

from pswbpp_core.labels import label_text
from pswbpp_core.present import numbers
from pswbpp_core.present.outcomes.base import Presenter
from pswbpp_core.present.plots import Axis, Curve, densities
from pswbpp_core.present.section import Section
from pswbpp_core.present.study import event_counts
from pswbpp_core.present.style import BORROWING, CONTROL, TREATED


class BinaryPresenter(Presenter):
    compared = "event rate"
    predicted = "number of events"

    @property
    def subject(self) -> str:
        return f"the rate of {self.event}"

    @property
    def variable(self) -> str:
        values = " or ".join(map(label_text, self.plan.event_values))
        return f"{self.names.label(self.plan.outcome)}: whether it is {values}."

    @property
    def unit(self) -> tuple[float, str]:
        return (1.0, "") if self.is_ratio else (100.0, " percentage points")

    @property
    def effect_axis(self) -> Axis:
        title = f"Risk difference, {self.treated} minus {self.control} (percentage points)"
        return super().effect_axis if self.is_ratio else Axis(title, 100)

    @property
    def level_axis(self) -> Axis:
        return Axis(f"Control rate of {self.event} (%)", 100)

    @property
    def discrepancy_axis(self) -> Axis:
        return Axis("External minus trial control rate (percentage points)", 100)

    @property
    def shift_axis(self) -> Axis:
        return Axis("Change in the weighted external rate (percentage points)", 100)

    def shift_words(self, shift: float) -> str:
        return f"rate were {numbers.fixed(100 * abs(shift), 1)} percentage points {'higher' if shift > 0 else 'lower'}"

    def model_words(self, priors: str) -> str:
        strata = " in each stratum" if self.plan.method.traits.needs_rows else ""
        return (
            f"The binary outcome, {self.event}, was analysed by a binomial model for each arm{strata}. {priors} The "
            f"effect is the marginal {self.measure}."
        )

    def outcome_sections(self) -> list[Section]:
        fit = self.fit
        level = fit.posterior.control_level()
        assert level is not None  # a rate always has a posterior
        curves = [
            Curve(self.treated, fit.trial.treated, TREATED),
            Curve(f"{self.control}, trial alone", fit.trial.control, CONTROL, "dash"),
            Curve(f"{self.control}, with borrowing", level.distribution, BORROWING),
        ]
        treated, alone, both = (numbers.probability(float(each.distribution.quantile(0.5))) for each in curves)
        lead = (
            f"The estimated rate is {treated} with {self.treated}, and {both} with {self.control} "
            f"({alone} from the trial alone)."
        )
        caption = f"The plausible rates of {self.event} in each arm"
        chart = densities(curves, Axis(f"Rate of {self.event} (%)", 100), caption=caption)
        return [Section("Each arm's rate", lead, [chart, event_counts(fit.study, self.plan)])]
