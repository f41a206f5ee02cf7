"""One column of a file, read as labels or as numbers."""

import datetime
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array, Mask, Positions, floats
from pswbpp_core.data.table import Origin
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.labels import label_key, label_text

_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)"
_PLAIN = re.compile(_NUMBER)
_DECORATED = re.compile(rf"[<>≤≥~=$€£\s]*{_NUMBER}([,.]\d+)*\s*[^\d]*(\d{{1,2}}\b)?")
_DATE = re.compile(
    r"(\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}|\d{1,2}[- ]?[a-z]{3,9}[- ]?\d{2,4}"
    r"|[a-z]{3,9}\.? \d{1,2},? \d{4})([ t:].*)?",
    re.IGNORECASE,
)
_FEW_LEVELS = 10


@dataclass(frozen=True)
class Column:
    """`name` is the file's own. `positions` are the table's rows that `series` holds."""

    name: str
    origin: Origin
    series: "pd.Series[float]"
    positions: Positions
    renamed: Mapping[str, object] = field(default_factory=dict)  # levels by label_key, and what they become

    def __str__(self) -> str:
        return f"Column {quote(self.name)} in {quote(self.origin.name)}"

    def only(self, kept: Mask) -> "Column":
        return self if kept.all() else replace(self, series=self.series[kept], positions=self.positions[kept])

    @cached_property
    def distinct(self) -> tuple[Positions, list[object]]:
        """Each row's place among the distinct values (-1 if missing), and those values after renaming."""
        codes, values = pd.factorize(self.series)
        return codes, [self.renamed.get(label_key(value), value) for value in values] if self.renamed else list(values)

    @cached_property
    def keys(self) -> list[str]:
        return [label_key(value) for value in self.distinct[1]]

    @property
    def labels(self) -> dict[str, str]:
        """The first spelling of each label, by its key, in the order of the keys."""
        spellings = dict(zip(self.keys[::-1], self.distinct[1][::-1], strict=True))
        return {key: label_text(spellings[key]) for key in sorted(spellings, key=natural_order)}

    @property
    def missing(self) -> Mask:
        return self.series.isna().to_numpy()

    def isin(self, labels: Iterable[object]) -> Mask:
        wanted = set(map(label_key, labels))
        return self._spread([key in wanted for key in self.keys], "" in wanted) > 0

    def codes(self, keys: Mapping[str, int], missing: int) -> Array:
        return self._spread([keys[key] for key in self.keys], missing)

    @cached_property
    def is_date(self) -> bool:
        if self.series.dtype.kind in "iufbmM":
            return self.series.dtype.kind in "mM"
        values = self.distinct[1][:200]
        dates = sum(isinstance(each, datetime.date) or bool(_DATE.fullmatch(str(each))) for each in values)
        return dates > len(values) / 2

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it is meant as numbers, stray text or not."""
        if isinstance(self.series.dtype, pd.CategoricalDtype) or self.series.dtype.kind == "b":
            return False
        if self._plain:
            return True
        codes, values = self.distinct
        present = codes[codes >= 0]
        if 2 * (~np.isnan(self._parsed))[present].sum() >= len(present):
            return True
        sample = values[:1000]
        return len(values) > _FEW_LEVELS and sum(bool(_DECORATED.fullmatch(str(v))) for v in sample) > 0.8 * len(sample)

    def numbers(self, remedy: str = "") -> Array:
        """The values as float64, so that narrow types cannot overflow later. Refuses text and infinities."""
        if self.is_date:
            raise InputError(f"{self} holds dates or durations. Turn them into a number, such as days since entry.")
        if self._plain:
            numbers = self.series.to_numpy(dtype=np.float64, na_value=np.nan)
        else:
            numbers = self._spread(self._parsed, np.nan)
            self.refuse(
                np.isnan(numbers) & ~self.missing,
                "should hold numbers but has text",
                f"Replace each with a number or leave it empty{remedy}.",
            )
        self.refuse(
            np.abs(numbers) > 1e100, "has infinite or absurdly large values", "Correct them or leave them empty."
        )
        return floats(numbers)

    def refuse(self, wrong: Mask, problem: str, remedy: str) -> None:
        """Raises InputError, with the first few rows and their values, if any row is `wrong`."""
        if not wrong.any():
            return
        at = np.flatnonzero(wrong)
        rows = [f"row {self.origin.row_number(int(self.positions[i]))} ({quote(self.series.iloc[i])})" for i in at[:5]]
        more = [f"{len(at) - 5:,} more"] * (len(at) > 5)
        raise InputError(f"{self} {problem}: {listing(rows + more, quoted=False)}. {remedy}")

    @property
    def _plain(self) -> bool:
        return self.series.dtype.kind in "iufb" and not self.renamed

    @cached_property
    def _parsed(self) -> Array:
        values = self.distinct[1]
        return floats([float(v) if isinstance(v, Real) else _parse(str(v)) for v in values])

    def _spread(self, by_value: Iterable[float], missing: float) -> Array:
        return floats([*by_value, missing])[self.distinct[0]]


def natural_order(key: str) -> tuple[float, str]:
    """Numbers by size, then text."""
    return _parse(key, np.inf), key


def _parse(text: str, otherwise: float = np.nan) -> float:
    return float(text) if _PLAIN.fullmatch(text) else otherwise
