"""Seeded properties. The expected table is the one drawn, which Python's csv module writes."""

import csv
import io

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from pswbpp_core.data.reading.read import as_table, sheet_names
from pswbpp_core.errors import InputError
from tests.reading.helpers import CLEAN, ROWS, TWIN, load, sas7bdat, values, workbook

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

LABELS = st.sampled_from(["Active", "None", "Größe", "a, b", "a;b", "a|b", 'say "no"', "two\nlines", "01-701", "<65"])
ROW = st.tuples(LABELS, st.integers(-(10**7), 10**7), st.none() | st.integers(-(10**8), 10**8), st.none() | LABELS)
NAMES = ["arm", "count", "change", "note"]


@seeded
@given(
    rows=st.lists(ROW, min_size=1, max_size=8),
    repeats=st.sampled_from([1, 300]),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    missing=st.sampled_from(["", " ", "NA", "N/A", "NaN", "NULL", "."]),
    top=st.sampled_from(["", "Study 12", "sep"]),
)
def test_a_table_reads_back_in_every_dialect(
    rows, repeats, separator, marks, encoding, line_end, quoting, missing, top
):
    rows = [("Placebo", 1, 50, "first"), *rows * repeats]  # 0.50 shows the decimal mark
    dress = str.maketrans(dict(zip(".,", marks, strict=True)))
    file = io.StringIO(newline="")
    if top:
        file.write((f"sep={separator}" if top == "sep" else top) + "\r\n")
    writer = csv.writer(file, delimiter=separator, lineterminator="\r\n", quoting=quoting)
    writer.writerow(NAMES)
    for arm, whole, cents, note in rows:
        change = missing if cents is None else f"{cents / 100:,.2f}".translate(dress)
        writer.writerow([arm, f"{whole:,}".translate(dress), change, note or missing])

    frame = load(file.getvalue().replace("\r\n", line_end).encode(encoding)).frame
    assert list(frame) == NAMES
    assert list(zip(*(values(frame[name]) for name in NAMES), strict=True)) == [
        (arm, whole, None if cents is None else cents / 100, note) for arm, whole, cents, note in rows
    ]


@seeded
@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=10), st.sampled_from([1, 600]))
def test_floats_read_back_exactly(numbers, repeats):
    numbers = [0.5, *numbers * repeats]
    assert values(load("x,y\n" + "".join(f"{number!r},a\n" for number in numbers)).frame["x"]) == numbers


def table_or_input_error(content):
    assert isinstance(sheet_names(content), tuple)
    try:
        frame = load(content).frame
    except InputError as error:
        message = str(error)
    else:
        assert frame.size
        assert frame.columns.is_unique
        assert frame.index.equals(pd.RangeIndex(len(frame)))
        assert as_table(frame, "data").frame.shape == frame.shape
        return
    assert '"data"' in message


PIECES = [*',;\t|"\n\n\n\r .-1027eaé#\0', "NA", "Total", "sep=", "1,234", "inf", "\ufeff", "−", "٣"]


@settings(seeded, max_examples=500)
@given(
    st.binary(max_size=200) | st.lists(st.sampled_from(PIECES), max_size=60).map(lambda parts: "".join(parts).encode())
)
def test_arbitrary_bytes_give_a_table_or_an_input_error(content):
    table_or_input_error(content)


def stata():
    file = io.BytesIO()
    pd.DataFrame(TWIN).to_stata(file, version=118, time_stamp=pd.Timestamp("2020-01-01"))
    return file.getvalue()


FILES = [CLEAN.encode(), workbook(Data=ROWS), pd.DataFrame(TWIN).to_parquet(), sas7bdat(ROWS[0], ROWS[1:]), stata()]


@seeded
@given(st.integers(0, len(FILES) - 1), st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_damaged_files_give_a_table_or_an_input_error(which, place, damage):
    content = FILES[which]
    at = int(place * len(content))
    table_or_input_error(content[:at] + damage + content[at + len(damage) :])
