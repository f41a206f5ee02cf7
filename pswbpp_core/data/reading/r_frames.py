"""The data frames in an .rds or .rda file to columns."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import RObject, RObjectType

from pswbpp_core.data.reading import dates, limits
from pswbpp_core.data.reading.cells import from_objects
from pswbpp_core.data.reading.encoding import Decoder
from pswbpp_core.data.reading.header import column_names
from pswbpp_core.data.reading.numerals import narrow
from pswbpp_core.data.reading.r_objects import ALONE, attributes, elements, length, numbers, pairs, parse
from pswbpp_core.data.reading.typed import Typed
from pswbpp_core.data.reading.values import tidy_text
from pswbpp_core.errors import InputError, quote
from pswbpp_core.labels import name_key

_ROW_NAMES = "rownames"
_NESTED = "(a list)"
_NA_INTEGER64 = np.iinfo(np.int64).min


class RFile:
    def __init__(self, content: bytes, name: str, encoding: str | None) -> None:
        self.name, self.encoding = name, encoding
        self.expanded = 0  # bytes, from sequences that R saves as a start and a length
        self.tables = dict(self._frames(parse(content, name), ""))
        if not self.tables:
            raise InputError(f"{quote(name)} holds no data frame. {ALONE}")
        self.sizes = {key: _height(frame) * length(frame) for key, frame in self.tables.items()}

    def _frames(self, item: RObject, path: str) -> Iterator[tuple[str, RObject]]:
        """Also those inside plain lists, named as R would reach them: study$adsl."""
        classes = self._attribute(item, b"class")
        if b"data.frame" in classes:
            yield path, item
        elif item.info.type is RObjectType.LIST:
            for name, each in pairs(item).items():
                yield from self._frames(each, name.decode(errors="backslashreplace"))
        elif item.info.type is RObjectType.VEC and (not classes or b"list" in classes):
            names = self._attribute(item, b"names")
            unique = len(set(names)) == len(item.value) and all(names)
            for place, each in enumerate(item.value):
                step = "$" + names[place].decode(errors="backslashreplace") if unique else f"[[{place + 1}]]"
                yield from self._frames(each, (path + step).removeprefix("$"))

    def _elements(self, item: RObject) -> Any:
        if item.info.type is RObjectType.ALTREP:
            self.expanded += 8 * length(item)
            limits.check_unpacked(self.expanded, self.name)
        return elements(item)

    def _attribute(self, item: RObject, key: bytes) -> list[Any]:
        found = attributes(item).get(key)
        return [] if found is None else list(self._elements(found))

    def read(self, key: str) -> Typed:
        frame = self.tables[key]
        height, columns = _height(frame), self._elements(frame)
        limits.check_shape(height, sum(max(length(each) // max(height, 1), 1) for each in columns), self.name)
        decoder = Decoder(self.name, self.encoding, self._strings(frame, columns))
        names = [decoder(name or b"") for name in self._attribute(frame, b"names")]
        # The package foreign keeps the labels of SPSS and Stata variables on the frame.
        labels = self._attribute(frame, b"variable.labels") or self._attribute(frame, b"var.labels")
        found: list[tuple[str, Any, object, Any]] = []
        row_names = attributes(frame)[b"row.names"]
        if row_names.info.type is RObjectType.STR and _ROW_NAMES not in map(name_key, names):
            found.append((_ROW_NAMES, _text(elements(row_names), decoder), None, None))
        for place, (name, column) in enumerate(zip(names, columns, strict=True)):
            label = self._attribute(column, b"label") or (labels[place:] if len(labels) == len(names) else [None])
            described = decoder(label[0]) if isinstance(label[0], bytes) else None
            parts = self._split(name, column, self._values(column, height, decoder), height, decoder)
            found += [(part, values, described, self._value_labels(column, decoder)) for part, values in parts]
        typed = Typed(encoding=decoder.used, guessed_encoding=decoder.is_guess)
        for name, each in zip(column_names([each[0] for each in found], self.name), found, strict=True):
            typed.add(name, *each[1:])
        return typed

    def _strings(self, frame: RObject, columns: list[RObject]) -> Iterator[bytes]:
        """All the text of a frame, to tell its encoding by."""
        labels = [each for column in columns if (each := attributes(column).get(b"labels"))]
        for item in (frame, *columns, *labels):
            for each in (item, *attributes(item).values()):
                if each.info.type is not RObjectType.VEC and isinstance(values := self._elements(each), list):
                    yield from (text for text in dict.fromkeys(map(_if_text, values)) if text)

    def _values(self, column: RObject, height: int, decoder: Decoder) -> "pd.Series[Any]":
        values, classes = self._elements(column), self._attribute(column, b"class")
        if isinstance(values, list) and all(each is None or isinstance(each, bytes) for each in values):
            return _text(values, decoder)
        if isinstance(values, list) or values.dtype.kind == "c":
            return pd.Series([_NESTED] * height, dtype=object)
        if values.dtype.kind == "b":
            return pd.Series(np.ma.asarray(values).tolist(), dtype=object)
        if b"integer64" in classes:  # whole numbers in the bytes of doubles
            return pd.Series(np.ma.masked_equal(values.view(np.int64), _NA_INTEGER64).tolist(), dtype=object)
        counts = numbers(values)
        if b"factor" in classes:
            levels = tidy_text(from_objects([*_text(self._attribute(column, b"levels"), decoder), None]))
            return pd.Series(pd.Categorical(levels.take(np.nan_to_num(counts).astype(int) - 1)))
        for each in classes:
            if clock := dates.R_CLASSES.get(decoder(each)):
                return clock.read(counts)
        # The package haven may keep SPSS's declared missing values.
        low, high = self._attribute(column, b"na_range") or (np.inf, -np.inf)
        declared = np.isin(counts, self._attribute(column, b"na_values")) | ((counts >= low) & (counts <= high))
        return pd.Series(narrow(np.where(declared, np.nan, counts)))

    def _split(
        self, name: str, column: RObject, values: "pd.Series[Any]", height: int, decoder: Decoder
    ) -> list[tuple[str, Any]]:
        """A matrix, such as Surv(time, status), gives a column for each of its own."""
        if len(values) == height:
            return [(name, values.array if isinstance(values.dtype, pd.CategoricalDtype) else values)]
        width, rest = divmod(len(values), height)
        if rest or not self._attribute(column, b"dim"):
            raise ValueError("The columns differ in length.")
        headings = [self._elements(each) for each in self._attribute(column, b"dimnames")[1:2]]
        parts = _text(headings[0], decoder) if headings and len(headings[0]) == width else range(1, width + 1)
        return [(f"{name}.{part}", values[at * height : (at + 1) * height]) for at, part in enumerate(parts)]

    def _value_labels(self, column: RObject, decoder: Decoder) -> dict[Any, str]:
        """As the package haven keeps them: the codes, named by their labels."""
        if (labelled := attributes(column).get(b"labels")) is None or b"factor" in self._attribute(column, b"class"):
            return {}
        codes = self._elements(labelled)
        codes = _text(codes, decoder) if isinstance(codes, list) else numbers(codes)
        names = self._attribute(labelled, b"names")
        return {code: decoder(name) for code, name in zip(codes, names, strict=False) if name}


def _height(frame: RObject) -> int:
    """R writes the row names 1 to n as (NA, n) or (NA, -n)."""
    row_names = attributes(frame)[b"row.names"]
    if row_names.info.type is RObjectType.INT and length(row_names) == 2 and np.ma.is_masked(row_names.value[0]):
        return abs(int(row_names.value[1]))
    return length(row_names)


def _if_text(value: object) -> bytes | None:
    return value if isinstance(value, bytes) else None


def _text(strings: list[Any], decoder: Decoder) -> "pd.Series[Any]":
    decoded = {each: decoder(each) for each in set(strings) if isinstance(each, bytes)}
    return pd.Series([decoded.get(each) for each in strings], dtype=object)
