"""Warnings about flags that are Y or blank, whose blanks mean no but are read as missing."""

from collections.abc import Iterator, Sequence

import numpy as np

from pswbpp_core.checks.files import File
from pswbpp_core.checks.findings import finding
from pswbpp_core.data.column import Column
from pswbpp_core.errors import Fix, Notice, count, quote
from pswbpp_core.labels import label_key, label_text
from pswbpp_core.plan import Plan

_OPPOSITES: dict[str, str | int] = {"y": "N", "yes": "No", "x": "N", "1": 0, "checked": "Unchecked", "t": "F"}


def about_flags(files: Sequence[File], plan: Plan) -> Iterator[Notice]:
    for name in filter(None, [plan.event_column, *plan.all_covariates]):
        for file in files:
            column = file.column(name)
            for fact in file.selection.facts:
                for blanks in fact.columns if fact.kind in ("incomplete", "imputed") else ():
                    if blanks.name == column.name and len(column.distinct[1]) <= 3:
                        yield from _about_blanks(files, file, name, blanks, is_imputed=fact.kind == "imputed")


def _about_blanks(files: Sequence[File], file: File, name: str, blanks: Column, is_imputed: bool) -> Iterator[Notice]:
    column, where = file.column(name), ""
    if len(column.labels) > 1:
        if is_imputed or (found := _flagging_study(file, column, blanks)) is None:
            return
        study, column, blanks = found
        where = f" for {quote(study)}"
    ((key, text),) = column.labels.items()
    is_status, number = name == file.plan.event_column, len(blanks.positions)
    # A few blanks beside a number could as well be a constant with missing values.
    is_many = number >= 2 and (is_status or number >= 0.1 * len(column.positions))
    is_yes = key in _OPPOSITES
    if not ((is_yes and key != "1" and not where) or (is_many and (is_yes or is_status))):
        return
    if is_imputed and all(len(each.column(name).labels) == 1 for each in files):
        return  # the blanks of every file make one level of their own, which is all that they need
    meant = _meaning_of_blank(files, name, key, is_status)
    path, levels = file.entry("levels", column, name)
    fate = "taken as unknown" if is_imputed else "left out as missing"
    yield finding(
        "blank_flag",
        f"{column} holds only {quote(text)} or a blank{where}, and the {count(number, 'patient')} with a blank "
        f"{'is' if number == 1 else 'are'} {fate}.",
        cause="In such a flag a blank usually means the opposite, not that the value is unknown.",
        remedy=f'If so, map the blank to {quote(meant)} (plan key "levels").',
        facts=[file.path, key, number],
        column=blanks,
        rows=np.ones(number, dtype=bool),
        fix=Fix(f"Read a blank as {label_text(meant)}", {path: {**(levels or {}), "": meant}}),
    )


def _flagging_study(file: File, column: Column, blanks: Column) -> tuple[str, Column, Column] | None:
    """Of the sources that a file is split into, one that has a single value and many blanks: its name, and those."""
    split_by = file.settings.get("split_by")
    if split_by is None:
        return None
    studies = file.selection.view().own_column(split_by, "a check")
    for study, own in file.studies(column).items():
        if len(own.labels) == 1:
            # A source's name may have been changed to tell it from another, so its rows say which study it is.
            theirs = studies.distinct[0][blanks.positions] == studies.distinct[0][own.positions[0]]
            if theirs.sum() >= 5 and len(own.positions) >= 5 and set(own.keys) <= _OPPOSITES.keys():
                return study, own, blanks.only(theirs)
    return None


def _meaning_of_blank(files: Sequence[File], name: str, key: str, is_status: bool) -> object:
    events = files[0].plan.event_values
    if is_status and key not in map(label_key, events):
        return events[0]
    elsewhere = {other: text for file in files for other, text in file.column(name).labels.items() if other != key}
    if len(elsewhere) == 1:
        ((other, text),) = elsewhere.items()
        return int(other) if other.isdecimal() else text
    return _OPPOSITES.get(key, 1 if key == "0" else "No")
