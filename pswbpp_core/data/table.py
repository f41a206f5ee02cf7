"""What the reader hands to the rest of the project."""

from dataclasses import dataclass, field

import pandas as pd

from pswbpp_core.errors import Notice
from pswbpp_core.plan import ReadOptions


@dataclass(frozen=True)
class Origin:
    """Where a table came from and how it was read. Holds no patient's values."""

    name: str  # the file's name, without its folder
    sha256: str | None = None  # of the file's bytes; None for a DataFrame that no file backs
    kind: str = "DataFrame"  # the format, in words for people
    options: ReadOptions = field(default_factory=ReadOptions)  # as used; what the format has no use for is None
    sheets: tuple[str, ...] = ()
    first_row: int = 1  # the row of the file, as an editor or spreadsheet counts, where the data start
    empty_rows: tuple[int, ...] = ()  # rows of the file among the data that were left out: empty, or a repeated header
    notices: tuple[Notice, ...] = ()
    codes: tuple[str, ...] = ()  # columns that are text although some cells read as numbers, such as 007 and 100

    def row_number(self, position: int) -> int:
        """The row of the file that holds the table's row `position`."""
        row = self.first_row + position
        for empty in self.empty_rows:
            if empty > row:
                break
            row += 1
        return row


@dataclass(frozen=True)
class Table:
    """A file's rows. A column of numbers with stray text has dtype object, and keeps both as they were."""

    frame: pd.DataFrame
    origin: Origin
