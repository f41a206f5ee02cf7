"""The power prior for a continuous outcome. The comments give the symbols of docs/method.md."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pswbpp_core.arrays import Array, floats, quadratic
from pswbpp_core.borrowing.base import DrawRequest, Level
from pswbpp_core.borrowing.power.posterior import PowerPosterior
from pswbpp_core.outcomes.continuous import Continuous, Trial
from pswbpp_core.outcomes.distributions import Distribution, StudentT, TDifference
from pswbpp_core.outcomes.least_squares import LeastSquares


@dataclass(frozen=True)
class Joint:
    """σ² ~ InverseGamma(ν/2, S/2), and the coefficients given σ² ~ Normal(m, σ²·P⁻¹)."""

    mean: Array  # m
    inverse: Array  # P⁻¹
    df: Array  # ν
    rss: Array  # S

    @classmethod
    def of(cls, fit: LeastSquares) -> "Joint":
        return cls(fit.coefficients, fit.inverse, fit.df, fit.rss)

    def along(self, row: Array) -> StudentT:
        scale = np.sqrt(self.rss / self.df * quadratic(self.inverse, row))
        return StudentT(np.vecdot(row, self.mean), scale, self.df)

    def draw(self, request: DrawRequest) -> tuple[Array, Array]:
        variance = self.rss / request.generator.chisquare(self.df, request.size)
        noise = request.generator.standard_normal((request.size, len(self.mean))) @ np.linalg.cholesky(self.inverse).T
        return self.mean + np.sqrt(variance)[:, None] * noise, variance


class ContinuousPosterior(PowerPosterior):
    model: Continuous
    trial: Trial

    @cached_property
    def joint(self) -> Joint:
        """Of both arms' coefficients under ancova, and of the controls' under by_arm."""
        mean, inverse = self._coefficients()
        if self.model.method.variance == "published":
            return Joint(mean, inverse, *self._published_variance())
        return Joint(mean, inverse, *self._exact_variance(mean))

    def _coefficients(self) -> tuple[Array, Array]:
        """m and P⁻¹, with P = A + Σ a1·G. To keep precision, m is found as b + P⁻¹·Σ a1·G·(bₑ − b)."""
        own, padded = self.trial.fit, self.model.padded
        if not self.externals:
            return own.coefficients, own.inverse
        precision, weighted_gaps = own.gram, floats(0.0)
        for external, power in self.sources:
            gap = external.fit.coefficients - own.coefficients[..., self.model.first_shared :]
            precision = precision + power.a1[..., None, None] * padded(external.fit.gram, axes=2)
            weighted_gaps = weighted_gaps + power.a1[..., None] * padded(np.matvec(external.fit.gram, gap))
        inverse = floats(np.linalg.inv(precision))
        return own.coefficients + np.matvec(inverse, weighted_gaps), inverse

    def _exact_variance(self, mean: Array) -> tuple[Array, Array]:
        """ν = n − p + Σ(q·a1 + f·a2), and S = R + (m − b)'A(m − b) + Σ(a2·f·sₑ² + a1·(m − bₑ)'G(m − bₑ))."""
        own = self.trial.fit
        df, rss = own.df, own.rss + quadratic(own.gram, mean - own.coefficients)
        for external, power in self.sources:
            fit = external.fit
            free = np.where(fit.df > 0, np.maximum(external.size.ess - fit.rank, 0.0), 0.0)  # f
            conflict = quadratic(fit.gram, mean[..., self.model.first_shared :] - fit.coefficients)
            df = df + fit.rank * power.a1 + free * power.a2
            rss = rss + power.a2 * free * fit.variance + power.a1 * conflict
        return df, rss

    def _published_variance(self) -> tuple[Array, Array]:
        """ν = n + Σ(p·a1 + max(n* − p, 0)·a2), and S = R + Σ a2·Rₑ."""
        own = self.trial.fit
        columns = own.gram.shape[-1]  # p
        df, rss = own.df + columns, own.rss
        for external, power in self.sources:
            free = np.where(external.fit.df > 0, np.maximum(external.size.ess - columns, 0.0), 0.0)
            df = df + columns * power.a1 + free * power.a2
            rss = rss + power.a2 * external.fit.rss
        return df, rss

    @property
    def control(self) -> StudentT:
        """The control mean at the trial's mean covariates, from the trial's origin."""
        return self.joint.along(self.trial.mean_row)

    @property
    def treated(self) -> StudentT:
        """The same for the treated arm, under by_arm."""
        assert self.trial.treated_fit is not None
        return self.trial.treated_fit.along(self.trial.mean_row)

    @cached_property
    def effect(self) -> Distribution:
        joint = self.joint
        if self.trial.treated_fit is None:
            return StudentT(joint.mean[..., 0], np.sqrt(joint.rss / joint.df * joint.inverse[..., 0, 0]), joint.df)
        return TDifference(self.treated, self.control)

    def control_level(self) -> Level:
        mean = self.control
        return Level(replace(mean, location=mean.location + self.trial.origin), float(mean.variance))

    def draws(self, request: DrawRequest) -> dict[str, Array]:
        coefficients, variance = self.joint.draw(request)
        columns = {**self._in_users_units(coefficients[:, self.model.first_shared :], request), "variance": variance}
        if self.trial.treated_fit is None:
            return {"effect": coefficients[:, 0], **columns}
        treated, treated_variance = Joint.of(self.trial.treated_fit).draw(request)
        own = {**self._in_users_units(treated, request), "variance": treated_variance}
        effect = (treated - coefficients) @ self.trial.mean_row
        return {"effect": effect, **columns, **{f"treated_{name}": column for name, column in own.items()}}

    def _in_users_units(self, coefficients: Array, request: DrawRequest) -> dict[str, Array]:
        intercept = self.model.method.intercept
        slopes = (coefficients[:, 1:] if intercept else coefficients) / request.scales
        columns = {f"beta[{label}]": column for label, column in zip(request.labels, slopes.T, strict=True)}
        if intercept:
            return {"intercept": coefficients[:, 0] + self.trial.origin - slopes @ request.centres, **columns}
        return columns
