"""What every outcome type provides, and the rules for the powers that they share.

Everything up to the posterior works over leading batch axes, so one analysis, a sensitivity grid and a chunk of
simulated trials run the same lines. The methods after it describe a single analysis.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np

from pswbpp_core.arrays import Array, Mask, divide, floats
from pswbpp_core.outcomes.distributions import Distribution
from pswbpp_core.plan import Measure, Method, Success


@dataclass(frozen=True)
class Sample:
    """One group of patients. An outcome type reads only the arrays that it needs."""

    values: Array  # (..., patients): measurements or times
    events: Array  # (..., patients): 1 for an event
    covariates: Array  # (..., columns, patients): those of the outcome model, without an intercept
    with_intercept: Array | None = None  # the same under a row of ones, where the caller has that at no cost


@dataclass(frozen=True)
class Size:
    """How much external data there is: `ess` is n* = Σw, and `kish` is K = (Σw)² / Σw²."""

    n: int
    ess: Array
    kish: Array

    @classmethod
    def of(cls, weights: Array) -> Self:
        ess = weights.sum(-1)
        return cls(weights.shape[-1], ess, divide(ess**2, np.vecdot(weights, weights)))

    @property
    def usable(self) -> Mask:
        return (self.ess > 0) & (self.n >= 2)

    @property
    def to_kish(self) -> Array:
        """The factor K / n* that turns weighted counts into counts of the same precision."""
        return divide(self.kish, self.ess)


@dataclass(frozen=True)
class Powers:
    """One source's powers: `a1` for the mean and `a2` for the variance (0 where the model has none)."""

    a1: Array
    a2: Array


@dataclass(frozen=True)
class Level:
    """The posterior of the control level, with its variance on the scale where precision is compared."""

    distribution: Distribution
    variance: float


@dataclass(frozen=True)
class Prediction:
    """What one source alone predicts for the trial's controls, and what was seen."""

    observed: float
    predicted: float
    lower: float
    upper: float
    p_value: float  # two-sided

    @classmethod
    def of(cls, observed: float, predictive: Distribution, level: float, *, step: float = 0.0) -> Self:
        """`step` is 1 for a count, where the upper tail includes the observed value."""
        lower, median, upper = (float(predictive.quantile(p)) for p in ((1 - level) / 2, 0.5, (1 + level) / 2))
        tail = min(float(predictive.cdf(observed)), 1 - float(predictive.cdf(observed - step)))
        return cls(observed, median, lower, upper, min(1.0, 2 * tail))


class HasSize(Protocol):
    @property
    def size(self) -> Size: ...


Trial = TypeVar("Trial")
External = TypeVar("External", bound=HasSize)


@dataclass(frozen=True)
class OutcomeModel(ABC, Generic[Trial, External]):
    """`Trial` and `External` are the sufficient statistics of the trial and of one weighted source."""

    method: Method
    measure: Measure

    @abstractmethod
    def summarize_trial(self, treated: Sample, control: Sample) -> Trial: ...

    @abstractmethod
    def summarize_external(self, trial: Trial, sample: Sample, weights: Array) -> External: ...

    @abstractmethod
    def discrepancy(self, trial: Trial, external: External) -> Distribution:
        """External patients against trial controls, on a scale where 0 is agreement."""

    def indices(self, trial: Trial, external: External) -> Powers:
        """The minimal plausibility indices, before the floor."""
        below = self.discrepancy(trial, external).cdf(0.0)
        return Powers(np.minimum(below, 1 - below), floats(0.0))

    def powers(self, trial: Trial, externals: Sequence[External]) -> list[Powers]:
        """Each source's indices or fixed powers, after the floor and `max_borrowed`."""
        method = self.method
        a1: list[Any] = []
        a2: list[Any] = []
        for external in externals:
            fixed_a2 = method.a2 if self.has_variance else 0.0
            if method.a1 is None or fixed_a2 is None:
                index = self.indices(trial, external)
            a1.append(external.size.usable * (self._floored(index.a1) if method.a1 is None else method.a1))
            a2.append(external.size.usable * (self._floored(index.a2) if fixed_a2 is None else fixed_a2))
        return [Powers(*pair) for pair in zip(self._limited(a1, externals), self._limited(a2, externals), strict=True)]

    @abstractmethod
    def posterior(self, trial: Trial, externals: Sequence[External], powers: Sequence[Powers]) -> Distribution:
        """The treatment effect. With no externals it is that of the trial alone."""

    @property
    def has_variance(self) -> bool:
        """Whether there is a variance to borrow, and so an a2."""
        return False

    @abstractmethod
    def control_level(self, trial: Trial, externals: Sequence[External], powers: Sequence[Powers]) -> Level | None:
        """The control mean, rate or survival. None where the data cannot give it."""

    @abstractmethod
    def external_level(self, trial: Trial, external: External) -> Distribution | None:
        """The same quantity from one weighted source alone."""

    @abstractmethod
    def predict_controls(self, trial: Trial, external: External, level: float) -> Prediction | None: ...

    @abstractmethod
    def external_residuals(self, trial: Trial, external: External, sample: Sample) -> Array:
        """Each external patient's outcome minus what their own source leads one to expect."""

    def shift_in_units(self, shifts: Array) -> Array:
        """Shifts as a user would apply them to the outcome column."""
        return shifts

    @abstractmethod
    def shift_range(self, trial: Trial, externals: Sequence[External]) -> Array:
        """Ascending shifts of the external outcomes, wide enough to switch borrowing off, with none in the middle."""

    @abstractmethod
    def shifted(self, trial: Trial, external: External, shifts: Array) -> External:
        """The source with its outcomes moved by each of `shifts`."""

    @abstractmethod
    def draws(
        self, trial: Trial, externals: Sequence[External], powers: Sequence[Powers], request: "DrawRequest"
    ) -> dict[str, Array]:
        """Independent joint draws by column name, "effect" first."""

    def _floored(self, index: Array) -> Array:
        return np.where(index >= self.method.floor, index, 0.0)

    def _limited(self, powers: list[Array], externals: Sequence[External]) -> list[Array]:
        if self.method.max_borrowed is None:
            return powers
        borrowed = sum(power * external.size.ess for power, external in zip(powers, externals, strict=True))
        factor = np.minimum(1.0, divide(self.method.max_borrowed, borrowed, 1.0))
        return [power * factor for power in powers]


@dataclass(frozen=True)
class DrawRequest:
    """How many draws, and how to put the outcome covariates' coefficients back into the user's units."""

    size: int
    generator: np.random.Generator
    labels: Sequence[str]
    centres: Array
    scales: Array


def success_probability(effect: Distribution, success: Success) -> Array:
    """P(effect beyond the margin, in the direction that counts as better)."""
    below = effect.cdf(success.margin)
    return below if success.direction == "lower" else 1 - below
