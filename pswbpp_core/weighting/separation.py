"""Patients whom a single covariate separates from the other cohort."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array, Mask
from pswbpp_core.data.encoding import Term
from pswbpp_core.data.variables import MISSING_LEVEL


@dataclass(frozen=True)
class NoCommonLevel:
    covariate: str
    trial: tuple[str, ...]
    external: tuple[str, ...]


@dataclass(frozen=True)
class ByTerm:
    """`inside` patients of the trial and `outside` external ones have values that the other cohort lacks."""

    term: Term
    inside: int
    outside: int
    complete: bool  # the two ranges do not even meet
    off_level: bool  # the separated patients are those without the term's level
    knock_on: bool  # it holds only once other separated patients are set aside


@dataclass(frozen=True)
class ByModel:
    """Patients whom no single term separates, but several together do."""

    leading: tuple[str, ...]
    inside: int
    outside: int


Separation = NoCommonLevel | ByTerm | ByModel


def set_aside_separated(
    terms: Sequence[Term], weighted: Sequence[bool], values: Array, in_trial: Mask
) -> tuple[Mask, list[Separation]]:
    """The patients whose propensity has a finite limit, and each cause of the others'.

    Where the two cohorts' ranges of a term meet in one value at most, everyone off that value is separated. Fitting
    the rest alone gives the limit that the full fit runs towards. A term that is not `weighted` is in the outcome
    model alone, which has no coefficient for a level that the trial lacks.
    """
    kept = np.ones(len(in_trial), dtype=bool)
    if found := _no_common_level(terms, values, in_trial):
        return ~kept, found
    # Levels first, and of those the ones that a cohort lacks, so that the warning names the level at fault.
    order = sorted(range(len(terms)), key=lambda i: values[i][in_trial].any() and values[i][~in_trial].any())
    order = [i for i in order if weighted[i] or (terms[i].kind != "number" and not values[i][in_trial].any())]
    searching = True
    while searching:
        searching = False
        for i in order:
            shared = _shared_range(values[i], kept, in_trial)
            if shared is None:
                continue
            low, high = shared
            separated = kept & ((values[i] < low) | (values[i] > high))
            if separated.any():
                kept &= ~separated
                inside, outside = int(separated[in_trial].sum()), int(separated[~in_trial].sum())
                knock_on = _shared_range(values[i], np.ones_like(kept), in_trial) != shared
                found.append(ByTerm(terms[i], inside, outside, low > high, not values[i][separated].any(), knock_on))
                searching = True
    return kept, found


def _shared_range(values: Array, kept: Mask, in_trial: Mask) -> tuple[float, float] | None:
    """Where the cohorts' ranges meet, if that is in one value or (with the ends reversed) in none."""
    trial, external = values[kept & in_trial], values[kept & ~in_trial]
    if not (len(trial) and len(external)):
        return None
    if trial.max() <= external.min():
        return float(external.min()), float(trial.max())
    return (float(trial.min()), float(external.max())) if external.max() <= trial.min() else None


def _no_common_level(terms: Sequence[Term], values: Array, in_trial: Mask) -> list[Separation]:
    levels: dict[str, tuple[list[str], list[str]]] = {}
    for term, row in zip(terms, values, strict=True):
        if term.kind == "level" and term.level != MISSING_LEVEL:
            for found, rows in zip(levels.setdefault(term.covariate, ([], [])), (in_trial, ~in_trial), strict=True):
                if row[rows].any():
                    found.append(term.level)
    return [
        NoCommonLevel(name, tuple(trial), tuple(external))
        for name, (trial, external) in levels.items()
        if trial and external and not set(trial) & set(external)
    ]
