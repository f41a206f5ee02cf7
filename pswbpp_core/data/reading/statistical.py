"""SAS, Stata and SPSS files to columns."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from pswbpp_core.data.reading import dates, limits
from pswbpp_core.data.reading.encoding import Decoder
from pswbpp_core.data.reading.formats import Format
from pswbpp_core.data.reading.header import column_names
from pswbpp_core.data.reading.numerals import floats, narrow
from pswbpp_core.data.reading.typed import Typed
from pswbpp_core.errors import InputError, quote

_READERS: dict[Format, tuple[Any, dict[str, dates.Clock]]] = {
    Format.XPORT: (pyreadstat.read_xport, dates.SAS),
    Format.SAS: (pyreadstat.read_sas7bdat, dates.SAS),
    Format.STATA: (pyreadstat.read_dta, dates.STATA),
    Format.SPSS: (pyreadstat.read_sav, dates.SPSS),
    Format.PORTABLE: (pyreadstat.read_por, dates.SPSS),
}
_RECORD = 80  # bytes, in a transport file
_XPORT_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8) +HEADER RECORD")
_XPORT_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(?:V8)? +HEADER RECORD")
_XPORT_ZERO = 16.0**-65  # what some converters make of IBM's zero, and then write back
_BYTES = "ISO-8859-1"  # gives each byte a character, so that any text can be read now and decoded later

# A repeated column is refused in our own words. The filter is set once, as changing filters is not safe in threads.
warnings.filterwarnings("ignore", message="column .* is duplicated, renamed to")


class Statistical:
    """Special and user-defined missing values, such as SAS's .A and SPSS's declared 999, come back as missing."""

    def __init__(self, content: bytes, name: str, kind: Format, encoding: str | None) -> None:
        self.name, self.encoding, self.kind = name, encoding, kind
        self.tables = _members(content) if kind is Format.XPORT else {"": content}
        self.sizes = {key: len(member) for key, member in self.tables.items()}

    def read(self, key: str) -> Typed:
        frame, meta, decoder = self._read_any_text(self.tables[key])
        decode: Callable[[Any], Any] = _decoding(decoder) if decoder else lambda value: value
        typed = Typed(encoding=decoder.used, guessed_encoding=decoder.is_guess) if decoder else Typed()
        # pyreadstat renames a repeated column, which would hide it from the check.
        names = column_names([re.sub(r"_duplicated\d+$", "", decode(column)) for column in frame.columns], self.name)
        for name, label, (own, series) in zip(names, meta.column_labels, frame.items(), strict=True):
            if series.dtype.kind in "iuf" or meta.readstat_variable_types.get(own) != "string":
                series = self._numbers(series, meta)
            elif decoder:
                series = series.map({text: decode(text) for text in series.dropna().unique()})
            value_labels = meta.variable_value_labels.get(own, {})
            typed.add(name, series, decode(label), {decode(code): decode(text) for code, text in value_labels.items()})
        return typed

    def _numbers(self, series: "pd.Series[Any]", meta: Any) -> "pd.Series[Any]":
        numbers = series.to_numpy(dtype=np.float64, copy=True, na_value=np.nan)
        if meta.readstat_variable_types.get(series.name) == "float":
            numbers = widen(pa.array(numbers.astype(np.float32)))
        if self.kind is Format.XPORT:
            numbers[np.abs(numbers) == _XPORT_ZERO] = 0
        clock = dates.clock_of(meta.original_variable_types.get(series.name), _READERS[self.kind][1])
        return clock.read(numbers) if clock else pd.Series(narrow(numbers))

    def _read_any_text(self, content: bytes) -> tuple[pd.DataFrame, Any, Decoder | None]:
        """With a decoder if the text is still bytes: the user named an encoding, or the file's own does not fit."""
        if self.kind is Format.PORTABLE:  # it has a table of characters in place of an encoding
            if not content.isascii():
                raise InputError(
                    f"{quote(self.name)} has accented or other letters that the portable format does not define. "
                    "Save it from SPSS as .sav."
                )
            return *self._read(content), None
        if self.encoding is None:
            try:
                return *self._read(content), None
            except (UnicodeDecodeError, pyreadstat.ReadstatError):
                pass  # a damaged file fails again below
        frame, meta = self._read(content, encoding=_BYTES)
        return frame, meta, Decoder(self.name, self.encoding, (text.encode(_BYTES) for text in _strings(frame, meta)))

    def _read(self, content: bytes, **options: str) -> tuple[pd.DataFrame, Any]:
        read = _READERS[self.kind][0]
        _, meta = read(io.BytesIO(content), metadataonly=True, **options)
        declared, width = max(meta.number_rows or 0, 0), meta.number_columns
        limits.check_shape(declared, width, self.name)
        # A file that does not declare its length is read to one row past the limit.
        most = 0 if declared else min(limits.MAX_ROWS, limits.MAX_CELLS // max(width, 1), 8 * len(content)) + 1
        # pyreadstat gives up on the whole file at one date that it cannot convert.
        frame, meta = read(io.BytesIO(content), disable_datetime_conversion=True, row_limit=most, **options)
        limits.check_shape(len(frame), width, self.name)
        if len(frame) < declared:
            raise ValueError("The file has fewer rows than it declares.")
        if self.kind is Format.XPORT and (start := _XPORT_ROWS.search(content)):
            # It declares no length, but only blanks may follow its last row.
            end = start.start() + _RECORD + len(frame) * sum(meta.variable_storage_width.values())
            if content[end:].strip(b" \0"):
                raise ValueError("The file ends within a row.")
        return frame, meta


def widen(singles: Any) -> Any:
    """Single precision to the decimals that were typed: 19.1, not 19.100000381."""
    return floats(pc.cast(singles, pa.string()))


def _members(content: bytes) -> dict[str, bytes]:
    """Each data set of a transport file by its name, as a transport file of its own."""
    if len(content) % _RECORD:
        raise ValueError("A transport file is made of 80-byte records.")
    headers = [found for found in _XPORT_MEMBER.finditer(content) if found.start() % _RECORD == 0]
    if len(headers) < 2:
        return {"": content}
    members: dict[str, bytes] = {}
    for header, end in zip(headers, [*(each.start() for each in headers[1:]), len(content)], strict=True):
        at = header.start() + 2 * _RECORD + 8
        name = content[at : at + (32 if header[1] == b"V8" else 8)].decode(_BYTES).strip()
        key = f"{name} ({len(members) + 1})" if name in members else name
        members[key] = content[: 3 * _RECORD] + content[header.start() : end]
    return members


def _strings(frame: pd.DataFrame, meta: Any) -> Iterator[str]:
    found = [*frame.columns, *meta.column_labels]
    for labels in meta.variable_value_labels.values():
        found += [*labels, *labels.values()]
    for _, series in frame.items():
        if series.dtype.kind == "O":
            found += series.unique().tolist()
    return (each for each in found if isinstance(each, str))


def _decoding(decoder: Decoder) -> Callable[[Any], Any]:
    return lambda value: decoder(value.encode(_BYTES)) if isinstance(value, str) else value
