"""Patients whom a single covariate separates from the other cohort."""

from collections.abc import Sequence

import numpy as np

from pswbpp_core.arrays import Array, Mask
from pswbpp_core.data.encoding import Term
from pswbpp_core.data.variables import MISSING_LEVEL
from pswbpp_core.errors import Notice, count, listing, quote

_KNOCK_ON = "This holds once the patients separated by other covariates are set aside."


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
                notice = _explain(terms[i], values[i], separated, in_trial, source, complete=low > high)
                if _shared_range(values[i], np.ones_like(kept), in_trial) != shared:
                    notice = Notice(notice.code, f"{notice.message} {_KNOCK_ON}")
                notices.append(notice)
                searching = True
    return kept, notices


def _shared_range(values: Array, kept: Mask, in_trial: Mask) -> tuple[float, float] | None:
    """Where the cohorts' ranges meet, if that is in one value or (with the ends reversed) in none."""
    trial, external = values[kept & in_trial], values[kept & ~in_trial]
    if not (len(trial) and len(external)):
        return None
    if trial.max() <= external.min():
        return float(external.min()), float(trial.max())
    return (float(trial.min()), float(external.max())) if external.max() <= trial.min() else None


def _no_common_level(terms: Sequence[Term], values: Array, in_trial: Mask, source: str) -> list[Notice]:
    levels: dict[str, tuple[list[str], list[str]]] = {}
    for term, row in zip(terms, values, strict=True):
        if term.kind == "level" and term.level != MISSING_LEVEL:
            for found, rows in zip(levels.setdefault(term.covariate, ([], [])), (in_trial, ~in_trial), strict=True):
                found += [term.level] * bool(row[rows].any())
    return [
        Notice(
            "no_common_level",
            f"{quote(name)} has no level in common: the trial has {listing(trial)} and {quote(source)} has "
            f"{listing(external)}. If these mean the same, map the external levels to the trial's.",
        )
        for name, (trial, external) in levels.items()
        if trial and external and not set(trial) & set(external)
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
        code, what = "separation", f"Part of the range of {name} occurs"
    else:
        code, other = "unshared_level", not values[separated].any()
        level = (
            "a missing value"
            if term.kind == "missing" or term.level == MISSING_LEVEL
            else f"the level {quote(term.level)}"
        )
        what = f"In {name}, {'anything but ' * other}{level} occurs"
    sides = [
        f"only in the trial ({count(inside, 'patient')}), so {quote(source)} has no one like them",
        f"only in {quote(source)} ({count(outside, 'patient')}), where it means weight 0",
    ]
    found = ", and another part ".join(
        side for side, patients in zip(sides, (inside, outside), strict=True) if patients
    )
    return Notice(code, f"{what} {found}.")
