"""External patients who lie outside the trial's range of a covariate, whom its eligibility may have excluded."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pswbpp_core.data.cohorts import Study
from pswbpp_core.data.filters import passing
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Filter, Plan

_STRIKING_SHARE = 0.2
_STRIKING_PATIENTS = 10  # as many trial patients would be expected out there, were the cohorts alike


@dataclass(frozen=True)
class Outside:
    """`rule` has only the limits that the file's patients go beyond, under the file's own name for the column."""

    position: int  # of the external file
    rule: Filter
    trial_range: tuple[float, float]
    patients: int
    of: int
    is_striking: bool  # too many to be the chance extremes of a like population


def outside_ranges(study: Study, plan: Plan) -> Iterator[Outside]:
    """For each external file and numeric covariate where a filter would leave out some patients, but not all."""
    trial, *externals = study.selections
    for name in plan.all_covariates:
        if name_key(name) in study.levels:
            continue
        values = trial.column(name, "a covariate").as_written
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        for position, selection in enumerate(externals):
            column = selection.column(name, "a covariate")
            below, above = (column.as_written < low).any(), (column.as_written > high).any()
            if column.renamed or not (below or above):  # a filter acts on the values before they are recoded
                continue
            rule = Filter(column=column.name, min=low if below else None, max=high if above else None)
            outside = ~passing(column, rule) & ~column.missing
            share = outside.mean()
            if 0 < outside.sum() < (~column.missing).sum():
                striking = share >= _STRIKING_SHARE and share * len(values) >= _STRIKING_PATIENTS
                yield Outside(position, rule, (low, high), int(outside.sum()), len(outside), bool(striking))
