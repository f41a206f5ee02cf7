"""A quick look at a table's columns, which costs little however long the table is."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Positions
from pswbpp_core.data.column import Column, column_of
from pswbpp_core.data.filters import passing
from pswbpp_core.data.table import Table
from pswbpp_core.errors import InputError
from pswbpp_core.labels import name_key
from pswbpp_core.plan import Filter

FEW = 10  # values, as a category has
_SAMPLE = 2000
_MOST_LABELS = 1000


class Columns:
    """A table's columns by name, each looked at once. `rows` are the rows to judge them by: all, if left out."""

    def __init__(self, table: Table, rows: Positions | None = None) -> None:
        self.table = table
        self.rows = np.arange(len(table.frame)) if rows is None else rows
        self.names = [str(name) for name in table.frame.columns]
        self._own = {name_key(name): name for name in self.names}
        self._labels: dict[str, list[str]] = {}

    def find(self, name: str | None) -> str | None:
        """The file's own spelling of a column's name, if it has that column."""
        return None if name is None else self._own.get(name_key(name))

    def caption(self, name: str) -> str:
        """A name as a list shows it, with its variable label if that says more: "BMIBL (Baseline BMI)"."""
        label = self.table.origin.labels.get(self.find(name) or name)
        return f"{name} ({label})" if label and name_key(label) != name_key(name) else name

    def labels(self, name: str | None) -> list[str]:
        """A column's values in the whole table, up to a number that a list can show."""
        if (own := self.find(name)) is None:
            return []
        if own not in self._labels:
            self._labels[own] = list(
                self._column(self.table.frame[own].drop_duplicates()[:_MOST_LABELS]).labels.values()
            )
        return self._labels[own]

    def values(self, name: str) -> "pd.Series[Any]":
        series = self.table.frame[name]
        return series if len(self.rows) == len(series) else series.iloc[self.rows]

    @cached_property
    def sampled(self) -> dict[str, Column]:
        """Rows from all through the file: enough to tell what kind of values each column holds."""
        rows = self.rows
        if len(rows) > _SAMPLE:
            rows = np.random.default_rng(0).choice(rows, _SAMPLE, replace=False)
        sample = self.table.frame.iloc[rows]
        return {name: self._column(sample[name]) for name in self.names}

    def size(self, name: str) -> int:
        return len(set(self.sampled[name].keys))

    def is_measure(self, name: str) -> bool:
        return self.sampled[name].is_numeric and self.size(name) > 2 and not self.sampled[name].is_date

    def filtered(self, filters: Iterable[Mapping[str, Any]]) -> "Columns":
        """Judged by the rows that pass. A filter that is unfinished, or that would leave no row, is passed over."""
        rows = self.rows
        for settings in filters:
            with suppress(InputError):
                rule = Filter(**settings)
                kept = passing(column_of(self.table, rule.column, "a row filter"), rule)[rows]
                rows = rows[kept] if kept.any() else rows
        return self if len(rows) == len(self.rows) else Columns(self.table, rows)

    def _column(self, series: Any) -> Column:
        return Column(str(series.name), self.table.origin, series, np.arange(len(series)))
