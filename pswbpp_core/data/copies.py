"""Catching the outcome or the arm among the covariates under another name, as AVAL with BASE is CHG."""

import numpy as np

from pswbpp_core.data.cohorts import Study
from pswbpp_core.data.encoding import independent_columns, matrix, terms_of
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.plan import Plan

# With fewer spare patients, or fewer off the commonest value, an exact match could be chance.
_SPARE = 20
_UNCOMMON = 5


def refuse_copies(study: Study, plan: Plan) -> None:
    """Raises InputError if, in the trial, some covariates add up to the arm, the outcome or the status."""
    trial = study.trial
    terms = [term for term in terms_of(study, plan.all_covariates) if not term.reference]
    design = np.vstack([np.ones(len(trial)), matrix(terms, trial)])
    targets = (plan.arm, trial.treated * 1.0), (plan.value_column, trial.values), (plan.event_column, trial.events)
    for name, values in targets:
        if name is None or np.count_nonzero(values != np.sort(values)[len(values) // 2]) < _UNCOMMON:
            continue
        centred = values - values.mean()
        columns = independent_columns(np.vstack([design, centred / np.abs(centred).max()]))
        parts = dict.fromkeys(terms[j - 1].covariate for j in columns.dropped.get(len(design), []) if j)
        if parts and len(trial) >= len(columns.kept) + _SPARE:
            raise InputError(
                f"In {quote(trial.origin.name)}, {quote(name)} follows exactly from {listing(parts)}. A covariate "
                "must be measured before randomization: take the one that repeats it off the covariates."
            )
