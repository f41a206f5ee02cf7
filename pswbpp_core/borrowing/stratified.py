"""Stratified priors: the power prior within each stratum of the propensity score, and the effects added up.

The strata are one more batch axis, the last, so each is analysed by the lines that analyse a whole trial.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pswbpp_core.arrays import Array, divide, floats
from pswbpp_core.borrowing.base import DrawRequest, Evidence, Level, Loan, Posterior, Powers, Prior
from pswbpp_core.borrowing.by_parts import ByParts
from pswbpp_core.borrowing.power.binary import BinaryPosterior
from pswbpp_core.borrowing.power.continuous import ContinuousPosterior
from pswbpp_core.errors import InputError
from pswbpp_core.outcomes import binary, continuous
from pswbpp_core.outcomes.base import OutcomeModel, Sample, Size
from pswbpp_core.outcomes.published import Published
from pswbpp_core.outcomes.weighted_sum import WeightedSum
from pswbpp_core.plan import Method
from pswbpp_core.weighting.strata import Strata
from pswbpp_core.weighting.weights import Weights

FEWEST_EXTERNAL = 4
_TRIALS = {"continuous": continuous.trial_from_figures, "binary": binary.trial_from_figures}


@dataclass(frozen=True)
class Stratum:
    """One stratum of a result: its share of the trial, its patients, and what it lends."""

    share: float
    n_treated: int
    n_control: int
    n_external: int
    a1: float
    a2: float | None
    borrowed: float


@dataclass(frozen=True)
class StratifiedEvidence(Evidence):
    """`trial` and `externals` are of the whole cohorts, for the model checks. `within` has a stratum axis."""

    strata: Strata
    within: Evidence
    counts: tuple[Array, Array, Array]  # treated, control and external patients in each stratum

    def keeping(self, sources: Sequence[int]) -> Self:
        return replace(super().keeping(sources), within=self.within.keeping(sources))

    def as_simulated(self) -> Self:
        return replace(super().as_simulated(), within=self.within.as_simulated())

    def shifted(self, model: OutcomeModel[Any, Any], shifts: Sequence[Array]) -> Self:
        within = self.within.shifted(model, [each[..., None] for each in shifts])
        return replace(super().shifted(model, shifts), within=within)


@dataclass(frozen=True)
class StratifiedPosterior(Posterior):
    evidence: StratifiedEvidence
    within: ContinuousPosterior | BinaryPosterior

    @cached_property
    def effect(self) -> WeightedSum:
        return WeightedSum(self.evidence.strata.shares, self.within.treated, self.within.control)

    @property
    def loans(self) -> list[Loan]:
        inside = self.evidence.counts[2].sum(-1)
        return [
            Loan(
                Size(whole.size.n, inside, inside),
                borrowed=np.vecdot(power.a1, external.size.ess),
                borrowed_variance=np.vecdot(power.a2, external.size.ess),
            )
            for whole, (external, power) in zip(self.evidence.externals, self.within.sources, strict=True)
        ]

    def control_level(self) -> Level:
        control, shares = self.within.control, self.evidence.strata.shares
        variance = float(shares[shares > 0] ** 2 @ control.variance[shares > 0])
        return Level(WeightedSum(shares, control), variance)

    def precision_ratio(self) -> float | None:
        alone = replace(self, within=replace(self.within, externals=(), powers=())).control_level().variance
        return alone / self.control_level().variance if np.isfinite(alone) else None

    def draws(self, request: DrawRequest) -> dict[str, Array]:
        shares = self.evidence.strata.shares
        arms = self.within.treated, self.within.control
        treated, control = (arm.quantile(request.generator.random((request.size, len(shares)))) for arm in arms)
        each = {f"effect[stratum {k + 1}]": treated[:, k] - control[:, k] for k in np.flatnonzero(shares)}
        return {"effect": (treated - control) @ shares, **each}

    def diagnostics(self) -> dict[str, Any]:
        shares, counts, strata = self.evidence.strata.shares, self.evidence.counts, []
        for external, power in self.within.sources:
            for k in np.flatnonzero(shares):
                treated, controls, externals = (int(each[k]) for each in counts)
                a1, a2 = float(power.a1[k]), float(power.a2[k]) if self.within.model.has_variance else None
                lent = a1 * float(external.size.ess[k])
                strata.append(Stratum(float(shares[k]), treated, controls, externals, a1, a2, lent))
        return {"strata": tuple(strata)}


class Stratified(Prior):
    @cached_property
    def inner(self) -> ByParts:
        """The analysis of one stratum."""
        powers = {key: getattr(self.method, key) for key in ("strength", "a1", "a2", "floor")}
        return ByParts(Method(model="by_arm", mpi="raw", **powers), self.outcome_type, self.measure)

    @abstractmethod
    def powers(self, evidence: StratifiedEvidence) -> Powers:
        """The source's powers in each stratum."""

    def summarize(
        self,
        treated: Sample,
        control: Sample,
        sources: Sequence[tuple[Sample, Weights]],
        published: Sequence[Published] = (),
    ) -> StratifiedEvidence:
        if len(sources) != 1 or published:
            raise InputError(
                f"A stratified prior takes one source with a row for each patient, and there are "
                f"{len(sources) + len(published)} sources. Choose another method, or keep one source."
            )
        ((source, weights),) = sources
        strata = weights.strata
        assert strata is not None  # `weigh` makes them
        samples = [Sample(each.values, each.events, each.covariates[..., :0, :]) for each in (treated, control, source)]
        whole = super().summarize(samples[0], samples[1], [(samples[2], Weights(strata.balancing))])
        arms = strata.scores.treated
        members = [
            strata.members(each) for each in (strata.trial[..., arms], strata.trial[..., ~arms], strata.external)
        ]
        figures = [
            Published.of_groups(rows, each.values, each.events) for rows, each in zip(members, samples, strict=True)
        ]
        counts = members[0].sum(-1), members[1].sum(-1), members[2].sum(-1)
        if self.model.has_variance:
            _refuse_constant(figures[0], figures[1])
        trial = _TRIALS[self.outcome_type](figures[0], figures[1])
        weight = np.where(counts[2] >= FEWEST_EXTERNAL, 1.0, 0.0)
        within = Evidence(trial, (self.inner.model.summarize_published(trial, figures[2], weight),))
        return StratifiedEvidence(whole.trial, whole.externals, strata, within, counts)

    def update(self, evidence: Evidence) -> Posterior:
        if not isinstance(evidence, StratifiedEvidence):
            raise TypeError("A stratified prior needs its own summaries.")
        posterior = self.inner.at(evidence.within, [self.powers(evidence)] if evidence.externals else [])
        assert isinstance(posterior, ContinuousPosterior | BinaryPosterior)
        return StratifiedPosterior(evidence, posterior)


def _refuse_constant(treated: Published, control: Published) -> None:
    for arm, figures in (("treated", treated), ("control", control)):
        if (figures.variance <= 1e-24 * figures.mean**2).any():
            raise InputError(
                f"In one stratum every {arm} patient has the same outcome, so its variance cannot be estimated. Use "
                "fewer strata, or another method."
            )


class StratifiedPower(Stratified):
    """Wang et al. 2019, and Lu et al. 2022: a fixed number of patients, divided among the strata by their overlap."""

    def powers(self, evidence: StratifiedEvidence) -> Powers:
        _, controls, external = evidence.counts
        most = controls.sum(-1, keepdims=True) if self.method.max_borrowed is None else self.method.max_borrowed
        overlap = evidence.strata.overlap
        power = np.minimum(1.0, divide(most * divide(overlap, overlap.sum(-1, keepdims=True)), external))
        return self.inner.allowed(evidence.within, [Powers(power, power)])[0]


class StratifiedByParts(Stratified):
    """Baron et al. 2024: each stratum's own indices."""

    def powers(self, evidence: StratifiedEvidence) -> Powers:
        (powers,), (external,) = self.inner.update(evidence.within).powers, evidence.within.externals

        def limited(power: Array) -> Array:
            if self.method.max_borrowed is None:
                return power
            borrowed = np.vecdot(power, external.size.ess)[..., None]
            return floats(power * np.minimum(1.0, divide(self.method.max_borrowed, borrowed, 1.0)))

        return Powers(limited(powers.a1), limited(powers.a2))
