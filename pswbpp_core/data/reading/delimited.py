"""UTF-8 text to a grid of cells.

Python's csv module reads the top and the foot of the file, where titles and notes are. Arrow, which is several times
faster, reads the middle if it is one row to a line and all of one width. Otherwise the csv module reads that too, as
it can say which row is at fault.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from pswbpp_core.data.reading import limits
from pswbpp_core.data.reading.cells import Cells, Grid
from pswbpp_core.data.reading.header import is_number
from pswbpp_core.errors import InputError, quote

_SEPARATORS = "\t;|,"  # a tie goes to the earlier, as commas are common inside the cells of the others
_SEP_LINE = re.compile(rb'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_HEAD_ROWS = 200
_TAIL_ROWS = 40
_BATCH_ROWS = 2000


def read_grid(content: bytes, name: str, separator: str | None) -> tuple[Grid, str]:
    """The file's rows, counted as a spreadsheet would, and the separator used."""
    if declared := _SEP_LINE.match(content):
        separator = separator or declared[1].decode()
        content = content[declared.end() :]  # leaves an empty row, so that row numbers hold
    if content.endswith(b"\x1a"):  # the end-of-file mark of DOS
        content = content[:-1]
    if b"\r" in content and re.search(rb"\r(?!\n)", content):
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    lines = _count_lines(content)
    limits.check_shape(lines - _HEAD_ROWS, 1, name)  # the allowance is for titles and the header
    separator = separator or _detect_separator(content)
    if separator in '"\r\n\0':
        raise InputError('A quotation mark or a line end cannot separate cells. Change the read option "separator".')

    if separator == " ":
        content = b"\n".join(line.rstrip(b" \r") for line in content.split(b"\n"))
    if content.startswith(b'"') and b"\\" in content and _escapes_quotes(content, separator):
        content = content.replace(b'\\"', b'""')

    stream = io.BytesIO(content)
    records = _records(stream, name, separator)
    batch = list(islice(records, _HEAD_ROWS))
    width = Counter(len(row) for row in batch if row).most_common(1)
    end, tail = _before_last_lines(content)
    middle = _read_fast(content, stream.tell(), end, separator, width[0][0]) if width else None
    if middle is not None and middle.num_rows == lines - tail - content.count(b"\n", 0, stream.tell()):
        stream.seek(end)
        records = _records(stream, name, separator, len(batch) + middle.num_rows)
    else:
        middle = None
    blocks, widths = [], []
    widest = 0
    while batch:
        widths.append(np.fromiter(map(len, batch), np.int32))
        widest = max(widest, int(widths[-1].max()))
        limits.check_shape(lines - _HEAD_ROWS, widest, name)
        blocks.append([pa.array(column, pa.string()) for column in zip_longest(*batch, fillvalue="")])
        if middle is not None:
            blocks.append(middle.columns)
            widths.append(np.full(middle.num_rows, middle.num_columns, np.int32))
            middle = None
        batch = list(islice(records, _BATCH_ROWS))
    columns = [Cells(_join(blocks, widths, position)) for position in range(widest)]
    all_widths = np.concatenate(widths) if widths else np.zeros(0, np.int32)
    quoted = re.match(rb'"[^\n]*\n"', content) is not None
    return Grid(columns, len(all_widths), widths=all_widths, commas=separator == ",", quoted_start=quoted), separator


def _join(blocks: list[list[Any]], widths: list[Any], position: int) -> Any:
    chunks: list[Any] = []
    for block, rows in zip(blocks, widths, strict=True):
        part = block[position] if position < len(block) else pa.repeat("", len(rows))
        chunks += part.chunks if isinstance(part, pa.ChunkedArray) else [part]
    return pa.chunked_array(chunks, pa.string())


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _records(stream: io.BytesIO, name: str, separator: str, row: int = 0) -> Iterator[list[str]]:
    """Rows of cells, which follow the file's row `row`. A quotation mark that swallows the rows after it is refused."""
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in stream:
            taken.append(line.decode().replace("\r\n", "\n"))
            yield taken[-1]
        taken.append("")  # only an open quotation makes the reader ask for more within a row

    try:
        for record in _reader(lines(), separator):
            if len(taken) > 1 and not _is_one_row(taken, separator):
                break
            row += 1
            taken.clear()
            yield record
        else:
            return
    except csv.Error:
        if len(taken) == 1:
            raise InputError(
                f"Row {row + 1} of {quote(name)} has a cell of more than {csv.field_size_limit():,} characters. "
                'Shorten it, or set the separator (read option "separator").'
            ) from None
    raise InputError(
        f'Row {row + 1} of {quote(name)} opens a quotation mark (") that its cell does not close, so the rows '
        "after it cannot be told apart. Close or remove it."
    )


def _row_pattern(separator: str, inside: str = '[^"]++|""') -> re.Pattern[str]:
    """A row whose quotation marks are all in order. `inside` is what may stand between them."""
    mark, padding = re.escape(separator), "" if separator == " " else " *"
    cell = rf'(?>{padding}"(?:{inside})*+"{padding}|(?!{padding}")[^{mark}\n]*+)'
    return re.compile(rf"{cell}(?:{mark}{cell})*+\n?")


def _escapes_quotes(content: bytes, separator: str) -> bool:
    """Whether a backslash marks the quotation marks within cells, as in R's write.table."""
    lines = [line.decode().rstrip() for line in io.BytesIO(content) if b'\\"' in line]
    escaped, doubled = _row_pattern(separator, r'\\"|[^"]'), _row_pattern(separator)
    return all(map(escaped.fullmatch, lines)) and not all(map(doubled.fullmatch, lines))


def _is_one_row(lines: list[str], separator: str) -> bool:
    """Whether these lines are a row with line breaks in its cells, not rows joined by two stray quotation marks."""
    if not _row_pattern(separator).fullmatch("".join(lines)):
        return False
    shapes = {tuple(is_number(part.strip()) for part in line.split(separator)) for line in lines}
    return len(shapes) > 1 or not any(shapes.pop())


def _before_last_lines(content: bytes) -> tuple[int, int]:
    """The byte at which the last few lines start, and how many they are."""
    end, lines = len(content), 0
    while end and lines < _TAIL_ROWS:
        end, lines = content.rfind(b"\n", 0, end - 1) + 1, lines + 1
    return end, lines


def _read_fast(content: bytes, start: int, end: int, separator: str, width: int) -> Any:
    """The rows between two bytes as an Arrow table of strings, or None if they need a closer look."""
    if start >= end or separator == " " or not separator.isascii() or width > limits.MAX_COLUMNS:
        return None
    quoted = content.find(b'"', start) >= 0
    if quoted:
        # Arrow forgives a quotation left open at the end, and does not see one that follows a space.
        last_line = content[content.rfind(b"\n", 0, end - 1) + 1 : end]
        if last_line.count(b'"') % 2 or (b" " in content and _spaced_quote(content, separator)):
            return None
    names = [str(position) for position in range(width)]
    try:
        return arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(content).slice(start, end - start)),
            arrow_csv.ReadOptions(column_names=names, block_size=2**20 if width < 50 else 2**22),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values=quoted),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None


def _count_lines(content: bytes) -> int:
    codes = np.frombuffer(content, np.uint8)
    ends = sum(int(np.count_nonzero(codes[at : at + 2**18] == ord("\n"))) for at in range(0, len(codes), 2**18))
    return ends + (not content.endswith(b"\n"))


def _spaced_quote(content: bytes, separator: str) -> bool:
    whole = pa.array([content], pa.large_binary())  # Arrow's search is several times faster than Python's
    return bool(pc.match_substring_regex(whole, rf'[\n\x{ord(separator):02x}] +"')[0].as_py())


def _detect_separator(content: bytes) -> str:
    lines = content[: 2**20].decode(errors="ignore").lstrip().split("\n", 100)[:100]
    if re.fullmatch(r'"[^"]*"( "[^"]*")+\s*', lines[0]):  # the header of R's write.table
        return " "
    best = max(_SEPARATORS, key=lambda separator: _fit(lines, separator))
    fits = _fit(lines, best) > 0
    # Otherwise spaces are believed only if every row agrees.
    header, *rows = _sample([line.strip(" \r") for line in lines], " ") or [[]]
    if len(header) > 1 and {len(row) - len(header) for row in rows} in ({0}, {1}):
        numbers = any(all(map(is_number, column)) for column in zip(*rows, strict=True))
        if not fits or (best == "," and numbers and "," not in lines[0]):
            return " "
    return best if fits else ","


def _sample(lines: list[str], separator: str) -> list[list[str]]:
    try:
        return [row for row in _reader(lines, separator) if any(cell.strip() for cell in row)]
    except csv.Error:
        return []


def _fit(lines: list[str], separator: str) -> float:
    """High when rows have one width, and their cells hold no sign of another separator."""
    rows = _sample(lines, separator)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    leftovers = re.compile('["' + _SEPARATORS.replace(separator, "") + "]")
    cells = [cell.strip() for row in rows for cell in row[:50]]
    clean = sum(not leftovers.search(cell) or is_number(cell) for cell in cells)
    return max(widths.values()) / len(rows) + clean / len(cells)
