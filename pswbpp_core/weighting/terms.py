"""The columns of one source's propensity model: an intercept, main effects and product terms."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array, floats
from pswbpp_core.data.cohorts import Cohort
from pswbpp_core.data.encoding import Independent, Term, check_width, independent_columns, matrix, redundancy
from pswbpp_core.labels import name_key

_INTERCEPT = "Intercept (numbers at the trial's means)"


@dataclass(frozen=True)
class ModelColumns:
    values: Array  # (columns, patients), the trial's patients first
    labels: list[str]
    scales: Array  # from the user's units to those of `values`
    independent: Independent
    redundant: dict[str, str]  # why each column that the user would expect is left out, by label


def model_columns(
    terms: Sequence[Term], values: Sequence[Array], products: Sequence[Sequence[str]], cohorts: Sequence[Cohort]
) -> ModelColumns:
    """`values` are those of `terms` in both cohorts."""
    # A level, or a missing value, that only another source has is no part of this model.
    present = [(term, row) for term, row in zip(terms, values, strict=True) if term.kind == "number" or row.any()]
    main = [(term, row) for term, row in present if not term.reference]
    combined = _combinations([term for term, _ in present], products)
    design = np.vstack([np.ones(sum(map(len, cohorts))), *(row for _, row in main), *_products(combined, cohorts)])
    parts = [(), *((term,) for term, _ in main), *combined]
    labels = [" × ".join(term.label for term in each) or _INTERCEPT for each in parts]
    scales = floats([math.prod(term.scale for term in each) for each in parts])
    independent = independent_columns(design)
    redundant = {term.label: redundancy([]) for term, row in present if term.reference and row.all()}
    for j, others in independent.dropped.items():
        if not any(term.reference for term in parts[j]):
            redundant[labels[j]] = redundancy([labels[i] for i in others if i])
    return ModelColumns(design, labels, scales, independent, redundant)


def _combinations(terms: Sequence[Term], products: Sequence[Sequence[str]]) -> list[tuple[Term, ...]]:
    """The factors of each column of the product terms."""

    def factor(name: str, references: bool) -> list[Term]:
        own = [term for term in terms if name_key(term.covariate) == name_key(name) and term.kind != "missing"]
        return [term for term in own if references or not term.reference]

    # The main effects stand in for a pair's reference levels. A longer product without them would depend on
    # which level sorts first.
    factors = [[factor(name, len(names) > 2) for name in names] for names in products]
    check_width(sum(not term.reference for term in terms) + sum(math.prod(map(len, each)) for each in factors))
    combined = (parts for each in factors for parts in itertools.product(*each))
    return sorted(combined, key=lambda parts: any(term.reference for term in parts))


def _products(combined: Sequence[Sequence[Term]], cohorts: Sequence[Cohort]) -> list[Array]:
    # Centring a pair changes only the main effects, which are in the model. A longer product would change.
    return [
        np.concatenate([matrix(parts, cohort, centred=len(parts) == 2).prod(0) for cohort in cohorts])
        for parts in combined
    ]
