"""CDISC Dataset-JSON, laid out as versions 1.0 and 1.1 of the standard have it. The values are typed in each test."""

import gzip
import json
import zlib

import pandas as pd
import pytest

from pswbpp_core.data.reading import limits
from pswbpp_core.data.reading.read import sheet_names
from tests.reading.helpers import ROWS, assert_twin, load, refusal, values

COLUMNS = [
    {"itemOID": "IT.1", "name": "arm", "label": "Planned Arm", "dataType": "string"},
    {"itemOID": "IT.2", "name": "age", "label": "", "dataType": "integer"},
    {"itemOID": "IT.3", "name": "change", "label": "Change from Baseline", "dataType": "float"},
]
HEAD = {"datasetJSONVersion": "1.1.0", "name": "ADSL", "records": 4, "columns": COLUMNS}
LINES = "\r\n".join(map(json.dumps, [HEAD, *ROWS[1:]])).encode() + b"\r\n"


def document(**changes):
    return json.dumps(HEAD | {"rows": ROWS[1:]} | changes, indent=1)


def old_group(name, items, rows):
    items = [{"OID": "ITEMGROUPDATASEQ", "name": "ITEMGROUPDATASEQ", "type": "integer"}, *items]
    return {"name": name, "records": len(rows), "items": items, "itemData": [[1, *row] for row in rows]}


@pytest.mark.parametrize(
    "content",
    [document(), "\ufeff" + document(), LINES, zlib.compress(LINES), gzip.compress(LINES)],
    ids=["json", "marked", "ndjson", "dsjc", "gzip"],
)
def test_each_form_of_version_1_1(content):
    table = load(content)
    assert_twin(table)
    assert table.origin.labels == {"arm": "Planned Arm", "change": "Change from Baseline"}


def test_decimals_are_text_and_missing_values_null_or_empty():
    frame = load(document(rows=[["", None, "1.234"], ["A", 7, None]], records=2)).frame
    assert [values(frame[name]) for name in frame] == [[None, "A"], [None, 7], [1.234, None]]


def test_version_1_0_with_two_data_sets_and_dates_as_day_numbers():
    started = {"name": "TRTSDT", "type": "integer", "displayFormat": "DATE9."}
    groups = {"IG.1": old_group("ADSL", COLUMNS, ROWS[1:]), "IG.2": old_group("EX", [started], [[366], [None]])}
    content = json.dumps({"datasetJSONVersion": "1.0.0", "clinicalData": {"itemGroupData": groups}}).encode()
    assert_twin(load(content), ["other_sheets"])
    assert sheet_names(content) == ("ADSL", "EX")
    assert values(load(content, sheet="EX").frame["TRTSDT"]) == [pd.Timestamp("1961-01-01"), None]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"outcome": "change"}', "not CDISC Dataset-JSON"),
        ('[{"arm": "Active"}]', "not CDISC Dataset-JSON"),
        (document()[:-30], "cut short"),
        (document() + document(), "damaged"),
        (LINES.rsplit(b"[", 1)[0], "declares 4 records but holds 3"),
        (document(rows=[["A", 1, 2], ["A", 1]], records=2), "Row 2 of"),
        (document(rows=[["A", [1], 2]], records=1), 'Column "age" of "data" has nested values'),
        (document(rows=[], records=0), "has no rows of data"),
        ('{"rows": ' + "[" * 100_000, "nested more than"),
    ],
    ids=range(9),
)
def test_files_that_are_refused(content, message):
    assert message in refusal(content)


def test_the_limits(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert "limit of 3 rows" in refusal(document())
    monkeypatch.setattr(limits, "MAX_VALUES", 20)
    assert "limit of 20 values" in refusal(document())
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100)
    assert "unpacks to more than" in refusal(zlib.compress(LINES))
