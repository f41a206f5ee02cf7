"""Warnings about patients who have several rows in one file."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array, Positions
from pswbpp_core.checks.files import File
from pswbpp_core.checks.findings import finding, rows_phrase
from pswbpp_core.checks.patients import MATTERS, Patients, coded
from pswbpp_core.checks.twins import agree_beyond_chance, is_stacked, twins_within
from pswbpp_core.codes import Severity
from pswbpp_core.errors import Fix, Notice, count, quote
from pswbpp_core.labels import name_key

_SELDOM = 0.01
_IMPUTATION = re.compile(r"[._]*(imp|imputation|imputnm|impnum|impno|mi_m|mj|mi)[._]*(n|no|num|number|id)?[._]*")


def about_repeats(patients: Patients) -> Iterator[Notice]:
    """Gives one warning at most about the repeats, on the surest evidence that accounts for most of them."""
    yield from _about_identifier(patients.file)
    looks = (_by_name, _by_parameter, _by_values, _by_any_identifier, _by_covariates)
    found = [notice for look in looks if (notice := look(patients))]
    if sure := [notice for notice in found if notice.severity == "serious"]:
        most = max(len(notice.rows) for notice in sure)
        # One that lists no rows is about the whole file.
        yield next(notice for notice in sure if not notice.rows or len(notice.rows) >= most / 2)
    else:
        yield from found[-1:]


def _about_identifier(file: File) -> Iterator[Notice]:
    name = file.plan.patient_id
    if name is None:
        return
    if not file.selection.has(name):
        message = f"{quote(file.name)} has no column {quote(name)}, so its patients were not checked by it."
        yield Notice("patient_id", message, file=file.name)
        return
    column = file.column(name)
    if (blank := column.missing).any():
        message = f"{column} is empty in {count(int(blank.sum()), 'row')}, not checked for repeats."
        rows = column.origin.row_numbers(column.positions[blank])
        yield Notice("patient_id", message, file=file.name, column=column.name, rows=tuple(rows))


def _by_name(patients: Patients) -> Notice | None:
    """Repeats under a column whose name says that it identifies a patient."""
    pairs = [_pairs(patients.series(name)) for name in patients.named_identifiers]
    if not pairs or not all(len(again) for again, _ in pairs):
        return None
    name, (again, first) = patients.named_identifiers[0], pairs[0]
    cohort = np.repeat(np.arange(len(patients.file.cohorts)), [len(each) for each in patients.file.cohorts])
    is_across = bool((cohort[again] != cohort[first]).all())
    # Sites and studies often number their patients from 1, but then the patients of one number differ.
    is_same = not is_across and _seem_same(patients, again, first)
    rows = patients.covariates
    is_sure = is_same or name_key(name).startswith("usubj") or agree_beyond_chance(rows, again, rows, first)
    if is_across and not is_sure:
        return None
    return _repeated(patients, again, f"the same {quote(name)} as", name, "serious" if is_sure else "caution")


def _seem_same(patients: Patients, again: Positions, first: Positions) -> bool:
    """Whether the rows of one identifier agree. On coarse covariates a few do so by chance, after a slip in typing."""
    rows = patients.covariates
    if not all(_mostly_equal(values[again], values[first]) for values in rows.columns):
        return False
    chance = np.prod((rows.copies_of(rows.only(again)) - 1) / len(rows))
    return bool(len(again) >= MATTERS * len(rows) or chance < _SELDOM)


def _by_values(patients: Patients) -> Notice | None:
    rows = patients.analysed
    if rows.repeated < 2:
        return None
    if twins_within(rows).is_beyond_chance or is_stacked(rows):
        likeness, repeats = "the same covariates and outcome as", rows.repeats()
        return _repeated(patients, np.flatnonzero(repeats), likeness, None, patients.severity(repeats))
    # Where the analysed columns are too coarse to tell, the file's other columns may.
    spare = [name for name in patients.spare.values() if name not in patients.unique_identifiers]
    if spare and rows.repeated >= MATTERS * len(rows):
        rows = rows.plus([coded(patients.series(name)) for name in spare[:6]])
        if rows.repeated >= MATTERS * len(rows) and twins_within(rows).is_beyond_chance:
            return _repeated(patients, np.flatnonzero(rows.repeats()), "the same values as", None)
    return None


def _by_any_identifier(patients: Patients) -> Notice | None:
    if patients.is_identified:
        return None
    rows = patients.analysed
    for name in patients.identifiers:
        again, first = _pairs(patients.series(name))
        if len(again) >= max(10, 0.3 * len(patients)) and agree_beyond_chance(rows, again, rows, first):
            return _repeated(patients, again, f"the same {quote(name)} and covariates as", name)
    return None


def _by_covariates(patients: Patients) -> Notice | None:
    """Visits, or imputed outcomes. Matched or related patients share covariates too, so most rows must be twins."""
    rows = patients.covariates
    if len(rows.columns) < 2 or patients.is_identified or rows.repeated <= 0.3 * len(rows):
        return None
    twins = twins_within(rows)
    if twins.is_beyond_chance and twins.found > max(0.6 * twins.rare, 0.3 * twins.asked):
        return _repeated(patients, np.flatnonzero(rows.repeats()), "the same covariates as", None)
    return None


def _by_parameter(patients: Patients) -> Notice | None:
    selection = patients.file.selection
    if patients.is_identified or patients.named_identifiers or not selection.has_own("PARAMCD"):
        return None
    column = selection.own_column("PARAMCD", "the parameter")
    if len(column.labels) < 2:
        return None
    return finding(
        "repeated_patients",
        f"{column} holds several parameters, and each row is counted as a patient.",
        cause="The file has a row for each patient and parameter.",
        remedy="Filter it to one parameter.",
        facts=[patients.file.path, list(column.labels)],
        column=column,
    )


def _mostly_equal(first: Array, second: Array) -> bool:
    return bool(np.mean((first == second) | np.isnan(first) | np.isnan(second)) >= 0.9)


def _pairs(series: "pd.Series[Any]") -> tuple[Positions, Positions]:
    """Each row whose value occurred before, and the first row with that value."""
    if pd.Index(series).is_unique:  # quick where the values are in order, as identifiers mostly are
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    codes = pd.factorize(series)[0]
    first = np.zeros(codes.max() + 2, dtype=int)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    again = np.flatnonzero((first[codes] != np.arange(len(codes))) & (codes >= 0))
    return again, first[codes[again]]


def _repeated(
    patients: Patients, again: Positions, likeness: str, name: str | None, severity: Severity = "serious"
) -> Notice:
    column, rows = patients.column(name), np.zeros(len(patients), dtype=bool)
    rows[again] = True
    return finding(
        "repeated_patients",
        f"In {patients}, {len(again):,} of {len(patients):,} rows {'has' if len(again) == 1 else 'have'} {likeness} an "
        f"earlier one ({rows_phrase(column, rows)}), and each row is counted as a patient.",
        cause="The file may hold stacked imputations, a row for each visit or parameter, or rows pasted in twice.",
        remedy="Keep one row for each patient, for example with a filter.",
        facts=[patients.file.path, len(again), len(patients)],
        severity=severity,
        column=column,
        rows=rows,
        fix=_keep_one_imputation(patients),
    )


def _keep_one_imputation(patients: Patients) -> Fix | None:
    for name in map(str, patients.file.selection.table.frame.columns):
        if _IMPUTATION.fullmatch(name_key(name)):
            labels = patients.column(name).labels
            # Imputation 0 is the data before imputing.
            if len(labels) > 1 and "1" in labels:
                changes = patients.file.extended("filters", {"column": name, "values": [1]})
                return Fix(f"Keep only the rows where {name} is 1", changes)
    return None
