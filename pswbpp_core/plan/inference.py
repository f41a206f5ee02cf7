"""What a plan and a design share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pswbpp_core.errors import listing, quote
from pswbpp_core.plan.method import HETEROGENEITY, PRESETS, Method
from pswbpp_core.plan.summaries import MOST_SUMMARIES, Summary
from pswbpp_core.plan.values import Probability
from pswbpp_core.settings import Document, Number, SettingError, Settings

OutcomeType = Literal["continuous", "binary", "survival"]
Measure = Literal["mean_difference", "risk_difference", "risk_ratio", "odds_ratio", "hazard_ratio"]
Direction = Literal["higher", "lower"]


@dataclass(frozen=True)
class OutcomeTraits:
    """What an outcome type asks of a plan."""

    measures: tuple[Measure, ...]  # the first is the default
    direction: Direction
    value_key: str | None  # the key that names the column of numbers
    event_key: str | None  # the key that names the column of events
    unused: frozenset[str]  # settings that must stay at their defaults


_REGRESSION = frozenset({"outcome_covariates", "mpi", "variance", "model", "intercept", "a2"})
TRAITS: dict[str, OutcomeTraits] = {
    "continuous": OutcomeTraits(("mean_difference",), "higher", "outcome", None, frozenset({"event", "event_values"})),
    "binary": OutcomeTraits(
        ("risk_difference", "risk_ratio", "odds_ratio"), "higher", None, "outcome", _REGRESSION | {"event"}
    ),
    "survival": OutcomeTraits(("hazard_ratio",), "lower", "outcome", "event", _REGRESSION),
}


def no_effect(measure: str) -> float:
    """The value of the measure when treatment does nothing."""
    return 1.0 if measure.endswith("_ratio") else 0.0


class Success(Settings):
    """The trial succeeds when P(effect beyond `margin` in `direction`) is above `threshold`."""

    direction: Direction = "higher"
    margin: Number = 0.0
    threshold: Probability = 0.975


class Inference(Document):
    """What a plan and a design share: the kind of outcome, the method, the success rule and published sources."""

    outcome_type: OutcomeType = "continuous"
    measure: Measure = "mean_difference"
    method: Method = Method()
    success: Success = Success()
    level: Probability = 0.95
    summaries: Annotated[tuple[Summary, ...], Field(max_length=MOST_SUMMARIES)] = ()  # sources, after any files

    @property
    def traits(self) -> OutcomeTraits:
        return TRAITS[self.outcome_type]

    @property
    def is_ratio(self) -> bool:
        return no_effect(self.measure) == 1

    @property
    def is_repeated(self) -> bool:
        """Whether the outcome comes from repeated visits, as only a plan's can."""
        return False

    def with_method(self, method: Method) -> Self:
        """A checked copy under another method."""
        return self.replace(method=method)

    def presets_that_apply(self, files: int = 1) -> list[str]:
        """Those that are defined for these settings, with this many sources that have rows."""
        names = []
        for name in PRESETS:
            try:
                method = self.with_method(self.method.as_preset(name)).method
            except SettingError:
                continue
            if files == 1 or not method.traits.needs_rows:
                names.append(name)
        return names

    def replace(self, **changes: Any) -> Self:
        """A checked copy. A dictionary for `method` or `success` changes only the keys that it names.

        A measure, direction or margin that is at its default follows a new outcome type or measure.
        """
        if isinstance(changes.get("method"), Mapping):
            changes["method"] = {**dict(self.method), **changes["method"]}
        traits = TRAITS.get(str(changes.get("outcome_type")), self.traits)
        measure = changes.setdefault("measure", self.measure if traits is self.traits else None) or traits.measures[0]
        success = changes.get("success", {})
        if isinstance(success, Mapping):
            kept = dict(self.success)
            if kept["direction"] == self.traits.direction:
                del kept["direction"]
            if kept["margin"] == no_effect(self.measure):
                del kept["margin"]
            elif measure != self.measure and "margin" not in success:
                raise SettingError("success.margin", f"It was set for {quote(self.measure)}. Give it on the new scale.")
            changes["success"] = {**kept, **success}
        return super().replace(**changes)

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_outcome_type(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        traits = TRAITS.get(str(values.get("outcome_type", "continuous")))
        if traits is None:
            return values
        measure = values.get("measure") or traits.measures[0]
        success = values.get("success", {})
        if isinstance(success, Success):
            success = success.given()
        if isinstance(success, Mapping):
            success = {"direction": traits.direction, "margin": no_effect(str(measure)), **success}
        return {**values, "measure": measure, "success": success}

    @field_validator("method", mode="before")
    @classmethod
    def _preset(cls, method: Any) -> Any:
        if isinstance(method, str) and method not in PRESETS:
            raise ValueError(f"The presets are {listing(PRESETS, most=len(PRESETS))}, not {quote(method)}.")
        return PRESETS[method] if isinstance(method, str) else method

    @model_validator(mode="after")
    def _fits_outcome_type(self) -> Self:
        for prefix, settings in (("", self), ("method.", self.method)):
            for key, field in type(settings).model_fields.items():
                if key in self.traits.unused and getattr(settings, key) != field.default:
                    raise SettingError(
                        prefix + key, f"It does not apply when outcome_type is {quote(self.outcome_type)}. Remove it."
                    )
        if self.measure not in self.traits.measures:
            raise SettingError("measure", f"A {self.outcome_type} outcome offers {listing(self.traits.measures)}.")
        if self.is_ratio and self.success.margin <= 0:
            raise SettingError(
                "success.margin", "The effect is a ratio, so the margin must be above 0. 1 is no effect."
            )
        if self.measure == "risk_difference" and abs(self.success.margin) >= 1:
            raise SettingError("success.margin", "A risk difference lies between -1 and 1. Write 10 points as 0.1.")
        return self

    @model_validator(mode="after")
    def _fits_prior(self) -> Self:
        for row, summary in enumerate(self.summaries):
            summary.check(row, self.outcome_type)
        prior, name = self.method.traits, quote(self.method.prior)
        if prior.measures is not None and self.measure not in prior.measures:
            raise SettingError(
                "method.prior",
                f"{name} is defined for {listing(prior.measures)} only, and the measure is {quote(self.measure)}. "
                "Choose another method.",
            )
        if self.outcome_type == "survival" and self.method.heterogeneity > HETEROGENEITY.least:
            raise SettingError(
                "method.heterogeneity",
                f"For a time to event it can be {HETEROGENEITY.least} at most: near 2 the prior ceases to be proper.",
            )
        if prior.needs_rows and self.summaries:
            raise SettingError(
                "method.prior",
                f"{name} sorts external patients by their propensity scores, which a published summary does not "
                "have. Choose another method, or remove the summaries.",
            )
        return self
