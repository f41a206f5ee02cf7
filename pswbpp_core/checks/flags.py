"""Warnings about flags that are Y or blank, whose blanks mean no but are read as missing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pswbpp_core.checks.files import File
from pswbpp_core.checks.findings import finding
from pswbpp_core.data.column import Column
from pswbpp_core.errors import Fix, Notice, count, quote
from pswbpp_core.labels import label_key, label_text
from pswbpp_core.plan import Plan

_OPPOSITES: dict[str, str | int] = {"y": "N", "yes": "No", "x": "N", "1": 0, "checked": "Unchecked", "t": "F"}


def about_flags(files: Sequence[File], plan: Plan) -> Iterator[Notice]:
    # Imputing gives a blank covariate a level of its own, and loses no one.
    covariates = plan.all_covariates if plan.missing == "complete_cases" else ()
    for name in (*filter(None, [plan.event_column]), *covariates):
        for file in files:
            if not any(row.reason.startswith("Missing ") for row in file.selection.flow):
                continue
            column = file.column(name)
            blanks = sum(row.rows for row in file.selection.flow if row.reason == f"Missing {column.name}")
            if blanks and len(column.distinct[1]) <= 3 and len(column.labels) == 1:
                yield from _about_flag(files, file, name, column, blanks)


def _about_flag(files: Sequence[File], file: File, name: str, column: Column, blanks: int) -> Iterator[Notice]:
    ((key, text),) = column.labels.items()
    is_status = name == file.plan.event_column
    # A few blanks beside a number could as well be a constant with missing values.
    is_many = blanks >= 2 and (is_status or blanks >= 0.1 * len(column.series))
    is_yes = key in _OPPOSITES
    if not ((is_yes and key != "1") or (is_many and (is_yes or is_status))):
        return
    meant = _meaning_of_blank(files, name, key, is_status)
    path, levels = file.entry("levels", column, name)
    frame = file.selection.table.frame
    whole = replace(column, series=frame[column.name], positions=np.arange(len(frame)))
    yield finding(
        "blank_flag",
        f"{column} holds only {quote(text)} or a blank, and the {count(blanks, 'patient')} with a blank "
        f"{'is' if blanks == 1 else 'are'} left out as missing.",
        cause="In such a flag a blank usually means the opposite, not that the value is unknown.",
        remedy=f'If so, map the blank to {quote(meant)} (plan key "levels").',
        facts=[file.path, key, blanks],
        column=whole,
        rows=whole.missing,
        fix=Fix(f"Read a blank as {label_text(meant)}", {path: {**(levels or {}), "": meant}}),
    )


def _meaning_of_blank(files: Sequence[File], name: str, key: str, is_status: bool) -> object:
    events = files[0].plan.event_values
    if is_status and key not in map(label_key, events):
        return events[0]
    elsewhere = {other: text for file in files for other, text in file.column(name).labels.items() if other != key}
    if len(elsewhere) == 1:
        ((other, text),) = elsewhere.items()
        return int(other) if other.isdecimal() else text
    return _OPPOSITES.get(key, 1 if key == "0" else "No")
