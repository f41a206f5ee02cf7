"""Finds the table in a grid: its header, its patients' rows and its named columns."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from pswbpp_core.data.reading import limits
from pswbpp_core.data.reading.cells import PADDING, Cells, Grid, Positions, mask, matches
from pswbpp_core.data.reading.footer import footer_length
from pswbpp_core.data.reading.header import SET_HEADER, column_names, find_header, is_data, is_units
from pswbpp_core.data.reading.numerals import floats
from pswbpp_core.errors import InputError, Notice, count, listing, quote

_HEAD_ROWS = 100


@dataclass(frozen=True)
class Layout:
    columns: dict[str, Cells]
    header_row: int  # this and `rows` are the file's own row numbers
    rows: Positions
    notices: tuple[Notice, ...]


def left_out(code: str, name: str, rows: Positions, what: str, advice: str = "") -> Notice:
    which = f"row {rows[0]}" if len(rows) == 1 else f"rows {listing(rows.tolist(), quoted=False)}"
    return Notice(code, f"In {quote(name)}, {which} {'was' if len(rows) == 1 else 'were'} left out as {what}.{advice}")


def find_table(grid: Grid, name: str, header_row: int | None) -> Layout:
    everything = np.arange(grid.height)
    used = _without(everything, _rows_like(grid, everything, [""] * len(grid.columns)))
    if not len(used):
        raise InputError(f"{quote(name)} is empty. Export the data again.")
    notices = []

    def leave_out(code: str, rows: Positions, what: str, advice: str = "") -> None:
        if len(rows):
            notices.append(left_out(code, name, rows + grid.first_row, what, advice))

    at = _header_position(grid, used, name, header_row)
    header, body = int(used[at]), used[at + 1 :]
    if header_row is None:
        leave_out("title_rows", used[:at], "text above the header", f" If that is wrong, {SET_HEADER}.")
    [names] = grid.rows(used[at : at + 1])
    repeats = _rows_like(grid, body, names)
    leave_out("repeated_header", repeats, "a repeat of the header")
    body = _without(body, repeats)
    if len(body) > 1 and is_units((top := grid.rows(body[:_HEAD_ROWS]))[0], top[1:]):
        leave_out(
            "units_row", body[:1], "units or descriptions under the header", f" If they are the names, {SET_HEADER}."
        )
        body = body[1:]
    if not len(body):
        raise InputError(f"{quote(name)} has a header but no rows of data. Export the data again.")
    end = len(body) - footer_length(grid, body)
    leave_out("footer", body[end:], "notes or totals below the table")
    body = body[:end]
    limits.check_shape(len(body), len(names), name)

    if grid.widths is not None and _excel_shortened(grid.widths, header, body):
        short = body[grid.widths[body] < grid.widths[header]] + grid.first_row
        message = (
            f"In {quote(name)}, rows {listing(short.tolist(), quoted=False)} end early, as Excel writes them when "
            "their last cells are empty. Those cells were read as missing."
        )
        notices.append(Notice("short_rows", message))
    elif grid.widths is not None and _header_lacks_row_names(grid, grid.widths, header, body, names, name):
        names = ["", *names[:-1]]
        if not grid.quoted_start:
            message = f"The header of {quote(name)} is one name short, so the first column was taken as row names."
            notices.append(Notice("row_names", message))
    columns, unnamed = _named_columns(grid, names, body, name)
    if len(columns) == 1:
        _refuse_unsplit(columns, name)
    if unnamed:
        message = f"{quote(name)} has values under no column name. They were read as {listing(unnamed)}."
        notices.append(Notice("unnamed_columns", message))
    return Layout(columns, header + grid.first_row, body + grid.first_row, tuple(notices))


def _without(rows: Positions, some: Positions) -> Positions:
    return np.delete(rows, np.searchsorted(rows, some)) if len(some) else rows


def _rows_like(grid: Grid, rows: Positions, cells: list[str]) -> Positions:
    """Those of `rows` that hold just these cells. Each column is searched only where the earlier ones agreed."""
    for column, cell in zip(grid.columns, cells, strict=True):
        if len(rows):
            rows = rows[mask(pc.equal(column.take(rows).trimmed(), cell))]
    return rows


def _header_position(grid: Grid, used: Positions, name: str, header_row: int | None) -> int:
    if header_row is not None:
        if not 0 <= header_row - grid.first_row < grid.height or header_row - grid.first_row not in used:
            raise InputError(
                f"Row {header_row} of {quote(name)} is empty or past the end, so it cannot be the header. "
                'Change the read option "header_row".'
            )
        return int(np.searchsorted(used, header_row - grid.first_row))
    head = grid.rows(used[:_HEAD_ROWS])
    at = find_header(head)
    if is_data(head[at], head[at + 1 :]):
        raise InputError(
            f"Row {used[at] + grid.first_row} of {quote(name)} holds values where column names should be. "
            f"Add a row of names, or {SET_HEADER}."
        )
    return at


def _excel_shortened(widths: np.ndarray, header: int, body: Positions) -> bool:
    """Excel makes each block of 16 rows only as wide as its own values, where a lost cell would shorten one row."""
    own = widths[body]
    changes = np.flatnonzero(np.diff(own)) + 1
    if not len(changes) or own[0] != widths[header] or own.max() > widths[header]:
        return False
    # A last row that alone is short may have been cut off.
    return bool((body[changes] // 16 != body[changes - 1] // 16).all() and changes[-1] < len(body) - 1)


def _refuse_unsplit(columns: dict[str, Cells], name: str) -> None:
    """Excel leaves whole lines in its first column when it opens a CSV file from another locale."""
    [(header, cells)] = columns.items()
    lines = cells.text.slice(0, _HEAD_ROWS).to_pylist()
    for separator in ",;\t":
        if header.count(separator) > 1 and all(line.count(separator) >= header.count(separator) for line in lines):
            raise InputError(
                f"{quote(name)} has each whole row in one cell, as in {quote(header)}. Split them with Excel's "
                'Text to Columns, use the original CSV file, or set the read option "separator".'
            )


def _header_lacks_row_names(
    grid: Grid, widths: np.ndarray, header: int, body: Positions, names: list[str], name: str
) -> bool:
    """Refuses rows of the wrong width, since nothing says which of their cells have slipped."""
    if (widths == widths[header]).all():
        return False
    expected, usual = int(widths[header]), int(np.bincount(widths[body]).argmax())
    last_name = max(at for at, cell in enumerate(names) if cell) + 1
    if usual > expected:
        spare = not any(_has_values(column.take(body)) for column in grid.columns[expected:usual])
        if not spare and usual == expected + 1 and (widths[body] == usual).all() and names[0]:
            first = grid.columns[0].take(body).text
            # Between commas, an unquoted decimal comma in each row would look just the same.
            if (grid.quoted_start or not grid.commas) and len(pc.unique(first)) == len(first):
                return True
        expected = usual if spare else expected
    elif usual >= last_name:
        expected = usual
    wrong = body[widths[body] != expected]
    if len(wrong):
        others = f" In all, {len(wrong):,} rows have the wrong number." if len(wrong) > 1 else ""
        raise InputError(
            f"Row {wrong[0] + grid.first_row} of {quote(name)} has {count(int(widths[wrong[0]]), 'cell')} where "
            f"{expected} are expected.{others} Look for a lost cell, or a separator in a value without quotation "
            'marks. If the rows are right, set the read option "separator" or "header_row".'
        )
    return False


def _has_values(cells: Cells) -> bool:
    return bool(pc.any(pc.not_equal(pc.utf8_trim(cells.text, PADDING), "")).as_py())


def _counts_rows(cells: Cells) -> bool:
    """Whether a column is the row numbers that R and pandas write."""
    text = cells.trimmed()
    return bool(matches(text, r"\d{1,9}").all() and (np.diff(floats(text)) > 0).all())


def _named_columns(grid: Grid, names: list[str], body: Positions, name: str) -> tuple[dict[str, Cells], list[str]]:
    kept: list[tuple[str, Cells]] = []
    unnamed = []
    for position, (column_name, column) in enumerate(zip(names, grid.columns, strict=True)):
        cells = column.take(body)
        if not column_name:
            if not _has_values(cells) or (not kept and _counts_rows(cells)):
                continue
            column_name = f"unnamed {position + 1}"
            if kept:  # a first column without a name is R's row names, which is no news
                unnamed.append(column_name)
        kept.append((column_name, cells))
    checked = column_names([column_name for column_name, _ in kept], name)
    return {column_name: cells for column_name, (_, cells) in zip(checked, kept, strict=True)}, unnamed
