"""Small files for the reader's tests, made without the reader."""

import io
import struct

import openpyxl
import pandas as pd
import pytest

from pswbpp_core.data.reading.read import load_table
from pswbpp_core.errors import InputError
from pswbpp_core.plan import ReadOptions

CLEAN = "arm,age,change\nActive,61,-1.5\nPlacebo,47,0.25\nActive,70,12\nPlacebo,58,3.75\n"
# CLEAN, typed again.
TWIN = {"arm": ["Active", "Placebo", "Active", "Placebo"], "age": [61, 47, 70, 58], "change": [-1.5, 0.25, 12.0, 3.75]}
ROWS = [list(TWIN), *map(list, zip(*TWIN.values(), strict=True))]


def load(content, **options):
    return load_table(content.encode() if isinstance(content, str) else content, "data", ReadOptions(**options))


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        load(content, **options)
    return str(caught.value)


def values(column):
    return [None if pd.isna(value) else value for value in column]


def codes(table):
    return [notice.code for notice in table.origin.notices]


def assert_twin(table, notices=()):
    pd.testing.assert_frame_equal(table.frame, pd.DataFrame(TWIN), check_exact=True)
    assert codes(table) == list(notices)


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def sas7bdat(names, rows):
    """An uncompressed 32-bit SAS data set with 8-byte columns, as no library writes this format.

    A cell is a number, a string, or the 8 bytes of a missing value.
    """
    size, width = 4096, len(names)

    def block(length, *fields):
        data = bytearray(length)
        for offset, layout, *items in fields:
            struct.pack_into(f"<{layout}", data, offset, *items)
        return data

    def listed(signature, entries):
        return block(20 + len(entries), (0, "IH", signature, 8 + len(entries)), (12, f"{len(entries)}s", entries))

    header = block(
        1024,
        (12, "20s", bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")),
        (32, "8s", b"\x22\x22\0\x22\x22\x01\x021"),
        (70, "B", 20),  # UTF-8
        (84, "12s", b"SAS FILETEST"),
        (196, "III", 1024, size, 2),
        (216, "8s", b"9.0401M0"),
    )
    kinds = [2 if isinstance(cell, str) else 1 for cell in rows[0]]
    parts = [
        block(480, (0, "I", 0xF7F7F7F7), (20, "II", 8 * width, len(rows)), (36, "I", width)),
        block(12, (0, "II", 0xF6F6F6F6, width)),
        listed(0xFFFFFFFD, bytes(24) + b"".join(name.encode().ljust(8) for name in names)),
        listed(0xFFFFFFFF, b"".join(struct.pack("<4H", 0, 32 + 8 * at, len(n), 0) for at, n in enumerate(names))),
        listed(0xFFFFFFFC, b"".join(struct.pack("<IIHBx", 8 * at, 8, 0, kind) for at, kind in enumerate(kinds))),
        *[block(52, (0, "I", 0xFFFFFBFE))] * width,
    ]
    meta, end = block(size, (16, "3H", 0, len(parts), len(parts))), size
    for at, part in enumerate(parts):
        end -= len(part)
        meta[end : end + len(part)] = part
        struct.pack_into("<II", meta, 24 + 12 * at, end, len(part))

    def stored(cell):
        if isinstance(cell, str):
            return cell.encode().ljust(8)
        return cell if isinstance(cell, bytes) else struct.pack("<d", cell)

    cells = b"".join(stored(cell) for row in rows for cell in row)
    return bytes(header + meta + block(size, (16, "2H", 0x100, len(rows)), (24, f"{len(cells)}s", cells)))
