"""Files that R itself wrote. The expected values are those in tests/data/r/make.R."""

import gzip
from pathlib import Path

import pandas as pd
import pytest

from pswbpp_core.data.reading import limits
from pswbpp_core.data.reading.read import sheet_names
from tests.reading.helpers import assert_twin, codes, load, refusal, values


def saved(name):
    return (Path(__file__).parents[1] / "data" / "r" / name).read_bytes()


@pytest.mark.parametrize("name", ["gzip.rds", "ascii.rds", "version2-xz.rds", "zstd.rds"])
def test_each_kind_of_column(name):
    table = load(saved(name))
    assert {name: values(column) for name, column in table.frame.items()} == {
        "rownames": ["a", "b", "c", "d"],
        "id": [1, 2, 3, 4],
        "arm": ["Active", "Placebo", None, "Placebo"],
        "stage": ["1", "2", "3", "1"],
        "change": [1.5, None, None, -2],
        "nodes": [1, None, 3, 4],
        "smoker": ["TRUE", None, "FALSE", "TRUE"],
        "site": ["Zürich", None, "Genève", None],
        "day": [pd.Timestamp("2020-05-01"), None, pd.Timestamp("1959-01-01"), None],
        "moment": [pd.Timestamp("2020-05-01 10:30"), None, None, None],
        "spelled": [10, None, 30, 40],
        "sorted": [1, 2, 3, 4],
        "long": ["9007199254740993", "5", None, "7"],
        "centred": [-1.5, -0.5, 0.5, 1.5],
        "os.time": [5, 6, 7, 8],
        "os.status": [1, 0, 1, 0],
        "notes": ["(a list)"] * 4,
        "cgi": ["Worse", "Same", None, "Better"],
    }
    assert table.frame["stage"].dtype == "category"
    assert table.origin.labels == {"change": "Change (mm)", "cgi": "CGI"}
    assert table.origin.scores == {"cgi": {"worse": 1, "same": 2, "better": 3}}
    assert (table.origin.kind, table.origin.sheets, codes(table)) == ("R data", (), [])


def test_a_workspace_offers_its_data_frames_and_runs_none_of_its_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    content = saved("workspace.rda")
    assert_twin(load(content), ["other_sheets"])
    assert sheet_names(content) == ("adsl", "study$dm")
    assert load(content, sheet="study$dm").frame.to_dict("list") == {"x": [1.5]}
    assert list(tmp_path.iterdir()) == []


def test_text_in_a_code_page():
    content = gzip.decompress(saved("gzip.rds")).replace("Zürich".encode(), "Münster".encode("cp1252"))
    table = load(content.replace(b"Gen\xe8ve", b"Geneva"))
    assert (table.frame["site"][0], codes(table)) == ("Münster", ["encoding_guessed"])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("vector.rds", "holds no data frame"),
        ("long.rds", "limit of 2,000,000 rows"),
        ("deep.rds", "nested more than 150 deep"),
    ],
)
def test_files_that_are_refused(name, message):
    assert message in refusal(saved(name))


def test_a_file_cut_anywhere_is_refused():
    content = gzip.decompress(saved("gzip.rds"))
    assert all("cut short" in refusal(content[:end]) for end in range(8, len(content), 37))
    assert "cut short" in refusal(saved("gzip.rds")[:-20])


@pytest.mark.parametrize("name", ["gzip.rds", "version2-xz.rds", "zstd.rds", "workspace.rda"])
def test_the_limits_on_unpacked_size_and_on_values(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VALUES", 100)
    assert "limit of 100 values" in refusal(saved(name))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to more than the limit" in refusal(saved(name))
