"""What every prior provides.

`weigh`, `summarize`, `update` and a posterior's `effect` and sizes work over leading batch axes, so one analysis, a
sensitivity grid and a chunk of simulated trials run the same lines. The rest describes a single analysis.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from pswbpp_core.arrays import Array, floats
from pswbpp_core.outcomes import outcome_model
from pswbpp_core.outcomes.base import OutcomeModel, Sample, Size
from pswbpp_core.outcomes.distributions import Distribution
from pswbpp_core.outcomes.published import Published
from pswbpp_core.plan import Measure, Method, Success
from pswbpp_core.weighting.scores import Scores
from pswbpp_core.weighting.weights import Weights, equal_weight, external_weights

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Evidence:
    """The outcome model's summaries of the trial and of each weighted source."""

    trial: Any
    externals: tuple[Any, ...]
    simulated: bool = field(default=False, kw_only=True)  # only then may a fast form stand in for an integral
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def once(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        """Keeps what does not change as a dial turns, such as the indices."""
        if key not in self._kept:
            self._kept[key] = compute()
        kept: Kept = self._kept[key]
        return kept

    def keeping(self, sources: Sequence[int]) -> Self:
        return replace(self, externals=tuple(self.externals[i] for i in sources))

    def as_simulated(self) -> Self:
        return replace(self, simulated=True)

    def shifted(self, model: OutcomeModel[Any, Any], shifts: Sequence[Array]) -> Self:
        """With each source's outcomes moved by its own array of shifts."""
        pairs = zip(self.externals, shifts, strict=True)
        return replace(self, externals=tuple(model.shifted(self.trial, external, each) for external, each in pairs))


@dataclass(frozen=True)
class Powers:
    """One source's powers: `a1` for the mean and `a2` for the variance (0 where the model has none)."""

    a1: Array
    a2: Array


@dataclass(frozen=True)
class Loan:
    """What one source lends. A figure that the prior does not define is None."""

    size: Size
    powers: Powers | None = None
    borrowed: Array | None = None
    borrowed_variance: Array | None = None


@dataclass(frozen=True)
class Level:
    """The posterior of the control mean, rate or survival."""

    distribution: Distribution
    variance: float


@dataclass(frozen=True)
class DrawRequest:
    """How many draws, and how to put the outcome covariates' coefficients back into the user's units."""

    size: int
    generator: np.random.Generator
    labels: Sequence[str]
    centres: Array
    scales: Array


class Posterior(ABC):
    @property
    @abstractmethod
    def effect(self) -> Distribution:
        """The treatment effect, on the scale of the measure."""

    @property
    @abstractmethod
    def loans(self) -> Sequence[Loan]:
        """One for each source."""

    @property
    def borrowed(self) -> Array:
        """The number of patients that the sources are worth together."""
        return floats(sum(loan.borrowed for loan in self.loans if loan.borrowed is not None))

    @abstractmethod
    def control_level(self) -> Level | None:
        """None where the data cannot give it."""

    @abstractmethod
    def precision_ratio(self) -> float | None:
        """V₀ / V: the control level's variance from the trial alone, over that with borrowing."""

    @abstractmethod
    def draws(self, request: DrawRequest) -> dict[str, Array]:
        """Independent joint draws by column name, "effect" first."""

    def diagnostics(self) -> dict[str, Any]:
        """The fields of a result that belong to this prior."""
        return {}


@dataclass(frozen=True)
class Prior(ABC):
    """A whole method: its weights, its summaries and its posterior."""

    method: Method
    outcome_type: str
    measure: Measure
    repeated: bool = False  # whether the outcome was measured at several visits

    @cached_property
    def model(self) -> OutcomeModel[Any, Any]:
        return outcome_model(self.outcome_type, self.method, self.measure, repeated=self.repeated)

    def weigh(self, scores: Scores) -> Weights:
        return external_weights(scores, self.method)

    def summarize(
        self,
        treated: Sample,
        control: Sample,
        sources: Sequence[tuple[Sample, Weights]],
        published: Sequence[Published] = (),
    ) -> Evidence:
        model, trial_size = self.model, treated.values.shape[-1] + control.values.shape[-1]
        trial = model.summarize_trial(treated, control)
        externals = [model.summarize_external(trial, sample, weights.values) for sample, weights in sources]
        for each in published:
            externals.append(model.summarize_published(trial, each, equal_weight(trial_size, each.n, self.method)))
        return Evidence(trial, tuple(externals))

    @abstractmethod
    def update(self, evidence: Evidence) -> Posterior:
        """With no source in the evidence, it is the posterior of the trial alone."""


def success_probability(effect: Distribution, success: Success) -> Array:
    """P(effect beyond the margin, in the direction that counts as better)."""
    below = effect.cdf(success.margin)
    return below if success.direction == "lower" else 1 - below
