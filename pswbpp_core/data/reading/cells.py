"""Cells before their meaning is known: the form that text files, sheets and Python objects share."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]

TEXT, NUMBER, DATE = range(3)

# Every kind of space, with the NULs of fixed-width exports and the invisible marks that pasting leaves.
PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\0\u200b\u200e\u200f\ufeff"

# "Na" is not here, as it is sodium in a column of tests. "None" is a level.
MISSING = frozenset(
    {"", ".", "NA", "na", "N/A", "n/a", "N/a", "N.A.", "n.a.", "#N/A", "<NA>", "\\N"}
    | {"NaN", "nan", "NAN", "NULL", "null", "Null", "NaT"}
    | {"#NV", "#N/B", "#N/D", "#NULL!"}  # Excel's #N/A in other languages, and what SPSS writes to a workbook
)

# Words that stand in for a measurement. They are never read as missing, as they may mean more than that.
NO_ANSWER = re.compile(
    r"missing|unk(nown)?|refused|declined|pending|n/?a|n\.?d\.?|blq|bql|no (answer|response|data)|do(n't| not) know|"
    r"not (done|known|recorded|available|applicable|assessed|reported|measured|detected)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Cells:
    """One column. A blank cell is the empty string."""

    text: Any  # Arrow strings
    kinds: NDArray[np.int8] | None = None  # where the source itself says NUMBER or DATE; None if all is TEXT

    def take(self, rows: Positions) -> "Cells":
        """The cells at `rows`, which ascend."""
        if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            text = self.text.slice(rows[0], len(rows))
        else:
            text = self.text.take(rows)
        return Cells(text, None if self.kinds is None else self.kinds[rows])

    def trimmed(self) -> Any:
        return pc.utf8_trim(self.text, PADDING)


@dataclass(frozen=True)
class Grid:
    """Every row of a text file or a sheet, titles and blank rows included."""

    columns: list[Cells]
    height: int
    first_row: int = 1  # the file's number for the grid's first row
    widths: NDArray[np.int32] | None = None  # a text file's number of fields in each row
    commas: bool = False  # whether commas separate the fields
    quoted_start: bool = False  # whether the first two lines start with a quotation mark, as R writes them

    def rows(self, positions: Positions) -> list[list[str]]:
        """A few rows, without padding."""
        columns = [column.take(positions).text.to_pylist() for column in self.columns]
        return [[cell.strip(PADDING) for cell in row] for row in zip(*columns, strict=True)]


def mask(flags: Any) -> Mask:
    """Arrow booleans as NumPy's."""
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)


def matches(text: Any, pattern: str) -> Mask:
    """Which strings match `pattern` from start to end."""
    if not len(text):
        return np.zeros(0, dtype=bool)
    # Arrow compiles the pattern again for each chunk, which on short columns costs more than the search.
    if isinstance(text, pa.ChunkedArray) and len(text) < 10_000:
        text = text.combine_chunks()
    return mask(pc.match_substring_regex(text, f"^(?:{pattern})$"))


def from_objects(values: Iterable[object]) -> Cells:
    """Cells from Python values. Numbers are written so that they read back exactly."""
    spelled = [_spell(value) for value in values]
    kinds = np.array([kind for _, kind in spelled], dtype=np.int8)
    return Cells(pa.array([text for text, _ in spelled], pa.large_string()), kinds if kinds.any() else None)


def _spell(value: object) -> tuple[str, int]:
    if isinstance(value, str):
        return (value if value.isascii() else value.encode(errors="replace").decode()), TEXT
    if isinstance(value, float | np.floating | Decimal):
        number = float(value)
        return ("", TEXT) if number != number else (repr(number).removesuffix(".0"), NUMBER)
    if isinstance(value, bool | np.bool_):
        return ("TRUE" if value else "FALSE"), TEXT
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        # An integer too long for a float is an identifier, and is judged as its digits would be.
        return str(value), NUMBER if abs(int(value)) <= 2**53 else TEXT
    if value is None or value is pd.NA or value is pd.NaT:
        return "", TEXT
    if isinstance(value, datetime.date):
        return value.isoformat(), TEXT if getattr(value, "tzinfo", None) else DATE
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)), TEXT
