"""Warnings about single numbers: codes for unknown, and values far beyond all the rest."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pswbpp_core.arrays import Array
from pswbpp_core.checks.files import File
from pswbpp_core.checks.findings import finding, rows_phrase
from pswbpp_core.checks.strays import Strays, find_strays, looks_like_code
from pswbpp_core.codes import Severity
from pswbpp_core.data.cohorts import Study
from pswbpp_core.data.column import Column
from pswbpp_core.errors import Fix, Notice, listing
from pswbpp_core.labels import label_text, name_key
from pswbpp_core.plan import Plan

_AGE = re.compile(r"(^|[ _.-])a?age(?!n)")
_OLDEST = 122


def about_values(study: Study, files: Sequence[File], plan: Plan) -> Iterator[Notice]:
    for name in filter(None, [plan.value_column, *plan.all_covariates]):
        coded = [(file, list(_about_inputs(file, name))) for file in files]
        yield from (notice for _, notices in coded for notice in notices)
        # A code in a column that this one is derived from would show here again, as some other number.
        sound = [file for file, notices in coded if not notices]
        if sound and name_key(name) not in study.levels:
            yield from _about_column(sound, name)


def declare_missing(file: File, column: Column, name: str, codes: Sequence[object]) -> Fix:
    path, declared = file.entry("missing_codes", column, name)
    words = listing(map(label_text, codes), most=3, quoted=False)
    return Fix(f"Treat {words} as missing", {path: [*(declared or []), *codes]})


def _about_inputs(file: File, name: str) -> Iterator[Notice]:
    """A derivation can hide a code: 999 falls into the top band, and its logarithm is unremarkable."""
    derived = file.column(name)
    for column in file.inputs(derived):
        if column.is_date or not column.is_numeric:
            continue
        values = column.parsed
        codes = find_strays(values, may_fall=name == file.plan.value_column).codes
        if codes and not _is_end_of_study(file, name, values, codes):
            fix = declare_missing(file, column, column.name, _plain(codes))
            yield _notice("missing_code", "serious", file, column, codes, codes, fix)


def _about_column(files: Sequence[File], name: str) -> Iterator[Notice]:
    """A value is extreme only beside every file's values, but a code may show in one file alone."""
    is_outcome = name == files[0].plan.value_column
    values = [file.column(name).numbers() if is_outcome else file.covariate(name) for file in files]
    everyone = np.concatenate(values)
    pooled = find_strays(everyone, may_fall=is_outcome)
    extreme = pooled.extreme | _impossible_ages(name, everyone)
    for file, own in zip(files, values, strict=True):
        # A file with nearly all the patients would only repeat the pooled search.
        alone = pooled if len(own) > 0.98 * len(everyone) else find_strays(own, may_fall=is_outcome)
        codes = pooled.codes | _codes_alone(alone, own, values)
        if not (strays := codes | extreme | pooled.distant):
            continue
        is_stray = np.isin(own, list(strays))
        present = set(own[is_stray].tolist())
        if is_stray.mean() > 0.5 and len(present - codes) > 3:
            continue  # the whole file is in other units, which has a warning of its own
        column = file.column(name)
        # Codes are declared before a column is replaced, and so cannot name its new values.
        is_replaced = any(each.name == column.name for each in file.inputs(column))
        kinds: list[tuple[str, Severity, Collection[float]]] = [
            ("missing_code", "serious", present & codes),
            ("extreme_value", "serious", (present & extreme) - codes),
            ("extreme_value", "caution", present - extreme - codes),
        ]
        for code, severity, found in kinds:
            if found and not _is_end_of_study(file, name, column.parsed, found):
                fix = None if is_replaced else declare_missing(file, column, name, _plain(found))
                yield _notice(code, severity, file, column, found, present, fix)


def _codes_alone(alone: Strays, own: Array, values: Sequence[Array]) -> set[float]:
    """A code is taken for honest if another file has ordinary values near it, unless it is long and repeats."""
    others = [each for each in values if each is not own]

    def has_neighbours(code: float) -> bool:
        return any(((each != code) & (abs(each - code) <= max(2, 0.05 * abs(code)))).any() for each in others)

    return {code for code in alone.codes if (abs(code) >= 99 and (own == code).sum() > 1) or not has_neighbours(code)}


def _impossible_ages(name: str, values: Array) -> set[float]:
    """Among adults. Ages in months, or centred ones, run on past a limit without a break."""
    if not _AGE.search(name_key(name)):
        return set()
    years = values[(values > 0) & (values <= _OLDEST)]
    if len(years) < 5 or np.median(years) <= 17:
        return set()
    above, below = np.unique(values[values > _OLDEST]), np.unique(values[values <= 0])
    found = set()
    if 0 < len(above) < max(4, 0.05 * len(years)) and above[0] > 1.3 * years.max():
        found.update(above.tolist())
    if len(below) < 4 and years.min() >= 15:
        found.update(below.tolist())
    return found


def _is_end_of_study(file: File, name: str, times: Array, found: Collection[float]) -> bool:
    """Where events come early, the patients without one share a last day that lies far beyond them."""
    plan, time = file.plan, max(found)
    if name != plan.value_column or plan.event_column is None or len(found) > 1 or looks_like_code(time):
        return False
    censored = ~file.column(plan.event_column).isin(plan.event_values)
    there = censored[times == time]
    return bool(there.all() and len(there) >= max(3, censored.sum() / 2))


def _plain(values: Collection[float]) -> list[float]:
    """In order, and as a plan would write them: 999 for 999.0."""
    return [int(value) if value % 1 == 0 and abs(value) < 1e15 else value for value in sorted(values)]


def _notice(
    code: str,
    severity: Severity,
    file: File,
    column: Column,
    found: Collection[float],
    strays: Collection[float],
    fix: Fix | None,
) -> Notice:
    """`found` are those of the column's `strays` that this warning is about."""
    values, numbers = column.parsed, _plain(found)
    rows, rest = np.isin(values, numbers), values[~np.isin(values, list(strays)) & ~np.isnan(values)]
    words = f"{column} has {listing(map(_shown, numbers), most=4, quoted=False)} in {rows_phrase(column, rows)}"
    if len(rest):
        words += f", while its other values run from {_shown(rest.min())} to {_shown(rest.max())}"
    if code == "missing_code":
        cause = "That looks like a code for unknown, and it is being analysed as a real value."
        remedy = 'If it is a code, declare it as missing (plan key "missing_codes").'
    elif severity == "serious":
        cause = "That may be a slip in typing, another unit or a code for unknown, and it can move the answer."
        remedy = 'Correct it in the file, or declare it as missing (plan key "missing_codes").'
    else:
        cause = "A skewed column can hold such a value, but it weighs heavily."
        remedy = "Check it, and consider a log scale."
    return finding(
        code,
        f"{words}.",
        cause=cause,
        remedy=remedy,
        facts=[file.path, numbers, int(rows.sum())],
        severity=severity,
        column=column,
        rows=rows,
        fix=fix,
    )


def _shown(value: float) -> str:
    return label_text(value) if value % 1 == 0 and abs(value) < 1e15 else f"{value:.{6 if abs(value) < 1e6 else 12}g}"
