"""What the reader hands to the rest of the project."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pswbpp_core.arrays import Positions
from pswbpp_core.errors import Notice
from pswbpp_core.plan import ReadOptions


@dataclass(frozen=True)
class Origin:
    """Where a table came from and how it was read. Holds no patient's values."""

    name: str  # the file's name, without its folder
    sha256: str | None = None  # of the file's bytes; None for a DataFrame that no file backs
    kind: str = "DataFrame"  # the format, in words for people
    options: ReadOptions = field(default_factory=ReadOptions)  # as used; what the format has no use for is None
    sheets: tuple[str, ...] = ()  # the sheets of a workbook, or the tables of any other file that holds several
    first_row: int = 1  # the row of the file, as an editor or spreadsheet counts, where the data start
    empty_rows: tuple[int, ...] = ()  # rows of the file among the data that were left out: empty, or a repeated header
    notices: tuple[Notice, ...] = ()
    codes: tuple[str, ...] = ()  # columns that are text although some cells read as numbers, such as 007 and 100
    labels: Mapping[str, str] = field(default_factory=dict, hash=False)  # variable labels, for columns that have one
    # For a column of codes that was read as their labels, each label's code, by label_key.
    scores: Mapping[str, Mapping[str, float]] = field(default_factory=dict, hash=False)

    def row_numbers(self, positions: Positions) -> Positions:
        """The rows of the file that hold these rows of the table."""
        rows, empty = self.first_row + positions, np.array(self.empty_rows, dtype=int)
        return rows + np.searchsorted(empty - np.arange(len(empty)), rows, side="right")

    def row_number(self, position: int) -> int:
        return int(self.row_numbers(np.array(position)))


@dataclass(frozen=True)
class Table:
    """A file's rows. A column of numbers with stray text has dtype object, and keeps both as they were."""

    frame: pd.DataFrame
    origin: Origin
