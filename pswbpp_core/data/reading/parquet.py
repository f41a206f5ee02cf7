"""A Parquet file to columns."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pswbpp_core.data.reading import limits
from pswbpp_core.data.reading.cells import Cells, from_objects
from pswbpp_core.data.reading.header import column_names
from pswbpp_core.data.reading.numerals import floats
from pswbpp_core.data.reading.statistical import widen
from pswbpp_core.data.reading.typed import Typed

_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


class Parquet:
    def __init__(self, content: bytes, name: str) -> None:
        self.content, self.name, self.sizes = content, name, {"": len(content)}

    def read(self, key: str) -> Typed:
        return _read(self.content, self.name)


def _read(content: bytes, name: str) -> Typed:
    meta = pq.read_metadata(pa.BufferReader(content))
    limits.check_shape(meta.num_rows, meta.num_columns, name)
    groups = [meta.row_group(group) for group in range(meta.num_row_groups)]
    values = sum(group.column(at).num_values for group in groups for at in range(meta.num_columns))
    limits.check_unpacked(max(sum(group.total_byte_size for group in groups), 4 * values), name)
    names = meta.schema.to_arrow_schema().names
    column_names(names, name)
    # Text stays in its dictionary until its full size is known.
    table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=names).read(use_threads=False)
    table.validate(full=True)
    limits.check_unpacked(sum(_text_bytes(chunk) for column in table.columns for chunk in column.chunks), name)
    typed = Typed()
    for column_name, column in zip(column_names(names, name), table.columns, strict=True):
        if not _PANDAS_INDEX.fullmatch(column_name):
            typed.add(column_name, _column(column))
    return typed


def _is_text(kind: Any) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind))


def _text_bytes(chunk: Any) -> int:
    if pa.types.is_dictionary(chunk.type) and (_is_text(chunk.type.value_type) or chunk.type.value_type == pa.binary()):
        return int(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0)
    return 0


def _column(column: Any) -> Any:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kind = column.type
    if pa.types.is_integer(kind):
        extremes = [abs(value or 0) for value in pc.min_max(column).as_py().values()]
        if max(extremes) <= 2**53:
            return floats(column) if column.null_count else column.to_numpy().astype(np.int64)
    if pa.types.is_integer(kind) or _is_text(kind):
        return Cells(column.cast(pa.large_string()).fill_null(""))
    if pa.types.is_float64(kind):
        return floats(column)
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return widen(column)
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return column.to_pandas(date_as_object=False).array
    return from_objects(column.to_pylist())
