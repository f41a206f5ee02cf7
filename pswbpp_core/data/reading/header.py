"""Which of the first rows names the columns, and whether the names can be used."""

import re
from collections.abc import Sequence
from itertools import pairwise
from unicodedata import normalize

from pswbpp_core.data.reading.cells import MISSING, NO_ANSWER, PADDING
from pswbpp_core.data.reading.numerals import PATTERN
from pswbpp_core.errors import InputError, listing, quote
from pswbpp_core.labels import name_key

Row = Sequence[str]

SET_HEADER = 'set the header row (read option "header_row")'
_NUMBER = re.compile("|".join(PATTERN.values()))
_UNIT = re.compile(r"[-–—]*|\(.*\)|\[.*\]|(?i:units?:?)")
_LOOK_AHEAD = 20


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.replace("−", "-")) is not None


def filled(row: Row) -> int:
    return sum(map(bool, row))


def numeric_columns(rows: Sequence[Row]) -> list[int]:
    """The positions where most of the values in these rows are numbers."""
    columns = ([cell for cell in column if cell not in MISSING] for column in zip(*rows[:30], strict=True))
    return [position for position, cells in enumerate(columns) if 2 * sum(map(is_number, cells)) > len(cells)]


def find_header(rows: Sequence[Row]) -> int:
    """The header's position among the first rows that are not empty."""
    counts = [filled(row) for row in rows]
    width = max(map(min, pairwise(counts)), default=counts[0])
    found = next(position for position, cells in enumerate(counts) if 2 * cells > width)
    while (better := _better_header(rows, counts, found)) is not None:
        found = better
    return found


def _better_header(rows: Sequence[Row], counts: list[int], current: int) -> int | None:
    """A later row of names, if the current one is a long title, a line of export details or a row of groups."""
    cells = [cell for cell in rows[current] if cell]
    suspect = cells[0].startswith("#") or cells[0].endswith(":") or len(set(cells)) < len(cells)
    for position in range(current + 1, min(current + _LOOK_AHEAD, len(rows))):
        row, below = rows[position], rows[position + 1 :]
        # The first column does not count, as R leaves it without a name.
        wider = filled(row[1:]) > filled(rows[current][1:])
        overhangs = any(
            cell and not any(later[at] for later in rows[position:]) for at, cell in enumerate(rows[current])
        )
        if (wider or suspect or overhangs) and _names_numbers(row, below):
            return position
        if wider or (any(map(is_number, row)) and counts[position] == max(counts[position:])):
            break  # the data have begun
    return None


def _names_numbers(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row is all distinct words, with one above each column of numbers."""
    cells = [cell for cell in row if cell]
    if len(set(cells)) < len(cells) or any(cell in MISSING or not _is_word(cell) for cell in cells):
        return False
    numeric = numeric_columns(below)
    return any(row[at] for at in numeric) and all(row[at] for at in numeric if at) and not _recurs(row, below)


def _is_word(cell: str) -> bool:
    return re.match(r"[<>≤≥=~\s−+-]*[.,]?\d", cell) is None


def _recurs(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row shares a label with the rows below, as a patient does and a header does not."""
    others = [later for later in below if later != row]
    return any(
        cell and not is_number(cell) and any(later[at] == cell for later in others) for at, cell in enumerate(row)
    )


def is_data(row: Row, below: Sequence[Row]) -> bool:
    """Whether the supposed header is a patient. Whole numbers among words, such as years, may be names."""
    numeric = numeric_columns(below)
    numbers = [row[at] for at in numeric if is_number(row[at])]
    if not numbers or any(row[at] not in MISSING and not is_number(row[at]) for at in numeric):
        return False
    return len(numbers) == filled(row) or not all(map(str.isdigit, numbers)) or _recurs(row, below)


def is_units(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row under the header holds units or descriptions, and so is not a patient."""
    numeric = numeric_columns(below)
    if not all(map(_is_word, row)) or any(cell in MISSING for cell in row if cell):
        return False
    words = [row[at] for at in numeric if row[at]]
    if not words or any(map(NO_ANSWER.fullmatch, words)) or _has_identifier(row, below):
        return False
    if all(_UNIT.fullmatch(cell) for at, cell in enumerate(row) if at not in numeric):
        return len(set(words)) > 1 or all(map(_UNIT.fullmatch, words)) or len(numeric) < len(row)
    return len(words) > 1 and _names_numbers(row, below)


def _has_identifier(row: Row, below: Sequence[Row]) -> bool:
    """Whether a cell differs only in its digits from the one under it, as P001 does from P002."""
    return any(
        cell != under and re.sub(r"\d+", "0", cell) == re.sub(r"\d+", "0", under)
        for cell, under in zip(row, below[0], strict=True)
    )


def column_names(raw: Sequence[object], name: str) -> list[str]:
    """Names without padding. Two that would be taken for one are refused."""
    names = [normalize("NFC", str(column).strip(PADDING)) for column in raw]
    seen: dict[str, str] = {}
    for column in names:
        if (key := name_key(column)) in seen:
            raise InputError(
                f"{quote(name)} has more than one column named {listing(dict.fromkeys([seen[key], column]))}. "
                "Names must differ by more than letter case or spaces: rename or remove one."
            )
        seen[key] = column
    return names
