"""Tables to users' DataFrames and back."""

import json
import zlib
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pswbpp_core.data.reading.cells import Cells, from_objects
from pswbpp_core.data.reading.header import column_names
from pswbpp_core.data.reading.values import Context, convert, tidy_text
from pswbpp_core.data.table import Origin, Table
from pswbpp_core.errors import InputError, Notice, quote
from pswbpp_core.plan import ReadOptions

_KEY = "pswbpp"


def to_frame(table: Table) -> pd.DataFrame:
    """The frame, carrying its origin as one JSON string, which pandas can compare, copy and save at no cost."""
    origin = table.origin
    fields = vars(origin) | {
        "options": origin.options.to_dict(),
        "notices": [[notice.code, notice.message] for notice in origin.notices],
    }
    checksums = {name: _checksum(column) for name, column in table.frame.items()}
    table.frame.attrs[_KEY] = json.dumps({"rows": len(table.frame), "checksums": checksums, "origin": fields})
    return table.frame


def _checksum(column: "pd.Series[Any]") -> int:
    """Changes when a value is edited or moved."""
    if column.dtype.kind in "iuf":
        numbers = column.to_numpy(dtype=np.float64, na_value=np.nan)
        return zlib.crc32(np.where(np.isnan(numbers), np.nan, numbers).data)  # NaN has many bit patterns
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    try:
        if pd.api.types.infer_dtype(column) == "string":
            text = pa.array(column, pa.large_string(), from_pandas=True)
            return _text_checksum(text if isinstance(text, pa.ChunkedArray) else pa.chunked_array([text]))
        codes, values = pd.factorize(column)
    except (TypeError, UnicodeError):  # lists or broken text, which no file gives
        return -1
    return zlib.crc32(codes.astype(np.int64).data, zlib.crc32(ascii(values.tolist()).encode()))


def _text_checksum(text: Any) -> int:
    """Of the lengths and the bytes, which for a million identifiers is far quicker than listing the values."""
    checksum = zlib.crc32(pc.binary_length(text).fill_null(-1).to_numpy().data)
    for chunk in text.chunks:
        if len(chunk):
            _, offsets, content = chunk.buffers()
            start, end = np.frombuffer(offsets, np.int64)[[chunk.offset, chunk.offset + len(chunk)]]
            checksum = zlib.crc32(content[start:end], checksum)
    return checksum


def _origin(frame: pd.DataFrame, default_name: str) -> Origin:
    """The file's SHA-256 vouches for the values, so it stays only while every column is as the file has it."""
    note = frame.attrs.get(_KEY)
    saved = _unpack(note) if isinstance(note, str) else None
    if saved is None:
        return Origin(default_name)
    origin, rows, checksums = saved
    same = []
    if rows == len(frame) and frame.index.equals(pd.RangeIndex(rows)):
        same = [name in checksums and checksums[name] == _checksum(column) for name, column in frame.items()]
    if not any(same):  # other rows, or rows in another order
        return replace(origin, sha256=None, first_row=1, empty_rows=())
    return origin if all(same) else replace(origin, sha256=None)


@lru_cache(maxsize=8)
def _unpack(note: str) -> tuple[Origin, int, dict[Any, int]] | None:
    try:
        saved = json.loads(note)
        fields = saved["origin"]
        fields |= {key: tuple(value) for key, value in fields.items() if isinstance(value, list)}
        fields["options"] = ReadOptions(**fields["options"])
        fields["notices"] = tuple(Notice(*notice) for notice in fields["notices"])
        return Origin(**fields), saved["rows"], dict(saved.get("checksums", {}))
    except (ValueError, TypeError, KeyError, AttributeError):
        return None  # saved by another version, or by another hand


def as_table(frame: pd.DataFrame, default_name: str) -> Table:
    """Any DataFrame as a table, its text cleaned as a file's would be. The frame given is left as it is."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"{quote(default_name)} must be a pandas DataFrame, not {type(frame).__name__}. "
            "Read a file with read_table."
        )
    origin = _origin(frame, default_name)
    given = frame.columns.tolist()
    names = column_names(given, origin.name)
    result = frame.copy(deep=False)
    result.attrs, result.index = {}, pd.RangeIndex(len(frame))
    if names != given:
        result.columns = pd.Index(names)
    cells = {}
    for name, dtype in zip(names, frame.dtypes.tolist(), strict=True):
        if isinstance(dtype, pd.CategoricalDtype):
            # The user has said that these are categories, whatever they look like.
            if pd.api.types.is_string_dtype(dtype.categories.dtype):
                result[name] = pd.Categorical(tidy_text(from_objects(result[name])))
        elif dtype.kind in "OUS" and pd.api.types.is_string_dtype(dtype):
            if name in origin.codes:
                result[name] = tidy_text(_cells(result[name]))
            else:
                cells[name] = _cells(result[name])
    if cells and len(frame):
        remedy = "Convert the column to numbers first."
        context = Context(origin.name, origin.row_number, origin.options.decimal, trust_point=True, remedy=remedy)
        for name, values in convert(cells, context).columns.items():
            result[name] = pd.Series(values, dtype=values.dtype)
    return Table(result, origin)


def _cells(column: "pd.Series[Any]") -> Cells:
    if isinstance(column.dtype, pd.StringDtype):
        return Cells(pa.array(column, pa.large_string(), from_pandas=True).fill_null(""))
    return from_objects(column)
