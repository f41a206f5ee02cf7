"""One cohort's mixed model in the outcome's units, or a refusal that says why there can be none."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pswbpp_core.arrays import Array, Mask, Positions, floats, gram
from pswbpp_core.data.encoding import independent_columns
from pswbpp_core.data.visits import VisitValues
from pswbpp_core.errors import InputError, count
from pswbpp_core.outcomes.distributions import StudentT
from pswbpp_core.outcomes.mmrm import Mmrm, NoFitError, Patterns, by_pattern

_EXACT = 1e-9  # residuals this small, beside the values, are rounding


@dataclass(frozen=True)
class VisitFit:
    """Arrays run over the visits that the cohort has, which are at `places` in the plan's list.

    The model is fitted to each visit's least-squares residuals over their `scales`, so that no precision is lost to
    the outcome's level or units. That changes no estimate.
    """

    model: Mmrm
    places: Positions
    target: int  # among `places`
    start: Array  # the least-squares coefficients
    scales: Array
    design: Array
    residuals: Array  # from `start`, over `scales`
    weights: Array
    source: VisitValues

    @classmethod
    def of(cls, design: Array, visits: VisitValues, weights: Array, origin: Array, *, restricted: bool) -> Self:
        """`origin` is taken off every outcome. Every weight must be positive."""
        places = np.flatnonzero(visits.seen.any(1))
        _refuse_unpaired(visits, places)
        alone = [_regress(design, visits, weights, origin, place) for place in places.tolist()]
        free, start, scales = map(np.array, zip(*alone, strict=True))
        residuals = (visits.values[places] - origin - start @ design) / scales[:, None]
        try:
            model = Mmrm.fit(Patterns.of(design, residuals, weights), free, restricted=restricted)
        except NoFitError:
            raise _no_fit(visits) from None
        target = int(np.searchsorted(places, visits.target))
        return cls(model, places, target, start, scales, design, residuals, weights, visits)

    @property
    def coefficients(self) -> Array:
        """b, at each visit."""
        return self.start + self.scales[:, None] * self.model.coefficients

    @property
    def variance(self) -> Array:
        """Σ_TT."""
        return floats(self.model.covariance[self.target, self.target] * self.scales[self.target] ** 2)

    @cached_property
    def inverse(self) -> Array:
        """C / Σ_TT, where C is the covariance of the target's coefficients. It is 0 for those that are not fitted."""
        return self._at_target(self.model.coefficient_covariance)

    @cached_property
    def gram(self) -> Array:
        """Σ_TT·C⁻¹, which is the design's cross products where no value is missing."""
        free, seen = self.model.free[self.target], self.source.seen[self.source.target]
        fitted = np.linalg.inv(self.inverse[np.ix_(free, free)])
        # A column that is not fitted is a sum of those that are, and has the information that follows from that.
        cross = gram(self.design[:, seen], self.weights[seen])
        parts = np.linalg.solve(cross[np.ix_(free, free)], cross[free])
        return floats(parts.T @ fitted @ parts)

    @property
    def squared_gram(self) -> Array:
        """What stands for E'W²E, by which the weights add to the coefficients' variance."""
        return floats(self.gram @ self._at_target(self._sandwich) @ self.gram)

    def degrees_of_freedom(self, row: Array) -> Array:
        try:
            return self.model.degrees_of_freedom(row)
        except (NoFitError, np.linalg.LinAlgError):
            raise _no_fit(self.source) from None

    def means(self, row: Array, df: Array | None = None) -> StudentT:
        """Of row'β at each of the plan's visits, or NaN where the cohort cannot give it.

        With `df`, the weights are not counts, and the variance is the sandwich's.
        """
        if df is None:
            variances, df = self.model.variances(row), self.degrees_of_freedom(row)
        else:
            variances = np.einsum("i,aiaj,j->a", row, self._sandwich, row)
        # At a visit that lacks some kind of patient, the model has no mean for the whole cohort.
        known = self.model.free.sum(1) >= self.model.free[self.target].sum()
        figures = np.full((3, len(self.source.names)), np.nan)
        own = np.broadcast_arrays(self.coefficients @ row, self.scales * np.sqrt(variances), df)
        figures[:, self.places[known]] = floats(own)[:, known]
        return StudentT(*figures)

    def expected_residuals(self) -> Array:
        """Each patient's residual at the target, or where they have none, what their other residuals predict."""
        residuals = self.residuals - self.model.coefficients @ self.design
        covariance, expected = self.model.covariance, np.empty(residuals.shape[-1])
        for group in by_pattern(~np.isnan(residuals)):
            seen = ~np.isnan(residuals[:, group[0]])
            slopes = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen, self.target])
            expected[group] = slopes @ residuals[np.ix_(seen, group)]
        return floats(expected * self.scales[self.target])

    @cached_property
    def _sandwich(self) -> Array:
        return self.model.sandwich(Patterns.of(self.design, self.residuals, self.weights**2))

    def _at_target(self, covariance: Array) -> Array:
        return floats(covariance[self.target, :, self.target] / self.model.covariance[self.target, self.target])


def _regress(
    design: Array, visits: VisitValues, weights: Array, origin: Array, place: int
) -> tuple[Mask, Array, float]:
    """At one visit alone: the columns that can be fitted, their coefficients, and the residuals' size."""
    seen = visits.seen[place]
    root = np.sqrt(weights[seen] / weights.max())
    columns, values = design[:, seen] * root, (visits.values[place, seen] - origin) * root
    free = np.isin(np.arange(len(design)), independent_columns(columns).kept)
    # Σ takes a patient for the visit's variance, and one for its covariance with each earlier visit.
    needed = int(free.sum() + visits.seen[: place + 1].any(1).sum())
    if len(values) < needed:
        raise InputError(
            f"Among {visits.group}, {count(len(values), 'patient')} with an outcome at {visits.phrase(place)} "
            f"{'is' if len(values) == 1 else 'are'} too few for its coefficients and the covariance between visits, "
            f"which take at least {needed}. List fewer visits, or use fewer outcome covariates."
        )
    coefficients = np.zeros(len(design))
    coefficients[free] = np.linalg.solve(gram(columns[free]), columns[free] @ values)
    size = float(np.linalg.norm(values - coefficients @ columns))
    if size <= _EXACT * np.linalg.norm(values):
        raise InputError(
            f"Among {visits.group}, the outcome at {visits.phrase(place)} {_why_exact(visits.values[place, seen])}, so "
            "its variance cannot be estimated. If that is the baseline visit, take it off the list of visits."
        )
    return free, coefficients, size / float(np.linalg.norm(root))


def _why_exact(values: Array) -> str:
    return f"is {values[0] + 0:g} for every patient" if np.ptp(values) == 0 else "follows exactly from the covariates"


def _refuse_unpaired(visits: VisitValues, places: Positions) -> None:
    apart = np.argwhere(gram(floats(visits.seen[places])) == 0)
    if len(apart):
        raise InputError(
            f"None of {visits.group} has an outcome at both of {visits.phrase(*places[apart[0]])}, so the covariance "
            "between them cannot be estimated. If they are one visit under two names, map one to the other (plan key "
            '"levels"). Otherwise take one off the list of visits.'
        )


def _no_fit(visits: VisitValues) -> InputError:
    together = gram(floats(visits.seen))
    together[together == 0] = np.inf
    rarest = sorted(set(map(int, np.unravel_index(together.argmin(), together.shape))))
    return InputError(
        f"The model for repeated visits did not converge for {visits.group}, so there is no result. Either one visit's "
        "outcomes follow from the others', as when they are copied, or there are too few patients for the covariance "
        f"between visits: the fewest, {int(together.min()):,}, have an outcome at {visits.phrase(*rarest)}. List "
        "fewer visits, or use fewer outcome covariates."
    )
