"""A method: a rule for the weights, and a prior with its settings."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pswbpp_core.errors import listing, quote
from pswbpp_core.plan.values import Power
from pswbpp_core.settings import Number, SettingError, Settings, Whole

WeightRule = Literal["rescaled", "capped", "odds", "entropy", "matching"]


@dataclass(frozen=True)
class Dial:
    """The setting that turns a prior from borrowing least to borrowing most."""

    key: str
    least: float
    most: float | None  # None: as many patients as the sources hold


STRENGTH = Dial("strength", 0.0, 20.0)
POOL_LEVEL = Dial("pool_level", 1.0, 0.0)
VAGUE_WEIGHT = Dial("vague_weight", 1.0, 0.0)
HETEROGENEITY = Dial("heterogeneity", 1.5, 0.0)
MAX_BORROWED = Dial("max_borrowed", 0.0, None)


@dataclass(frozen=True)
class PriorTraits:
    """What a prior asks of a plan."""

    settings: frozenset[str]  # any other must stay at its default
    dials: tuple[Dial, ...]
    measures: tuple[str, ...] | None = None  # None: all
    adjusts: bool = True  # whether its outcome model takes covariates
    needs_rows: bool = False  # whether it takes one source alone, with a row for each patient


_REGRESSION = frozenset({"weights", "mpi", "variance", "model", "intercept"})
_POWERS = frozenset({"strength", "a1", "a2", "floor", "max_borrowed"})
_STRATIFIED: dict[str, Any] = {"measures": ("mean_difference", "risk_difference"), "adjusts": False, "needs_rows": True}
PRIORS: dict[str, PriorTraits] = {
    "by_parts": PriorTraits(_REGRESSION | _POWERS, (STRENGTH,)),
    "test_then_pool": PriorTraits(_REGRESSION | {"pool_level", "max_borrowed"}, (POOL_LEVEL,)),
    "map": PriorTraits(frozenset({"weights", "model", "heterogeneity", "vague_weight"}), (VAGUE_WEIGHT, HETEROGENEITY)),
    "stratified_power": PriorTraits(frozenset({"strata", "max_borrowed"}), (MAX_BORROWED,), **_STRATIFIED),
    "stratified_by_parts": PriorTraits(_POWERS | {"strata"}, (STRENGTH,), **_STRATIFIED),
}
PRESETS: dict[str, dict[str, Any]] = {
    "recommended": {"weights": "rescaled", "mpi": "adjusted", "variance": "exact"},
    "published": {"weights": "capped", "mpi": "raw", "variance": "published"},
    "test_then_pool": {"prior": "test_then_pool"},
    "robust_mixture": {"prior": "map", "heterogeneity": 0.0, "vague_weight": 0.5},
    "commensurate": {"prior": "map", "heterogeneity": 0.5, "vague_weight": 0.0},
    "robust_map": {"prior": "map", "heterogeneity": 0.5, "vague_weight": 0.2},
    "stratified_power": {"prior": "stratified_power"},
    "stratified_by_parts": {"prior": "stratified_by_parts"},
}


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
    prior: str = "by_parts"
    strength: Annotated[Number, Field(ge=0, le=20)] = 1.0
    pool_level: Power = 0.1
    heterogeneity: Annotated[Number, Field(ge=0, le=10)] = 0.5
    vague_weight: Power = 0.2
    strata: Annotated[Whole, Field(ge=1, le=50)] = 5

    @property
    def traits(self) -> PriorTraits:
        return PRIORS[self.prior]

    @property
    def dial(self) -> Dial:
        """The first of the prior's dials that is not turned right up: with no vague part, that is the heterogeneity."""
        dials = self.traits.dials
        return next((dial for dial in dials if getattr(self, dial.key) != dial.most), dials[0])

    def as_preset(self, name: str) -> Self:
        """The preset, with this method's outcome model where the preset has a choice of one."""
        preset = type(self)(**PRESETS[name])
        return preset.replace(model=self.model) if "model" in preset.traits.settings else preset

    def with_power(self, power: float, *, variance: bool) -> Self:
        """The power prior at a fixed power and with no limit, on this method's weights and outcome model."""
        prior = "stratified_by_parts" if self.traits.needs_rows else "by_parts"
        kept = {key: getattr(self, key) for key in (*_REGRESSION, "strata")}
        return type(self)(**kept, prior=prior, a1=power, a2=power if variance else None)

    @field_validator("prior")
    @classmethod
    def _known_prior(cls, prior: str) -> str:
        if prior not in PRIORS:
            hint = ' That is a preset: give it as the whole "method".' if prior in PRESETS else ""
            raise ValueError(f"The priors are {listing(PRIORS)}, not {quote(prior)}.{hint}")
        return prior

    @model_validator(mode="after")
    def _only_its_own_settings(self) -> Self:
        for key, field in type(self).model_fields.items():
            if key != "prior" and key not in self.traits.settings and getattr(self, key) != field.default:
                raise SettingError(key, f"The prior {quote(self.prior)} does not use it. Remove it.")
        return self
