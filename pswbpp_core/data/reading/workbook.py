"""An Excel workbook to the table on one of its sheets."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pswbpp_core.data.reading.cells import Grid, from_objects
from pswbpp_core.data.reading.layout import Layout, find_table
from pswbpp_core.data.reading.sheets import named, passed_over
from pswbpp_core.data.reading.xlsx import Package
from pswbpp_core.errors import InputError, Notice, count, listing, quote

# The records of an .xls file that hold an error other than #N/A, as a constant or as a formula's result.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00.{6}[\x00\x07\x0f\x17\x1d\x24]\x01|\x06\x00.\x00.{6}\x02\x00[\x00\x07\x0f\x17\x1d\x24]\0{3}\xff\xff",
    re.DOTALL,
)


def list_sheets(content: bytes, name: str) -> tuple[str, ...]:
    if content.startswith(b"PK"):
        return tuple(Package(content, name).parts)
    return Workbook(content, name).sheets


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        self.package = Package(content, name) if content.startswith(b"PK") else None
        if self.package:
            self.package.check_sizes()
        self.hides_errors = self.package is None and _XLS_ERROR.search(content) is not None
        try:
            self.book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        except CalamineError:
            if self.package is None:
                raise
            self.book = CalamineWorkbook.from_filelike(self.package.repacked())
        sheets = [sheet for sheet in self.book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = tuple(sheet.name for sheet in sheets)
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def table(self, sheet: str | None, header_row: int | None) -> tuple[str, Layout]:
        """The sheet asked for, or else the visible one with the most cells."""
        notices: list[Notice] = []
        if sheet is None:
            sheet, loaded, others = self._largest()
            notices += passed_over(sheet, others, self.name, "sheet")
        else:
            sheet = named(self.sheets, sheet, self.name, "sheet")
            loaded = self._load(sheet)
        try:
            layout = find_table(_grid(*loaded), self.name, header_row)
        except InputError as error:
            if len(self.sheets) == 1:
                raise
            raise InputError(
                f'{error} This is sheet {quote(sheet)}; the workbook has {listing(self.sheets)} (read option "sheet").'
            ) from None
        merged = loaded[0].merged_cell_ranges or ()
        if any(layout.rows[0] <= top + 1 <= layout.rows[-1] and bottom > top for (top, _), (bottom, _) in merged):
            message = (
                f"{quote(self.name)} has cells merged across rows. Only the first row of each has the value, and "
                "the others were read as missing. Unmerge the cells and fill them in."
            )
            notices.append(Notice("merged_cells", message))
        hidden = np.intersect1d(layout.rows, self.package.hidden_rows[sheet] if self.package else [])
        if len(hidden):
            message = (
                f"{quote(self.name)} has {count(len(hidden), 'row')} hidden or filtered out in Excel, starting at "
                f"row {hidden[0]}. All rows were read. To leave some out, use a row filter or delete them."
            )
            notices.append(Notice("hidden_rows", message))
        if self.hides_errors:
            message = (
                f"{quote(self.name)} has error cells, such as #DIV/0!, which in an .xls file read as missing. "
                "Save it as .xlsx to have them reported with their rows."
            )
            notices.append(Notice("error_cells", message))
        return sheet, replace(layout, notices=(*notices, *layout.notices))

    def _load(self, sheet: str) -> tuple[Any, dict[tuple[int, int], str]]:
        errors = self.package.survey(sheet) if self.package else {}
        return self.book.get_sheet_by_name(sheet), errors

    def _largest(self) -> tuple[str, tuple[Any, dict[tuple[int, int], str]], list[str]]:
        """Also returns the other sheets that could hold a table."""
        best = None
        tables = []
        for sheet in self.visible or self.sheets:
            loaded = self._load(sheet)
            height, width = loaded[0].height, loaded[0].width
            size = (height > 1 and width > 1, height * width)
            if size[0]:
                tables.append(sheet)
            if best is None or size > best[0]:
                best = size, sheet, loaded
        if best is None:
            raise InputError(f"{quote(self.name)} is empty. Export the data again.")
        return best[1], best[2], [sheet for sheet in tables if sheet != best[1]]


def _grid(sheet: Any, errors: dict[tuple[int, int], str]) -> Grid:
    rows = sheet.to_python(skip_empty_area=False) if sheet.start else []
    width = max([len(rows[0]) if rows else 0, *(column + 1 for _, column in errors)])
    if errors:
        height = max(len(rows), *(row + 1 for row, _ in errors))
        rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
        for (row, column), text in errors.items():
            rows[row][column] = text
    return Grid([from_objects(row[column] for row in rows) for column in range(width)], len(rows))
