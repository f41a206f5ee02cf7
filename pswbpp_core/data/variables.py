"""Reading the covariates and the event column so that they mean the same in every file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pswbpp_core.arrays import Array
from pswbpp_core.data.column import Column, natural_order
from pswbpp_core.data.names import is_identifier
from pswbpp_core.data.units import unit_ratio
from pswbpp_core.errors import InputError, Notice, listing, quote
from pswbpp_core.labels import label_key, label_text

MOST_COLUMNS = 200
MISSING_LEVEL = "(missing)"
_MOST_STATUSES = 10


@dataclass(frozen=True)
class Covariate:
    """Its values in each file: numbers with NaN for missing, or places in `levels`."""

    levels: tuple[str, ...] | None
    values: list[Array]
    notices: list[Notice]


def read_covariate(columns: Sequence[Column], declared_category: bool) -> Covariate:
    for column in columns:
        if column.is_date:
            raise InputError(
                f"{column} holds dates, which cannot be a covariate. Take it off the covariates, or turn it into a "
                "number such as age or years since diagnosis."
            )
    if not declared_category:
        numeric = [column for column in columns if column.is_numeric]
        remedy = ", or mark the column as categorical if these are levels"
        if len(numeric) == len(columns):
            values = [column.numbers(remedy) for column in columns]
            return Covariate(None, values, _check_numbers(columns, values))
        if any(len(column.keys) > _MOST_STATUSES for column in numeric):
            for column in columns:
                column.numbers(remedy)
    return _read_category(columns)


def _read_category(columns: Sequence[Column]) -> Covariate:
    for column in columns:
        levels = len(set(column.keys))
        if levels > MOST_COLUMNS or levels > max(10, len(column.series) / 2):
            raise InputError(
                f"{column} has {levels:,} different values in {len(column.series):,} rows, as an identifier or free "
                f"text would; a model holds at most {MOST_COLUMNS} columns. Take it off the covariates, or group "
                "its values."
            )
    spellings = {key: text for column in reversed(columns) for key, text in column.labels.items()}
    keys = sorted(spellings, key=natural_order)
    places = {key: place for place, key in enumerate(keys)}
    names = [spellings[key] for key in keys] + [MISSING_LEVEL] * any(column.missing.any() for column in columns)
    return Covariate(tuple(names), [column.codes(places, len(keys)) for column in columns], [])


def _check_numbers(columns: Sequence[Column], values: Sequence[Array]) -> list[Notice]:
    first, *others = (each[~np.isnan(each)] for each in values)
    notices = []
    whole = len(first) > 10 and not (first % 1).any()
    if whole and (is_identifier(columns[0].name) or np.ptp(first) + 1 == len(first) == len(np.unique(first))):
        notices.append(Notice("identifier", f"{columns[0]} looks like an identifier. Take it off the covariates."))
    elif whole and first.min() > 19000100 and first.max() < 21001232 and (first // 100 % 100 <= 12).all():
        notices.append(Notice("date", f"{columns[0]} looks like dates written as numbers. Take it off the covariates."))
    for column, external in zip(columns[1:], others, strict=True):
        if ratio := unit_ratio(first, external):
            message = (
                f"{column} is about {ratio} its size in {quote(columns[0].origin.name)}. Check that the units match."
            )
            notices.append(Notice("units", message))
    return notices


def read_events(columns: Sequence[Column], event_values: Sequence[object]) -> tuple[list[Array], list[Notice]]:
    """1 for an event and 0 otherwise, in each file. A coding that the event values do not fit is refused."""
    wanted = set(map(label_key, event_values))
    named = listing(map(label_text, event_values))
    notices = []
    for column in columns:
        labels = column.labels
        if len(labels) > _MOST_STATUSES:
            raise InputError(
                f"{column} has {len(labels):,} different values, too many for a column of events. Choose the column "
                "that says whether each patient had the event."
            )
        others = {key: text for key, text in labels.items() if key not in wanted}
        # A lone value is a cohort with no events if the first file has it too, or if it is the 0 of a 0/1 coding.
        familiar = {"0"} if column is columns[0] else set(columns[0].keys)
        if (
            len(others) == len(labels)
            and len(labels) > 1
            and not (column is not columns[0] and set(others) <= familiar)
        ):
            raise InputError(
                f"{column} holds {listing(labels.values())}, and none is the event value {named}. Say which values "
                "mean an event, or map this file's values to the trial's."
            )
        unfamiliar = column is not columns[0] and not set(others) <= familiar
        if len(others) > 1 or unfamiliar:
            message = f"{column}: {named} is counted as an event, and {listing(others.values())} as no event."
            notices.append(Notice("event_coding", f"{message} Check that this is right for this file."))
    if unseen := [each for each in event_values if not any(label_key(each) in column.keys for column in columns)]:
        message = f"No file has the event value {listing(unseen)} in {quote(columns[0].name)}. Check the spelling."
        notices.append(Notice("event_coding", message))
    return [column.isin(event_values).astype(np.float64) for column in columns], notices
