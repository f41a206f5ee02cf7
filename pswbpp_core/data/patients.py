"""Which rows of a long file belong to one patient, and refusals where those rows disagree."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array, Mask, Positions, floats
from pswbpp_core.data.column import Column
from pswbpp_core.errors import count, listing, quote
from pswbpp_core.labels import label_text

_SHOWN = 4  # patients that a refusal lists


@dataclass(frozen=True)
class Patients:
    """The patients of a table. Every mask and position here is over all its rows."""

    identifier: Column
    codes: Positions  # from 0, for each row. Rows that name no patient share the last code

    @classmethod
    def of(cls, identifier: Column) -> Self:
        codes = pd.factorize(comparable(identifier))[0]
        return cls(identifier, np.where(codes < 0, codes.max() + 1, codes))

    def __len__(self) -> int:
        return int(self.codes.max()) + 1

    def first(self, *choices: Mask) -> Positions:
        """Each patient's first row, in the first of the choices where they have one. It is -1 if they have none."""
        first = np.full(len(self), -1)
        for rows in reversed(choices):
            backwards = np.flatnonzero(rows)[::-1]
            first[self.codes[backwards]] = backwards
        return first

    def all_rows(self, rows: Mask) -> Mask:
        """Every row of the patients who have one of these."""
        has_one = np.zeros(len(self), dtype=bool)
        has_one[self.codes[rows]] = True
        return has_one[self.codes]

    def one_row_each(self, *choices: Mask) -> Mask:
        first = self.first(*choices)
        rows = np.zeros(len(self.codes), dtype=bool)
        rows[first[first >= 0]] = True
        return rows

    def clashes(self, pairs: tuple[Positions, Positions], column: Column) -> str:
        """The first few patients among some pairs of rows, each with the rows' numbers and what `column` holds."""
        _, distinct = np.unique(self.codes[pairs[0]], return_index=True)
        words = []
        for pair in np.transpose(pairs)[distinct[:_SHOWN]]:
            first, second = (f"row {column.origin.row_number(row)} ({_shown(column, row)})" for row in pair)
            words.append(f"patient {_shown(self.identifier, pair[0])} has {first} and {second}")
        if len(distinct) > _SHOWN:
            words.append(f"so it is for {count(len(distinct) - _SHOWN, 'more patient')}")
        return "; ".join(words)


def comparable(column: Column) -> Array:
    """Numbers that are equal where the column's values mean the same, with NaN where it has none."""
    if column.series.dtype.kind == "f" and not column.renamed:
        return floats(column.series.to_numpy(dtype=np.float64, na_value=np.nan))
    if column.series.dtype.kind in "iu" and not column.renamed:
        codes = pd.factorize(column.series)[0]  # a float cannot hold every long identifier
        return np.where(codes < 0, np.nan, codes)
    places = column.codes({key: place for place, key in enumerate(column.keys)}, -1)
    return np.where(places < 0, np.nan, places)


def telling_apart(columns: Sequence[Column], pairs: tuple[Positions, Positions]) -> str:
    """A sentence on which of the columns differ within the pairs of rows, with a leading space, or nothing."""
    codes = {column.name: pd.factorize(column.series)[0] for column in columns}
    names = [name for name, each in codes.items() if (each[pairs[0]] != each[pairs[1]]).any()]
    return f" Those rows differ in {listing(names)}." if names else ""


def _shown(column: Column, row: int) -> str:
    return quote(label_text(column.series.iloc[row]))
