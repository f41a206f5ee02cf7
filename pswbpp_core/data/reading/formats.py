"""A file's format, told from its first bytes, as file endings are often wrong."""

import re
from enum import Enum

from pswbpp_core.data.reading.packed import inner_head
from pswbpp_core.errors import InputError, quote


class Format(Enum):
    """The values are for people."""

    TEXT = "Delimited text"
    EXCEL = "Excel workbook"
    XPORT = "SAS transport"
    SAS = "SAS data set"
    STATA = "Stata"
    SPSS = "SPSS"
    PORTABLE = "SPSS portable"
    PARQUET = "Parquet"
    R = "R data"
    JSON = "Dataset-JSON"


GIVE = "Give a CSV, Excel, SAS, Stata, SPSS, R, Dataset-JSON or Parquet file."
_HEAD = 512
_SIGNATURES = {
    Format.EXCEL: rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    Format.XPORT: rb"HEADER RECORD\*{7}LIB",
    Format.SAS: rb"\x00{12}\xc2\xea\x81\x60",
    Format.STATA: rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    Format.SPSS: rb"\$FL[23]",
    Format.PARQUET: rb"PAR1[\x00-\x08\x0e-\x1f]",
    # The tag follows 456 characters, in lines of 80.
    Format.PORTABLE: rb"(?s:.{456,468})SPSSPORT",
    Format.R: rb"RD[XA][23]\r?\n[XA]\r?\n|X\n\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
    Format.JSON: rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"',
}
_FOREIGN = {
    "a compressed file": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd",
    "a PDF document": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\*",
    "a web page or XML": rb"(?i:(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table))",
}


def detect(content: bytes, name: str) -> Format:
    head = content[:_HEAD]
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head):
            return kind
    inner = inner_head(content, _HEAD)
    for kind in (Format.R, Format.JSON):  # the formats that may be compressed
        if re.match(_SIGNATURES[kind], inner):
            return kind
    for what, signature in _FOREIGN.items():
        if re.match(signature, head):
            raise InputError(f"{quote(name)} is {what}, which cannot be read as a table. {GIVE}")
    return Format.TEXT
