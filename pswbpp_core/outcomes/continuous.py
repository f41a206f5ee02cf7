"""A continuous outcome: normal linear regression under a borrowing-by-parts power prior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pswbpp_core.arrays import Array, divide, floats, quadratic
from pswbpp_core.outcomes.base import DrawRequest, Level, OutcomeModel, Powers, Prediction, Sample, Size
from pswbpp_core.outcomes.distributions import Distribution, StudentT, TDifference
from pswbpp_core.outcomes.least_squares import LeastSquares, WeightedLeastSquares
from pswbpp_core.outcomes.variance_index import variance_index


@dataclass(frozen=True)
class Moments:
    """The unweighted, unadjusted outcomes that the raw index compares."""

    n: int
    mean: Array
    variance: Array

    @classmethod
    def of(cls, values: Array) -> Self:
        n, mean = values.shape[-1], values.mean(-1)
        centred = values - mean[..., None]
        return cls(n, mean, np.vecdot(centred, centred) / max(n - 1, 1))

    @property
    def mean_distribution(self) -> StudentT:
        return StudentT(self.mean, np.sqrt(self.variance / self.n), floats(max(self.n - 1, 1)))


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


@dataclass(frozen=True)
class Joint:
    """σ² ~ InverseGamma(df/2, rss/2), and the coefficients given σ² ~ Normal(mean, σ²·inverse)."""

    mean: Array
    inverse: Array
    rss: Array
    df: Array

    def along(self, row: Array) -> StudentT:
        scale = np.sqrt(self.rss / self.df * quadratic(self.inverse, row))
        return StudentT(np.vecdot(row, self.mean), scale, self.df)

    def draw(self, request: DrawRequest) -> tuple[Array, Array]:
        variance = self.rss / request.generator.chisquare(self.df, request.size)
        noise = request.generator.standard_normal((request.size, len(self.mean))) @ np.linalg.cholesky(self.inverse).T
        return self.mean + np.sqrt(variance)[:, None] * noise, variance


def _alone(fit: LeastSquares) -> Joint:
    return Joint(fit.coefficients, fit.inverse, fit.rss, fit.df)


class Continuous(OutcomeModel[Trial, External]):
    @property
    def has_variance(self) -> bool:
        return True

    @property
    def _first(self) -> int:
        """Where the columns that external patients share begin: after ancova's treatment column."""
        return int(self.method.model == "ancova")

    def design(self, sample: Sample, treated: float | None = None) -> Array:
        """The columns [treated, 1, covariates], the first only under ancova and when `treated` is given."""
        constants = ([] if treated is None else [treated] * self._first) + [1.0] * self.method.intercept
        if constants == [1.0] and sample.with_intercept is not None:
            return sample.with_intercept
        *batch, columns, patients = sample.covariates.shape
        design = np.empty((*batch, len(constants) + columns, patients))
        design[..., : len(constants), :] = floats(constants)[:, None]
        design[..., len(constants) :, :] = sample.covariates
        return design

    def summarize_trial(self, treated: Sample, control: Sample) -> Trial:
        origin = control.values.mean(-1) * self.method.intercept
        designs = self.design(treated, 1.0), self.design(control, 0.0)
        values = treated.values - origin[..., None], control.values - origin[..., None]
        whole = np.concatenate(designs, -1)
        if self.method.model == "ancova":
            fit, treated_fit = LeastSquares.fit(whole, np.concatenate(values, -1)), None
        else:
            fit, treated_fit = LeastSquares.fit(designs[1], values[1]), LeastSquares.fit(designs[0], values[0])
        mean_row = whole.mean(-1)
        mean_row[..., : self._first] = 0.0
        return Trial(origin, fit, treated_fit, Moments.of(values[1]), mean_row, designs[1].mean(-1))

    def summarize_external(self, trial: Trial, sample: Sample, weights: Array) -> External:
        values = sample.values - trial.origin[..., None]
        fit = WeightedLeastSquares.fit(self.design(sample), values, weights)
        return External(Size.of(weights), fit, Moments.of(values))

    def discrepancy(self, trial: Trial, external: External) -> TDifference:
        if self.method.mpi == "raw":
            return TDifference(external.raw.mean_distribution, trial.controls.mean_distribution)
        fit, size = external.fit, external.size
        weighted_mean = StudentT(
            divide(fit.value_sum, size.ess),
            np.sqrt(divide(fit.variance, size.kish)),
            np.maximum(size.kish - fit.rank, 1.0),
        )
        row = self._padded(divide(fit.column_sums, size.ess[..., None], 1.0))
        return TDifference(weighted_mean, _alone(trial.fit).along(row))

    def variance_ratio(self, trial: Trial, external: External) -> tuple[Array, Array, Array]:
        """External over trial variance, with the degrees of freedom of its F distribution."""
        if self.method.mpi == "raw":
            ratio = divide(external.raw.variance, trial.controls.variance, np.inf)
            return ratio, floats(external.raw.n - 1), floats(max(trial.controls.n - 1, 1))
        return external.fit.variance / trial.fit.variance, external.size.kish - external.fit.rank, trial.fit.df

    def indices(self, trial: Trial, external: External) -> Powers:
        ratio, external_df, trial_df = self.variance_ratio(trial, external)
        enough = external_df >= 1
        mean_index = super().indices(trial, external).a1
        return Powers(np.where(enough, mean_index, 0.0), variance_index(ratio, external_df, trial_df))

    def joint(self, trial: Trial, externals: Sequence[External], powers: Sequence[Powers]) -> Joint:
        """The posterior of the coefficients and variance that external patients inform."""
        own, first = trial.fit, self._first
        columns = own.gram.shape[-1]
        published = self.method.variance == "published"
        rss, df = own.rss, own.df + columns * published
        if not externals:
            return Joint(own.coefficients, own.inverse, rss, df)
        precision, pull, conflict = own.gram, floats(0.0), floats(0.0)
        for external, power in zip(externals, powers, strict=True):
            fit = external.fit
            gap = fit.coefficients - own.coefficients[..., first:]
            force = np.matvec(fit.gram, gap)
            precision = precision + power.a1[..., None, None] * self._padded(fit.gram, axes=2)
            pull = pull + power.a1[..., None] * self._padded(force)
            conflict = conflict + power.a1 * np.vecdot(gap, force)
            spent = columns if published else fit.rank
            spare = np.maximum(external.size.ess - spent, 0.0) * (fit.df > 0)
            df = df + spent * power.a1 + spare * power.a2
            rss = rss + power.a2 * (fit.rss if published else spare * fit.variance)
        inverse = floats(np.linalg.inv(precision))
        move = np.matvec(inverse, pull)
        if not published:
            # Equals (m − b)'A(m − b) + Σ a1·(m − be)'G(m − be).
            rss = rss + np.maximum(conflict - np.vecdot(move, pull), 0.0)
        return Joint(own.coefficients + move, inverse, rss, df)

    def posterior(self, trial: Trial, externals: Sequence[External], powers: Sequence[Powers]) -> Distribution:
        joint = self.joint(trial, externals, powers)
        if trial.treated_fit is None:
            return StudentT(joint.mean[..., 0], np.sqrt(joint.rss / joint.df * joint.inverse[..., 0, 0]), joint.df)
        return TDifference(_alone(trial.treated_fit).along(trial.mean_row), joint.along(trial.mean_row))

    def shifted(self, trial: Trial, external: External, shifts: Array) -> External:
        raw = replace(external.raw, mean=external.raw.mean + shifts)
        return External(external.size, external.fit.shifted(shifts), raw)

    def shift_range(self, trial: Trial, externals: Sequence[External]) -> Array:
        tails = [self.discrepancy(trial, each).quantile([0.0005, 0.9995]) for each in externals if each.size.usable]
        spread = float(np.sqrt(trial.fit.variance))
        # The cap keeps the scale readable when a handful of patients gives very long tails.
        reach = np.abs(tails).max() if tails else spread
        offset = max((abs(float(np.mean(pair))) for pair in tails), default=0.0)
        return np.linspace(-1, 1, 201) * min(reach, offset + 5 * spread)

    def control_level(self, trial: Trial, externals: Sequence[External], powers: Sequence[Powers]) -> Level:
        mean = self.joint(trial, externals, powers).along(trial.mean_row)
        return Level(replace(mean, location=mean.location + trial.origin), float(mean.variance))

    def external_level(self, trial: Trial, external: External) -> StudentT | None:
        return self._extrapolate(trial, external, trial.mean_row, 0.0)

    def predict_controls(self, trial: Trial, external: External, level: float) -> Prediction | None:
        predictive = self._extrapolate(trial, external, trial.control_row, 1 / trial.controls.n)
        return Prediction.of(float(trial.controls.mean + trial.origin), predictive, level) if predictive else None

    def residuals(self, trial: Trial, treated: Sample, control: Sample) -> list[tuple[Array, Array]]:
        """Fitted values and residuals of each arm, from the trial alone."""
        arms = (treated, 1.0, trial.treated_fit or trial.fit), (control, 0.0, trial.fit)
        fitted = [trial.origin + fit.coefficients @ self.design(sample, arm) for sample, arm, fit in arms]
        return [(line, sample.values - line) for line, sample in zip(fitted, (treated, control), strict=True)]

    def external_residuals(self, trial: Trial, external: External, sample: Sample) -> Array:
        return floats(sample.values - trial.origin - external.fit.coefficients @ self.design(sample))

    def draws(
        self, trial: Trial, externals: Sequence[External], powers: Sequence[Powers], request: DrawRequest
    ) -> dict[str, Array]:
        coefficients, variance = self.joint(trial, externals, powers).draw(request)
        columns = {**self._in_users_units(trial, coefficients[:, self._first :], request), "variance": variance}
        if trial.treated_fit is None:
            return {"effect": coefficients[:, 0], **columns}
        treated, treated_variance = _alone(trial.treated_fit).draw(request)
        own = {**self._in_users_units(trial, treated, request), "variance": treated_variance}
        effect = (treated - coefficients) @ trial.mean_row
        return {"effect": effect, **columns, **{f"treated_{name}": column for name, column in own.items()}}

    def _padded(self, array: Array, axes: int = 1) -> Array:
        """Puts back ancova's treatment column, as zeros."""
        padded = np.zeros(array.shape[:-axes] + (array.shape[-1] + self._first,) * axes)
        shared = padded[..., self._first :] if axes == 1 else padded[..., self._first :, self._first :]
        shared[...] = array
        return padded

    def _extrapolate(self, trial: Trial, external: External, row: Array, noise: float) -> StudentT | None:
        fit, row = external.fit, row[self._first :]
        through = fit.inverse @ row
        df = external.size.kish - fit.rank
        if df < 1 or fit.variance == 0 or not np.allclose(fit.gram @ through, row, atol=1e-6):
            return None  # too few patients, or none of some kind that the trial has
        scale = np.sqrt(fit.variance * (quadratic(fit.squared_gram, through) + noise))
        return StudentT(trial.origin + row @ fit.coefficients, scale, df)

    def _in_users_units(self, trial: Trial, coefficients: Array, request: DrawRequest) -> dict[str, Array]:
        slopes = coefficients[:, int(self.method.intercept) :] / request.scales
        columns = {f"beta[{label}]": column for label, column in zip(request.labels, slopes.T, strict=True)}
        if self.method.intercept:
            return {"intercept": coefficients[:, 0] + trial.origin - slopes @ request.centres, **columns}
        return columns
