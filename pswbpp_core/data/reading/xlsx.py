"""What the workbook engine does not tell about an .xlsx file: its true size, and its cells without a value.

The engine lays a sheet out as a full rectangle, and reports an error cell as an empty one.
"""

import io
import re
import shutil
import zipfile
from collections.abc import Iterator
from html import unescape
from xml.etree import ElementTree

from pswbpp_core.data.reading import limits
from pswbpp_core.errors import InputError, quote

_CHUNK = 2**23
_CELL = rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)??r=["']([A-Za-z]+)(\d+)["']"""
_FILLED = re.compile(_CELL + rb"[^<>]*(?<!/)>\s*<(?!/)")
_ERROR = re.compile(
    rb"""<(?:\w+:)?c(?=[^<>]*\st=["']e["'])\s(?:[^<>]*?\s)??r=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>\s*"""
    rb"(?:<(?:\w+:)?f\b[^<>]*>(?:[^<]*</(?:\w+:)?f>)?\s*)?<(?:\w+:)?v>([^<]+)"
)
_NEVER_CALCULATED = re.compile(
    _CELL.replace(rb"c\s", rb"""c(?![^<>]*\st=["']str["'])\s""")
    + rb"[^<>]*>\s*<(?:\w+:)?f\b[^<>]*>(?:[^<]*</(?:\w+:)?f>)?\s*(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*"
    rb"</(?:\w+:)?c>"
)
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^<>]*\shidden=["'](?:1|true))[^<>]*?\sr=["'](\d+)""")
_SPARSE_FROM = 2_000_000  # a smaller rectangle costs too little to matter


class Package:
    """The zip archive of a workbook."""

    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        self.archive = zipfile.ZipFile(io.BytesIO(content))
        if "xl/workbook.xml" not in self.archive.namelist():
            raise InputError(
                f"{quote(name)} is a zip archive but not an .xlsx workbook. Unpack it, or save it as .xlsx or CSV."
            )
        limits.check_unpacked(sum(part.file_size for part in self.archive.infolist()), name)
        targets = {link.get("Id"): link.get("Target", "") for link in self._xml("xl/_rels/workbook.xml.rels")}
        self.hidden_rows: dict[str, list[int]] = {}  # of each sheet surveyed, counted from 1
        self.parts = {}
        for sheet in self._xml("xl/workbook.xml").iterfind(".//{*}sheet"):
            target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
            if target and "chartsheets/" not in target:
                self.parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"

    def _xml(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.archive.read(part))

    def check_sizes(self) -> None:
        """Fails if a part that the engine reads on opening is longer than it claims: its checksum then differs."""
        for part in set(self.archive.namelist()) - set(self.parts.values()):
            with self.archive.open(part) as stream:
                while stream.read(_CHUNK):
                    pass

    def repacked(self) -> io.BytesIO:
        """With fresh headers. The engine refuses an archive whose two records of a part disagree, even on its time."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as fresh:
            for part in dict.fromkeys(self.archive.namelist()):
                with self.archive.open(part) as old, fresh.open(part, "w") as new:
                    shutil.copyfileobj(old, new, _CHUNK)
        packed.seek(0)
        return packed

    def _chunks(self, sheet: str) -> Iterator[bytes]:
        """A sheet's XML in pieces that end between rows."""
        rest = b""
        with self.archive.open(self.parts[sheet]) as stream:
            while chunk := stream.read(_CHUNK):
                chunk = rest + chunk
                cut = chunk.rfind(b"row>") + 4 if b"row>" in chunk else len(chunk)
                rest = chunk[cut:]
                yield chunk[:cut]
        yield rest

    def survey(self, sheet: str) -> dict[tuple[int, int], str]:
        """Refuses a sheet that is too large. Returns text for its error cells, by row and column from 0."""
        errors = {}
        hidden = self.hidden_rows[sheet] = []
        height = width = cells = 0
        for chunk in self._chunks(sheet):
            if found := _FILLED.findall(chunk):
                cells += len(found)
                height = max(height, *map(int, {row for _, row in found}))
                width = max(width, *map(_column_number, {letters for letters, _ in found}))
                if height * width > limits.MAX_SHEET_CELLS:
                    break
            if b'"e"' in chunk or b"'e'" in chunk:
                for letters, row, text in _ERROR.findall(chunk):
                    errors[int(row) - 1, _column_number(letters) - 1] = unescape(text.decode())
            if b" hidden=" in chunk:
                hidden += map(int, _HIDDEN_ROW.findall(chunk))
            if b"f>" in chunk:
                for letters, row in _NEVER_CALCULATED.findall(chunk):
                    errors[int(row) - 1, _column_number(letters) - 1] = "#FORMULA NOT CALCULATED"
        where = f"Sheet {quote(sheet)} of {quote(self.name)}"
        if height * width > max(_SPARSE_FROM, 100 * cells):
            raise InputError(
                f"{where} spreads a few values over {height:,} rows and {width:,} columns. "
                "Delete the stray cells far from the table, or copy the table to a new workbook."
            )
        if height * width > limits.MAX_SHEET_CELLS:
            raise InputError(f"{where} has more than the limit of {limits.MAX_SHEET_CELLS:,} cells. Save it as CSV.")
        return errors


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
