"""What every outcome type provides: sufficient statistics, and what they say before anything is borrowed.

The summaries and the discrepancy work over leading batch axes, so one analysis, a sensitivity grid and a chunk of
simulated trials run the same lines. The methods after them describe a single analysis.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from pswbpp_core.arrays import Array, Mask, divide
from pswbpp_core.data.visits import VisitValues
from pswbpp_core.outcomes.distributions import Distribution
from pswbpp_core.outcomes.published import Published
from pswbpp_core.plan import Measure, Method


@dataclass(frozen=True)
class Sample:
    """One group of patients. An outcome type reads only the arrays that it needs."""

    values: Array  # (..., patients): measurements or times
    events: Array  # (..., patients): 1 for an event
    covariates: Array  # (..., columns, patients): those of the outcome model, without an intercept
    with_intercept: Array | None = None  # the same under a row of ones, where the caller has that at no cost
    entry: Array | None = None  # (..., patients): when each comes under risk, if not at 0
    visits: VisitValues | None = None  # with these, `values` are those at the target visit, or NaN


@dataclass(frozen=True)
class Size:
    """How much external data there is: `ess` is n* = Σw, and `kish` is K = (Σw)² / Σw²."""

    n: int | Array
    ess: Array
    kish: Array

    @classmethod
    def of(cls, weights: Array) -> Self:
        ess = weights.sum(-1)
        return cls(weights.shape[-1], ess, divide(ess**2, np.vecdot(weights, weights)))

    @classmethod
    def of_equal(cls, n: int | Array, weight: Array) -> Self:
        return cls(n, weight * n, np.where(weight > 0, n, 0.0))

    @property
    def usable(self) -> Mask:
        return (self.ess > 0) & (self.n >= 2)

    @property
    def to_kish(self) -> Array:
        """The factor K / n* that turns weighted counts into counts of the same precision."""
        return divide(self.kish, self.ess)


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
    def summarize_published(self, trial: Trial, figures: Published, weight: Array) -> External:
        """The same from a source's published figures, where every patient has one `weight`."""

    @abstractmethod
    def discrepancy(self, trial: Trial, external: External) -> Distribution:
        """External patients against trial controls, on a scale where 0 is agreement."""

    @property
    def has_variance(self) -> bool:
        """Whether there is a variance to borrow, and so an a2."""
        return False

    def lends_variance(self, external: External) -> Mask:
        """Whether this source says anything about that variance."""
        return external.size.usable & self.has_variance

    @abstractmethod
    def external_level(self, trial: Trial, external: External) -> Distribution | None:
        """The control mean, rate or survival, from one weighted source alone."""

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
