"""CDISC Dataset-JSON, versions 1.0 and 1.1, to columns. Version 1.1 may have a line for each row, and be compressed."""

import json
from typing import Any

import numpy as np

from pswbpp_core.data.reading import dates, limits
from pswbpp_core.data.reading.cells import from_objects
from pswbpp_core.data.reading.encoding import to_utf8
from pswbpp_core.data.reading.header import column_names
from pswbpp_core.data.reading.packed import unpack
from pswbpp_core.data.reading.typed import Typed
from pswbpp_core.errors import InputError, count, quote

_ROW_COUNTER = "ITEMGROUPDATASEQ"  # version 1.0 adds it to every data set


class DatasetJson:
    def __init__(self, content: bytes, name: str, encoding: str | None) -> None:
        self.name = name
        text, used, notices = to_utf8(unpack(content, name), name, encoding)
        self.encoding, self.guessed_encoding = None if used == "utf-8" else used, bool(notices)
        # Every value but the first follows one of these marks.
        limits.check_values(sum(text.count(mark) for mark in (b",", b"[", b"{")), name)
        try:
            self.tables = _data_sets(_document(text.decode()))
        except RecursionError:
            raise limits.too_deep(name) from None
        if not self.tables:
            raise InputError(
                f"{quote(name)} is JSON, but not CDISC Dataset-JSON, so it cannot be read as a table. "
                "If it is a saved plan, open it as the plan. Otherwise save the data as CSV."
            )
        self.sizes = {key: len(table["columns"]) * len(table["rows"]) for key, table in self.tables.items()}

    def read(self, key: str) -> Typed:
        columns, rows = self.tables[key]["columns"], self.tables[key]["rows"]
        limits.check_shape(len(rows), len(columns), self.name)
        self._check_rows(rows, len(columns), self.tables[key].get("records"))
        typed = Typed(encoding=self.encoding, guessed_encoding=self.guessed_encoding)
        names = column_names([column["name"] for column in columns], self.name)
        for place, (name, column) in enumerate(zip(names, columns, strict=True)):
            if name != _ROW_COUNTER:
                typed.add(name, self._values([row[place] for row in rows], name, column), column.get("label"))
        return typed

    def _check_rows(self, rows: list[Any], width: int, declared: object) -> None:
        if isinstance(declared, int) and declared != len(rows):
            raise InputError(
                f"{quote(self.name)} declares {count(declared, 'record')} but holds {len(rows):,}, so it may have been "
                "cut short or edited. Export it again."
            )
        for number, row in enumerate(rows, 1):
            if not isinstance(row, list) or len(row) != width:
                raise InputError(
                    f"Row {number} of {quote(self.name)} does not have a value for each of its "
                    f"{count(width, 'column')}. Export the data again."
                )

    def _values(self, values: list[Any], name: str, column: dict[str, Any]) -> Any:
        kinds = set(map(type, values)) - {type(None)}
        if kinds & {list, dict}:
            raise InputError(
                f"Column {quote(name)} of {quote(self.name)} has nested values, which Dataset-JSON does not allow. "
                "Export the data again."
            )
        clock = dates.clock_of(str(column.get("displayFormat")).upper(), dates.SAS)
        if clock and kinds <= {int, float}:
            return clock.read(np.array(values, dtype=float))
        return from_objects(values)


def _document(text: str) -> Any:
    """With a line for each row, the first line holds the rest."""
    text = text.lstrip()
    document, end = json.JSONDecoder().raw_decode(text)
    if isinstance(document, dict) and "columns" in document and not document.get("rows"):
        document["rows"] = [json.loads(line) for line in text[end:].split("\n") if line.strip()]
    elif text[end:].strip() and _data_sets(document):
        raise ValueError("More follows the data set.")
    return document


def _data_sets(document: Any) -> dict[str, dict[str, Any]]:
    """By name, each in the form of version 1.1."""
    if not isinstance(document, dict):
        return {}
    columns = document.get("columns")
    if isinstance(columns, list) and all(isinstance(column, dict) and "name" in column for column in columns):
        return {str(document.get("name", "")): document}
    found: dict[str, dict[str, Any]] = {}
    for part in ("clinicalData", "referenceData"):
        for key, group in (document.get(part) or {}).get("itemGroupData", {}).items():
            name = str(group.get("name") or key)
            found[key if name in found else name] = group | {"columns": group["items"], "rows": group["itemData"]}
    return found
