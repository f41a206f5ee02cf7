"""Warnings about patients who are counted twice, within a cohort or between two."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array, Mask, Positions
from pswbpp_core.checks.files import File
from pswbpp_core.checks.findings import finding, rows_phrase
from pswbpp_core.checks.twins import agree_beyond_chance, holds_copy, is_stacked, row_keys, twins_between, twins_within
from pswbpp_core.codes import Severity
from pswbpp_core.data.cohorts import Cohort
from pswbpp_core.data.column import Column
from pswbpp_core.data.names import likeliest_identifiers
from pswbpp_core.errors import Fix, Notice, count, quote
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Filter, Plan

_IMPUTATION = re.compile(r"[._]*(imp|imputation|imputnm|impnum|impno|mi_m|mj|mi)[._]*(n|no|num|number|id)?[._]*")
_MATTERS = 0.05  # the share of a cohort from which repeats are serious
_MOST_SPARE = 30  # columns outside the plan that are looked at
_FEW = 10


@dataclass(frozen=True, eq=False)
class _Patients:
    """A cohort, with the columns by which its patients can be recognised."""

    file: File
    cohort: Cohort

    def __len__(self) -> int:
        return len(self.cohort)

    def __str__(self) -> str:
        if self.file.is_trial:
            return f"the trial in {quote(self.file.name)}"
        if len(self.file.cohorts) > 1:
            return f"{quote(self.cohort.name)} in {quote(self.file.name)}"
        return quote(self.file.name)

    @property
    def place(self) -> object:
        """What a fingerprint knows the cohort by."""
        return self.file.path, self.cohort.name if len(self.file.cohorts) > 1 else None

    @property
    def covariates(self) -> list[Array]:
        return list(self.cohort.covariates.values())

    @property
    def analysed(self) -> list[Array]:
        """The covariates and the outcome."""
        plan, cohort = self.file.plan, self.cohort
        outcomes = (plan.value_column, cohort.values), (plan.event_column, cohort.events)
        return [*self.covariates, *(values for name, values in outcomes if name is not None)]

    def series(self, name: str) -> "pd.Series[float]":
        return self.file.selection.table.frame[name].iloc[self.cohort.positions]

    def column(self, name: str) -> Column:
        return Column(name, self.cohort.origin, self.series(name), self.cohort.positions)

    @cached_property
    def named_identifiers(self) -> list[str]:
        plan, selection = self.file.plan, self.file.selection
        if plan.patient_id and selection.has(plan.patient_id):
            return []  # repeats under that one have been refused
        return likeliest_identifiers(map(str, selection.table.frame.columns))

    @cached_property
    def spare(self) -> dict[str, "pd.Series[float]"]:
        """The columns with many values that the plan does not use, by name_key."""
        plan, frame = self.file.plan, self.file.selection.table.frame
        names = filter(None, [plan.outcome, plan.event, *plan.all_covariates])
        used = {self.file.column(name).name for name in names}
        spare = [str(name) for name in frame.columns if name not in used][:_MOST_SPARE]
        glimpse = self.cohort.positions[:: len(self) // 500 + 1]
        return {name_key(name): self.series(name) for name in spare if frame[name].iloc[glimpse].nunique() >= _FEW}

    @cached_property
    def identifiers(self) -> list["pd.Series[float]"]:
        """Spare columns of text or whole numbers that could identify a patient, whatever they are called."""
        found = []
        for series in self.spare.values():
            if series.dtype.kind == "f" and (series.iloc[:200].dropna() % 1).any():
                continue
            if series.dtype.kind not in "mM" and series.nunique() >= len(self) / 100 and not series.isna().any():
                found.append(series)
        return found

    @cached_property
    def unique_identifiers(self) -> list["pd.Series[float]"]:
        return [series for series in self.identifiers if series.is_unique][:3]


def about_repeats(files: Sequence[File], plan: Plan) -> Iterator[Notice]:
    if plan.patient_id:
        for file in files:
            yield from _about_identifier(file, plan.patient_id)
    cohorts = [_Patients(file, cohort) for file in files for cohort in file.cohorts]
    everyone = row_keys([np.concatenate(parts) for parts in zip(*(each.analysed for each in cohorts), strict=True)])
    keys = dict(zip(cohorts, np.split(everyone, np.cumsum([len(each) for each in cohorts])[:-1]), strict=True))
    for patients in cohorts:
        if notice := _by_name(patients) or _within(patients, keys[patients]):
            yield notice
    blamed = set()
    for earlier, later in combinations(cohorts, 2):
        if later not in blamed and (notice := _between(earlier, later, keys[earlier], keys[later])):
            blamed.add(later)
            yield notice


def _about_identifier(file: File, patient_id: str) -> Iterator[Notice]:
    if not file.selection.has(patient_id):
        message = f"{quote(file.name)} has no column {quote(patient_id)}, so its patients were not checked by it."
        yield Notice("patient_id", message, file=file.name)
        return
    column = file.column(patient_id)
    if (blank := column.missing).any():
        message = f"{column} is empty in {count(int(blank.sum()), 'row')}, not checked for repeats."
        rows = column.origin.row_numbers(column.positions[blank])
        yield Notice("patient_id", message, file=file.name, column=column.name, rows=tuple(rows))


def _by_name(patients: _Patients) -> Notice | None:
    """Repeats under a column whose name says that it identifies a patient or a parameter."""
    names, selection = patients.named_identifiers, patients.file.selection
    repeats = [patients.series(name).duplicated() & patients.series(name).notna() for name in names]
    if names and all(each.any() for each in repeats):
        again, first = _pairs(patients.series(names[0]))
        # Sites and studies often number their patients from 1, but then the patients of one number differ.
        is_same = all(_mostly_equal(values[again], values[first]) for values in patients.covariates)
        is_sure = name_key(names[0]).startswith("usubj") or is_same
        if is_sure or agree_beyond_chance(patients.covariates, again, first):
            return _repeated(patients, repeats[0].to_numpy(), f"the same {quote(names[0])} as", names[0])
        return _within(patients, row_keys(patients.analysed)) or _repeated(
            patients, repeats[0].to_numpy(), f"the same {quote(names[0])} as", names[0], "caution"
        )
    is_identified = names or (patients.file.plan.patient_id and selection.has(patients.file.plan.patient_id))
    if not is_identified and selection.has_own("PARAMCD"):
        column = patients.column(selection.own_column("PARAMCD", "the parameter").name)
        if len(column.labels) > 1:
            return finding(
                "repeated_patients",
                f"{column} holds several parameters, and each row is counted as a patient.",
                cause="The file has a row for each patient and parameter.",
                remedy="Filter it to one parameter.",
                facts=[patients.place, list(column.labels)],
                column=column,
            )
    return None


def _mostly_equal(first: Array, second: Array) -> bool:
    return bool(np.mean((first == second) | np.isnan(first) | np.isnan(second)) >= 0.9)


def _pairs(series: "pd.Series[float]") -> tuple[Positions, Positions]:
    """Each row whose value occurred before, and the first row with that value."""
    codes = pd.factorize(series)[0]
    first = np.zeros(codes.max() + 2, dtype=int)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    again = np.flatnonzero((first[codes] != np.arange(len(codes))) & (codes >= 0))
    return again, first[codes[again]]


def _repeats(keys: Positions) -> Mask:
    return pd.Series(keys).duplicated().to_numpy()


def _within(patients: _Patients, keys: Positions) -> Notice | None:
    repeats, columns = _repeats(keys), patients.analysed
    if repeats.sum() >= 2:
        twins = twins_within(columns, keys)
        if twins.is_beyond_chance or is_stacked(keys):
            return _repeated(patients, repeats, "the same covariates and outcome as", None, _severity(repeats))
        if twins.rare < twins.asked / 2 and (notice := _within_by_spare(patients)):
            return notice
    if patients.covariates and not patients.file.plan.patient_id:
        keys = row_keys(patients.covariates)
        repeats = _repeats(keys)
        # Visits, or imputed outcomes. Matched or related patients share covariates too, so most rows must be twins.
        if repeats.mean() > 0.3 and len(patients.covariates) > 1:
            twins = twins_within(patients.covariates, keys)
            if twins.is_beyond_chance and twins.found > max(0.6 * twins.rare, 0.3 * twins.asked):
                return _repeated(patients, repeats, "the same covariates as", None)
    return None


def _within_by_spare(patients: _Patients) -> Notice | None:
    """Where the analysed columns are too coarse to tell, the file's other columns may."""
    for series in patients.identifiers:
        again, first = _pairs(series)
        if len(again) >= max(_FEW, 0.3 * len(patients)) and agree_beyond_chance(patients.analysed, again, first):
            repeats = series.duplicated().to_numpy()
            return _repeated(patients, repeats, f"the same {quote(series.name)} and values as", str(series.name))
    spare = [_coded(series) for series in patients.spare.values() if not series.is_unique]
    if spare:
        columns = [*patients.analysed, *spare]
        keys = row_keys(columns)
        repeats = _repeats(keys)
        if repeats.mean() >= _MATTERS and twins_within(columns, keys).is_beyond_chance:
            return _repeated(patients, repeats, "the same values as", None)
    return None


def _coded(series: "pd.Series[float]") -> Array:
    return pd.factorize(series)[0].astype(np.float64)


def _severity(repeats: Mask) -> Severity:
    return "serious" if repeats.mean() >= _MATTERS else "caution"


def _repeated(
    patients: _Patients, rows: Mask, likeness: str, name: str | None, severity: Severity = "serious"
) -> Notice:
    column = patients.column(name or patients.file.column(patients.file.plan.outcome).name)
    return finding(
        "repeated_patients",
        f"In {patients}, {int(rows.sum()):,} of {len(patients):,} rows have {likeness} an earlier one "
        f"({rows_phrase(column, rows)}), and each row is counted as a patient.",
        cause="The file may hold stacked imputations, a row for each visit or parameter, or rows pasted in twice.",
        remedy="Keep one row for each patient, for example with a filter.",
        facts=[patients.place, int(rows.sum()), len(patients)],
        severity=severity,
        column=column,
        rows=rows,
        fix=_keep_one_imputation(patients),
    )


def _keep_one_imputation(patients: _Patients) -> Fix | None:
    for name in map(str, patients.file.selection.table.frame.columns):
        if _IMPUTATION.fullmatch(name_key(name)):
            labels = patients.column(name).labels
            # Imputation 0 is the data before imputing.
            if len(labels) > 1 and "1" in labels:
                rule = Filter(column=name, values=[1]).to_dict()
                return Fix(f"Keep only the rows where {name} is 1", patients.file.extended("filters", rule))
    return None


def _between(earlier: _Patients, later: _Patients, first: Positions, second: Positions) -> Notice | None:
    if (rows := _shared_subjects(earlier, later)) is not None:
        return _shared(earlier, later, rows, 'the same "USUBJID"', "serious")
    rows = np.isin(second, first)
    if _same_rows(earlier, later, first, second):
        return _shared(earlier, later, rows, "the same values", "serious")
    if rows.sum() < 3:
        return None
    smaller = min(int((~earlier.cohort.treated).sum()), len(later))
    columns = [np.concatenate(pair) for pair in zip(earlier.analysed, later.analysed, strict=True)]
    in_earlier = np.arange(len(earlier) + len(later)) < len(earlier)
    twins = twins_between(columns, np.concatenate([first, second]), in_earlier)
    if twins.is_beyond_chance:
        severity: Severity = "serious" if twins.found >= _MATTERS * min(smaller, twins.asked) else "caution"
        return _shared(earlier, later, rows, "the same covariates and outcome", severity)
    if twins.rare > 0.8 * twins.asked:
        return None
    return _between_by_spare(earlier, later, columns, in_earlier)


def _between_by_spare(earlier: _Patients, later: _Patients, columns: list[Array], in_earlier: Mask) -> Notice | None:
    for theirs in earlier.unique_identifiers:
        for own in later.unique_identifiers:
            places = pd.Index(theirs).get_indexer(pd.Index(own))
            rows = places >= 0
            if rows.sum() >= 5 and agree_beyond_chance(columns, places[rows], len(earlier) + np.flatnonzero(rows)):
                return _shared(earlier, later, rows, f"the same {quote(own.name)} and values", "serious")
    numbering = {name_key(series.name) for each in (earlier, later) for series in each.unique_identifiers}
    shared = [key for key in earlier.spare if key in later.spare and key not in numbering]
    if not shared:
        return None
    columns = [*columns, *(_coded(pd.concat([earlier.spare[key], later.spare[key]])) for key in shared)]
    keys = row_keys(columns)
    rows = np.isin(keys[~in_earlier], keys[in_earlier])
    if rows.sum() >= 5 and twins_between(columns, keys, in_earlier).is_beyond_chance:
        return _shared(earlier, later, rows, "the same values", "serious")
    return None


def _shared_subjects(earlier: _Patients, later: _Patients) -> Mask | None:
    """Other identifiers often start again at 1 in each study. CDISC's is meant to be unique across them."""
    if not all(name_key(next(iter(each.named_identifiers), "")) == "usubjid" for each in (earlier, later)):
        return None
    theirs, own = (each.series(each.named_identifiers[0]) for each in (earlier, later))
    rows: Mask = own.isin(theirs.dropna()).to_numpy()
    if not rows.any():
        return None
    # Plain numbers under that name are not CDISC's, and may well start again.
    return rows if own.dtype.kind not in "iuf" else None


def _same_rows(earlier: _Patients, later: _Patients, first: Positions, second: Positions) -> bool:
    """Whether the same controls are given twice, however coarse its columns are."""
    if holds_copy(second, first[~earlier.cohort.treated]):
        return True
    frames = [each.file.selection.table.frame for each in (earlier, later)]
    overlap = frames[0].shape == frames[1].shape and np.isin(later.cohort.positions, earlier.cohort.positions).any()
    return bool(overlap and frames[0].equals(frames[1]))


def _shared(earlier: _Patients, later: _Patients, rows: Mask, likeness: str, severity: Severity) -> Notice:
    column = later.column(later.file.column(later.file.plan.outcome).name)
    if earlier.file.is_trial:
        cause = "The external data may include the trial's own patients, who are then counted twice."
    else:
        cause = "A source may be given twice, or two may overlap, and those patients are then counted twice."
    name = str(later)
    return finding(
        "repeated_patients",
        f"{name[0].upper()}{name[1:]} shares {count(int(rows.sum()), 'patient')} with {earlier}: they have {likeness} "
        f"in both ({rows_phrase(column, rows)}).",
        cause=cause,
        remedy="Remove them from one of the two, or choose the column that tells the cohorts apart.",
        facts=[earlier.place, later.place, int(rows.sum())],
        severity=severity,
        column=column,
        rows=rows,
    )
