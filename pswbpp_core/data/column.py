"""One column of a file, read as labels or as numbers."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from numbers import Real

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Array, Mask, Positions, floats
from pswbpp_core.data.table import Origin, Table
from pswbpp_core.errors import InputError, listing, quote, suggestion
from pswbpp_core.labels import label_key, label_text, name_key

_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)"
_PLAIN = re.compile(_NUMBER)
_DECORATED = re.compile(rf"[<>≤≥~=$€£\s]*{_NUMBER}([,.]\d+)*\s*[^\d]*(\d{{1,2}}\b)?")
_LIMIT = re.compile(rf"[<>≤≥]=?\s*{_NUMBER}")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{{2,4}}|\d\d?[- ]?{_MONTH}[- ]?\d{{2,4}}"
    rf"|{_MONTH}\.? \d\d?,? \d{{4}})([ t:].*)?",
    re.IGNORECASE,
)
_FEW_LEVELS = 10
_EXACT_DIGITS = 16  # a float holds any shorter number exactly


class NotNumbers(InputError):
    """A column of numbers holds something else. `values` are those other values, if they are few."""

    def __init__(
        self, message: str, origin: Origin | None = None, column: str = "", values: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.origin, self.column, self.values = origin, column, values


@dataclass(frozen=True)
class Column:
    """`name` is the file's own. `positions` are the table's rows that `series` holds."""

    name: str
    origin: Origin
    series: "pd.Series[float]"
    positions: Positions
    renamed: Mapping[str, object] = field(default_factory=dict)  # levels, and what they become; "" is a blank

    def __str__(self) -> str:
        return f"Column {quote(self.name)} in {quote(self.origin.name)}"

    def only(self, kept: Mask) -> "Column":
        return self if kept.all() else replace(self, series=self.series[kept], positions=self.positions[kept])

    @cached_property
    def distinct(self) -> tuple[Positions, list[object]]:
        """Each row's place among the distinct values (-1 if missing), and those values after renaming."""
        codes, values = self._factorized
        if not self.renamed:
            return codes, values
        renamed: dict[str, object] = {}
        for old, new in self.renamed.items():
            if label_key(renamed.setdefault(self.key(old), new)) != label_key(new):
                raise InputError(f"{self} has its level {quote(old.strip())} mapped twice. Keep one.")
        values = [renamed.get(self.key(value), value) for value in values]
        if "" in renamed and (codes < 0).any():
            codes, values = np.where(codes < 0, len(values), codes), [*values, renamed[""]]
        present = np.array([not isinstance(value, str) or bool(value.strip()) for value in values], dtype=bool)
        places = np.append(np.where(present, present.cumsum() - 1, -1), -1)
        return places[codes], list(compress(values, present))

    def key(self, label: object) -> str:
        """As label_key, except that codes such as 1.1 and 1.10, or 07 and 007, stay apart."""
        if self._exact and isinstance(label, str) and name_key(label) in self._exact:
            return name_key(label)
        return label_key(label)

    @cached_property
    def keys(self) -> list[str]:
        return [self.key(value) for value in self.distinct[1]]

    @property
    def labels(self) -> dict[str, str]:
        """The first spelling of each label, by its key, in the order of the keys."""
        spellings = dict(zip(self.keys[::-1], self.distinct[1][::-1], strict=True))
        return {key: label_text(spellings[key]) for key in sorted(spellings, key=natural_order)}

    @property
    def missing(self) -> Mask:
        if self.renamed:
            return self.distinct[0] < 0
        # Arrow's floats can hold a NaN that is not a null.
        return np.isnan(self._floats) if self.series.dtype.kind == "f" else self.series.isna().to_numpy()

    def isin(self, labels: Iterable[object]) -> Mask:
        wanted = set(map(self.key, labels))
        if self._plain and self.series.dtype == np.float64 and all(map(_is_short_number, wanted)):
            # A measurement can have a million different values, too many to spell out as labels.
            return np.isin(self._floats, [float(key) for key in wanted])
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

    @property
    def is_codes(self) -> bool:
        """Whether the reader kept it as text although cells read as numbers, such as 007."""
        return self.name in self.origin.codes

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it is meant as numbers, stray text or not."""
        if isinstance(self.series.dtype, pd.CategoricalDtype) or self.series.dtype.kind == "b":
            return False
        if self._plain:
            return True
        codes, values = self.distinct
        present, parsed = codes[codes >= 0], ~np.isnan(self._parsed)
        if self.is_codes and (not self.renamed or not parsed.all()):
            return False
        if 2 * parsed[present].sum() >= len(present) or parsed.sum() > _FEW_LEVELS:
            return True
        if parsed.any() and all(_LIMIT.fullmatch(str(value)) for value in compress(values, ~parsed)):
            return True
        sample = values[:1000]
        return len(values) > _FEW_LEVELS and sum(bool(_DECORATED.fullmatch(str(v))) for v in sample) > 0.8 * len(sample)

    @property
    def parsed(self) -> Array:
        """The values as float64, so that narrow types cannot overflow later. NaN for text, as for a blank."""
        if self.is_date:
            raise InputError(
                f"{self} holds dates or durations. Turn them into a number, such as days since entry: the difference "
                'of two dates is in days (plan key "derive").'
            )
        return self._floats if self._plain else self._spread(self._scored, np.nan)

    @property
    def as_written(self) -> Array:
        """For comparing with a limit. In single precision 0.1 is 0.10000000149, which is above a limit of 0.1."""
        is_narrow = self.series.dtype.kind == "f" and getattr(self.series.dtype, "itemsize", 8) < 8
        return self._spread(self._parsed, np.nan) if is_narrow else self.parsed

    def numbers(self, remedy: str = "") -> Array:
        """The parsed values. Refuses text and infinities."""
        numbers = self.parsed
        for wrong, problem, advice in self.faults(numbers, remedy):
            if wrong.any():
                values = list(self.only(wrong).labels.values())
                message = self._refusal(wrong, problem, advice)
                raise NotNumbers(message, self.origin, self.name, values if len(values) <= _FEW_LEVELS else ())
        return numbers

    def faults(self, numbers: Array, remedy: str = "") -> list[tuple[Mask, str, str]]:
        """The arguments for `refuse` that find the rows of `numbers` that no formula can take."""
        text = np.isnan(numbers) & ~self.missing
        return [
            (text, "should hold numbers but has text", f"Replace each with a number or leave it empty{remedy}."),
            (np.abs(numbers) > 1e100, "has infinite or absurdly large values", "Correct them or leave them empty."),
        ]

    def refuse(self, wrong: Mask, problem: str, remedy: str) -> None:
        """Raises InputError, with the first few rows and their values, if any row is `wrong`."""
        if wrong.any():
            raise InputError(self._refusal(wrong, problem, remedy))

    def _refusal(self, wrong: Mask, problem: str, remedy: str) -> str:
        at = np.flatnonzero(wrong)
        rows = [f"row {self.origin.row_number(int(self.positions[i]))} ({quote(self.series.iloc[i])})" for i in at[:5]]
        if len(at) > len(rows):
            rows.append(f"{len(at) - len(rows):,} more")
        return f"{self} {problem}: {listing(rows, quoted=False)}. {remedy}"

    @property
    def _plain(self) -> bool:
        return self.series.dtype.kind in "iufb" and not self.renamed

    @property
    def _floats(self) -> Array:
        return floats(self.series.to_numpy(dtype=np.float64, na_value=np.nan))

    @cached_property
    def _factorized(self) -> tuple[Positions, list[object]]:
        if self.series.dtype.kind != "f":
            codes, values = pd.factorize(self.series)
            return codes, list(values.tolist())
        codes, numbers = pd.factorize(self._floats)
        size = getattr(self.series.dtype, "itemsize", 8)
        # As a float32, 0.1 is 0.10000000149; as a label it is still 0.1.
        return codes, list(numbers.tolist() if size >= 8 else (float(str(each)) for each in numbers.astype(f"f{size}")))

    @cached_property
    def _exact(self) -> frozenset[str]:
        if not self.is_codes:
            return frozenset()
        keys = {text: label_key(text) for text in map(name_key, self._factorized[1]) if _PLAIN.fullmatch(text)}
        uses = Counter(keys.values())
        return frozenset(text for text, key in keys.items() if "." in text or uses[key] > 1)

    @cached_property
    def _parsed(self) -> Array:
        values = self.distinct[1]
        return floats([float(v) if isinstance(v, Real) else _parse(str(v).strip()) for v in values])

    @cached_property
    def _scored(self) -> Array:
        """Where a number is needed, a label stands for the code that the file gave it."""
        if not (scores := self.origin.scores.get(self.name)):
            return self._parsed
        pairs = zip(self.distinct[1], self._parsed, strict=True)
        return floats([scores.get(label_key(value), number) for value, number in pairs])

    def _spread(self, by_value: Iterable[float], missing: float) -> Array:
        return floats([*by_value, missing])[self.distinct[0]]


def column_of(table: Table, name: str, role: str) -> Column:
    """Every row of a column. `role` says what it is needed for, should the table lack it."""
    names = {name_key(own): str(own) for own in table.frame.columns}
    if name_key(name) not in names:
        raise no_column(table, name, role, "Choose one of its columns")
    own = names[name_key(name)]
    return Column(own, table.origin, table.frame[own], np.arange(len(table.frame)))


def no_column(table: Table, name: str, role: str, remedy: str) -> InputError:
    names = [str(own) for own in table.frame.columns]
    return InputError(
        f"{quote(table.origin.name)} has no column {quote(name)}, which is needed for {role}."
        f"{suggestion(name, names)} {remedy}: {listing(names, most=12)}."
    )


def natural_order(key: str) -> tuple[float, str]:
    """Numbers by size, then text."""
    return _parse(key, np.inf), key


def _is_short_number(key: str) -> bool:
    return len(key) < _EXACT_DIGITS and bool(_PLAIN.fullmatch(key))


def _parse(text: str, otherwise: float = np.nan) -> float:
    return float(text) if _PLAIN.fullmatch(text) else otherwise
