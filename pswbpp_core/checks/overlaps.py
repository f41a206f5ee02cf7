"""Warnings about patients who are in two files: the trial's controls again in a source, or a source given twice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Mask, Positions
from pswbpp_core.checks.findings import finding, rows_phrase
from pswbpp_core.checks.patients import MATTERS, Patients, coded, is_finely_measured
from pswbpp_core.checks.twins import Twins, agree_beyond_chance, holds_copy, twins_between
from pswbpp_core.codes import Severity
from pswbpp_core.errors import MOST_ROWS, Fix, Notice, count, quote
from pswbpp_core.labels import label_text, name_key

_FEWEST = 3  # patients in common that could be more than chance


def about_overlaps(files: Sequence[Patients]) -> Iterator[Notice]:
    """Each file is blamed once at most, on the surest evidence."""
    looks = (_by_usubjid, _by_identifier, _by_values, _by_all_columns, _by_covariates)
    for place, later in enumerate(files):
        pairs = (_Pair(earlier, later) for earlier in files[:place])
        found = [notice for pair in pairs if (notice := next(filter(None, (look(pair) for look in looks)), None))]
        yield from sorted(found, key=lambda notice: notice.severity != "serious")[:1]


@dataclass(frozen=True)
class _Pair:
    earlier: Patients
    later: Patients

    @cached_property
    def alike(self) -> Mask:
        """The later file's rows that the earlier one has too, in the analysed columns."""
        return self.later.analysed.also_in(self.earlier.analysed)

    def severity(self, twins: Twins) -> Severity:
        smaller = min(int(self.earlier.controls.sum()), len(self.later), twins.asked)
        return "serious" if twins.found >= MATTERS * smaller or twins.is_crowded else "caution"


def _by_usubjid(pair: _Pair) -> Notice | None:
    """Other identifiers often start again at 1 in each study. CDISC's is meant to be unique across them."""
    names = [next(iter(each.named_identifiers), "") for each in (pair.earlier, pair.later)]
    if set(map(name_key, names)) != {"usubjid"}:
        return None
    own = pair.later.series(names[1])
    rows = _places(pair.earlier.series(names[0]), own) >= 0
    # Plain numbers under that name are not CDISC's, and may well start again.
    if not rows.any() or own.dtype.kind in "iuf":
        return None
    return _shared(pair, rows, f"the same {quote(names[1])}", identifier=names[1])


def _by_identifier(pair: _Pair) -> Notice | None:
    """The outcomes need not agree, as one file may be a later cut of the data."""
    for theirs, own in product(pair.earlier.unique_identifiers, pair.later.unique_identifiers):
        places = _places(pair.earlier.series(theirs), pair.later.series(own))
        rows = places >= 0
        if rows.sum() >= _FEWEST and agree_beyond_chance(
            pair.earlier.analysed, places[rows], pair.later.analysed, np.flatnonzero(rows)
        ):
            return _shared(pair, rows, f"the same {quote(own)} and matching values", identifier=own)
    return None


def _places(theirs: "pd.Series[Any]", own: "pd.Series[Any]") -> Positions:
    """For each of `own`, its first place among `theirs`, or -1."""
    if (theirs.dtype.kind in "iuf") != (own.dtype.kind in "iuf"):
        # A file that mixes 1001 with "R-17" holds both as text.
        theirs, own = (pd.to_numeric(each.astype(object), errors="coerce") for each in (theirs, own))
    first = np.flatnonzero(~theirs.duplicated() & theirs.notna())
    places: Positions = np.append(first, -1)[pd.Index(theirs.iloc[first]).get_indexer(pd.Index(own))]
    return places


def _by_values(pair: _Pair) -> Notice | None:
    if not pair.alike.any():
        return None
    if _is_copy(pair):
        return _shared(pair, pair.alike, "the same covariates and outcome")
    if pair.alike.sum() < _FEWEST:
        return None
    twins = twins_between(pair.earlier.analysed, pair.later.analysed)
    if not twins.is_beyond_chance:
        return None
    return _shared(pair, pair.alike, "the same covariates and outcome", pair.severity(twins))


def _is_copy(pair: _Pair) -> bool:
    """Whether the same controls are given twice, however coarse the columns are."""
    if holds_copy(pair.later.analysed.keys, pair.earlier.analysed.keys[pair.earlier.controls]):
        return True
    earlier, later = pair.earlier.file, pair.later.file
    first, second = earlier.selection.table.frame, later.selection.table.frame
    overlap = first.shape == second.shape and np.isin(later.positions, earlier.positions).any()
    return bool(overlap and first.equals(second))


def _by_all_columns(pair: _Pair) -> Notice | None:
    """Where the analysed columns are too coarse to tell, those that both files have besides may."""
    earlier, later = pair.earlier, pair.later
    if pair.alike.sum() < _FEWEST:
        return None
    # Identifiers would part the copies that were numbered afresh.
    numbering = {name_key(name) for each in (earlier, later) for name in each.unique_identifiers}
    shared = [key for key in earlier.spare if key in later.spare and key not in numbering][:6]
    if not shared:
        return None
    spare = [coded(pd.concat([each.series(each.spare[key]) for each in (earlier, later)])) for key in shared]
    theirs = earlier.analysed.plus([values[: len(earlier)] for values in spare])
    own = later.analysed.plus([values[len(earlier) :] for values in spare])
    rows = own.also_in(theirs)
    if rows.sum() < _FEWEST or not (twins := twins_between(theirs, own)).is_beyond_chance:
        return None
    return _shared(pair, rows, "the same values", pair.severity(twins))


def _by_covariates(pair: _Pair) -> Notice | None:
    """A later cut of the data, without an identifier."""
    theirs, own = pair.earlier.covariates, pair.later.covariates
    if len(own.columns) < 3 or not is_finely_measured(theirs.columns):
        return None
    rows = own.also_in(theirs)
    most = 0.5 * min(int(pair.earlier.controls.sum()), len(pair.later))
    if rows.sum() < max(most, _FEWEST) or not twins_between(theirs, own).is_beyond_chance:
        return None
    return _shared(pair, rows, "the same covariates")


def _shared(
    pair: _Pair, rows: Mask, likeness: str, severity: Severity = "serious", *, identifier: str | None = None
) -> Notice:
    earlier, later = pair.earlier, pair.later
    column = later.column(identifier)
    if earlier.file.is_trial:
        cause = "The external data may include the trial's own patients, who are then counted twice."
    else:
        cause = "A source may be given twice, or two may overlap, and those patients are then counted twice."
    fix = None
    if identifier and not rows.all() and rows.sum() <= MOST_ROWS:
        rule = {"column": identifier, "values": list(map(label_text, column.series[rows])), "exclude": True}
        fix = Fix(f"Leave these patients out of {later.file.name}", later.file.extended("filters", rule))
    return finding(
        "repeated_patients",
        f"{later} shares {count(int(rows.sum()), 'patient')} with {earlier}: they have {likeness} in both "
        f"({rows_phrase(column, rows)}).",
        cause=cause,
        remedy="Remove this source." if rows.all() else "Remove them from one of the two.",
        facts=[earlier.file.path, later.file.path, int(rows.sum())],
        severity=severity,
        column=column,
        rows=rows,
        fix=fix,
    )
