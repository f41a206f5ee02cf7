"""Paths, open files, users' DataFrames and the limits. The expected values are typed in each test."""

import hashlib
import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pswbpp_core.data.reading import limits
from pswbpp_core.data.reading.read import MAX_BYTES, as_table, load_path, read_table
from pswbpp_core.data.table import Origin
from pswbpp_core.errors import InputError
from tests.reading.helpers import CLEAN, TWIN, assert_twin, load, refusal, values


def read(text, **options):
    return read_table(io.BytesIO(text.encode()), **options)


def test_a_path_or_an_open_file_whatever_its_ending(tmp_path):
    path = tmp_path / "trial.xlsx"
    path.write_text(CLEAN)
    with path.open("rb") as file:
        frames = [read_table(path), read_table(str(path)), read_table(file)]
    for frame in frames:
        assert frame.to_dict("list") == TWIN
        assert as_table(frame, "other").origin.name == "trial.xlsx"


def test_sources_that_cannot_be_read(tmp_path, monkeypatch):
    for source, message in [
        (tmp_path / "none.csv", 'There is no file "none.csv"'),
        (f"file://{__file__}", "There is no file"),
        ("a\0b", "There is no file"),
        (tmp_path, "is a folder"),
        (io.StringIO(CLEAN), "open in binary mode"),
        (CLEAN.encode(), "open in binary mode"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(source)

    def deny(*_):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", deny)
        with pytest.raises(InputError, match="cannot be opened: Permission denied"):
            load_path(__file__)


def test_a_file_past_the_size_limit(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 250 MB"):
        load_path(tmp_path / "large.csv")


def test_the_limits_on_shape(monkeypatch):
    assert load("a,b\n" + "1,2\n" * 1_000_000).frame.shape == (1_000_000, 2)
    assert "limit of 2,000,000 rows" in refusal("a\n" + "1\n" * 2_100_000)
    assert "limit of 20,000 columns" in refusal(("a," * 20_001 + "\n") * 2)
    monkeypatch.setattr(limits, "MAX_CELLS", 11)
    assert "limit of 11 cells" in refusal(CLEAN)


@pytest.mark.parametrize("repeats", [1, 200])
def test_the_frame_can_be_edited(repeats):
    frame = read(CLEAN + CLEAN.partition("\n")[2] * repeats)
    frame.loc[0, ["arm", "age", "change"]] = ["Other", 1, 2.5]
    assert frame.iloc[0].tolist() == ["Other", 1, 2.5]


def test_the_origin_survives_copying_and_saving():
    content = "Title\n" + CLEAN.replace("Active,70", "\nActive,70")
    frame = read(content)
    for copy in (frame.copy(), pickle.loads(pickle.dumps(frame)), pd.read_parquet(io.BytesIO(frame.to_parquet()))):
        table = as_table(copy, "other")
        assert_twin(table, ["title_rows"])
        assert (table.origin.row_number(2), table.origin.sha256) == (6, load(content).origin.sha256)


@pytest.mark.parametrize(
    "change", [lambda f: f[f.age > 50], lambda f: f.sort_values("age"), lambda f: pd.concat([f, f])]
)
def test_changed_rows_lose_their_numbers_and_checksum(change):
    table = as_table(change(read(CLEAN)), "other")
    assert (table.origin.name, table.origin.sha256, table.origin.row_number(0)) == ("file", None, 1)
    assert table.frame.index.equals(pd.RangeIndex(len(table.frame)))


@pytest.mark.parametrize(
    ("change", "row"),
    [
        (lambda f: f.assign(age=f.age.mask(f.index == 3, 59)), 2),
        (lambda f: f.replace({"arm": {"Active": "Placebo", "Placebo": "Active"}}), 2),
        (lambda f: f.assign(gain=-f.change), 2),
        (lambda f: f.rename(columns={"age": "change", "change": "age"}), 2),
        (lambda f: f[::-1].reset_index(drop=True), 1),
    ],
)
def test_changed_values_lose_the_checksum(change, row):
    origin = as_table(change(read(CLEAN)), "other").origin
    assert (origin.name, origin.sha256, origin.row_number(0)) == ("file", None, row)


def test_text_keeps_the_checksum_under_another_type_but_not_with_a_letter_moved():
    frame = read("site,y\nab,1\nc,2\n,3\n")
    for kind in ("category", object):
        assert as_table(frame.astype({"site": kind}), "other").origin.sha256
    assert as_table(frame.assign(site=["a", "bc", None]), "other").origin.sha256 is None


def test_fewer_columns_keep_the_checksum_until_a_cell_is_edited():
    frame = read(CLEAN)[["change", "arm"]]
    assert as_table(frame, "other").origin.sha256 == hashlib.sha256(CLEAN.encode()).hexdigest()
    frame.loc[2, "change"] = np.nan
    assert as_table(frame, "other").origin.sha256 is None


def test_what_the_reader_settled_stays_settled():
    frame = read("site;crp;dose\n007;<5;1 mg\n100;1,234;2 mg\n200;2,5;2 mg\n")
    pd.testing.assert_frame_equal(as_table(frame, "x").frame, frame)
    edited = as_table(frame.iloc[1:].assign(dose=["2", "3"]), "x").frame
    assert edited.to_dict("list") == {"site": ["100", "200"], "crp": [1.234, 2.5], "dose": [2, 3]}
    assert edited["crp"].dtype == "float64"


def test_a_users_frame_is_cleaned_and_left_as_it_was():
    frame = pd.DataFrame(
        {
            " arm ": [" A", "NA", "None"],
            "text": ["1.234", ".", "2"],
            "mixed": [1, "<5", None],
            "stage": pd.Categorical(["1", "2 ", "NA"]),
            "nullable": pd.array(["x", None, "y"], dtype="string"),
            "day": pd.to_datetime(["2020-01-01"] * 3),
            7: [np.inf, 1, 2],
        }
    ).set_axis([5, 5, 3])
    frame.attrs["pswbpp"] = "not ours"
    before = frame.copy()
    table = as_table(frame, "trial")
    assert table.origin == Origin("trial")
    assert {name: values(column) for name, column in table.frame.items()} == {
        "arm": ["A", None, "None"],
        "text": [1.234, None, 2],
        "mixed": [1, "<5", None],
        "stage": ["1", "2", None],
        "nullable": ["x", None, "y"],
        "day": [pd.Timestamp("2020-01-01")] * 3,
        "7": [np.inf, 1, 2],
    }
    pd.testing.assert_frame_equal(frame, before)
    assert frame.attrs == {"pswbpp": "not ours"}


def test_numeric_columns_are_not_copied():
    frame = pd.DataFrame({"x": np.arange(5.0)})
    assert np.shares_memory(as_table(frame, "trial").frame["x"].to_numpy(), frame["x"].to_numpy())


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame([[1, 2]], columns=["age", "AGE"]), '"trial" has more than one column named "age" and "AGE"'),
        (pd.DataFrame({"x": ["1,234"]}), "in row 1, .* Convert the column to numbers first"),
        ("trial.csv", "must be a pandas DataFrame, not str"),
    ],
)
def test_frames_that_are_refused(frame, message):
    with pytest.raises(InputError, match=message):
        as_table(frame, "trial")
