"""The mixed model for repeated measures: a regression at each visit, and an unstructured covariance Σ between visits.

Patients who were seen at the same visits share one inverse covariance, so the data enter only through each such
pattern's cross products. The comments give the symbols of docs/visits.md.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pswbpp_core.arrays import Array, Mask, floats, gram

_MOST_STEPS = 500
_MOST_HALVINGS = 30
# Twice the gain in log likelihood that the next step promises, for each patient.
_CONVERGED = 1e-18
_NEAR = 1e-2  # from here on, Newton's steps are safe and faster than Fisher's
_ROUNDING = 1e-9  # of the deviance, for each patient
_SINGULAR = 1e-8  # the smallest eigenvalue of the visits' correlations
_DIFFERENCE = 1e-5  # the step of a numerical derivative, relative to Σ


class NoFitError(ArithmeticError):
    """The likelihood has no maximum at which Σ is positive definite, or the search did not reach it."""


@dataclass(frozen=True)
class Patterns:
    """Weighted sums over the patients of each pattern k, with 0 for the visits that the pattern lacks."""

    seen: Mask  # (patterns, visits)
    weight: Array  # nₖ = Σw
    xx: Array  # Σw·xx': (patterns, columns, columns)
    yx: Array  # Σw·yx': (patterns, visits, columns)
    yy: Array  # Σw·yy': (patterns, visits, visits)

    @classmethod
    def of(cls, design: Array, values: Array, weights: Array) -> Self:
        """`design` is (columns, patients), and `values` is (visits, patients) with NaN where there is none."""
        seen, visits = ~np.isnan(values), len(values)
        both = np.vstack([np.where(seen, values, 0.0), design])
        groups = by_pattern(seen)
        products = np.stack([gram(both[:, group], weights[group]) for group in groups])
        return cls(
            seen[:, [group[0] for group in groups]].T,
            floats([weights[group].sum() for group in groups]),
            products[:, visits:, visits:],
            products[:, :visits, visits:],
            products[:, :visits, :visits],
        )


def by_pattern(seen: Mask) -> list[np.typing.NDArray[np.intp]]:
    """The patients of each pattern. `seen` is (visits, patients)."""
    codes = (1 << np.arange(len(seen))) @ seen
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


@dataclass(frozen=True)
class Mmrm:
    """The model at one value of Σ, with the coefficients that are best for it."""

    patterns: Patterns
    free: Mask  # (visits, columns): the coefficients that are fitted. The rest repeat others at their visit, and are 0
    restricted: bool  # REML, or plain maximum likelihood
    covariance: Array  # Σ

    @classmethod
    def fit(cls, patterns: Patterns, free: Mask, *, restricted: bool) -> "Mmrm":
        """Maximizes the likelihood. The values should be residuals of about unit size. Raises NoFitError."""
        model, patients = cls(patterns, free, restricted, np.eye(len(free))), patterns.weight.sum()
        try:
            for _ in range(_MOST_STEPS):
                step, gain = model._step(model._expected_curvature())
                if gain < _CONVERGED * patients:
                    return model
                if gain < _NEAR * patients and _is_positive(curvature := model._observed_curvature()):
                    step, _ = model._step(curvature)
                model = model._improved(step)
        except np.linalg.LinAlgError:
            raise NoFitError from None
        raise NoFitError

    @cached_property
    def precisions(self) -> Array:
        """Ωₖ: the inverse of the part of Σ that pattern k has, with 0 for its other visits."""
        return floats(np.linalg.inv(self._parts) * self._pairs)

    @cached_property
    def information(self) -> Array:
        """M = Σₖ Ωₖ ⊗ Σw·xx', over the free coefficients."""
        return self._kronecker_sum(self.patterns.xx)

    @cached_property
    def coefficient_covariance(self) -> Array:
        """M⁻¹, as (visits, columns, visits, columns)."""
        return self._padded(floats(np.linalg.inv(self.information)))

    @cached_property
    def coefficients(self) -> Array:
        """B = M⁻¹·Σₖ Ωₖ·Σw·yx', as (visits, columns)."""
        return floats(np.tensordot(self.coefficient_covariance, (self.precisions @ self.patterns.yx).sum(0)))

    @cached_property
    def deviance(self) -> float:
        """−2 log likelihood, but for a constant: Σₖ (nₖ·log|Σₖ| + tr ΩₖSₖ), and under REML also log|M|."""
        deviance = self.patterns.weight @ np.linalg.slogdet(self._parts)[1] + (self.precisions * self._squares).sum()
        if self.restricted:
            deviance += np.linalg.slogdet(self.information)[1]
        return float(deviance)

    @cached_property
    def gradient(self) -> Array:
        """Of the deviance by Σ: Σₖ (nₖ·Ωₖ − Ωₖ(Sₖ + Uₖ)Ωₖ)."""
        return floats((self._weighted_precisions - self._scaled_squares).sum(0))

    def variances(self, row: Array) -> Array:
        """Of row'β, at each visit."""
        return floats(self._blocks @ row @ row)

    def degrees_of_freedom(self, row: Array) -> Array:
        """Satterthwaite's, for row'β at each visit: 2v² / (d'I⁻¹d).

        v is its variance, d the derivative of v by the elements of Σ, and I their observed information.
        """
        information, changes = self._derivatives
        slopes = changes @ row @ row
        spread = (slopes * np.linalg.solve(information, slopes)).sum(axis=0)
        return floats(2 * self.variances(row) ** 2 / spread)

    def sandwich(self, squared: Patterns) -> Array:
        """The covariance of the coefficients where the weights are not counts. `squared` has the sums under w²."""
        inverse = self.coefficient_covariance
        return floats(np.tensordot(np.tensordot(inverse, self._padded(self._kronecker_sum(squared.xx))), inverse))

    @property
    def _blocks(self) -> Array:
        """Cₐ, the covariance of one visit's coefficients, for each visit."""
        return floats(np.einsum("aiaj->aij", self.coefficient_covariance))

    @cached_property
    def _pairs(self) -> Mask:
        return self.patterns.seen[:, :, None] & self.patterns.seen[:, None, :]

    @cached_property
    def _parts(self) -> Array:
        """Σₖ, filled out with the identity so that every pattern has one shape."""
        return np.where(self._pairs, self.covariance, np.eye(len(self.covariance)))

    @cached_property
    def _squares(self) -> Array:
        """Sₖ = Σw·(y − Bx)(y − Bx)'."""
        patterns, coefficients = self.patterns, self.coefficients
        cross = patterns.yx @ coefficients.T
        return floats(patterns.yy - cross - cross.mT + coefficients @ patterns.xx @ coefficients.T)

    @cached_property
    def _scaled_squares(self) -> Array:
        """Ωₖ(Sₖ + Uₖ)Ωₖ. Under REML, Uₖ sums the covariance of the fitted values, and otherwise it is 0."""
        squares = self._squares
        if self.restricted:
            squares = squares + np.tensordot(self.patterns.xx, self.coefficient_covariance, ([1, 2], [1, 3]))
        return floats(self.precisions @ squares @ self.precisions)

    @property
    def _weighted_precisions(self) -> Array:
        return self.patterns.weight[:, None, None] * self.precisions

    def _kronecker_sum(self, xx: Array) -> Array:
        whole = np.tensordot(self.precisions, xx, (0, 0)).transpose(0, 2, 1, 3)
        return floats(whole[self.free][:, self.free])

    def _padded(self, matrix: Array) -> Array:
        free = self.free.ravel()
        padded = np.zeros((len(free), len(free)))
        padded[np.ix_(free, free)] = matrix
        return padded.reshape(*self.free.shape, *self.free.shape)

    def _at(self, covariance: Array) -> "Mmrm":
        return Mmrm(self.patterns, self.free, self.restricted, covariance)

    # The search. Its steps decide only how fast the gradient reaches 0, not where.

    @cached_property
    def _directions(self) -> Array:
        """One symmetric matrix E for each element of Σ. They are scaled by Σ, so that all are alike in size."""
        root = np.linalg.cholesky(self.covariance).T
        first, second = np.triu_indices(len(root))
        outer = root[first, :, None] * root[second, None, :]
        return floats(outer + outer.mT) / 2

    def _expected_curvature(self) -> Array:
        return self._curvature(self._weighted_precisions)

    def _observed_curvature(self) -> Array:
        """With the coefficients held still."""
        return self._curvature(2 * self._scaled_squares - self._weighted_precisions)

    def _curvature(self, matrices: Array) -> Array:
        """Σₖ tr(Eᵢ·Ωₖ·Eⱼ·matricesₖ), for every two directions."""
        products = np.tensordot(self.precisions, matrices, (0, 0))
        return floats(np.tensordot(np.tensordot(self._directions, products, ([1, 2], [0, 2])), self._directions.T))

    def _step(self, curvature: Array) -> tuple[Array, float]:
        slopes = np.tensordot(self._directions, self.gradient)
        lengths = np.linalg.solve(curvature, slopes)
        return -np.tensordot(lengths, self._directions, 1), abs(float(lengths @ slopes))

    def _improved(self, step: Array) -> "Mmrm":
        allowed = self.deviance + _ROUNDING * self.patterns.weight.sum()
        for halvings in range(_MOST_HALVINGS):
            model = self._at(self.covariance + step / 2**halvings)
            if _is_positive(model.covariance) and model.deviance <= allowed:
                return model
        raise NoFitError

    @cached_property
    def _derivatives(self) -> tuple[Array, Array]:
        """By the elements of Σ, from central differences: the observed information, and the change in each Cₐ."""
        gradients, blocks = [], []
        for change in _DIFFERENCE * self._directions:
            up, down = self._at(self.covariance + change), self._at(self.covariance - change)
            gradients.append(up.gradient - down.gradient)
            blocks.append(up._blocks - down._blocks)
        curvature = np.tensordot(floats(gradients), self._directions.T) / (2 * _DIFFERENCE)
        if not _is_positive(curvature):
            raise NoFitError
        return curvature / 2, floats(blocks) / (2 * _DIFFERENCE)  # the deviance is −2 log likelihood


def _is_positive(matrix: Array) -> bool:
    diagonal = np.diagonal(matrix)
    if not (diagonal > 0).all():
        return False
    return bool(np.linalg.eigvalsh(matrix / np.sqrt(np.outer(diagonal, diagonal)))[0] > _SINGULAR)
