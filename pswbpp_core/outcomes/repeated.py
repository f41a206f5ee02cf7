"""A continuous outcome at repeated visits: mixed models give the summaries that least squares gives for one visit.

The comments give the symbols of docs/visits.md.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pswbpp_core.arrays import Array, Mask, floats, quadratic
from pswbpp_core.data.visits import VisitValues
from pswbpp_core.outcomes.base import Sample, Size
from pswbpp_core.outcomes.continuous import Continuous, External, Moments, Trial
from pswbpp_core.outcomes.distributions import StudentT
from pswbpp_core.outcomes.least_squares import LeastSquares, WeightedLeastSquares
from pswbpp_core.outcomes.visit_fit import VisitFit


@dataclass(frozen=True)
class RepeatedTrial(Trial):
    treated_visits: VisitFit
    control_visits: VisitFit  # under ancova, the same fit
    treated_row: Array  # a treated patient's design row at the trial's mean covariates

    @property
    def courses(self) -> tuple[StudentT, StudentT]:
        """The treated and the control arm's mean at each visit, from `origin`."""
        return self.treated_visits.means(self.treated_row), self.control_visits.means(self.mean_row)


@dataclass(frozen=True)
class RepeatedExternal(External):
    visits: VisitFit | None = None  # None where no patient has any weight
    counted: Mask | None = None  # the patients in that fit

    @property
    def course(self) -> StudentT | None:
        """The weighted mean g'bₑ at each visit, from the trial's origin."""
        if self.visits is None:
            return None
        return self.visits.means(self.fit.column_sums / self.size.ess, np.maximum(self.size.kish - self.fit.rank, 1.0))


class _TargetFit(WeightedLeastSquares):
    def shifted(self, shift: Array) -> Self:
        """Adding to every outcome moves the intercept, which comes first, and nothing else."""
        intercept = np.eye(self.coefficients.shape[-1])[0]
        return replace(
            self,
            coefficients=self.coefficients + shift[..., None] * intercept,
            value_sum=self.value_sum + shift * self.weight_sum,
        )


class Repeated(Continuous):
    """For one analysis at a time: the samples have no batch axes."""

    def summarize_trial(self, treated: Sample, control: Sample) -> RepeatedTrial:
        origin = floats(np.nanmean(control.values))
        arms = _visits(treated), _visits(control)
        designs = self.design(treated, 1.0), self.design(control, 0.0)
        whole = np.concatenate(designs, -1)
        mean_row, control_row = whole.mean(-1), designs[1].mean(-1)
        treated_row = mean_row.copy()
        treated_row[: self.first_shared], mean_row[: self.first_shared] = 1.0, 0.0
        if self.method.model == "ancova":
            both = replace(arms[0], values=np.hstack([arm.values for arm in arms]))
            treated_visits = control_visits = _restricted_fit(whole, both, origin)
            effect_row = np.eye(len(whole))[0]
            fit, treated_fit = _least_squares(control_visits, effect_row), None
        else:
            treated_visits, control_visits = (
                _restricted_fit(design, arm.called(f"the {name} arm of {arm.group}"), origin)
                for name, design, arm in zip(("treated", "control"), designs, arms, strict=True)
            )
            fit, treated_fit = _least_squares(control_visits, mean_row), _least_squares(treated_visits, mean_row)
        # The controls' mean is the model's, and is as precise as this many patients with no value missing.
        controls = Moments(1 / quadratic(fit.inverse, control_row), control_row @ fit.coefficients, fit.variance)
        return RepeatedTrial(
            origin, fit, treated_fit, controls, mean_row, control_row, treated_visits, control_visits, treated_row
        )

    def summarize_external(self, trial: Trial, sample: Sample, weights: Array) -> RepeatedExternal:
        design, visits = self.design(sample), _visits(sample)
        counted = _counted(design, visits, weights)
        weights = np.where(counted, weights, 0.0)
        # Only its rank q, its Σw·E and its leverages are used, which no outcome enters.
        whole = WeightedLeastSquares.fit(design, np.zeros(len(weights)), weights)
        size = Size.of(weights)
        if not counted.any():
            return RepeatedExternal(size, whole, Moments(size.n, floats(0.0), floats(0.0)))
        found = VisitFit.of(design[:, counted], visits.only(counted), weights[counted], trial.origin, restricted=False)
        coefficients, row = found.coefficients[found.target], whole.column_sums / size.ess  # bₑ and g
        share = 1 / (size.ess * quadratic(found.inverse, row))  # φ
        ess = share * size.ess
        fit = _TargetFit(
            gram=found.gram,
            inverse=found.inverse,
            squared_gram=found.squared_gram,
            coefficients=coefficients,
            rss=size.ess * found.variance,
            rank=whole.rank,
            df=whole.df,
            column_sums=ess * row,
            value_sum=ess * (row @ coefficients),
            weight_sum=ess,
        )
        moments = Moments(size.n, row @ coefficients, fit.variance)
        return RepeatedExternal(Size(size.n, ess, share * size.kish), fit, moments, visits=found, counted=counted)

    def external_residuals(self, trial: Trial, external: External, sample: Sample) -> Array:
        """For a patient with no outcome at the target, it is what their other visits predict."""
        residuals = np.zeros(len(sample.values))
        if isinstance(external, RepeatedExternal) and external.visits is not None:
            residuals[external.counted] = external.visits.expected_residuals()
        return residuals


def _visits(sample: Sample) -> VisitValues:
    assert sample.visits is not None
    return sample.visits


def _restricted_fit(design: Array, visits: VisitValues, origin: Array) -> VisitFit:
    return VisitFit.of(design, visits, np.ones(design.shape[-1]), origin, restricted=True)


def _least_squares(fit: VisitFit, row: Array) -> LeastSquares:
    """A = s²C⁻¹, b, and R = s² times Satterthwaite's degrees of freedom for row'b, which stand for n − p."""
    df = floats(fit.degrees_of_freedom(row)[fit.target])
    return LeastSquares(fit.gram, fit.inverse, fit.coefficients[fit.target], fit.variance * df, df)


def _counted(design: Array, visits: VisitValues, weights: Array) -> Mask:
    """The patients with a weight, less those of a kind that is never seen at the target, such as a rare category."""
    at_target = WeightedLeastSquares.fit(design, np.zeros(len(weights)), weights * visits.seen[visits.target])
    if at_target.rank == len(design):
        return weights > 0
    unexplained = design - at_target.gram @ at_target.inverse @ design
    counted: Mask = (weights > 0) & (np.abs(unexplained).max(0) < 1e-6)
    return counted
