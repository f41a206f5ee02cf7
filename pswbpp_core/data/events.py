"""Reading the event column so that it means the same in every file."""

from collections.abc import Sequence

import numpy as np

from pswbpp_core.arrays import Array
from pswbpp_core.data.column import Column
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.labels import label_key, label_text

NO_EVENT = frozenset({"0", "n", "no", "censored", "alive", "non-responder", "nonresponder"})
_MOST_STATUSES = 10
_REMEDY = "Say which values mean an event, or map this file's values to the trial's."


def event_indicators(columns: Sequence[Column], event_values: Sequence[object]) -> list[Array]:
    """1 for an event and 0 otherwise, in each file. A coding that the event values do not fit is refused."""
    for column in columns:
        if len(column.labels) > _MOST_STATUSES:
            raise InputError(
                f"{column} has {len(column.labels):,} different values, too many for a column of events. Choose the "
                "column that says whether each patient had the event."
            )
    events = {label_key(value): label_text(value) for value in event_values}
    # A value that stands beside an event value in some file is known to mean no event.
    known = NO_EVENT.union(*(column.keys for column in columns if not events.keys().isdisjoint(column.keys)))
    for column in columns:
        if events.keys().isdisjoint(column.keys) and not set(column.keys) <= known:
            raise InputError(
                f"{column} holds {listing(column.labels.values())} but no event value ({listing(events.values())}). "
                f"{_REMEDY}"
            )
        if _coded_apart(set(column.keys), set(columns[0].keys), set(events)):
            raise InputError(
                f"{column} is coded {listing(column.labels.values())}, but {quote(columns[0].origin.name)} has "
                f"{listing(columns[0].labels.values())}, so a shared code may not mean the same. Map this file's "
                "values to the trial's."
            )
    return [column.isin(event_values).astype(np.float64) for column in columns]


def _coded_apart(codes: set[str], first: set[str], events: set[str]) -> bool:
    """Whether one file's codes seem shifted against the first file's, as 1/2 is against 0/1."""
    lowest = [each & {"0", "1", "2"} for each in (codes, first)]
    if {"0", "1"} in lowest and {"1", "2"} in lowest and not {"1", "2"} <= events:
        return True
    others = codes - events
    if not others or not all(code.isdecimal() for code in codes):
        return False
    return others.isdisjoint(first) and bool(codes & first) and not first <= codes
