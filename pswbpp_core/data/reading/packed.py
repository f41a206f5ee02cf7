"""Compressed files, unpacked no further than asked."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any

import pyarrow as pa

from pswbpp_core.data.reading import limits

_CHUNK = 2**23


class _Zlib:
    def __init__(self, stream: io.BytesIO) -> None:
        self._unpacker, self._rest = zlib.decompressobj(), stream.read()

    def read(self, size: int) -> bytes:
        part = self._unpacker.decompress(self._rest, size)
        self._rest = self._unpacker.unconsumed_tail
        return part


_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
    rb"x[\x01\x9c\xda]": _Zlib,
}


def _opened(content: bytes) -> Any:
    opener = next((opener for signature, opener in _OPENERS.items() if re.match(signature, content)), None)
    return opener(io.BytesIO(content)) if opener else None


def inner_head(content: bytes, size: int) -> bytes:
    """The first bytes inside a compressed file. Empty for any other file."""
    try:
        stream = _opened(content)
        return bytes(stream.read(size)) if stream else b""
    except (OSError, EOFError, lzma.LZMAError, zlib.error, pa.ArrowException):
        return b""


def unpack(content: bytes, name: str) -> bytes:
    """The content as it is, if it is not compressed."""
    if (stream := _opened(content)) is None:
        return content
    whole = io.BytesIO()
    while part := stream.read(_CHUNK):
        limits.check_unpacked(whole.tell() + len(part), name)
        whole.write(part)
    return whole.getvalue()
