"""SAS, Stata, SPSS and Parquet. The expected values are the ones given to each format's writer."""

import datetime
import decimal
import io
import struct

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from pswbpp_core.data.column import column_of
from pswbpp_core.data.reading import limits
from pswbpp_core.data.reading.read import sheet_names
from pswbpp_core.data.suggest import Columns
from pswbpp_core.errors import InputError
from tests.reading.helpers import ROWS, TWIN, assert_twin, codes, load, refusal, sas7bdat, values

WRITERS = {
    "xport 5": lambda frame, path: pyreadstat.write_xport(frame, path, file_format_version=5),
    "xport 8": pyreadstat.write_xport,
    "stata": pyreadstat.write_dta,
    "old stata": lambda frame, path: frame.to_stata(path, write_index=False, version=114),
    "spss": pyreadstat.write_sav,
    "compressed spss": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "parquet": lambda frame, path: frame.set_axis([7, 3, 9, 1][: len(frame)]).to_parquet(path),
}


@pytest.fixture
def written(tmp_path):
    def write(writer, columns, **options):
        writer(pd.DataFrame(columns), tmp_path / "file", **options)
        return (tmp_path / "file").read_bytes()

    return write


def parquet(table):
    buffer = io.BytesIO()
    pq.write_table(table, buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("writer", WRITERS.values(), ids=WRITERS)
class TestEachFormat:
    def test_gives_the_clean_table(self, written, writer):
        assert_twin(load(written(writer, TWIN)))

    def test_keeps_zeros_dates_and_missing_values(self, written, writer):
        day = pd.Timestamp("2020-05-01")
        frame = load(written(writer, {"x": [0, np.nan], "s": ["", " None"], "d": [day, pd.NaT]})).frame
        assert [values(frame[name]) for name in "xsd"] == [[0, None], [None, "None"], [day, None]]

    def test_is_refused_when_cut_short(self, written, writer):
        assert "damaged, cut short" in refusal(written(writer, TWIN)[:-70])

    def test_is_refused_past_the_row_limit(self, written, writer, monkeypatch):
        monkeypatch.setattr(limits, "MAX_ROWS", 3)
        assert "more than the limit of 3 rows" in refusal(written(writer, TWIN))


def test_a_sas_data_set():
    content = sas7bdat(ROWS[0], ROWS[1:])
    # pandas has a reader of its own, which shows that the file is sound.
    assert pd.read_sas(io.BytesIO(content), format="sas7bdat", encoding="utf-8").to_dict("list") == TWIN
    assert_twin(load(content))


def test_special_missing_values_of_sas():
    dot, dot_a = bytes.fromhex("0000000000feffff"), bytes.fromhex("0000000000fdffff")
    assert values(load(sas7bdat(["x"], [[1.5], [dot], [dot_a]])).frame["x"]) == [1.5, None, None]


def test_the_tiny_number_that_stands_for_zero_in_transport_files(written):
    content = written(WRITERS["xport 5"], {"x": [1.0, 2.0]})
    one, tiny = struct.pack(">Q", 0x4110 << 48), struct.pack(">Q", 0x0010 << 48)  # in IBM's floating point
    assert values(load(content.replace(one, tiny)).frame["x"]) == [0, 2]


def test_a_transport_file_in_a_code_page(written):
    content = written(WRITERS["xport 5"], {"s": ["Placxbo"]}).replace(b"Placxbo", b"Plac\xe9bo")
    table = load(content)
    assert (values(table.frame["s"]), codes(table)) == (["Placébo"], ["encoding_guessed"])
    assert 'The text in "data" is not valid ascii' in refusal(content, encoding="ascii")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("東京・本院", "cp932"), ("Контроль", "cp1251"), ("Płeć żeńska", "cp1250"), ("Zürich", "cp1252")],
)
@pytest.mark.parametrize("kind", ["xport 5", "spss", "sas"])
def test_text_in_a_code_page_that_the_file_does_not_declare(written, kind, text, encoding):
    raw = text.encode(encoding)[:8] if kind == "sas" else text.encode(encoding)
    blank = "x" * len(raw)
    content = sas7bdat(["s"], [[blank]]) if kind == "sas" else written(WRITERS[kind], {"s": [blank]})
    for table in (load(content.replace(blank.encode(), raw), encoding=each) for each in (None, encoding)):
        assert (values(table.frame["s"]), table.origin.options.encoding) == ([raw.decode(encoding)], encoding)


def test_a_field_that_ends_within_a_character(written):
    content = written(WRITERS["xport 5"], {"s": ["Köln", "Zuxxx"]}).replace(b"Zuxxx", "Zürä".encode()[:5])
    table = load(content)
    assert (values(table.frame["s"]), codes(table)) == (["Köln", "Zür"], [])


@pytest.mark.parametrize(
    ("writer", "display", "count", "expected"),
    [
        (pyreadstat.write_xport, "DATE9.", 366, "1961-01-01"),
        (pyreadstat.write_xport, "DTDATE9.", 86_460, "1960-01-02 00:01"),
        (pyreadstat.write_sav, "EDATE10", 86_400, "1582-10-15"),
        (pyreadstat.write_sav, "DATETIME20", 86_460, "1582-10-15 00:01"),
        (pyreadstat.write_dta, "%td", -1, "1959-12-31"),
        (pyreadstat.write_dta, "%tc", 60_000, "1960-01-01 00:01"),
    ],
)
def test_dates_count_from_each_packages_epoch_and_one_past_any_calendar_is_text(
    written, writer, display, count, expected
):
    columns = {"sound": [count, np.nan], "far": [count, 1e15]}
    frame = load(written(writer, columns, variable_format=dict.fromkeys(columns, display))).frame
    assert values(frame["sound"]) == [pd.Timestamp(expected), None]
    assert values(frame["far"]) == [pd.Timestamp(expected).isoformat(), "no date: 1000000000000000"]


def test_a_time_of_day_is_text(written):
    content = written(pyreadstat.write_sav, {"t": [37_805, np.nan]}, variable_format={"t": "TIME8"})
    assert values(load(content).frame["t"]) == ["10:30:05", None]


def test_an_spss_portable_file(written):
    content = written(pyreadstat.write_por, {name.upper(): column for name, column in TWIN.items()})
    assert load(content).frame.rename(columns=str.lower).to_dict("list") == TWIN
    assert load(content.replace(b"\r\n", b"\n")).frame.shape == (4, 3)
    assert "cut short" in refusal(content.rstrip(b"Z\r\n")[:-8])
    assert "Save it from SPSS as .sav" in refusal(content.replace(b"Active", b"Activ\xe9"))


@pytest.mark.parametrize(
    "writer", [pyreadstat.write_xport, pyreadstat.write_dta, pyreadstat.write_sav, pyreadstat.write_por]
)
def test_variable_labels(written, writer):
    table = load(written(writer, {"BMIBL": [21.5], "X": [1]}, column_labels={"BMIBL": "Baseline BMI (kg/m^2)"}))
    assert table.origin.labels == {"BMIBL": "Baseline BMI (kg/m^2)"}
    assert [Columns(table).caption(name) for name in table.frame] == ["BMIBL (Baseline BMI (kg/m^2))", "X"]


def test_a_labelled_score_gives_its_codes_where_a_number_is_needed_but_not_for_an_unknown(written):
    labels = {"cgi": {1: "Worse", 2: "Same", 5: "Better", 9: "Not done"}}
    table = load(written(pyreadstat.write_sav, {"cgi": [5, 1, 2, 9]}, variable_value_labels=labels))
    column = column_of(table, "cgi", "the outcome")
    assert not column.is_numeric
    assert column.only(np.arange(4) < 3).numbers().tolist() == [5, 1, 2]
    with pytest.raises(InputError, match=r'row 4 \("Not done"\)'):
        column.numbers()


@pytest.mark.parametrize("kind", ["xport 5", "xport 8"])
def test_a_transport_file_cut_between_its_records(written, kind):
    content = written(WRITERS[kind], {name: np.arange(1.0, 101) for name in "xyz"})
    assert load(content).frame.shape == (100, 3)
    assert "cut short" in refusal(content[:-80])


def test_a_transport_file_with_two_data_sets(written):
    small = written(pyreadstat.write_xport, {"x": [1.5]}, table_name="DM", file_format_version=5)
    content = small + written(pyreadstat.write_xport, TWIN, table_name="ADSL", file_format_version=5)[240:]
    assert_twin(load(content), ["other_sheets"])
    assert sheet_names(content) == load(content).origin.sheets == ("DM", "ADSL")
    assert load(content, sheet="dm").frame.to_dict("list") == {"x": [1.5]}
    assert 'has no table "AE". Its tables are "DM" and "ADSL"' in refusal(content, sheet="AE")


@pytest.mark.parametrize("writer", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_value_labels(written, writer):
    columns = {"arm": [1, 2, np.nan], "age": [61, 999, 47], "pain": [0, 5, 10], "site": [1, 2, 3]}
    labels = {
        "arm": {1: "Active", 2: "Placebo"},
        "age": {999: "Unknown"},
        "pain": {0: "none", 10: "worst"},
        "site": {1: "Leeds", 2: "Other", 3: "Other"},
    }
    table = load(written(writer, columns, variable_value_labels=labels))
    assert [values(table.frame[name]) for name in columns] == [
        ["Active", "Placebo", None],
        [61, "Unknown", 47],
        [0, 5, 10],
        ["Leeds", "Other (2)", "Other (3)"],
    ]
    assert 'only some values of "pain" have labels' in table.origin.notices[0].message


def test_declared_missing_values(written):
    spss = written(pyreadstat.write_sav, {"x": [1.5, 99, -3]}, missing_ranges={"x": [99, {"lo": -9, "hi": -1}]})
    stata = written(pyreadstat.write_dta, {"x": [1.5, "a", "b"]}, missing_user_values={"x": ["a", "b"]})
    assert values(load(spss).frame["x"]) == values(load(stata).frame["x"]) == [1.5, None, None]


@pytest.mark.parametrize("kind", ["old stata", "parquet"])
def test_single_precision_reads_as_it_was_typed(written, kind):
    assert values(load(written(WRITERS[kind], {"x": np.float32([19.1, 0.3])})).frame["x"]) == [19.1, 0.3]


def test_parquet_types():
    columns = {
        "narrow": (pa.array([100, None], pa.int8()), [100, None]),
        "id": (pa.array([2**60 + 1, None]), [str(2**60 + 1), None]),
        "money": (pa.array([decimal.Decimal("1.10"), None]), [1.1, None]),
        "level": (pa.array(["a ", "NA"]).dictionary_encode(), ["a", None]),
        "held as text": (pa.array(["1.234", "2"]), [1.234, 2]),
        "flag": (pa.array([True, None]), ["TRUE", None]),
        "day": (pa.array([datetime.date(2020, 5, 1), None]), [pd.Timestamp("2020-05-01"), None]),
        "nothing": (pa.nulls(2), [None, None]),
    }
    frame = load(parquet(pa.table({name: array for name, (array, _) in columns.items()}))).frame
    assert {name: values(frame[name]) for name in frame} == {name: read for name, (_, read) in columns.items()}


def test_parquet_refusals():
    assert 'more than one column named "a"' in refusal(parquet(pa.table([[1], [2]], names=["a", "a"])))
    assert "has no rows of data" in refusal(parquet(pa.table({"a": pa.array([], pa.int64())})))
    two_gigabytes = pa.DictionaryArray.from_arrays(np.zeros(20_000, np.int32), ["x" * 100_000])
    assert "unpacks to more than the limit of 1,024 MB" in refusal(parquet(pa.table({"a": two_gigabytes})))
