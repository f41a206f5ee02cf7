"""The analysis plan: everything, besides the files, that it takes to repeat an analysis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from pswbpp_core.errors import listing, quote
from pswbpp_core.labels import label_key, label_text, name_key
from pswbpp_core.settings import Document, Number, SettingError, Settings, Whole

OutcomeType = Literal["continuous", "binary", "survival"]
Measure = Literal["mean_difference", "risk_difference", "risk_ratio", "odds_ratio", "hazard_ratio"]
WeightRule = Literal["rescaled", "capped", "odds"]
Direction = Literal["higher", "lower"]


def _label(value: object) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, str | int | float) or (isinstance(value, float) and not math.isfinite(value)):
        raise ValueError("Give text or a number.")
    return value


Label = Annotated[str | bool | int | float, BeforeValidator(_label)]
Level = Annotated[str, BeforeValidator(lambda value: label_text(_label(value)))]  # a JSON key is always text
Labels = Annotated[tuple[Label, ...], Field(min_length=1)]
Power = Annotated[Number, Field(ge=0, le=1)]
Probability = Annotated[Number, Field(gt=0, lt=1)]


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
PRESETS: dict[str, dict[str, str]] = {
    "recommended": {"weights": "rescaled", "mpi": "adjusted", "variance": "exact"},
    "published": {"weights": "capped", "mpi": "raw", "variance": "published"},
}


def no_effect(measure: str) -> float:
    """The value of the measure when treatment does nothing."""
    return 1.0 if measure.endswith("_ratio") else 0.0


class Method(Settings):
    """How external patients are weighted, compared and borrowed."""

    weights: WeightRule = "rescaled"
    mpi: Literal["adjusted", "raw"] = "adjusted"
    variance: Literal["exact", "published"] = "exact"
    model: Literal["ancova", "by_arm"] = "ancova"
    intercept: bool = True
    a1: Power | None = None
    a2: Power | None = None
    floor: Power = 0.01
    max_borrowed: Annotated[Number, Field(ge=0)] | None = None


class Success(Settings):
    """The trial succeeds when P(effect beyond `margin` in `direction`) is above `threshold`."""

    direction: Direction = "higher"
    margin: Number = 0.0
    threshold: Probability = 0.975


class Inference(Document):
    """What a plan and a design share: the kind of outcome, the method and the success rule."""

    outcome_type: OutcomeType = "continuous"
    measure: Measure = "mean_difference"
    method: Method = Method()
    success: Success = Success()
    level: Probability = 0.95

    @property
    def traits(self) -> OutcomeTraits:
        return TRAITS[self.outcome_type]

    @property
    def is_ratio(self) -> bool:
        return no_effect(self.measure) == 1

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
            raise ValueError(f"The presets are {listing(PRESETS)}, not {quote(method)}.")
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


class ReadOptions(Settings):
    """How to read a file. What is left as null is detected."""

    sheet: str | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    header_row: Annotated[Whole, Field(ge=1)] | None = None  # counted from 1, as an editor or spreadsheet shows it


class Filter(Settings):
    """Keeps the rows where `column` holds one of `values`, or with `exclude` all the others."""

    column: str
    values: Labels
    exclude: bool = False


class TrialFile(Settings):
    """How the trial's file becomes a cohort."""

    read: ReadOptions = ReadOptions()
    filters: tuple[Filter, ...] = ()


class ExternalFile(TrialFile):
    """How an external file becomes one source, or several."""

    columns: dict[str, str] = Field(default_factory=dict)  # this file's name -> the trial's name
    levels: dict[str, dict[Level, Label]] = Field(default_factory=dict)  # the trial's column -> level here -> there
    control: Labels | None = None  # this file's arms that count as control
    split_by: str | None = None  # a study column: each of its values is a source


class CohortColumn(Settings):
    """Tells the cohorts apart in a file that holds both. Without `external`, every other value is external."""

    column: str
    trial: Labels
    external: Labels | None = None

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if both := set(map(label_key, self.trial)) & set(map(label_key, self.external or ())):
            raise SettingError("external", f"{listing(sorted(both))} cannot mark both the trial and external patients.")
        return self


class Plan(Inference):
    """The settings of one analysis. docs/plan.md describes each key.

    >>> plan = Plan(outcome="change", arm="arm", treated="Active", control="Placebo", covariates=["age"])
    >>> Plan.from_dict(plan.to_dict()) == plan
    True
    """

    outcome: str
    arm: str
    treated: Label
    control: Label
    covariates: tuple[str, ...]
    event: str | None = None
    event_values: Labels = (1,)
    outcome_covariates: tuple[str, ...] | None = None
    categorical: tuple[str, ...] = ()
    propensity_terms: tuple[Annotated[tuple[str, ...], Field(min_length=2)], ...] = ()
    missing: Literal["complete_cases", "impute"] = "complete_cases"
    patient_id: str | None = None
    cohort: CohortColumn | None = None
    trial: TrialFile = TrialFile()
    external: tuple[ExternalFile, ...] = ()  # one for each external file, in order
    rationale: str = ""  # why the external data are relevant, for the report

    @property
    def value_column(self) -> str | None:
        """The column of measurements or times, if this outcome type has one."""
        return getattr(self, self.traits.value_key) if self.traits.value_key else None

    @property
    def event_column(self) -> str | None:
        """The column that `event_values` refers to, if this outcome type has one."""
        return getattr(self, self.traits.event_key) if self.traits.event_key else None

    @property
    def adjusted_for(self) -> tuple[str, ...]:
        """The covariates of the outcome model."""
        if "outcome_covariates" in self.traits.unused:
            return ()
        return self.covariates if self.outcome_covariates is None else self.outcome_covariates

    @property
    def all_covariates(self) -> tuple[str, ...]:
        """Those of the propensity model, then any that only the outcome model uses."""
        weighted = set(map(name_key, self.covariates))
        return (*self.covariates, *(name for name in self.adjusted_for if name_key(name) not in weighted))

    def external_file(self, position: int) -> ExternalFile:
        return self.external[position] if position < len(self.external) else ExternalFile()

    @model_validator(mode="after")
    def _distinct_roles(self) -> Self:
        labels = {"treated": [self.treated], "control": [self.control], "event_values": self.event_values}
        for key, values in labels.items():
            if "" in map(label_key, values):
                raise SettingError(key, "A blank is a missing value, so it cannot be a label.")
        if label_key(self.treated) == label_key(self.control):
            raise SettingError("control", f"The treated and control labels are both {quote(self.control)}. Change one.")
        if self.traits.event_key and self.event_column is None:
            raise SettingError("event", "A time-to-event outcome needs the name of its status column.")
        roles: dict[str, str] = {}
        for key, role in _ROLES.items():
            if (name := getattr(self, key)) is not None and roles.setdefault(name_key(name), role) != role:
                raise SettingError(key, f"{quote(name)} is already {roles[name_key(name)]}. Choose another column.")
        for key in ("covariates", "outcome_covariates"):
            taken = dict(roles)
            for name in getattr(self, key) or ():
                if name_key(name) in taken:
                    raise SettingError(key, f"{quote(name)} is already {taken[name_key(name)]}. Take it off this list.")
                taken[name_key(name)] = "a covariate"
        weighted = set(map(name_key, self.covariates))
        if strangers := [name for term in self.propensity_terms for name in term if name_key(name) not in weighted]:
            raise SettingError("propensity_terms", f"{quote(strangers[0])} is not a covariate. Add it to covariates.")
        return self


_ROLES = {"outcome": "the outcome", "arm": "the arm", "event": "the status", "patient_id": "the patient identifier"}
