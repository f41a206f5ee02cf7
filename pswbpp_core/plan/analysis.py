"""The analysis plan: everything, besides the files, that it takes to repeat an analysis."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from pswbpp_core.errors import quote
from pswbpp_core.labels import label_key, name_key
from pswbpp_core.plan.files import CohortColumn, ExternalFile, TrialFile
from pswbpp_core.plan.inference import Inference
from pswbpp_core.plan.method import Method
from pswbpp_core.plan.reviews import Review
from pswbpp_core.plan.values import Label, Labels
from pswbpp_core.plan.visits import Visits
from pswbpp_core.settings import SettingError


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
    visits: Visits | None = None
    reviewed: tuple[Review, ...] = ()
    title: str = ""
    author: str = ""
    labels: dict[str, str] = Field(default_factory=dict)  # by the trial's name for a column
    units: dict[str, str] = Field(default_factory=dict)  # likewise

    if TYPE_CHECKING:
        # Lists, dictionaries and presets' names are converted, so the fields' own types are too narrow for a caller.
        def __init__(
            self, *, outcome: str, arm: str, treated: Label, control: Label, covariates: Sequence[str], **more: Any
        ) -> None: ...

    @property
    def is_repeated(self) -> bool:
        return self.visits is not None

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
        if "outcome_covariates" in self.traits.unused or not self.method.traits.adjusts:
            return ()
        return self.covariates if self.outcome_covariates is None else self.outcome_covariates

    @property
    def all_covariates(self) -> tuple[str, ...]:
        """Those of the propensity model, then any that only the outcome model uses."""
        weighted = set(map(name_key, self.covariates))
        return (*self.covariates, *(name for name in self.adjusted_for if name_key(name) not in weighted))

    def with_method(self, method: Method) -> Self:
        if method.traits.adjusts:
            return self.replace(method=method)
        return self.replace(method=method, outcome_covariates=None)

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

    @model_validator(mode="after")
    def _fits_method(self) -> Self:
        prior = quote(self.method.prior)
        if self.outcome_covariates and not self.method.traits.adjusts:
            raise SettingError("outcome_covariates", f"The outcome model of {prior} has no covariates. Remove them.")
        if self.visits:
            self.visits.check(self.outcome_type, self.method, self.patient_id)
        return self


_ROLES = {"outcome": "the outcome", "arm": "the arm", "event": "the status", "patient_id": "the patient identifier"}
