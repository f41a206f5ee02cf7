"""Catching patients who appear twice, within a file or between cohorts."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pswbpp_core.arrays import Mask
from pswbpp_core.data.column import Column
from pswbpp_core.data.names import likeliest_identifiers
from pswbpp_core.data.selection import Selection
from pswbpp_core.errors import count, quote


def check_patients(selections: Sequence[Selection], patient_id: str | None) -> None:
    """Refuses repeats under the plan's identifier. Without one, warns of what looks like repeats."""
    if patient_id is None:
        for selection in selections:
            _warn_of_repeats(selection)
        _warn_of_reused_rows(selections)
        _warn_of_shared_subjects(selections)
        return
    seen: list[tuple[str, set[str]]] = []
    for selection in selections:
        if selection.external and not selection.has(patient_id):
            selection.warn(
                "patient_id",
                f"{quote(selection.name)} has no column {quote(patient_id)}, so its patients were not checked by it.",
            )
            _warn_of_repeats(selection)
            continue
        column = selection.column(patient_id, "the patient identifier")
        column.refuse(
            _repeated(column),
            "repeats patients",
            "Keep one row for each patient, for example with filters on the parameter and the visit.",
        )
        for name, keys in seen:
            column.refuse(
                column.isin(keys.intersection(column.keys)),
                f"has patients who are also in {quote(name)}",
                "Remove them from one cohort or, if each file numbers its patients on its own, choose no identifier.",
            )
        if blank := int(column.missing.sum()):
            selection.warn("patient_id", f"{column} is empty in {count(blank, 'row')}, not checked for repeats.")
        seen.append((selection.name, set(column.keys)))


def _repeated(column: Column) -> Mask:
    places = {key: place for place, key in enumerate(column.keys, 1)}
    codes = column.codes(places, 0).astype(int)
    repeated: Mask = (np.bincount(codes)[codes] > 1) & (codes > 0)
    return repeated


def _warn_of_repeats(selection: Selection) -> None:
    names = likeliest_identifiers(map(str, selection.table.frame.columns))
    columns = [selection.own_column(name, "the patient identifier") for name in names]
    if not columns and selection.has_own("PARAMCD"):
        parameter = selection.own_column("PARAMCD", "the parameter")
        if len(parameter.labels) > 1:
            message = f"{parameter} holds several parameters, and each row is counted as a patient. Filter it to one."
            selection.warn("repeated_patients", message)
    elif columns and all(column.series.dropna().duplicated().any() for column in columns):
        selection.warn(
            "repeated_patients",
            f"{columns[0]} repeats values, and each row is counted as a patient. If the file has a row for each "
            "visit or parameter, filter it to one row for each patient.",
        )


def _warn_of_shared_subjects(selections: Sequence[Selection]) -> None:
    # Other identifiers often start again at 1 in each study. CDISC's is unique across them.
    named = [(each, each.own_column("USUBJID", "the identifier")) for each in selections if each.has_own("USUBJID")]
    for (_, earlier), (selection, later) in combinations(named, 2):
        if both := len(set(earlier.series.dropna().tolist()).intersection(later.series.tolist())):
            selection.warn(
                "repeated_patients",
                f"{later} shares {count(both, 'patient')} with another cohort, in {quote(earlier.origin.name)}. "
                "Remove them from one, or they are counted twice.",
            )


def _warn_of_reused_rows(selections: Sequence[Selection]) -> None:
    for position, later in enumerate(selections):
        for earlier in selections[:position]:
            same = earlier.table.frame.shape == later.table.frame.shape and (earlier.kept & later.kept).any()
            if same and earlier.table.frame.equals(later.table.frame):
                later.warn(
                    "repeated_patients",
                    f"{quote(later.name)} has the same rows as {quote(earlier.name)}, so those patients are counted "
                    "twice. Give different files, or choose the column that tells the cohorts apart.",
                )
