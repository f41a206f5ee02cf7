"""Reading the event column so that it means the same in every file."""

from collections.abc import Sequence

import numpy as np

from pswbpp_core.arrays import Array
from pswbpp_core.data.column import Column
from pswbpp_core.data.names import is_censoring_flag
from pswbpp_core.errors import InputError, Notice, listing, quote
from pswbpp_core.labels import label_key, label_text

_MOST_STATUSES = 10
_NO_EVENT = frozenset({"0", "n", "no", "censored", "alive", "non-responder", "nonresponder"})
_REMEDY = "Say which values mean an event, or map this file's values to the trial's."


def read_events(columns: Sequence[Column], event_values: Sequence[object]) -> tuple[list[Array], list[Notice]]:
    """1 for an event and 0 otherwise, in each file. A coding that the event values do not fit is refused."""
    for column in columns:
        if len(column.labels) > _MOST_STATUSES:
            raise InputError(
                f"{column} has {len(column.labels):,} different values, too many for a column of events. Choose the "
                "column that says whether each patient had the event."
            )
    events = {label_key(value): label_text(value) for value in event_values}
    # A value that stands beside an event value in some file is known to mean no event.
    known = _NO_EVENT.union(*(column.keys for column in columns if not events.keys().isdisjoint(column.keys)))
    notices = []
    for column in columns:
        others = {key: text for key, text in column.labels.items() if key not in events}
        if len(others) == len(column.labels) and not others.keys() <= known:
            raise InputError(
                f"{column} holds {listing(others.values())} but no event value ({listing(events.values())}). {_REMEDY}"
            )
        notices += _check_coding(column, columns[0], others)
    if unseen := [text for key, text in events.items() if not any(key in column.keys for column in columns)]:
        message = f"No file has the event value {listing(unseen)} in {quote(columns[0].name)}. Check the spelling."
        notices.append(Notice("event_coding", message))
    return [column.isin(event_values).astype(np.float64) for column in columns], notices


def _check_coding(column: Column, first: Column, others: dict[str, str]) -> list[Notice]:
    """`others` are the column's values that count as no event."""
    counted = {key: text for key, text in column.labels.items() if key not in others}
    strange = others.keys() - set(first.keys)
    # Against 0/1, the 1 of a 1/2 coding is as likely to mean no event.
    recoded = others and strange == others.keys() and all(key.isdecimal() for key in column.keys)
    if recoded and counted.keys() & set(first.keys) and not set(first.keys) <= counted.keys():
        raise InputError(
            f"{column} is coded {listing(column.labels.values())}, but {quote(first.origin.name)} has "
            f"{listing(first.labels.values())}, so a shared code may not mean the same. Map this file's values to the "
            "trial's."
        )
    if is_censoring_flag(column.name) != is_censoring_flag(first.name) and not column.renamed:
        message = (
            f"{column} stands for {quote(first.name)}, but only one of the two looks like a censoring flag, where 0 "
            "marks an event. Check the event counts, and map this file's values if its coding is the reverse."
        )
    elif counted and (len(others) > 1 or strange - _NO_EVENT):
        message = (
            f"{column} counts {listing(counted.values())} as an event, and {listing(others.values())} as no event. "
            "Check that this is right for this file."
        )
    else:
        return []
    return [Notice("event_coding", message)]
