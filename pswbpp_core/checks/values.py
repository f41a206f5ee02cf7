"""Warnings about single numbers: codes for unknown, and values far beyond all the rest."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pswbpp_core.arrays import Array
from pswbpp_core.checks.files import File
from pswbpp_core.checks.findings import finding, rows_phrase
from pswbpp_core.checks.strays import Strays, find_strays
from pswbpp_core.codes import Severity
from pswbpp_core.data.cohorts import Study
from pswbpp_core.data.column import Column
from pswbpp_core.errors import Fix, Notice, listing
from pswbpp_core.labels import label_text, name_key
from pswbpp_core.plan import Plan

_AGE = re.compile(r"(^|[ _.-])age($|[ _.(-])")
_OLDEST = 122


def about_values(study: Study, files: Sequence[File], plan: Plan) -> Iterator[Notice]:
    if plan.value_column is not None:
        values = [file.column(plan.value_column).numbers() for file in files]
        yield from _about_column(files, plan.value_column, values, may_fall=True)
    for name in plan.all_covariates:
        if name_key(name) not in study.levels:
            yield from _about_column(files, name, [file.covariate(name) for file in files], may_fall=False)


def declare_missing(file: File, column: Column, name: str, codes: Sequence[object]) -> Fix:
    path, declared = file.entry("missing_codes", column, name)
    words = listing(map(label_text, codes), most=3, quoted=False)
    return Fix(f"Treat {words} as missing", {path: [*(declared or []), *codes]})


def _about_column(files: Sequence[File], name: str, values: Sequence[Array], *, may_fall: bool) -> Iterator[Notice]:
    """A value is extreme only beside every file's values, but a code may show in one file alone."""
    everyone = np.concatenate(values)
    pooled = find_strays(everyone, may_fall=may_fall)
    extreme = pooled.extreme | _impossible_ages(name, everyone)
    for file, own in zip(files, values, strict=True):
        # A file with nearly all the patients would only repeat the pooled search.
        alone = pooled if len(own) > 0.98 * len(everyone) else find_strays(own, may_fall=may_fall)
        codes = pooled.codes | _codes_alone(alone, own, values)
        strays = codes | extreme | pooled.distant
        if not strays:
            continue
        present = set(own[np.isin(own, list(strays))].tolist())
        rest = own[~np.isin(own, list(strays)) & ~np.isnan(own)]
        kinds: list[tuple[str, Severity, Collection[float]]] = [
            ("missing_code", "serious", present & codes),
            ("extreme_value", "serious", (present & extreme) - codes),
            ("extreme_value", "caution", present - extreme - codes),
        ]
        for code, severity, found in kinds:
            if found and not _is_end_of_study(file, name, found):
                yield _notice(code, severity, file, name, sorted(found), rest)


def _codes_alone(alone: Strays, own: Array, values: Sequence[Array]) -> set[float]:
    """A code is taken for honest if another file has ordinary values near it, unless it is long and repeats."""
    others = [each for each in values if each is not own]

    def has_neighbours(code: float) -> bool:
        return any(((each != code) & (abs(each - code) <= max(2, 0.05 * abs(code)))).any() for each in others)

    return {code for code in alone.codes if (abs(code) >= 99 and (own == code).sum() > 1) or not has_neighbours(code)}


def _impossible_ages(name: str, values: Array) -> set[float]:
    if not _AGE.search(name_key(name)):
        return set()
    beyond, years = values[values > _OLDEST], values[values <= _OLDEST]
    # Ages in months or weeks run on past the limit without a break.
    if 0 < len(beyond) < 0.05 * len(years) and np.median(years) > 17 and beyond.min() > 1.3 * years.max():
        return set(beyond.tolist())
    return set()


def _is_end_of_study(file: File, name: str, found: Collection[float]) -> bool:
    """Where events come early, the patients without one share a last day that lies far beyond them."""
    if name != file.plan.value_column or file.plan.event_column is None or len(found) > 1:
        return False
    (time,) = found
    events = np.concatenate([cohort.events[cohort.values == time] for cohort in file.cohorts])
    return (
        len(events) >= 3 and not events.any() and (time % 30 == 0 or time % 7 == 0 or time % 365 == 0) and time < 2000
    )


def _notice(code: str, severity: Severity, file: File, name: str, found: Sequence[float], rest: Array) -> Notice:
    column = file.column(name)
    rows = np.isin(column.numbers(), found)
    numbers = [int(value) if value % 1 == 0 and abs(value) < 1e15 else value for value in found]
    words = f"{column} has {listing(map(_shown, found), most=4, quoted=False)} in {rows_phrase(column, rows)}"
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
        fix=declare_missing(file, column, name, numbers),
    )


def _shown(value: float) -> str:
    return label_text(value) if value % 1 == 0 and abs(value) < 1e15 else f"{value:.6g}"
