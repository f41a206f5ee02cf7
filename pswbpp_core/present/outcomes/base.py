"""The words and scales of one result."""

from abc import ABC, abstractmethod
from functools import cached_property

from pswbpp_core import checks
from pswbpp_core.fit import Effect
from pswbpp_core.labels import label_key, label_text
from pswbpp_core.plan import no_effect
from pswbpp_core.present import numbers
from pswbpp_core.present.names import Names
from pswbpp_core.present.plots import Axis
from pswbpp_core.present.section import Section
from pswbpp_core.result import Result


def arm_name(label: object, role: str) -> str:
    """The user's label, unless it is a bare code such as 1."""
    name = label_text(label)
    return name if sum(map(str.isalpha, name)) > 1 and name.lower() not in ("true", "false", "yes", "no") else role


def visit_name(label: object) -> str:
    name = label_text(label)
    return name if any(map(str.isalpha, name)) else f"visit {name}"


class Presenter(ABC):
    compared: str  # what the mean index compares
    predicted: str  # what the conflict check predicts

    def __init__(self, result: Result) -> None:
        self.result, self.fit, self.plan = result, result._fit, result.plan
        self.treated, self.control = arm_name(self.plan.treated, "treatment"), arm_name(self.plan.control, "control")
        self.measure = self.plan.measure.replace("_", " ")
        self.is_ratio = self.plan.is_ratio
        self.names = Names.of(self.plan, self.fit.study)
        self.standing = checks.standing(result.warnings, self.plan)  # the serious warnings that withhold the verdict

    @property
    def outcome(self) -> str:
        """The outcome's name in a sentence."""
        return self.names.phrase(self.plan.outcome) + self.at_target

    @property
    def at_target(self) -> str:
        """What follows the outcome's name where there are repeated visits."""
        return f" at {visit_name(self.plan.visits.target)}" if self.plan.visits else ""

    def in_unit(self, words: str) -> str:
        """Words about the outcome, then its unit."""
        return self.names.with_unit(words, self.plan.outcome)

    @property
    def event(self) -> str:
        """The event in a sentence: "response", or "response (CR or PR)" unless the column is a plain flag."""
        name, values = self.names.phrase(self.plan.event_column or ""), self.plan.event_values
        if {label_key(value) for value in values} <= {"1", "y", "yes"}:
            return name
        return f"{name} ({' or '.join(map(label_text, values))})"

    @property
    @abstractmethod
    def variable(self) -> str:
        """What is measured in each patient, as a sentence of the estimand."""

    @property
    @abstractmethod
    def subject(self) -> str:
        """What treatment raises or lowers: "mean change"."""

    @property
    @abstractmethod
    def level_axis(self) -> Axis: ...

    @property
    @abstractmethod
    def discrepancy_axis(self) -> Axis: ...

    @property
    @abstractmethod
    def shift_axis(self) -> Axis: ...

    @abstractmethod
    def shift_words(self, shift: float) -> str:
        """Completes "if the external …": "outcomes were 2.5 higher"."""

    @abstractmethod
    def model_words(self, priors: str) -> str:
        """The methods text for the outcome model, around the words on its priors."""

    @abstractmethod
    def outcome_sections(self) -> list[Section]:
        """What the outcomes themselves look like."""

    def check_sections(self, *, patients: bool) -> list[Section]:
        """This type's model checks. Without `patients`, nothing is drawn patient by patient."""
        return []

    @property
    def unit(self) -> tuple[float, str]:
        """What a difference is multiplied by, and the words that follow it."""
        return 1.0, ""

    @property
    def measure_heading(self) -> str:
        """For a column of effects: "Mean difference (mmHg)"."""
        name, unit = self.measure.capitalize(), self.unit[1].strip()
        return f"{name} ({unit})" if unit else name

    @property
    def effect_axis(self) -> Axis:
        if self.is_ratio:
            return Axis(f"{self.measure.capitalize()}, {self.treated} over {self.control}", log=True)
        return Axis(self.in_unit(f"Difference in {self.subject}, {self.treated} minus {self.control}"))

    @cached_property
    def _decimals(self) -> int:
        width = self.result.effect.upper - self.result.effect.lower
        return numbers.decimals_for(self.unit[0] * (min(width, 1) if self.is_ratio else width))

    def value(self, effect: float) -> str:
        if self.is_ratio and not 0.1 < effect < 10:
            return numbers.significant(effect)
        factor, decimals = self.unit[0], self._decimals
        # An interval's end must not be rounded onto the margin.
        while decimals < 8 and 0 < factor * abs(effect - self.plan.success.margin) < 10.0**-decimals / 2:
            decimals += 1
        return numbers.fixed(effect * factor, decimals)

    def amount(self, effect: float) -> str:
        """With its unit."""
        return self.value(effect) + self.unit[1]

    def interval(self, effect: Effect) -> str:
        return f"{self.value(effect.lower)} to {self.value(effect.upper)}"

    def probability(self, value: float) -> str:
        return numbers.probability(value, self.plan.success.threshold)

    @property
    def probability_name(self) -> str:
        """Not "probability of success", which to a trial statistician is the assurance."""
        rule = self.plan.success
        if rule.margin == no_effect(self.plan.measure):
            return "Probability of benefit"
        side = "above" if rule.direction == "higher" else "below"
        kind = "ratio" if self.is_ratio else "difference"
        return f"Probability of a {kind} {side} {numbers.plain(rule.margin * self.unit[0])}{self.unit[1]}"

    @property
    def claim(self) -> str:
        """What a successful trial shows. It completes "the probability that …"."""
        rule = self.plan.success
        better, worse = ("higher", "lower") if rule.direction == "higher" else ("lower", "higher")
        beyond = (rule.margin - no_effect(self.plan.measure)) * (1 if better == "higher" else -1)
        arms = f"with {self.treated} than with {self.control}"
        if beyond == 0:
            return f"{self.subject} is {better} {arms}"
        if self.is_ratio:
            side = "above" if better == "higher" else "below"
            claim = f"the {self.measure} of {self.treated} to {self.control} is {side} {numbers.plain(rule.margin)}"
            return f"{claim} (non-inferiority)" if beyond < 0 else claim
        amount = numbers.plain(abs(beyond) * self.unit[0]) + self.unit[1]
        if beyond > 0:
            return f"{self.subject} is more than {amount} {better} {arms}"
        return f"{self.subject} is at worst {amount} {worse} {arms} (non-inferiority)"
