"""A continuous outcome: normal linear regression."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pswbpp_core.arrays import Array, Mask, divide, floats, quadratic
from pswbpp_core.outcomes.base import OutcomeModel, Prediction, Sample, Size
from pswbpp_core.outcomes.distributions import StudentT, TDifference
from pswbpp_core.outcomes.least_squares import LeastSquares, WeightedLeastSquares
from pswbpp_core.outcomes.published import Published


@dataclass(frozen=True)
class Moments:
    """The unweighted, unadjusted outcomes that the raw index compares."""

    n: int | Array
    mean: Array
    variance: Array

    @classmethod
    def of(cls, values: Array) -> Self:
        n, mean = values.shape[-1], values.mean(-1)
        centred = values - mean[..., None]
        return cls(n, mean, np.vecdot(centred, centred) / max(n - 1, 1))

    @property
    def mean_distribution(self) -> StudentT:
        return StudentT(self.mean, np.sqrt(self.variance / self.n), floats(np.maximum(self.n - 1, 1)))


@dataclass(frozen=True)
class Trial:
    origin: Array  # taken off every outcome, so that a large offset costs no precision
    fit: LeastSquares  # of both arms under ancova, and of the controls under by_arm
    treated_fit: LeastSquares | None  # under by_arm
    controls: Moments
    mean_row: Array  # a control patient's design row at the trial's mean covariates
    control_row: Array  # and at the controls' mean covariates


@dataclass(frozen=True)
class External:
    size: Size
    fit: WeightedLeastSquares  # on the control columns alone: ancova's treatment column is all 0 here
    raw: Moments
    unadjusted: bool = False  # a published summary in a model with covariates: its variance is not a residual one


def trial_from_figures(treated: Published, control: Published) -> Trial:
    """Under by_arm, with no covariates."""
    treated_fit, fit = (LeastSquares.of_mean(floats(arm.n), arm.mean, arm.variance) for arm in (treated, control))
    row = np.ones(1)
    return Trial(floats(0.0), fit, treated_fit, Moments(control.n, control.mean, control.variance), row, row)


class Continuous(OutcomeModel[Trial, External]):
    @property
    def has_variance(self) -> bool:
        return True

    @property
    def first_shared(self) -> int:
        """Where the columns that external patients share begin: after ancova's treatment column."""
        return 1 if self.method.model == "ancova" else 0

    def design(self, sample: Sample, treated: float | None = None) -> Array:
        """The columns [treated, 1, covariates], the first only under ancova and when `treated` is given."""
        constants = []
        if treated is not None and self.method.model == "ancova":
            constants.append(treated)
        if self.method.intercept:
            if not constants and sample.with_intercept is not None:
                return sample.with_intercept
            constants.append(1.0)
        *batch, columns, patients = sample.covariates.shape
        design = np.empty((*batch, len(constants) + columns, patients))
        design[..., : len(constants), :] = floats(constants)[:, None]
        design[..., len(constants) :, :] = sample.covariates
        return design

    def summarize_trial(self, treated: Sample, control: Sample) -> Trial:
        origin = control.values.mean(-1) if self.method.intercept else np.zeros(control.values.shape[:-1])
        designs = self.design(treated, 1.0), self.design(control, 0.0)
        values = treated.values - origin[..., None], control.values - origin[..., None]
        whole = np.concatenate(designs, -1)
        if self.method.model == "ancova":
            fit, treated_fit = LeastSquares.fit(whole, np.concatenate(values, -1)), None
        else:
            fit, treated_fit = LeastSquares.fit(designs[1], values[1]), LeastSquares.fit(designs[0], values[0])
        mean_row = whole.mean(-1)
        mean_row[..., : self.first_shared] = 0.0
        return Trial(origin, fit, treated_fit, Moments.of(values[1]), mean_row, designs[1].mean(-1))

    def summarize_external(self, trial: Trial, sample: Sample, weights: Array) -> External:
        values = sample.values - trial.origin[..., None]
        fit = WeightedLeastSquares.fit(self.design(sample), values, weights)
        return External(Size.of(weights), fit, Moments.of(values))

    def summarize_published(self, trial: Trial, figures: Published, weight: Array) -> External:
        row, start = trial.mean_row[..., self.first_shared :], 1 if self.method.intercept else 0
        unadjusted = row.shape[-1] > start
        if unadjusted:
            # Its patients vary by more than the model's residuals do, so each says less about the mean.
            weight = weight * np.minimum(1.0, trial.fit.variance / figures.variance)
        if unadjusted and figures.covariates is not None:
            given = np.insert(figures.covariates, range(start), np.nan, axis=-1)
            row = np.where(np.isnan(given), row, given)
        mean = figures.mean - trial.origin
        fit = WeightedLeastSquares.of_mean(row, figures.n, weight, mean, figures.variance)
        return External(Size.of_equal(figures.n, weight), fit, Moments(figures.n, mean, figures.variance), unadjusted)

    def lends_variance(self, external: External) -> Mask:
        return external.size.usable & (not external.unadjusted)

    def transported(self, trial: Trial, external: External, row: Array) -> tuple[Array, Array]:
        """The source's weighted mean, moved to the design `row` along the trial's slopes, and its variance."""
        fit, size = external.fit, external.size
        distance = row - self.padded(divide(fit.column_sums, size.ess[..., None], 1.0))
        mean = divide(fit.value_sum, size.ess) + np.vecdot(distance, trial.fit.coefficients)
        return mean, divide(fit.variance, size.kish) + trial.fit.variance * quadratic(trial.fit.inverse, distance)

    def discrepancy(self, trial: Trial, external: External) -> TDifference:
        if self.method.mpi == "raw":
            return TDifference(external.raw.mean_distribution, trial.controls.mean_distribution)
        fit, size = external.fit, external.size
        weighted_mean = StudentT(
            divide(fit.value_sum, size.ess),
            np.sqrt(divide(fit.variance, size.kish)),
            np.maximum(size.kish - fit.rank, 1.0),
        )
        row = self.padded(divide(fit.column_sums, size.ess[..., None], 1.0))
        return TDifference(weighted_mean, trial.fit.along(row))

    def variance_ratio(self, trial: Trial, external: External) -> tuple[Array, Array, Array]:
        """External over trial variance, with the degrees of freedom of its F distribution."""
        if self.method.mpi == "raw":
            ratio = divide(external.raw.variance, trial.controls.variance, np.inf)
            return ratio, floats(external.raw.n - 1), floats(np.maximum(trial.controls.n - 1, 1))
        return external.fit.variance / trial.fit.variance, external.size.kish - external.fit.rank, trial.fit.df

    def shifted(self, trial: Trial, external: External, shifts: Array) -> External:
        raw = replace(external.raw, mean=external.raw.mean + shifts)
        return replace(external, fit=external.fit.shifted(shifts), raw=raw)

    def shift_range(self, trial: Trial, externals: Sequence[External]) -> Array:
        tails = [self.discrepancy(trial, each).quantile([0.0005, 0.9995]) for each in externals if each.size.usable]
        spread = float(np.sqrt(trial.fit.variance))
        # The cap keeps the scale readable when a handful of patients gives very long tails.
        reach = np.abs(tails).max() if tails else spread
        offset = max((abs(float(np.mean(pair))) for pair in tails), default=0.0)
        return np.linspace(-1, 1, 201) * min(reach, offset + 5 * spread)

    def external_level(self, trial: Trial, external: External) -> StudentT | None:
        return self._extrapolate(trial, external, trial.mean_row, 0.0)

    def predict_controls(self, trial: Trial, external: External, level: float) -> Prediction | None:
        predictive = self._extrapolate(trial, external, trial.control_row, 1 / float(trial.controls.n))
        return Prediction.of(float(trial.controls.mean + trial.origin), predictive, level) if predictive else None

    def residuals(self, trial: Trial, treated: Sample, control: Sample) -> list[tuple[Array, Array]]:
        """Fitted values and residuals of each arm, from the trial alone."""
        arms = (treated, 1.0, trial.treated_fit or trial.fit), (control, 0.0, trial.fit)
        fitted = [trial.origin + fit.coefficients @ self.design(sample, arm) for sample, arm, fit in arms]
        return [(line, sample.values - line) for line, sample in zip(fitted, (treated, control), strict=True)]

    def external_residuals(self, trial: Trial, external: External, sample: Sample) -> Array:
        return floats(sample.values - trial.origin - external.fit.coefficients @ self.design(sample))

    def padded(self, array: Array, axes: int = 1) -> Array:
        """Puts back ancova's treatment column, as zeros."""
        padded = np.zeros(array.shape[:-axes] + (array.shape[-1] + self.first_shared,) * axes)
        shared = (
            padded[..., self.first_shared :] if axes == 1 else padded[..., self.first_shared :, self.first_shared :]
        )
        shared[...] = array
        return padded

    def _extrapolate(self, trial: Trial, external: External, row: Array, noise: float) -> StudentT | None:
        if external.unadjusted:  # it has no slopes of its own
            mean, variance = self.transported(trial, external, row)
            scale = np.sqrt(variance + noise * trial.fit.variance)
            return StudentT(trial.origin + mean, scale, np.minimum(external.size.kish - 1, trial.fit.df))
        fit, row = external.fit, row[self.first_shared :]
        through = fit.inverse @ row
        df = external.size.kish - fit.rank
        if df < 1 or fit.variance == 0 or not np.allclose(fit.gram @ through, row, atol=1e-6):
            return None  # too few patients, or none of some kind that the trial has
        scale = np.sqrt(fit.variance * (quadratic(fit.squared_gram, through) + noise))
        return StudentT(trial.origin + row @ fit.coefficients, scale, df)
