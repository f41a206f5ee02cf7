"""The one reader behind the app, the command line and `read_table`."""

import hashlib
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
import pandas as pd

from pswbpp_core.data.reading import delimited, limits, sheets
from pswbpp_core.data.reading.cells import Cells
from pswbpp_core.data.reading.dataset_json import DatasetJson
from pswbpp_core.data.reading.encoding import guessed, to_utf8
from pswbpp_core.data.reading.formats import Format, detect
from pswbpp_core.data.reading.frames import as_table, to_frame
from pswbpp_core.data.reading.layout import Layout, find_table, left_out
from pswbpp_core.data.reading.limits import MAX_BYTES
from pswbpp_core.data.reading.parquet import Parquet
from pswbpp_core.data.reading.statistical import Statistical
from pswbpp_core.data.reading.totals import first_subtotal, summary_length
from pswbpp_core.data.reading.typed import TypedFile
from pswbpp_core.data.reading.values import Context, convert
from pswbpp_core.data.reading.workbook import Workbook, list_sheets
from pswbpp_core.data.table import Origin, Table
from pswbpp_core.errors import InputError, quote
from pswbpp_core.plan import ReadOptions

__all__ = ["MAX_BYTES", "SUFFIXES", "as_table", "load_path", "load_table", "read_table", "sheet_names"]

SUFFIXES = (
    "csv",
    "tsv",
    "tab",
    "txt",
    "dat",
    "xlsx",
    "xlsm",
    "xls",
    "xpt",
    "sas7bdat",
    "dta",
    "sav",
    "zsav",
    "por",
    "rds",
    "rda",
    "rdata",
    "json",
    "ndjson",
    "dsjc",
    "parquet",
)
_DETECT = ReadOptions()


def read_table(
    source: str | os.PathLike[str] | IO[bytes],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """Read a CSV, Excel, SAS, Stata, SPSS, R, Dataset-JSON or Parquet file as the app does.

    `source` is a path or a file open in binary mode. Options left as None are detected; `header_row` counts from 1.
    `sheet` names a workbook's sheet, or a table of any other file that holds several.
    The frame remembers its file, so that `analyze` can name rows and pass on the reader's warnings.
    Raises InputError for a file that is damaged, ambiguous or too large.

    >>> import io
    >>> read_table(io.BytesIO(b"arm;change\\nActive;1,5\\nPlacebo;-0,25"))
           arm  change
    0   Active    1.50
    1  Placebo   -0.25
    """
    options = ReadOptions(sheet=sheet, encoding=encoding, separator=separator, decimal=decimal, header_row=header_row)
    if isinstance(source, str | os.PathLike):
        return to_frame(load_path(source, options))
    if not hasattr(source, "read") or not isinstance(source.read(0), bytes):
        raise InputError('Give a path, or a file open in binary mode, as in open(path, "rb").')
    name = getattr(source, "name", None)
    return to_frame(load_table(_read_all(source), Path(name).name if isinstance(name, str) else "file", options))


def load_path(path: str | os.PathLike[str], options: ReadOptions = _DETECT) -> Table:
    """The table in a file on disk."""
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on an unknown user)
    try:
        if file.is_dir():
            raise InputError(f"{quote(file)} is a folder. Give the data file in it.")
        limits.check_bytes(file.stat().st_size, file.name)
        with file.open("rb") as stream:
            content = _read_all(stream)
    except InputError:
        raise
    except (FileNotFoundError, ValueError):
        raise InputError(f"There is no file {quote(file.name)} in {quote(file.parent)}. Check the path.") from None
    except OSError as error:
        raise InputError(f"{quote(file)} cannot be opened: {error.strerror}.") from None
    return load_table(content, file.name, options)


def load_table(content: bytes, name: str, options: ReadOptions = _DETECT) -> Table:
    """The table in a file's bytes. `name` is only for messages."""
    limits.check_bytes(len(content), name)
    with ThreadPoolExecutor(1) as pool:
        digest = pool.submit(hashlib.sha256, content)
        table = _read(content, name, options)
    return Table(table.frame, replace(table.origin, sha256=digest.result().hexdigest()))


def _read(content: bytes, name: str, options: ReadOptions) -> Table:
    kind = detect(content, name)
    origin = Origin(name, kind=kind.value)
    if kind is Format.TEXT:
        text, encoding, notices = to_utf8(content, name, options.encoding)
        grid, separator = delimited.read_grid(text, name, options.separator)
        origin = replace(origin, options=ReadOptions(encoding=encoding, separator=separator), notices=notices)
        return _from_layout(find_table(grid, name, options.header_row), origin, options, trust_point=separator in ", ")
    if kind is Format.EXCEL:
        with _engine(name, kind):
            book = Workbook(content, name)
            sheet, layout = book.table(options.sheet, options.header_row)
        origin = replace(origin, options=ReadOptions(sheet=sheet), sheets=book.sheets)
        return _from_layout(layout, origin, options, trust_point=False)
    with _engine(name, kind):
        file = _typed_file(content, name, kind, options.encoding)
        key, notices = sheets.choose(file.sizes, options.sheet, name)
        typed = file.read(key)
    if not any(len(column.text if isinstance(column, Cells) else column) for column in typed.columns.values()):
        raise InputError(f"{quote(name)} has no rows of data. Export the data again.")
    if typed.encoding and typed.guessed_encoding:
        notices += (guessed(name, typed.encoding),)
    origin = replace(
        origin,
        options=ReadOptions(encoding=typed.encoding, sheet=key if _choices(file) else None),
        sheets=_choices(file),
        notices=notices + typed.notices(name),
        labels=typed.labels,
        scores=typed.scores,
    )
    return _table(*_converted(typed.columns, origin, options, trust_point=True))


def _typed_file(content: bytes, name: str, kind: Format, encoding: str | None) -> TypedFile:
    if kind is Format.PARQUET:
        return Parquet(content, name)
    if kind is Format.JSON:
        return DatasetJson(content, name, encoding)
    if kind is Format.R:
        from pswbpp_core.data.reading.r_frames import RFile  # rdata is slow to import

        return RFile(content, name, encoding)
    return Statistical(content, name, kind, encoding)


def _choices(file: TypedFile) -> tuple[str, ...]:
    return tuple(file.sizes) if len(file.sizes) > 1 else ()


def sheet_names(content: bytes) -> tuple[str, ...]:
    """A workbook's sheets, or the tables of a file that holds several. Empty if the file cannot be opened."""
    try:
        kind = detect(content, "")
        with _engine("", kind):
            if kind is Format.EXCEL:
                return list_sheets(content, "")
            return () if kind is Format.TEXT else _choices(_typed_file(content, "", kind, None))
    except InputError:
        return ()


def _read_all(stream: IO[bytes]) -> bytes:
    """Stops just past the limit, as a pipe has no size to check first."""
    parts, size = [], 0
    while size <= limits.MAX_BYTES and (part := stream.read(limits.MAX_BYTES + 1 - size)):
        parts.append(part)
        size += len(part)
    return b"".join(parts)


@contextmanager
def _engine(name: str, kind: Format) -> Iterator[None]:
    """The engines fail on a damaged file in many ways, among them a Rust panic, which is no Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise InputError(
            f"{quote(name)} ({kind.value}) cannot be read: it is damaged, cut short or protected by a password. "
            "Export it again, or save it as CSV."
        ) from error


def _from_layout(layout: Layout, origin: Origin, options: ReadOptions, *, trust_point: bool) -> Table:
    rows = layout.rows
    gaps = np.ones(rows[-1] - rows[0] + 1, dtype=bool)
    gaps[rows - rows[0]] = False
    origin = replace(
        origin,
        options=origin.options.replace(header_row=layout.header_row),
        first_row=int(rows[0]),
        empty_rows=tuple((np.flatnonzero(gaps) + rows[0]).tolist()),
        notices=origin.notices + layout.notices,
    )
    columns, settled = _converted(layout.columns, origin, options, trust_point=trust_point)
    if length := summary_length(columns):
        notice = left_out("footer", origin.name, rows[-length:], "totals or means of the rows above")
        shorter = {name: cells.take(np.arange(len(rows) - length)) for name, cells in layout.columns.items()}
        origin = replace(origin, notices=(*origin.notices, notice))
        columns, settled = _converted(shorter, origin, settled.options, trust_point=trust_point)
    if (subtotal := first_subtotal(columns)) is not None:
        raise InputError(
            f"Row {rows[subtotal]} of {quote(origin.name)} is a subtotal of the rows above, not a patient. "
            "Remove the rows of subtotals."
        )
    return _table(columns, settled)


def _converted(
    columns: dict[str, Any], origin: Origin, options: ReadOptions, *, trust_point: bool
) -> tuple[dict[str, Any], Origin]:
    cells = {name: column for name, column in columns.items() if isinstance(column, Cells)}
    result = convert(cells, Context(origin.name, origin.row_number, options.decimal, trust_point))
    # Typed data have a use for a decimal mark only if they hold numbers as text.
    decimal = result.decimal if origin.kind == Format.TEXT.value or result.mark_used else None
    return columns | result.columns, replace(
        origin, options=origin.options.replace(decimal=decimal), codes=result.codes
    )


def _table(columns: dict[str, Any], origin: Origin) -> Table:
    series = {name: pd.Series(values, dtype=values.dtype, copy=False) for name, values in columns.items()}
    # Copying joins the columns into blocks, without which pandas warns about a wide frame.
    return Table(pd.DataFrame(series, copy=len(series) > 80), origin)
