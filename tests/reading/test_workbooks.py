"""Excel workbooks. openpyxl writes them, so the expected values are the ones given to it."""

import datetime
import io
import struct
import zipfile

import pandas as pd
import pytest

from pswbpp_core.data.reading import limits
from pswbpp_core.data.reading.read import sheet_names
from tests.reading.helpers import CLEAN, ROWS, assert_twin, codes, load, refusal, values, workbook


def column(*cells):
    return load(workbook(Data=[["id", "v"], *enumerate(cells)])).frame["v"]


def test_a_plain_sheet():
    table = load(workbook(Empty=[], Notes=[["Made on Monday"]], Data=ROWS))
    assert_twin(table)
    assert (table.origin.options.sheet, table.origin.sheets) == ("Data", ("Empty", "Notes", "Data"))


def test_a_table_under_a_title_and_away_from_the_corner():
    table = load(workbook(Data=[[], [None, "Study 12"], [], *([None, *row] for row in ROWS)]))
    assert_twin(table, ["title_rows"])
    assert (table.origin.options.header_row, table.origin.row_number(0)) == (4, 5)


def test_the_largest_sheet_is_read_and_the_others_are_named():
    content = workbook(Key=[["name", "meaning"], ["age", "years"]], Data=ROWS)
    table = load(content)
    assert_twin(table, ["other_sheets"])
    assert 'and "Key" left out' in table.origin.notices[0].message
    assert list(load(content, sheet=" key").frame) == ["name", "meaning"]
    assert 'no sheet "x". Its sheets are "Key" and "Data"' in refusal(content, sheet="x")


def test_a_hidden_sheet_is_not_chosen():
    assert_twin(load(workbook(lambda book: setattr(book["Old"], "sheet_state", "hidden"), Data=ROWS, Old=ROWS * 2)))


def test_a_refusal_names_the_sheet_and_the_sheets_can_still_be_listed():
    content = workbook(Bad=[["a", "a"], [1, 2]], Other=[])
    assert 'This is sheet "Bad"; the workbook has "Bad" and "Other"' in refusal(content)
    assert sheet_names(content) == ("Bad", "Other")
    assert sheet_names(content[:200]) == sheet_names(CLEAN.encode()) == sheet_names(b"%PDF-") == ()


@pytest.mark.parametrize(
    ("cells", "expected", "dtype"),
    [
        ([1.234, 2.345], [1.234, 2.345], "float64"),
        ([1.234, "2,5", " 3 ", "NA"], [1.234, 2.5, 3, None], "float64"),
        ([1.5, "#DIV/0!", "#N/A", "#REF!"], [1.5, "#DIV/0!", None, "#REF!"], "object"),
        ([1.5, "=1+1"], [1.5, "#FORMULA NOT CALCULATED"], "object"),
        (["007", 12], ["007", "12"], "str"),
        ([True, False], ["TRUE", "FALSE"], "str"),
        ([2.5, datetime.date(2020, 5, 1)], [2.5, "2020-05-01"], "object"),
    ],
)
def test_cells(cells, expected, dtype):
    read = column(*cells)
    assert (values(read), read.dtype) == (expected, dtype)


def test_dates_stay_dates():
    read = column(datetime.date(2020, 5, 1), None, datetime.datetime(2021, 1, 2, 3, 4))
    assert values(read) == [pd.Timestamp("2020-05-01"), None, pd.Timestamp("2021-01-02 03:04")]


def test_cells_merged_across_patients_are_noticed():
    assert codes(load(workbook(lambda book: book["Data"].merge_cells("A2:A3"), Data=ROWS))) == ["merged_cells"]


def test_rows_hidden_by_a_filter_are_read_with_a_notice():
    table = load(workbook(lambda book: setattr(book["Data"].row_dimensions[3], "hidden", True), Data=ROWS))
    assert_twin(table, ["hidden_rows"])
    assert "1 row hidden or filtered out in Excel, starting at row 3" in table.origin.notices[0].message


def test_a_csv_file_opened_in_the_wrong_locale_and_saved():
    assert "each whole row in one cell" in refusal(workbook(Data=[[line] for line in CLEAN.splitlines()]))


def test_an_old_workbook_and_its_error_cell():
    """The smallest .xls file, built from Microsoft's [MS-XLS] and [MS-CFB] record layouts."""

    def record(kind, layout="", *fields):
        return struct.pack(f"<HH{layout}", kind, struct.calcsize(f"<{layout}"), *fields)

    def start(kind):
        return record(0x809, "HH12x", 0x600, kind)

    book = start(5) + record(0x85, "IHBB1s", 37, 0, 1, 0, b"S") + record(0xA) + start(0x10)
    for at, name in enumerate([b"a", b"b"]):
        book += record(0x204, "4HB1s", 0, at, 0, 1, 0, name) + record(0x203, "3Hd", 1, at, 0, at + 0.5)
    book += record(0x203, "3Hd", 2, 0, 0, 9) + record(0x205, "3HBB", 2, 1, 0, 7, 1) + record(0xA)

    def entry(name, kind, child, sector, size):
        return struct.pack(
            "<64sHBB3i36xiQ", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child, sector, size
        )

    header = struct.pack(
        "<8s16x5H6x9i", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    sectors = [
        (header + bytes(4)).ljust(512, b"\xff"),
        struct.pack("<10i", -3, -2, *range(3, 10), -2).ljust(512, b"\xff"),
        (entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)).ljust(512, b"\0"),
        book.ljust(4096, b"\0"),
    ]
    table = load(b"".join(sectors))
    assert (values(table.frame["a"]), values(table.frame["b"])) == ([0.5, 9], [1.5, None])
    assert codes(table) == ["error_cells"]


def test_a_far_cell_is_refused_but_far_formatting_is_not():
    assert "spreads a few values over 1,048,576 rows and 16,384 columns" in refusal(
        workbook(lambda book: book["Data"].cell(1_048_576, 16_384, "x"), Data=ROWS)
    )
    assert_twin(load(workbook(lambda book: setattr(book["Data"]["XFD9000"], "number_format", "0.0"), Data=ROWS)))


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MAX_UNPACKED_BYTES", "unpacks to more than the limit"), ("MAX_SHEET_CELLS", "more than the limit of 10 cells")],
)
def test_limits(monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 10)
    assert message in refusal(workbook(Data=ROWS))


def test_files_that_are_not_usable_workbooks():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        zipped.writestr("data.csv", CLEAN)
    assert "is a zip archive but not an .xlsx workbook" in refusal(archive.getvalue())
    assert "damaged, cut short or protected by a password" in refusal(workbook(Data=ROWS)[:-50])
    assert '"data" is empty' in refusal(workbook(Data=[]))


def test_a_workbook_whose_zip_time_stamps_disagree():
    content = bytearray(workbook(data=ROWS))
    for part in zipfile.ZipFile(io.BytesIO(content)).infolist():
        content[part.header_offset + 10] ^= 1  # the time in the part's own header
    assert_twin(load(bytes(content)))
