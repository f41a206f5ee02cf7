"""Patients whom a single covariate separates from the other cohort."""

from collections.abc import Sequence

import numpy as np

from pswbpp_core.arrays import Array, Mask
from pswbpp_core.data.encoding import Term
from pswbpp_core.errors import Notice, count, listing, quote


def set_aside_separated(
    terms: Sequence[Term], weighted: Sequence[bool], values: Array, in_trial: Mask, source: str
) -> tuple[Mask, list[Notice]]:
    """The patients whose propensity has a finite limit, and a warning for each cause of the others'.

    Where the two cohorts' ranges of a term meet in one value at most, everyone off that value is separated. Fitting
    the rest alone gives the limit that the full fit runs towards. A term that is not `weighted` is in the outcome
    model alone, which has no coefficient for a level that the trial lacks.
    """
    kept = np.ones(len(in_trial), dtype=bool)
    if notices := _no_common_level(terms, values, in_trial, source):
        return ~kept, notices
    # Levels first, and of those the ones that a cohort lacks, so that the warning names the level at fault.
    order = sorted(range(len(terms)), key=lambda i: values[i][in_trial].any() and values[i][~in_trial].any())
    searching = True
    while searching:
        searching = False
        for i in order:
            trial, external = values[i][kept & in_trial], values[i][kept & ~in_trial]
            if not (len(trial) and len(external)):
                return kept, notices
            low, high = max(trial.min(), external.min()), min(trial.max(), external.max())
            apart = trial.max() <= external.min() or external.max() <= trial.min()
            if not apart or not (weighted[i] or (terms[i].kind != "number" and not trial.any())):
                continue
            separated = kept & ((values[i] < low) | (values[i] > high))
            if separated.any():
                kept &= ~separated
                notices.append(_explain(terms[i], values[i], separated, in_trial, source, complete=low > high))
                searching = True
    return kept, notices


def _no_common_level(terms: Sequence[Term], values: Array, in_trial: Mask, source: str) -> list[Notice]:
    levels: dict[str, tuple[list[str], list[str]]] = {}
    for term, row in zip(terms, values, strict=True):
        if term.kind == "level":
            for found, rows in zip(levels.setdefault(term.covariate, ([], [])), (in_trial, ~in_trial), strict=True):
                found += [term.level] * bool(row[rows].any())
    return [
        Notice(
            "no_common_level",
            f"{quote(name)} has no level in common: the trial has {listing(trial)} and {quote(source)} has "
            f"{listing(external)}. If these mean the same, map the external levels to the trial's.",
        )
        for name, (trial, external) in levels.items()
        if not set(trial) & set(external)
    ]


def _explain(term: Term, values: Array, separated: Mask, in_trial: Mask, source: str, *, complete: bool) -> Notice:
    name = quote(term.covariate)
    inside, outside = int((separated & in_trial).sum()), int((separated & ~in_trial).sum())
    if complete:
        return Notice(
            "separation",
            f"{name} completely separates the trial from {quote(source)}: their values do not overlap. Check its "
            "units and coding, or take it off the covariates.",
        )
    if term.kind == "number":
        code, what = "separation", f"Some values of {name} occur"
    else:
        code, other = "unshared_level", not values[separated].any()
        level = "a missing value" if term.kind == "missing" else f"the level {quote(term.level)}"
        what = f"In {name}, {'anything but ' * other}{level} occurs"
    sides = [
        f"only in the trial ({count(inside, 'patient')}), so {quote(source)} has no one like them",
        f"only in {quote(source)} ({count(outside, 'patient')}), who get weight 0",
    ]
    found = ", and others ".join(side for side, patients in zip(sides, (inside, outside), strict=True) if patients)
    return Notice(code, f"{what} {found}.")
