"""A weighted source, and how closely it resembles the trial. Nothing here looks at an outcome."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array, divide, floats
from pswbpp_core.data.cohorts import Cohort, Study
from pswbpp_core.data.encoding import Term, terms_of
from pswbpp_core.plan import Plan, WeightRule
from pswbpp_core.weighting.propensity import Propensity
from pswbpp_core.weighting.weights import Weights, external_weights

IMBALANCE = 0.1
_MEASURES = ("external_mean", "smd", "variance_ratio", "ks")
BALANCE_COLUMNS = ["covariate", "trial_mean", *(f"{name}_{when}" for name in _MEASURES for when in ("before", "after"))]


@dataclass(frozen=True)
class Weighting:
    """One source with its weights: the one object behind every balance table and plot."""

    trial: Cohort
    source: Cohort
    terms: tuple[Term, ...]
    propensity: Propensity
    found: Weights
    rule: WeightRule

    @classmethod
    def of(cls, study: Study, source: Cohort, propensity: Propensity, plan: Plan) -> "Weighting":
        terms = terms_of(study, plan.covariates)
        present = [t for t in terms if t.kind == "number" or t.observed(study.trial).any() or t.observed(source).any()]
        weights = external_weights(propensity.log_odds, plan.method)
        return cls(study.trial, source, tuple(present), propensity, weights, plan.method.weights)

    @property
    def weights(self) -> Array:
        return self.found.values

    @property
    def ess(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def differences(self) -> Array:
        """Standardized mean differences, before and after weighting. NaN where no patient has any weight."""
        rows = []
        for term in self.terms:
            trial, external, weights = self._observed(term)
            gaps = trial.mean() - np.array([_mean(external, None), _mean(external, weights)])
            rows.append(_standardized(gaps, trial, external))
        return np.array(rows).reshape(-1, 2)

    @cached_property
    def differences_by_stratum(self) -> Array:
        """The same within each stratum, if there are any, in the whole cohorts' standard deviations."""
        strata, rows = self.found.strata, []
        if strata is None or not self.terms:
            return np.empty((0, 0))
        members = [strata.members(each)[strata.shares > 0] for each in (strata.trial, strata.external)]
        for term in self.terms:
            cohorts = term.observed(self.trial), term.observed(self.source)
            trial, external = (
                divide(inside @ np.nan_to_num(values), inside @ ~np.isnan(values), np.nan)
                for inside, values in zip(members, cohorts, strict=True)
            )
            rows.append(_standardized(trial - external, *self._observed(term)[:2]))
        return np.array(rows)

    @property
    def largest(self) -> tuple[float, float]:
        """The largest absolute difference before and after weighting."""
        before, after = np.abs(self.differences).max(0, initial=0.0)
        return float(before), float(after)

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = []
        for term, differences in zip(self.terms, self.differences, strict=True):
            trial, external, weights = self._observed(term)
            row: dict[str, object] = {"covariate": term.label, "trial_mean": trial.mean()}
            pairs = zip(("before", "after"), (np.ones_like(weights), weights), differences, strict=True)
            for stage, each, difference in pairs:
                row[f"external_mean_{stage}"] = _mean(external, each)
                row[f"smd_{stage}"] = difference
                row[f"variance_ratio_{stage}"] = float(divide(_variance(trial), _variance(external, each), np.nan))
                row[f"ks_{stage}"] = _ks_distance(trial, external, each)
            rows.append(row)
        return pd.DataFrame(rows, columns=BALANCE_COLUMNS)

    @property
    def patients(self) -> pd.DataFrame:
        rows = self.source.origin.row_numbers(self.source.positions)
        score = self.propensity.scores[1]
        return pd.DataFrame({"source": self.source.name, "row": rows, "propensity": score, "weight": self.weights})

    def _observed(self, term: Term) -> tuple[Array, Array, Array]:
        trial, external = term.observed(self.trial), term.observed(self.source)
        known = ~np.isnan(external)
        weights = self.found.balancing
        if not known.all():
            external, weights = external[known], weights[known]
        return trial[~np.isnan(trial)], external, weights


def _standardized(gaps: Array, trial: Array, external: Array) -> Array:
    spread, tiny = np.sqrt((_variance(trial) + _variance(external)) / 2), 1e-13 * abs(trial.mean())
    # With no spread at all, any gap is an endless one.
    return floats(gaps / spread if spread > tiny else gaps * np.where(np.abs(gaps) > tiny, np.inf, 0.0))


def _mean(values: Array, weights: Array | None) -> float:
    total, weight = (values.sum(), len(values)) if weights is None else (values @ weights, weights.sum())
    return float(divide(total, weight, np.nan))


def _variance(values: Array, weights: Array | None = None) -> float:
    """The sample variance; with weights, its unbiased form for weights that are not counts."""
    if len(values) < 2:
        return 0.0
    # Measured from a value that counts, a constant has a variance of exactly 0, and no ratio of rounding errors.
    values = values - values[0 if weights is None else weights.argmax()]
    if weights is None:
        return float(values.var(ddof=1))
    total = weights.sum()
    return float(divide(total * (weights @ (values - _mean(values, weights)) ** 2), total**2 - weights @ weights))


def _ks_distance(trial: Array, external: Array, weights: Array) -> float:
    if not weights.any():
        return np.nan
    # The largest gap lies at, or just before, a step of the trial's distribution function.
    steps, counts = np.unique(trial, return_counts=True)
    own = np.concatenate([[0.0], np.cumsum(counts) / len(trial)])
    at, before = (
        np.cumsum(np.bincount(np.searchsorted(steps, external, side), weights, len(steps) + 1))[:-1] / weights.sum()
        for side in ("left", "right")
    )
    return float(max(np.abs(own[1:] - at).max(), np.abs(own[:-1] - before).max()))
