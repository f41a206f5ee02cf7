"""Tables as CSV that a spreadsheet opens without running anything."""

import re

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
# A spreadsheet set to semicolons splits a cell there, and reads what follows afresh.
_AFTER_SEPARATOR = re.compile(r"(?<=[;\t\r\n])(?= *[=+\-@])")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that would be read as a formula gets a leading apostrophe."""
    safe = table.rename(columns=_inert)
    for position, kind in enumerate(table.dtypes):
        if kind.kind not in "iufb":
            safe.isetitem(position, table.iloc[:, position].map(_inert).array)
    return safe.to_csv(index=False, lineterminator="\n").encode("utf-8-sig")


def _inert(value: object) -> object:
    if not isinstance(value, str):
        return value
    inert = _AFTER_SEPARATOR.sub("'", value)
    return f"'{inert}" if _FORMULA.match(value) else inert
