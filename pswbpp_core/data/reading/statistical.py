"""SAS, Stata and SPSS files to columns."""

import io
import re
import warnings
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from pswbpp_core.data.reading import limits
from pswbpp_core.data.reading.cells import NO_ANSWER, from_objects
from pswbpp_core.data.reading.encoding import check_known, guessed
from pswbpp_core.data.reading.formats import Format
from pswbpp_core.data.reading.header import column_names
from pswbpp_core.data.reading.numerals import floats, narrow
from pswbpp_core.errors import InputError, Notice, listing, quote
from pswbpp_core.labels import label_text

_READERS: dict[Format, Any] = {
    Format.XPORT: pyreadstat.read_xport,
    Format.SAS: pyreadstat.read_sas7bdat,
    Format.STATA: pyreadstat.read_dta,
    Format.SPSS: pyreadstat.read_sav,
}
_XPORT_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8) +HEADER RECORD")
_XPORT_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(?:V8)? +HEADER RECORD")
_XPORT_ZERO = 16.0**-65  # what some converters make of IBM's zero, and then write back


def read_columns(
    content: bytes, name: str, kind: Format, encoding: str | None
) -> tuple[dict[str, Any], str | None, tuple[Notice, ...]]:
    """The columns, the encoding if the file's own was not used, and notices.

    Special and user-defined missing values, such as SAS's .A and SPSS's declared 999, come back as missing.
    """
    if kind is Format.XPORT:
        if len(content) % 80:
            raise ValueError("A transport file is made of 80-byte records.")
        if len(_XPORT_MEMBER.findall(content)) > 1:
            raise InputError(f"{quote(name)} holds several data sets. Export each to a transport file of its own.")
    notices = []
    if encoding is not None:
        check_known(encoding)
    try:
        frame, meta = _read(content, name, kind, encoding)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        if not isinstance(error, UnicodeDecodeError) and "encoding" not in str(error):
            raise
        if encoding is not None:
            raise InputError(
                f'The text in {quote(name)} is not valid {encoding}. Change the read option "encoding".'
            ) from None
        encoding = "cp1252"
        frame, meta = _read(content, name, kind, encoding)
        notices.append(guessed(name, encoding))

    # pyreadstat renames a repeated column, which would hide it from the check.
    names = column_names([re.sub(r"_duplicated\d+$", "", column) for column in frame.columns], name)
    columns, partly_labelled = {}, []
    for column_name, (key, series) in zip(names, frame.items(), strict=True):
        values: Any = series
        if series.dtype.kind in "iuf":
            numbers = series.to_numpy(dtype=np.float64, copy=True)
            if meta.readstat_variable_types.get(key) == "float":
                numbers = widen(pa.array(numbers.astype(np.float32)))
            if kind is Format.XPORT:
                numbers[np.abs(numbers) == _XPORT_ZERO] = 0
            values = pd.Series(narrow(numbers))
        if labels := meta.variable_value_labels.get(key):
            values, codes_left = _labelled(values, labels)
            if codes_left:
                partly_labelled.append(column_name)
        columns[column_name] = from_objects(values) if values.dtype.kind == "O" else values.array
    if partly_labelled:
        message = (
            f"In {quote(name)}, only some values of {listing(partly_labelled)} have labels, so the codes were read. "
            "Check that no code stands for a missing value."
        )
        notices.append(Notice("value_labels", message))
    return columns, encoding, tuple(notices)


def widen(singles: Any) -> Any:
    """Single precision to the decimals that were typed: 19.1, not 19.100000381."""
    return floats(pc.cast(singles, pa.string()))


def _read(content: bytes, name: str, kind: Format, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    read = _READERS[kind]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*duplicated")
        _, meta = read(io.BytesIO(content), metadataonly=True, encoding=encoding)
        declared, width = max(meta.number_rows or 0, 0), meta.number_columns
        limits.check_shape(declared, width, name)
        # A file that does not declare its length is read to one row past the limit.
        most = 0 if declared else min(limits.MAX_ROWS, limits.MAX_CELLS // max(width, 1), 8 * len(content)) + 1
        frame, meta = read(io.BytesIO(content), encoding=encoding, dates_as_pandas_datetime=True, row_limit=most)
    limits.check_shape(len(frame), width, name)
    if len(frame) < declared:
        raise ValueError("The file has fewer rows than it declares.")
    if kind is Format.XPORT and (start := _XPORT_ROWS.search(content)):
        # It declares no length, but only blanks may follow its last row.
        end = start.start() + 80 + len(frame) * sum(meta.variable_storage_width.values())
        if content[end:].strip(b" \0"):
            raise ValueError("The file ends within a row.")
    return frame, meta


def _labelled(values: "pd.Series[Any]", labels: dict[Any, str]) -> tuple["pd.Series[Any]", bool]:
    """Labels where every value has one, and whether labelled codes had to be left as codes."""
    present = [code for code in values.dropna().unique() if code != ""]
    known = {code: labels[code].strip() for code in present if labels.get(code, "").strip()}
    if len(known) == len(present):
        uses = Counter(label.casefold() for label in known.values())
        return values.map(
            {
                code: f"{label} ({label_text(code)})" if uses[label.casefold()] > 1 else label
                for code, label in known.items()
            }
        ).astype(object), False
    # An age of 999 labelled "Unknown" becomes stray text, so that it is never averaged.
    unanswered = {code: label for code, label in known.items() if NO_ANSWER.fullmatch(label)}
    if unanswered:
        values = values.astype(object).map(lambda code: unanswered.get(code, code)).astype(object)
    return values, len(known) > len(unanswered)
