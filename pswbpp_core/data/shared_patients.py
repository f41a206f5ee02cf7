"""Identifiers that two cohorts share, where the plan cannot do without an identifier."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Mask, Positions
from pswbpp_core.data.column import Column
from pswbpp_core.data.selection import Selection

_GLIMPSE = 200  # shared identifiers whose covariates are compared


def check_shared(selections: Sequence[Selection], patient_id: str) -> None:
    """Refuses patients who are in two cohorts. Each selection must have one row for each patient.

    Studies often number their patients from 1. Those of one number then differ, and there is only a warning.
    """
    columns = [(selection, selection.column(patient_id, "the patient identifier")) for selection in selections]
    for (earlier, theirs), (later, own) in combinations(columns, 2):
        places = _places(own, theirs)
        shared = places >= 0
        if not shared.any():
            continue
        rows = np.flatnonzero(shared)[:_GLIMPSE]
        alike = np.ones(len(rows), dtype=bool)
        for name in later.plan.all_covariates:
            alike &= _agree(later.column(name, "a covariate"), rows, earlier.column(name, "a covariate"), places[rows])
        if later.plan.all_covariates and alike.mean() >= 0.9:
            problem = f"has patients who are also among the {earlier.patients}, with the same covariates"
            own.refuse(shared, problem, "Remove them from one cohort.")
        later.note("shared_identifiers", own.only(shared), labels=[earlier.patients])


def _places(own: Column, theirs: Column) -> Positions:
    """Where each identifier is among the other cohort's, or -1."""
    if all(column.series.dtype.kind in "iu" and not column.renamed for column in (own, theirs)):
        return pd.Index(theirs.series).get_indexer(pd.Index(own.series))
    rows = dict(zip(theirs.distinct[0], range(len(theirs.series)), strict=True))
    places = {key: rows[code] for code, key in enumerate(theirs.keys)}
    return own.codes({key: places.get(key, -1) for key in own.keys}, -1).astype(int)


def _agree(first: Column, rows: Positions, second: Column, others: Positions) -> Mask:
    """Whether two sets of rows hold the same labels, where both hold one."""
    labels = [
        np.array([column.key(column.distinct[1][code]) if code >= 0 else "" for code in column.distinct[0][chosen]])
        for column, chosen in ((first, rows), (second, others))
    ]
    agree: Mask = (labels[0] == labels[1]) | (labels[0] == "") | (labels[1] == "")
    return agree
