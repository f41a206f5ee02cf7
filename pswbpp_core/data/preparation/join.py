"""Adding another file's columns, by keys that it holds once each."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Positions
from pswbpp_core.data.column import Column, column_of
from pswbpp_core.data.preparation.step import Step
from pswbpp_core.data.reading.limits import check_shape
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.labels import label_text, name_key
from pswbpp_core.plan.files import Join


def given_name(rule: Join, names: Collection[str]) -> str | None:
    """The given file that a join names. Folders and letter case do not matter, unless they tell two files apart."""
    if rule.file in names:
        return rule.file
    # A Windows path splits at either kind of slash.
    alike = [
        name for name in names if name_key(PureWindowsPath(name).name) == name_key(PureWindowsPath(rule.file).name)
    ]
    return alike[0] if len(alike) == 1 else None


def join(table: Table, rule: Join, joined: Mapping[Join, Table]) -> Step:
    name = table.origin.name
    if rule not in joined:
        raise InputError(
            f"The plan joins {quote(rule.file)} to {quote(name)}, but no file of that name was given. Upload it as a "
            "file to join, or pass it with --join on the command line or in `joined` in Python."
        )
    other = joined[rule]
    own = [column_of(table, key, f"the join with {quote(other.origin.name)}") for key in rule.on]
    theirs = [column_of(other, key, f"the join with {quote(name)}") for key in rule.on]
    present = set(map(name_key, table.frame.columns))
    new = [str(column) for column in other.frame.columns if name_key(column) not in present]
    check_shape(len(table.frame), len(present) + len(new), f"{name} with {other.origin.name}")
    matches = _matches(own, theirs)
    if len(matches) and (matches < 0).all():
        raise InputError(
            f"No row of {quote(name)} has a match in {quote(other.origin.name)} by {listing(rule.on)}: the one has "
            f"{_examples(own[0])}, and the other {_examples(theirs[0])}. Choose keys that are written alike in both."
        )
    added = other.frame[new].reset_index(drop=True).reindex(matches).set_axis(table.frame.index)
    return Step(rule, tuple(own), {column: added[column] for column in new}, marked=matches < 0, joined=other.origin)


def _matches(own: Sequence[Column], theirs: Sequence[Column]) -> Positions:
    """For each row, the other file's row with the same keys, or -1. A blank key matches nothing."""
    rows = len(own[0].series)
    keys = np.zeros(rows + len(theirs[0].series), dtype=np.intp)
    for pair in zip(own, theirs, strict=True):
        places = _places(*pair)
        blank = (keys < 0) | (places < 0)
        keys = np.where(blank, -1, pd.factorize(keys * (places.max(initial=0) + 2) + places)[0])
    wanted, offered = keys[:rows], keys[rows:]
    with_key = np.flatnonzero(offered >= 0)
    uses = np.bincount(offered[with_key], minlength=len(keys) + 1)
    together = f" together with {listing(column.name for column in theirs[1:])}" if theirs[1:] else ""
    theirs[0].refuse(
        uses[offered] > 1,
        f"repeats a key{together}",
        "A joined file needs one row for each key. Remove the repeats, or add a key that tells them apart.",
    )
    row_of = np.full(len(keys) + 1, -1)  # the last place is that of a blank
    row_of[offered[with_key]] = with_key
    return row_of[wanted]


def _places(one: Column, other: Column) -> Positions:
    """A number for each row of both columns, equal where the labels mean the same, and -1 for a blank."""
    if one.series.dtype == other.series.dtype and one.series.dtype.kind in "iuM":
        return pd.factorize(pd.concat([one.series, other.series]))[0]
    places = {key: place for place, key in enumerate(dict.fromkeys([*one.keys, *other.keys]))}
    return np.concatenate([one.codes(places, -1), other.codes(places, -1)]).astype(np.intp)


def _examples(column: Column) -> str:
    return listing(map(label_text, column.distinct[1][:2])) or "only blanks"
