"""Covariates as columns of numbers, and which of those columns a model can use."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import solve_triangular

from pswbpp_core.arrays import Array, gram
from pswbpp_core.data.cohorts import Cohort, Study
from pswbpp_core.data.variables import MOST_COLUMNS
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.labels import name_key

_COLLINEAR = 1e-10  # a column's share of variance left after the earlier ones


@dataclass(frozen=True)
class Term:
    """A numeric covariate, the indicator that it is missing, or the indicator of one level."""

    covariate: str
    kind: Literal["number", "missing", "level"]
    level: str = ""
    place: int = 0
    reference: bool = False  # the level that the intercept stands for
    mean: float = 0.0  # in the trial; imputes a missing number
    scale: float = 1.0

    @property
    def label(self) -> str:
        return self.covariate + {"number": "", "missing": ": missing", "level": f": {self.level}"}[self.kind]

    def observed(self, cohort: Cohort) -> Array:
        """In the user's units, with NaN where a number is missing."""
        values = cohort.covariates[name_key(self.covariate)]
        if self.kind == "number":
            return values
        return (np.isnan(values) if self.kind == "missing" else values == self.place).astype(np.float64)

    def encoded(self, cohort: Cohort, *, centred: bool = True) -> Array:
        """Imputed and scaled, so that the user's units cost no precision."""
        values = self.observed(cohort)
        if self.kind != "number":
            return values
        values = np.where(np.isnan(values), self.mean, values)
        return (values - self.mean * centred) / self.scale


def terms_of(study: Study, covariates: Sequence[str]) -> list[Term]:
    """Every term, reference levels included. Means and references come from the study's first cohort."""
    terms = []
    for name in covariates:
        key = name_key(name)
        first = study.cohorts[0].covariates[key]
        if key in study.levels:
            levels = enumerate(study.levels[key])
            terms += [Term(name, "level", level, place, place == first.min()) for place, level in levels]
            continue
        known = first[~np.isnan(first)]
        if not len(known):
            raise InputError(f"{quote(name)} is empty for every analysed patient. Take it off the covariates.")
        varies = np.ptp(known) > 1e-13 * np.abs(known).max()
        mean, scale = (known.mean(), known.std()) if varies else (known[0], abs(known[0]) or 1.0)
        terms.append(Term(name, "number", mean=float(mean), scale=float(scale)))
        if any(np.isnan(cohort.covariates[key]).any() for cohort in study.cohorts):
            terms.append(Term(name, "missing"))
    check_width(sum(not term.reference for term in terms))
    return terms


def check_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"The covariates make {columns:,} model columns, and the limit is {MOST_COLUMNS}. Use fewer covariates "
            "or terms, or group the levels of the largest categories."
        )


def matrix(terms: Sequence[Term], cohort: Cohort, *, centred: bool = True) -> Array:
    """Shape (terms, patients)."""
    columns = np.empty((len(terms), len(cohort)))
    for row, term in zip(columns, terms, strict=True):
        row[:] = term.encoded(cohort, centred=centred)
    return columns


@dataclass(frozen=True)
class Independent:
    """Columns taken in order. `factor` is the Cholesky factor of the kept ones' cross products."""

    kept: list[int]
    factor: Array
    dropped: dict[int, list[int]]  # each other column, and the kept ones that it is made of


def independent_columns(columns: Array) -> Independent:
    cross = gram(columns)
    kept: list[int] = []
    dropped = {}
    factor = np.zeros_like(cross)
    for j in range(len(cross)):
        rank = len(kept)
        row = solve_triangular(factor[:rank, :rank], cross[kept, j], lower=True, check_finite=False)
        left = cross[j, j] - row @ row
        if left > _COLLINEAR * cross[j, j] and left > 1e-20 * columns.shape[-1]:
            factor[rank, :rank], factor[rank, rank] = row, np.sqrt(left)
            kept.append(j)
        else:
            parts = solve_triangular(factor[:rank, :rank].T, row, check_finite=False) * np.sqrt(cross[kept, kept])
            dropped[j] = [kept[i] for i in np.flatnonzero(np.abs(parts) > 1e-4 * np.sqrt(cross[j, j]) + 1e-9)]
    return Independent(kept, factor[: len(kept), : len(kept)], dropped)


def redundancy(others: Sequence[str]) -> str:
    """Why a column was left out, given the labels of the columns that it is made of."""
    return f"is collinear with {listing(others)}" if others else "is constant"
