"""R's saved objects, parsed by the package rdata within limits. Functions and promises stay inert data."""

import re
import struct
from typing import Any

import numpy as np
from rdata.parser import CharFlags, RObject, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._parser import Parser, get_altrep_name
from rdata.parser._xdr import ParserXDR

from pswbpp_core.data.reading import limits
from pswbpp_core.data.reading.packed import unpack
from pswbpp_core.errors import InputError, quote
from pswbpp_core.labels import label_text

ALONE = "Save the data frame alone, with saveRDS(as.data.frame(x), file), or write it as CSV."
_HEADER = re.compile(rb"(?:RD[XA][23]\r?\n)?([XA])\r?\n")
_OBJECT_COST = 15  # an object takes about this many times the memory of a string
_STRING = struct.Struct(">Ii")  # its flags, and its length or -1 for NA
# The base namespace and the unbound value are laid out as NULL is, and a package as a namespace is.
_STAND_INS = {old.to_bytes(4): new.to_bytes(4) for old, new in ((250, 254), (252, 254), (248, 249))}
_GP_SHIFT = 12  # where R's general-purpose flags start


class _Bounded(Parser):
    """rdata sets no limit on depth or on the number of objects."""

    name = ""
    depth = values = 0

    def spend(self, values: int) -> None:
        self.values += values
        limits.check_values(self.values, self.name)

    def parse_R_object(self, *arguments: Any, **options: Any) -> RObject:
        self.spend(_OBJECT_COST)
        self.depth += 1
        if self.depth > limits.MAX_DEPTH:
            raise limits.too_deep(self.name, ALONE)
        parsed = super().parse_R_object(*arguments, **options)
        self.depth -= 1
        return parsed


class _Binary(_Bounded, ParserXDR):
    def parse_R_object(self, *lists: Any, info_int: int | None = None, **options: Any) -> RObject:
        """The functions and models of a workspace hold markers that rdata lacks, and a table has no use for."""
        if info_int is None:
            start, header = self.file.tell(), self.file.read(4)
            if header in _STAND_INS:
                self.file.seek(start)
                self.file.write(_STAND_INS[header])
            self.file.seek(start)
        return super().parse_R_object(*lists, info_int=info_int, **options)

    def _parse_vector_value(self, *lists: Any, **options: Any) -> Any:
        """Strings come back as bytes, which is ten times as fast as an object for each."""
        start = self.file.tell()
        length, flags = struct.unpack(">iI", self.file.read(8).ljust(8, b"\0"))
        if length <= 0 or flags & 0xFF != RObjectType.CHAR.value:
            self.file.seek(start)
            return super()._parse_vector_value(*lists, **options)
        self.spend(length)
        self.file.seek(start + 4)
        strings: list[bytes | None] = []
        read, latin = self.file.read, CharFlags.LATIN1.value << _GP_SHIFT
        for _ in range(length):
            flags, size = _STRING.unpack(read(_STRING.size))
            strings.append(None if size < 0 else _from_latin(read(size)) if flags & latin else read(size))
        return strings

    def _parse_array_values(self, dtype: Any, length: int) -> Any:
        values = super()._parse_array_values(dtype, length)
        if len(values) != length:
            raise EOFError
        return values


class _Ascii(_Bounded, ParserASCII):
    def _parse_array_values(self, dtype: Any, length: int) -> Any:
        self.spend(max(length, 0))
        return super()._parse_array_values(dtype, length)


def parse(content: bytes, name: str) -> RObject:
    """An .rds file's object, or an .rda file's objects as a pairlist."""
    content = unpack(content, name)
    header = _HEADER.match(content)
    if header is None:
        raise ValueError("No header.")
    # Compact sequences are expanded by `elements`, once their length is known to be within the limits.
    parser = (_Binary if header[1] == b"X" else _Ascii)(
        memoryview(content)[header.end() :], expand_altrep=False, altrep_constructor_dict={}
    )
    parser.name = name
    try:
        return parser.parse_all().object
    except NotImplementedError:
        raise InputError(f"{quote(name)} holds a kind of R object that cannot be read. {ALONE}") from None


def pairs(pairlist: RObject | None) -> dict[bytes, RObject]:
    """The items of a pairlist by their tags."""
    found = {}
    while pairlist is not None and pairlist.info.type is RObjectType.LIST:
        item, rest = pairlist.value
        if pairlist.tag is not None:
            found[(pairlist.tag.referenced_object or pairlist.tag).value.value] = item
        pairlist = rest
    return found


def attributes(item: RObject) -> dict[bytes, RObject]:
    return pairs(item.value[2] if item.info.type is RObjectType.ALTREP else item.attributes)


def length(item: RObject) -> int:
    """Of a vector, without expanding it."""
    if item.info.type is not RObjectType.ALTREP:
        return len(item.value) if isinstance(item.value, list | np.ndarray) else 0
    kind, state, _ = item.value
    return int(state.value[0]) if get_altrep_name(kind).startswith(b"compact_") else length(state.value[0])


def elements(item: RObject) -> Any:
    """An array of numbers or truth values, a list of strings as bytes, or a list of objects. NA is masked, or None."""
    if item.info.type is RObjectType.STR:
        return [_string(each) if isinstance(each, RObject) else each for each in item.value]
    if item.info.type is not RObjectType.ALTREP:
        return item.value if isinstance(item.value, list | np.ndarray) else []
    kind, state, _ = item.value
    form = get_altrep_name(kind)
    if form.startswith(b"compact_"):
        size, first, step = state.value
        return first + step * np.arange(size)
    inner = elements(state.value[0])
    if form == b"deferred_string":  # numbers that as.character() has yet to spell
        return [None if np.isnan(number) else label_text(number).encode() for number in numbers(inner)]
    if not form.startswith(b"wrap_"):
        raise ValueError("An unknown compact form.")
    return inner


def numbers(values: Any) -> Any:
    """NA as NaN."""
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        return np.ma.filled(np.ma.asarray(values).astype(np.float64), np.nan) * 1.0


def _string(item: RObject) -> bytes | None:
    value: bytes | None = item.value
    return _from_latin(value) if value and item.info.gp & CharFlags.LATIN1 else value


def _from_latin(text: bytes) -> bytes:
    return text.decode("cp1252", "backslashreplace").encode()  # what R means by latin1
