"""Refusing patients who appear twice under the plan's identifier, within a file or between cohorts."""

from collections.abc import Sequence

import numpy as np

from pswbpp_core.arrays import Mask
from pswbpp_core.data.column import Column
from pswbpp_core.data.selection import Selection
from pswbpp_core.data.shared_patients import check_shared
from pswbpp_core.errors import quote


def check_patients(selections: Sequence[Selection], patient_id: str | None) -> None:
    if patient_id is None:
        return
    if selections[0].plan.visits:
        check_shared(selections, patient_id)
        return
    seen: list[tuple[str, set[str]]] = []
    for selection in selections:
        if selection.external and not selection.has(patient_id):
            continue
        column = selection.column(patient_id, "the patient identifier")
        column.refuse(
            _repeated(column),
            "repeats patients",
            "Keep one row for each patient, for example with filters on the parameter and the visit. Or, for a "
            'continuous outcome, analyse the visits together (plan key "visits").',
        )
        for name, keys in seen:
            column.refuse(
                column.isin(keys.intersection(column.keys)),
                f"has patients who are also in {quote(name)}",
                "Remove them from one cohort or, if each file numbers its patients on its own, choose no identifier.",
            )
        seen.append((selection.name, set(column.keys)))


def _repeated(column: Column) -> Mask:
    places = {key: place for place, key in enumerate(column.keys, 1)}
    codes = column.codes(places, 0).astype(int)
    repeated: Mask = (np.bincount(codes)[codes] > 1) & (codes > 0)
    return repeated
