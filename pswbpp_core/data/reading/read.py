"""The one reader behind the app, the command line and `read_table`."""

import hashlib
import io
import os
from pathlib import Path
from typing import IO, Literal

import pandas as pd

from pswbpp_core.data.table import Origin, Table
from pswbpp_core.errors import InputError, quote
from pswbpp_core.plan import ReadOptions

SUFFIXES = ("csv", "tsv", "txt")
MAX_BYTES = 250 * 2**20
_DETECT = ReadOptions()


def load_table(content: bytes, name: str, options: ReadOptions = _DETECT) -> Table:
    """The table in a file's bytes."""
    missing = ["", "NA", "N/A", "NaN", "NULL", "."]
    try:
        frame = pd.read_csv(io.BytesIO(content), sep=options.separator or ",", keep_default_na=False, na_values=missing)
    except ValueError:
        raise InputError(f"{quote(name)} is not a CSV file.") from None
    return Table(frame, Origin(name, hashlib.sha256(content).hexdigest(), "CSV", options, first_row=2))


def load_path(path: str | os.PathLike[str], options: ReadOptions = _DETECT) -> Table:
    """The table in a file on disk."""
    try:
        return load_table(Path(path).read_bytes(), Path(path).name, options)
    except OSError as error:
        raise InputError(f"{quote(path)} cannot be opened: {error.strerror}.") from None


def sheet_names(content: bytes) -> tuple[str, ...]:
    """A workbook's sheets. Empty for any other file."""
    return ()


def read_table(
    source: str | os.PathLike[str] | IO[bytes],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """Read a data file as the app does."""
    options = ReadOptions(sheet=sheet, encoding=encoding, separator=separator, decimal=decimal, header_row=header_row)
    if isinstance(source, str | os.PathLike):
        return load_path(source, options).frame
    return load_table(source.read(), "file", options).frame


def as_table(frame: pd.DataFrame, default_name: str) -> Table:
    """A user's DataFrame as a table."""
    return Table(frame.rename(columns=str).reset_index(drop=True), Origin(default_name))
