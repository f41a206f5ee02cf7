"""A design: the trial's size, its patients, and the grid to simulate. docs/design.md describes each key."""

from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from pswbpp_core.errors import count, listing, quote
from pswbpp_core.plan import PRESETS, Inference, Method, Plan, Probability
from pswbpp_core.settings import Number, SettingError, Settings, Whole
from pswbpp_core.weighting.strata import FEWEST_IN_ARM

MOST_TRIALS = 1_000_000
MOST_IN_ARM = 20_000
MOST_EXTERNAL = 200_000
MOST_COVARIATES = 50
MOST_CELLS = 2_000

Rule = str  # "plan", a key of FIXED_POWERS, or the name of a preset
FIXED_POWERS: dict[str, float] = {"none": 0.0, "half": 0.5, "full": 1.0}

# Bounded, so that no sum of squares can overflow.
Real = Annotated[Number, Field(ge=-1e9, le=1e9)]
Positive = Annotated[Number, Field(gt=0, le=1e9)]
Reals = Annotated[tuple[Real, ...], Field(max_length=MOST_COVARIATES)]
ArmSize = Annotated[Whole, Field(ge=2, le=MOST_IN_ARM)]
SourceSize = Annotated[Whole, Field(ge=2, le=MOST_EXTERNAL)]

TRIAL_KEYS = frozenset({"accrual", "follow_up", "dropout"})  # of a population, which no cohort can supply
OWN_KEYS = {
    "continuous": frozenset({"intercept", "sd", "external_sd"}),
    "binary": frozenset({"control_rate"}),
    "survival": TRIAL_KEYS | {"median_survival"},
}
_NEEDED = frozenset({"control_rate", "median_survival", "follow_up"})


class Population(Settings):
    """Assumed patients: normal covariates, and an outcome that depends on them through `slopes`."""

    trial_means: Reals = ()
    external_means: Reals = ()
    slopes: Reals = ()
    trial_sds: tuple[Positive, ...] | None = None  # null: all 1
    external_sds: tuple[Positive, ...] | None = None  # null: the trial's
    correlation: Annotated[Number, Field(ge=0, le=0.99)] = 0.0
    intercept: Real = 0.0
    sd: Positive = 1.0
    external_sd: Positive | None = None  # null: the trial's
    control_rate: Probability | None = None
    median_survival: Positive | None = None
    accrual: Annotated[Real, Field(ge=0)] = 0.0
    follow_up: Positive | None = None
    dropout: Annotated[Number, Field(ge=0, lt=1)] = 0.0

    @model_validator(mode="after")
    def _equal_lengths(self) -> Self:
        for key in ("external_means", "slopes", "trial_sds", "external_sds"):
            self.check_length(key, getattr(self, key))
        return self

    def check_length(self, path: str, values: tuple[float, ...] | None) -> None:
        if values is not None and len(values) != len(self.trial_means):
            raise SettingError(
                path,
                f"It has {count(len(values), 'value')}, but trial_means has {len(self.trial_means)}. Give one for "
                "each covariate.",
            )


class ExtraSource(Settings):
    """An assumed source after the first. What is null is as in the first, so a null `drift` follows the grid."""

    n: SourceSize
    means: Reals | None = None
    sd: Positive | None = None
    drift: Real | None = None


class CohortPopulation(Settings):
    """Patients like those of the external files, which are given when the design is run."""

    plan: dict[str, Any]  # the keys of a plan that describe the files
    trial_means: dict[str, Real] = Field(default_factory=dict)  # by covariate, or by "covariate: level" for a share


class Design(Inference):
    """The settings of one simulation.

    >>> design = Design(n_treated=50, n_control=50, n_external=1000, effects=[0, 0.5])
    >>> Design.from_dict(design.to_dict()) == design
    True
    """

    n_treated: ArmSize
    n_control: ArmSize
    n_external: SourceSize | None = None
    population: Population = Population()
    extra_sources: Annotated[tuple[ExtraSource, ...], Field(max_length=9)] = ()
    cohort: CohortPopulation | None = None
    effects: Annotated[tuple[Real, ...], Field(min_length=1)] = Field(
        default_factory=lambda earlier: (earlier["success"].margin,)
    )
    drifts: Annotated[tuple[Real, ...], Field(min_length=1)] = (0.0,)
    borrowing: Annotated[tuple[Rule, ...], Field(min_length=1)] = ("plan", "none", "half", "full")
    trials: Annotated[Whole, Field(ge=1, le=MOST_TRIALS)] = 10_000
    seed: Annotated[Whole, Field(ge=0)] = 1

    if TYPE_CHECKING:
        # Lists, dictionaries and presets' names are converted, so the fields' own types are too narrow for a caller.
        def __init__(self, **settings: Any) -> None: ...

    @property
    def plan(self) -> Plan:
        """The analysis that every simulated trial gets."""
        names = [f"x{i + 1}" for i in range(len(self.population.slopes))]
        assumed = {"outcome": "y", "covariates": names, "event": "event" if self.traits.event_key == "event" else None}
        columns = {"arm": "arm", "treated": "treated", "control": "control"}
        return Plan(**{**columns, **(self.cohort.plan if self.cohort else assumed), **self._shared})

    @property
    def adjusting_plan(self) -> Plan:
        """The plan with its outcome covariates, which the trial alone uses even where the method takes none."""
        return self.plan if self.method.traits.adjusts else self.plan.with_method(Method())

    def method_of(self, rule: Rule | Method) -> Method:
        """The trial alone has no external patients to make strata with, so it is always one regression."""
        if isinstance(rule, Method):
            return rule
        if rule not in FIXED_POWERS:
            return self.method if rule == "plan" else self.method.as_preset(rule)
        method = Method() if rule == "none" and self.method.traits.needs_rows else self.method
        return method.with_power(FIXED_POWERS[rule], variance=self.outcome_type == "continuous")

    def check_sources(self, with_rows: int) -> None:
        """Refuses a method that is not defined for this outcome, or for this many sources with rows."""
        if self.method.traits.needs_rows and with_rows != 1:
            problem = f"A stratified prior takes one source with a row for each patient, and there are {with_rows}."
            raise SettingError("method.prior", f"{problem} Choose another method, or keep one source.")
        if presets := [rule for rule in self.borrowing if rule in PRESETS]:
            applying = Inference(**self._shared).presets_that_apply(with_rows)
            if refused := [name for name in presets if name not in applying]:
                problem = f"{quote(refused[0])} is not defined for this outcome and these sources."
                raise SettingError("borrowing", f"{problem} The presets that are: {listing(applying)}.")

    @property
    def _shared(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in Inference.model_fields}

    def is_benefit(self, effect: float) -> bool:
        """Whether a success at this effect is a right one."""
        return effect > self.success.margin if self.success.direction == "higher" else effect < self.success.margin

    def check_arms(self, covariates: int) -> None:
        """Refuses a trial with too few patients for an analysis with this many covariate columns."""
        method = self.method
        if self.outcome_type == "continuous" and not (covariates or method.intercept):
            raise SettingError("method.intercept", "With no covariates, the outcome model needs its intercept.")
        if method.model == "by_arm":
            key, needed = "n_treated" if self.n_treated < self.n_control else "n_control", covariates + 2
            patients, where = getattr(self, key), "Each arm's own model"
        else:
            key, needed, patients, where = "n_control", covariates + 3, self.n_treated + self.n_control, "A trial"
        stratified = any(self.method_of(rule).traits.needs_rows for rule in ("plan", *self.borrowing))
        if stratified and min(self.n_treated, self.n_control) < FEWEST_IN_ARM:
            key = "n_treated" if self.n_treated < self.n_control else "n_control"
            raise SettingError(key, f"A stratified prior needs {FEWEST_IN_ARM} patients in each arm. Add patients.")
        if patients < needed:
            raise SettingError(
                key,
                f"{where} with {count(covariates, 'covariate column')} needs at least {needed} patients, and this "
                f"has {patients}. Add patients, or use fewer covariates.",
            )

    @field_validator("borrowing")
    @classmethod
    def _known_rules(cls, rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
        known = ["plan", *FIXED_POWERS, *PRESETS]
        if unknown := [rule for rule in rules if rule not in known]:
            raise ValueError(f"The rules are {listing(known, most=len(known))}, not {quote(unknown[0])}.")
        return rules

    @model_validator(mode="after")
    def _sound_grid(self) -> Self:
        for key in ("effects", "drifts", "borrowing"):
            if len(set(getattr(self, key))) < len(getattr(self, key)):
                raise SettingError(key, "It lists a value twice. Keep one.")
        if (cells := len(self.effects) * len(self.drifts) * len(self.borrowing)) > MOST_CELLS:
            raise SettingError(
                "drifts" if len(self.drifts) >= len(self.effects) else "effects",
                f"Effects, drifts and rules make {cells:,} cells, and the limit is {MOST_CELLS:,}. List fewer.",
            )
        if self.is_ratio and min(self.effects) <= 0:
            raise SettingError("effects", "The effect is a ratio, so each must be above 0. 1 is no effect.")
        return self

    @model_validator(mode="after")
    def _sound_population(self) -> Self:
        others = frozenset().union(*OWN_KEYS.values()) - OWN_KEYS[self.outcome_type]
        for key, field in Population.model_fields.items():
            value, path = getattr(self.population, key), f"population.{key}"
            if key in others or (self.cohort and key not in TRIAL_KEYS):
                if value != field.default:
                    reason = f"outcome_type is {quote(self.outcome_type)}" if key in others else "there is a cohort"
                    raise SettingError(path, f"It does not apply when {reason}. Remove it.")
            elif key in _NEEDED and value is None:
                raise SettingError(path, f"This key is required when outcome_type is {quote(self.outcome_type)}.")
        if self.cohort:
            self._check_cohort(self.cohort)
        else:
            self._check_assumed()
        return self

    def _check_assumed(self) -> None:
        if self.n_external is None and (self.extra_sources or not self.summaries):
            problem = (
                'This key is required, unless "cohort" describes external files or "summaries" are the only sources.'
            )
            raise SettingError("n_external", problem)
        for i, source in enumerate(self.extra_sources):
            self.population.check_length(f"extra_sources.{i}.means", source.means)
            if source.sd is not None and self.outcome_type != "continuous":
                raise SettingError(f"extra_sources.{i}.sd", "It applies only to a continuous outcome. Remove it.")
        if (self.n_external or 0) + sum(source.n for source in self.extra_sources) > MOST_EXTERNAL:
            raise SettingError("extra_sources", f"The sources may hold {MOST_EXTERNAL:,} patients in all.")
        self.check_arms(len(self.population.slopes))
        self.check_sources(bool(self.n_external) + len(self.extra_sources))

    def _check_cohort(self, cohort: CohortPopulation) -> None:
        for key in ("n_external", "extra_sources"):
            if getattr(self, key):
                raise SettingError(key, 'With "cohort" the files give the external patients. Remove it.')
        for key in cohort.plan.keys() & Inference.model_fields.keys():
            raise SettingError(f"cohort.plan.{key}", "The design has its own setting of this name. Remove it here.")
        try:
            self.plan  # noqa: B018 (building it checks it)
        except SettingError as error:
            raise SettingError(f"cohort.plan.{error.path}", error.problem) from None
