"""Least squares reduced to its sufficient statistics, over a batch."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pswbpp_core.arrays import Array, divide, floats, gram, quadratic
from pswbpp_core.outcomes.distributions import StudentT


@dataclass(frozen=True)
class LeastSquares:
    """A full-rank, unweighted fit: `gram` is A, `coefficients` b, `rss` R and `df` n − p."""

    gram: Array
    inverse: Array
    coefficients: Array
    rss: Array
    df: Array

    @classmethod
    def fit(cls, design: Array, values: Array) -> Self:
        matrix = gram(design)
        inverse = floats(np.linalg.inv(matrix))
        coefficients = np.matvec(inverse, np.matvec(design, values))
        residuals = values - np.vecmat(coefficients, design)
        df = floats(design.shape[-1] - design.shape[-2])
        return cls(matrix, inverse, coefficients, np.vecdot(residuals, residuals), df)

    @classmethod
    def of_mean(cls, n: Array, mean: Array, variance: Array) -> Self:
        """The fit of an intercept alone."""
        return cls(n[..., None, None], 1 / n[..., None, None], mean[..., None], (n - 1) * variance, n - 1)

    @property
    def variance(self) -> Array:
        return self.rss / self.df

    def along(self, row: Array) -> StudentT:
        """The posterior of row'β from this fit alone."""
        scale = np.sqrt(self.variance * quadratic(self.inverse, row))
        return StudentT(np.vecdot(row, self.coefficients), scale, self.df)


@dataclass(frozen=True)
class WeightedLeastSquares:
    """A weighted fit of any rank: `gram` is G, `coefficients` be, `rss` Re, `rank` q and `df` n* − Σw·h."""

    gram: Array
    inverse: Array  # a generalized inverse
    squared_gram: Array  # E'W²E
    coefficients: Array
    rss: Array
    rank: Array
    df: Array
    column_sums: Array  # Σw·E
    value_sum: Array  # Σw·y
    weight_sum: Array

    @classmethod
    def fit(cls, design: Array, values: Array, weights: Array) -> Self:
        matrix, squared = gram(design, weights), gram(design, weights**2)
        inverse, rank = _generalized_inverse(matrix)
        coefficients = np.matvec(inverse, np.matvec(design, weights * values))
        residuals = values - np.vecmat(coefficients, design)
        total = weights.sum(-1)
        df = total - (inverse * squared).sum((-1, -2))
        df = np.where(df > 1e-9 * total, df, 0.0)  # a saturated fit says nothing about the variance
        rss = np.vecdot(residuals * weights, residuals)
        sums = np.matvec(design, weights), np.vecdot(weights, values), total
        return cls(matrix, inverse, squared, coefficients, rss, rank, df, *sums)

    @classmethod
    def of_mean(cls, row: Array, n: int | Array, weight: Array, mean: Array, variance: Array) -> Self:
        """The fit to n patients of equal weight, who all have the design `row` g."""
        total, length = weight * n, np.vecdot(row, row)
        outer = row[..., :, None] * row[..., None, :]
        df = total - weight
        return cls(
            gram=total[..., None, None] * outer,
            inverse=divide(1.0, total * length**2)[..., None, None] * outer,
            squared_gram=(weight * total)[..., None, None] * outer,
            coefficients=divide(mean, length)[..., None] * row,
            rss=df * variance,
            rank=np.ones_like(total),
            df=df,
            column_sums=total[..., None] * row,
            value_sum=total * mean,
            weight_sum=total,
        )

    @property
    def variance(self) -> Array:
        return divide(self.rss, self.df)

    def shifted(self, shift: Array) -> Self:
        """The fit after adding `shift` to every value. Without an intercept the residuals change too."""
        unit = np.matvec(self.inverse, self.column_sums)
        unit_rss = self.weight_sum - np.vecdot(unit, self.column_sums)
        cross = self.value_sum - np.vecdot(self.coefficients, self.column_sums)
        return replace(
            self,
            coefficients=self.coefficients + shift[..., None] * unit,
            rss=np.maximum(self.rss + shift * (2 * cross + shift * unit_rss), 0.0),
            value_sum=self.value_sum + shift * self.weight_sum,
        )


def _generalized_inverse(matrix: Array) -> tuple[Array, Array]:
    # Scaled to a unit diagonal first, so that the rank does not depend on the columns' units.
    scale = divide(1.0, np.sqrt(np.diagonal(matrix, axis1=-2, axis2=-1)))
    scales = scale[..., :, None] * scale[..., None, :]
    if (np.linalg.det(matrix * scales) > 1e-4).all():  # plainly of full rank, as no eigenvalue is under det / e
        return np.linalg.inv(matrix * scales) * scales, np.full(matrix.shape[:-2], float(matrix.shape[-1]))
    values, vectors = np.linalg.eigh(matrix * scales)
    kept = values > 1e-12 * values[..., -1:]
    return gram(vectors * scale[..., :, None], divide(1.0, values * kept)), floats(kept.sum(-1))
