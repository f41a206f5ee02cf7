"""Columns of cells to numbers, text, dates, or numbers with stray text."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pswbpp_core.data.reading.cells import DATE, MISSING, NUMBER, PADDING, Cells, Mask, mask, matches
from pswbpp_core.data.reading.numerals import (
    INFINITY,
    OTHER,
    Mark,
    Spellings,
    floats,
    narrow,
    plain_numbers,
    plain_words,
)
from pswbpp_core.errors import InputError, quote

_MISSING = pa.array(sorted(MISSING))
_MISSING_NUMBER = r"\.[A-Za-z_]|(?i:na|nan|null|n/a)|-nan"  # with SAS's and Stata's special missing values
_BARE_EXPONENT = r"\d+[eE]\d+"
_ACCOUNTING = r"\(\d[\d.,]*\)|\d[\d.,]*-"
_QUANTITY = r"[+-]?\d[\d.,]*(?: ?[%€]| \pL\S*)|[$€£] ?\d[\d.,]*"
_LIMIT = r"[<>≤≥]=? ?-?\d[\d.,]*"
_THREADS_FROM = 20_000
_MOST_DOSE_LEVELS = 20
_MOST_VOTES = 100  # for one column, so that a long list of codes cannot outvote several measurements


@dataclass(frozen=True)
class Context:
    """What is known about the numbers of a table, beyond its cells."""

    name: str
    row_number: Callable[[int], int]
    decimal: Mark | None = None
    trust_point: bool = False  # in comma-separated text and in typed data, 1.234 is a little over one
    remedy: str = 'Set the decimal mark (read option "decimal").'


class _Column:
    """Does its work once for each distinct string, which is what keeps long columns fast."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        # The rows that the source itself holds as numbers.
        self.stored = np.zeros(len(cells.text), dtype=bool) if cells.kinds is None else cells.kinds == NUMBER
        text = pc.if_else(self.stored, "", cells.text) if self.stored.any() else cells.text
        encoded = pc.dictionary_encode(text)
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        self.index = encoded.indices.to_numpy()
        self.levels = pc.utf8_trim(encoded.dictionary, PADDING)
        if not mask(pc.string_is_ascii(self.levels)).all():
            self.levels = pa.array([normalize("NFC", level) for level in self.levels.to_pylist()], self.levels.type)
        self.missing = mask(pc.is_in(self.levels, _MISSING))

    @cached_property
    def spellings(self) -> Spellings:
        return Spellings.of(self.levels)

    @cached_property
    def numeric(self) -> Mask:
        return self.spellings.valid["."] | self.spellings.valid[","]

    @cached_property
    def measured(self) -> bool:
        """Whether any number has a sign or a mark, which identifiers do not."""
        return not matches(self.spellings.text.filter(self.numeric), rf"\d+|{_BARE_EXPONENT}").all()

    def votes(self, mark: Mark) -> int:
        if not (evidence := int(self.spellings.only(mark).sum())):
            return 0
        words = ~matches(self.spellings.text.filter(~(self.numeric | self.missing)), f"{_LIMIT}|{_QUANTITY}")
        return 0 if words.sum() > self.numeric.sum() else min(evidence, _MOST_VOTES)

    def may_be_lists(self) -> bool:
        """Whether its commas could join the ticked boxes of a form, as in 1,3: such lists ascend."""
        evidence = self.spellings.text.filter(self.spellings.only(","))
        if not len(evidence) or not matches(evidence, r"[1-9]\d?,[1-9]\d?").all():
            return False
        return all(int(first) < int(second) for first, second in (pair.split(",") for pair in evidence.to_pylist()))

    def first_ambiguous(self, pattern: str) -> int | None:
        if not (ambiguous := self.spellings.ambiguous()).any():
            return None
        rows = np.flatnonzero((ambiguous & matches(self.spellings.text, pattern))[self.index])
        return int(rows[0]) if len(rows) else None

    def is_code(self) -> bool:
        """Whether reading the digits as numbers would lose something: 007, or more digits than a float holds."""
        if self.measured or matches(self.cells.text.filter(self.stored), r".*[.-].*").any():
            return False
        digits = self.spellings.text.filter(self.numeric)
        if matches(digits, r"0\d{2,}|\d{16,}").any():
            return True
        # A lone 07 among 7 and 45 is a slip in typing. 01 to 12 are codes.
        return bool(matches(digits, r"0\d").any() and matches(digits, r"\d\d").all() and not self.stored.any())

    def is_dates(self) -> bool:
        if self.cells.kinds is None or self.stored.any():
            return False
        dated = self.cells.kinds == DATE
        return bool(dated.any() and (dated | self.missing[self.index]).all())

    def as_text(self) -> Any:
        # pandas keeps large strings, and it is cheaper to widen the levels than the rows.
        text = pc.if_else(self.missing, None, self.levels).cast(pa.large_string()).take(self.index)
        if self.stored.any():
            text = pc.if_else(self.stored, self.cells.text.cast(text.type), text)
        return text.to_pandas().array

    def convert(self, mark: Mark) -> Any:
        if self.stored.all():
            return narrow(floats(self.cells.text))
        if self.is_dates():
            return pd.to_datetime(self.as_text(), format="ISO8601").array
        if not self.numeric.any() and not self.stored.any() and not self.missing.all():
            return self._without_numbers()
        return self.as_text() if self.is_code() else self._with_numbers(mark)

    def _without_numbers(self) -> Any:
        """Text, unless every cell is a number in a dress that would otherwise pass for a category."""
        present = self.spellings.text.filter(~self.missing)
        dress = f"{_ACCOUNTING}|{_QUANTITY}" if len(present) > _MOST_DOSE_LEVELS else _ACCOUNTING
        text = self.as_text()
        return text.to_numpy(dtype=object) if matches(present.slice(0, 1000), dress).all() else text

    def _with_numbers(self, mark: Mark) -> Any:
        spellings = self.spellings
        valid = spellings.valid[mark]
        if spellings.only(OTHER[mark]).any():
            valid = valid & ~spellings.ambiguous()
        if not self.measured:
            valid = valid & ~matches(spellings.text, _BARE_EXPONENT)
            if not valid.any() and self.numeric.any() and not self.stored.any():
                return self.as_text()
        stray = ~(valid | self.missing)
        if stray.any():
            valid = valid | matches(spellings.text, INFINITY)
            stray &= ~(valid | matches(spellings.text, _MISSING_NUMBER))
        numbers = spellings.parse(valid, mark)
        if stray.sum() > valid.sum() + self.stored.sum() and len(np.unique(numbers[valid])) < valid.sum():
            return self.as_text()  # labels such as 1.1, 1.10 and A.1, two of which would become one
        amounts = valid.sum() + self.stored.sum() + matches(spellings.text.filter(stray), r"\PL*\d.*").sum()
        if stray.sum() > _MOST_DOSE_LEVELS + 10 * amounts:
            return self.as_text()  # names or free text, a few of which happen to be numbers
        values = numbers[self.index]
        values[self.stored] = floats(self.cells.text.filter(self.stored))
        if not stray.any():
            return narrow(values)
        mixed, rows = values.astype(object), stray[self.index]
        mixed[rows] = self.levels.take(self.index[rows]).to_pylist()
        return mixed


@dataclass(frozen=True)
class _Plain:
    """A column that a shortcut has read, on the footing that the decimal mark is a point."""

    cells: Cells
    values: Any
    proof: int = 0  # how many of its spellings say that it is

    @property
    def measured(self) -> bool:
        return self.proof > 0

    def votes(self, mark: Mark) -> int:
        return min(self.proof, _MOST_VOTES) if mark == "." else 0

    def convert(self, mark: Mark) -> Any:
        return self.values if mark == "." or not self.proof else _Column(self.cells).convert(mark)


def _examine(cells: Cells) -> _Column | _Plain:
    if cells.kinds is None:
        if numbers := plain_numbers(cells.text):
            return _Plain(cells, narrow(numbers[0]), numbers[1])
        if (words := plain_words(cells.text)) is not None:
            return _Plain(cells, words.to_pandas().array)
    return _Column(cells)


@dataclass(frozen=True)
class Converted:
    columns: dict[str, Any]
    decimal: Mark
    mark_used: bool
    codes: tuple[str, ...]  # columns kept as text although some of their cells read as numbers


def convert(cells: Mapping[str, Cells], context: Context) -> Converted:
    """Each column in its own type, under one decimal mark for the whole table."""
    # Arrow lets go of the interpreter's lock, so long columns gain from threads.
    with ThreadPoolExecutor(min(pa.cpu_count(), 8)) as pool:
        each: Any = pool.map if any(len(column.text) > _THREADS_FROM for column in cells.values()) else map
        columns = dict(zip(cells, each(_examine, cells.values()), strict=True))
        mark = context.decimal or _decimal_mark(columns, context)
        values = dict(zip(cells, each(lambda column: column.convert(mark), columns.values()), strict=True))
    codes = tuple(
        name
        for name, column in columns.items()
        if values[name].dtype == "str" and isinstance(column, _Column) and column.numeric.any()
    )
    return Converted(values, mark, any(column.measured for column in columns.values()), codes)


def tidy_text(cells: Cells) -> Any:
    """A column that is known to be text, without its padding and missing markers."""
    return _Column(cells).as_text()


def _decimal_mark(columns: Mapping[str, _Column | _Plain], context: Context) -> Mark:
    voters = [
        column
        for column in columns.values()
        if not (context.trust_point and isinstance(column, _Column) and column.may_be_lists())
    ]
    votes = {mark: sum(column.votes(mark) for column in voters) for mark in OTHER}
    mark: Mark = "," if votes[","] > votes["."] else "."
    unanimous = votes[mark] > 0 and votes[OTHER[mark]] == 0
    for name, column in columns.items():
        if isinstance(column, _Plain) or column.spellings.only(".").any() or column.spellings.only(",").any():
            continue
        doubtful = set() if unanimous else {".", ","}
        if context.trust_point and mark == "." and len(voters) == len(columns):
            doubtful -= {"."}
        if doubtful and (row := column.first_ambiguous(f".*[{''.join(doubtful)}].*")) is not None:
            value = column.spellings.text[column.index[row]].as_py()
            raise InputError(
                f"In {quote(context.name)}, column {quote(name)} has {quote(value)} in row "
                f"{context.row_number(row)}, which could mean {value.replace(',', '').replace('.', '')} or "
                f"{value.replace(',', '.')}, and the other values do not settle it. {context.remedy}"
            )
    return mark
